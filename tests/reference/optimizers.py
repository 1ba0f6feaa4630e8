"""The optimisers, one member and one equation at a time.

Only the order of the random draws is taken from the core. Each function runs until its gate raises
`BudgetSpent`. A move carries the name of the branch that made it, so that tests can tell which ones ran.
"""

from collections import Counter
from itertools import cycle, islice
from math import cos, exp, inf, isfinite, isnan, pi, sqrt
from typing import NamedTuple

import numpy as np


class BudgetSpent(Exception):
    pass


class Point(NamedTuple):
    x: np.ndarray
    fitness: float


class Draws:
    """Hands out a list of numbers in order, over and over."""

    def __init__(self, numbers):
        self.numbers = cycle(np.asarray(numbers).tolist())

    def one(self):
        return next(self.numbers)

    def many(self, count):
        return np.array(list(islice(self.numbers, count)))

    def choose(self, options):
        return options[int(self.one() * len(options))]


class Gate:
    """Clips, evaluates, counts and keeps the best. `evaluate` turns rows into (x, value) pairs."""

    def __init__(self, evaluate, lower, upper, budget):
        self.evaluate, self.lower, self.upper, self.budget = evaluate, lower, upper, budget
        self.dimension = len(lower)
        self.used = 0
        self.leaders = []  # the three best points so far; a tie goes to the earlier
        self.reached = Counter()

    @property
    def best(self):
        return self.leaders[0]

    @property
    def remaining(self):
        """1 - k / K"""
        return 1 - self.used / self.budget

    def at(self, shares):
        return self.lower + shares * (self.upper - self.lower)

    def submit(self, moves):
        moves = moves[: self.budget - self.used]
        if not moves:
            return []
        # A move that is clipped in every entry says nothing about its formula.
        self.reached.update(branch for branch, x in moves if ((self.lower < x) & (x < self.upper)).any())
        rows = np.clip([x for _, x in moves], self.lower, self.upper)
        points = [Point(x, inf if isnan(value) else value) for x, value in self.evaluate(rows)]
        self.used += len(points)
        self.leaders = sorted(self.leaders + points, key=lambda point: point.fitness)[:3]
        if self.used == self.budget:
            raise BudgetSpent
        return points


def scatter(gate, uniform, count, branch="uniform start"):
    return gate.submit([(branch, gate.at(uniform.many(gate.dimension))) for _ in range(count)])


def cehho(gate, size, uniform, normal, levy, *, chaotic_start, adaptive_exploration, mutation):
    """With all three strategies off, this is HHO."""
    if chaotic_start:
        hawks = gate.submit([("chaotic start", _tent_map(gate, uniform)) for _ in range(size)])
    else:
        hawks = scatter(gate, uniform, size)
    learners = [Learner(uniform.choose([0, 1])) for _ in hawks] if mutation else []
    own_bests = hawks
    while True:
        hawks = _hunt(gate, hawks, own_bests if adaptive_exploration else None, uniform, levy)
        own_bests = list(map(_better, own_bests, hawks))
        if mutation:
            hawks = _mutate(gate, hawks, learners, uniform, normal)
            own_bests = list(map(_better, own_bests, hawks))


def _better(old, new):
    return new if new.fitness < old.fitness else old


def _tent_map(gate, uniform):
    """[22]"""
    chi, phi = uniform.many(2)
    shares = []
    for _ in range(gate.dimension):
        chi = chi / phi if chi < phi else (1 - chi) / (1 - phi)
        if chi in (0, 1):
            gate.reached["chi drawn anew"] += 1
            chi = uniform.one()
        shares.append(chi)
    return gate.at(np.array(shares))


def _hunt(gate, hawks, own_bests, uniform, levy):
    """[11-21]"""
    prey, mean = gate.best.x, np.mean([hawk.x for hawk in hawks], axis=0)
    moves = []
    for i, (x, _) in enumerate(hawks):
        energy = 2 * (2 * uniform.one() - 1) * gate.remaining
        jump = 2 * (1 - uniform.one())
        q = r = uniform.one()  # a hawk needs only one of the two
        if abs(energy) >= 1 and own_bests:
            move = _explore_adaptively(hawks, hawks[i], own_bests[i], uniform)
        elif abs(energy) >= 1 and q >= 0.5:
            other, (u1, u2) = uniform.choose(hawks).x, uniform.many(2)
            move = "perch by another", other - u1 * abs(other - 2 * u2 * x)
        elif abs(energy) >= 1:
            u3, u4 = uniform.many(2)
            move = "perch at random", (prey - mean) - u3 * (gate.lower + u4 * (gate.upper - gate.lower))
        elif r >= 0.5 and abs(energy) >= 0.5:
            move = "soft besiege", (prey - x) - energy * abs(jump * prey - x)
        elif r >= 0.5:
            move = "hard besiege", prey - energy * abs(prey - x)
        elif abs(energy) >= 0.5:
            move = "soft dive", prey - energy * abs(jump * prey - x)
        else:
            move = "hard dive", prey - energy * abs(jump * prey - mean)
        moves.append(move)

    moved, second_dives = list(hawks), {}
    for i, ((branch, _), y) in enumerate(zip(moves, gate.submit(moves), strict=True)):
        if not branch.endswith("dive"):
            gate.reached["worse move kept"] += y.fitness > hawks[i].fitness
            moved[i] = y
        elif y.fitness < hawks[i].fitness:
            gate.reached[f"{branch} kept"] += 1
            moved[i] = y
        else:
            z = y.x + uniform.many(gate.dimension) * levy.many(gate.dimension)
            second_dives[i] = f"Levy flight after a {branch}", z
    for i, z in zip(second_dives, gate.submit(list(second_dives.values())), strict=True):
        moved[i] = _better(hawks[i], z)
        gate.reached["Levy flight kept" if moved[i] is z else "Levy flight dropped"] += 1
    return moved


def _explore_adaptively(hawks, hawk, own_best, uniform):
    """[23-25]"""
    other, (u1, u2) = uniform.choose(hawks).x, uniform.many(2)
    a1 = hawk.x - u1 * abs(other - 2 * u2 * hawk.x)
    a2 = (hawk.x + own_best.x) / 2
    finite = [each.fitness for each in hawks if isfinite(each.fitness)]
    shift = min([0, *finite])
    if not isfinite(hawk.fitness):
        branch, eta = "exploration, infinite F", 1
    elif max(finite) - shift == 0:
        branch, eta = "exploration, max F zero", 0
    else:
        branch = "exploration, negative F" if shift else "exploration"
        eta = (hawk.fitness - shift) / (max(finite) - shift)
    return branch, eta * a1 + (1 - eta) * a2


class Learner:
    """One hawk's mutation factor, and the Q-learning that tunes it."""

    def __init__(self, state):
        self.factor, self.state, self.action = 0.5, state, None
        self.quality = [[0.0] * 3, [0.0] * 3]

    def act(self, u, reached):
        """[27-28]"""
        weights = [exp(quality) for quality in self.quality[self.state]]
        self.action = sum(u >= sum(weights[:count]) / sum(weights) for count in (1, 2))
        wanted = self.factor + (0.01, 0, -0.01)[self.action]
        self.factor = min(max(wanted, 0.01), 1)
        reached[f"state {self.state}, action {self.action}"] += 1
        reached["factor held at 1"] += wanted > 1.005
        reached["factor held at 0.01"] += wanted < 0.005

    def learn(self, success):
        """[26]"""
        reward = following = int(success)
        row = self.quality[self.state]
        row[self.action] += 0.1 * (reward + 0.9 * max(self.quality[following]) - row[self.action])
        self.state = following


def _mutate(gate, hawks, learners, uniform, normal):
    """[29-30]"""
    for learner in learners:
        learner.act(uniform.one(), gate.reached)
    moves = []
    for hawk, learner in zip(hawks, learners, strict=True):
        cr = 0.6 + sqrt(0.1) * normal.one()
        left = list(hawks)
        a, b, c = (left.pop(uniform.choose(range(len(left)))).x for _ in range(3))
        drawn = uniform.choose(range(gate.dimension))
        trial = [
            hawk.x[j] if uniform.one() <= cr or j == drawn else a[j] + learner.factor * (b[j] - c[j])
            for j in range(gate.dimension)
        ]
        moves.append(("mutation", np.array(trial)))
    trials = gate.submit(moves)
    for hawk, trial, learner in zip(hawks, trials, learners, strict=True):
        learner.learn(trial.fitness < hawk.fitness)
        gate.reached["mutant kept" if learner.state else "mutant dropped"] += 1
    return list(map(_better, hawks, trials))


def sca(gate, size, uniform):
    members = scatter(gate, uniform, size)
    while True:
        moves = []
        for x, _ in members:
            u1, u2, coin = (uniform.many(gate.dimension) for _ in range(3))
            gate.reached.update("sine" if side < 0.5 else "cosine" for side in coin)
            wave = np.where(coin < 0.5, np.sin(2 * pi * u1), np.cos(2 * pi * u1))
            moves.append(("oscillation", x + 2 * gate.remaining * wave * abs(2 * u2 * gate.best.x - x)))
        members = gate.submit(moves)


def woa(gate, size, uniform):
    whales = scatter(gate, uniform, size)
    while True:
        a, best, moves = 2 * gate.remaining, gate.best.x, []
        for x, _ in whales:
            u1, u2, coin, u = uniform.many(4)
            pull, scale = a * (2 * u1 - 1), 2 * u2  # A and C
            if coin >= 0.5:
                turns = 2 * u - 1  # l
                moves.append(("spiral", abs(best - x) * exp(turns) * cos(2 * pi * turns) + best))
            elif abs(pull) < 1:
                moves.append(("encircling", best - pull * abs(scale * best - x)))
            else:
                other = whales[int(u * size)].x
                moves.append(("search", other - pull * abs(scale * other - x)))
        whales = gate.submit(moves)


def gwo(gate, size, uniform):
    wolves = scatter(gate, uniform, size)
    while True:
        wolves = _follow_leaders(gate, wolves, uniform)


def _follow_leaders(gate, wolves, uniform):
    a, moves = 2 * gate.remaining, []
    for x, _ in wolves:
        aims = []
        for leader, _ in gate.leaders:
            pull = a * (2 * uniform.many(gate.dimension) - 1)  # A
            scale = 2 * uniform.many(gate.dimension)  # C
            aims.append(leader - pull * abs(scale * leader - x))
        moves.append(("following", np.mean(aims, axis=0)))
    return gate.submit(moves)


def rgwo(gate, size, uniform, ep=5, et=10):
    wolves = scatter(gate, uniform, size)
    own_bests, idle, pack_idle = list(wolves), [0] * size, 0
    while True:
        record = gate.best.fitness
        wolves = _follow_leaders(gate, wolves, uniform)
        for i, wolf in enumerate(wolves):
            idle[i] = 0 if wolf.fitness < own_bests[i].fitness else idle[i] + 1
            own_bests[i] = _better(own_bests[i], wolf)
            if idle[i] == ep:
                gate.reached["wolf returned"] += 1
                wolves[i], idle[i] = own_bests[i], 0
        pack_idle = 0 if gate.best.fitness < record else pack_idle + 1
        if pack_idle == et:
            pack_idle = 0
            worse = np.argsort([wolf.fitness for wolf in wolves], kind="stable")[-(size // 2) :]
            for i, fresh in zip(worse, scatter(gate, uniform, len(worse), "renewal"), strict=True):
                wolves[i], own_bests[i], idle[i] = fresh, fresh, 0
