"""The front of energy or revenue against natural flow: many solves, each under a cap on the objective."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from cehho._base.arguments import choice, whole_number
from cehho._base.cores import cores
from cehho._base.formatting import counted
from cehho._base.size_limits import MAX_SERIES_VALUES, MAX_THREADS
from cehho._model.case import Case, has_prices, require_case
from cehho._search.front_result import FRONT_GOALS, MAX_POINTS, Front
from cehho._search.front_spacing import Gap, Point, cold_looks, next_caps, second_looks, thinned, undominated
from cehho._search.newton import run_newton
from cehho._search.result import Result
from cehho._search.settings import Progress, checked_progress, checked_seed
from cehho._search.solve import checked_newton_settings, result_of

# Of points x (reservoirs + sections) x periods, since each point keeps its tables.
_MOST_VALUES = 2 * MAX_SERIES_VALUES
_FIRST_SHARE = 0.2  # of the work, for the most natural point
# A neighbour's paths are nearly right, so a short search gains almost all that a full one would.
_EFFORT_FROM_A_NEIGHBOUR = 0.2
_NO_REPLAY = "Its search began at a neighbour, so a solve with the same settings may end elsewhere."
_PASSES = 6  # at most, in which points are sought again from their new neighbours
_CHECKS = 4  # likewise, in which new points are sought from cold
_LONG_HORIZON = 60  # periods. Past it one such pass is enough: repeats take as long, and gain all but nothing
_REPORT_SECONDS = 0.05
_SAME_GAIN = 2e-5  # as a share: twice what the solver may leave of the most energy
_SPARE_SOLVES = 20  # beyond two a point, for closing in on jumps


def front(
    case: Case,
    points: int = 21,
    goal: str = "energy",
    *,
    effort: float = 1,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Front:
    """Feasible, undominated schedules from the most natural to the one with the most energy or revenue.

    They are spread evenly along the curve. `points` runs from 2 to 1,000.
    There are fewer than `points` if it has no more, and none if no
    feasible schedule is found; `message` then says so. `effort` and `seed` are as for `solve`.
    `threads` (all cores unless given) changes no bit. `progress(done, points_found)` is called some 20 times
    a second; a true return ends the search with the points that it has.
    """
    _check(
        require_case(case), whole_number(points, "points", 2, MAX_POINTS), choice(goal, "goal", FRONT_GOALS)
    )
    effort = checked_newton_settings(goal, None, effort)["effort"]
    threads = (
        min(cores(), MAX_THREADS) if threads is None else whole_number(threads, "threads", 1, MAX_THREADS)
    )
    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        search = _Search(
            case, int(points), goal, effort, checked_seed(seed), threads, pool, checked_progress(progress)
        )
        try:
            curve = search.trace()
            message = search.remark(len(curve))
        finally:
            search.stopped = True  # or Ctrl-C would wait for the solves in hand
    results = tuple(
        replace(point.result, message=f"Point {position} of a front. {point.result.message}".strip())
        for position, point in enumerate(curve)
    )
    return Front(
        case=case, goal=goal, results=results, seconds=time.perf_counter() - started, message=message
    )


def _check(case: Case, points: int, goal: str) -> None:
    if all(each.output_coefficient is None for each in case.reservoirs):
        raise ValueError(f"a front of {goal} needs a plant, and no reservoir has an output_coefficient")
    if goal == "revenue" and not has_prices(case):
        raise ValueError("a front of revenue needs prices: give the case, or its plants, a price")
    most = _MOST_VALUES // ((len(case.reservoirs) + len(case.sections)) * case.horizon.periods)
    if points > most:
        raise ValueError(f"a case of this size has room for {most:,} points, not {points:,}")


@dataclass
class _Search:
    """Works in rounds. What a round asks for depends only on the rounds before it, never on the threads."""

    case: Case
    count: int
    goal: str
    effort: float
    seed: int
    threads: int
    pool: ThreadPoolExecutor
    progress: Progress | None
    stopped: bool = False
    found: int = 0  # points. While there is none, the most natural is sought
    done: float = 0.0
    remedies: str = ""  # for an infeasible case

    def trace(self) -> list[Point]:
        (first,) = self._round([Gap()], _FIRST_SHARE)
        assert first is not None
        if not first.result.feasible:
            self.remedies = "" if self.stopped else self._remedies(first.result)
            return []
        first.reach = first.objective
        # The far end is sought from cold, as `solve` seeks it.
        curve, gaps, solves = [first], [Gap()], 1
        most_passes = _PASSES if self.case.band else 0
        passes, checks = most_passes, 1 if self.case.horizon.periods > _LONG_HORIZON else _CHECKS
        while gaps and not self.stopped:
            self.found = min(len(curve), self.count)
            share = (1 - self.done) * len(gaps) / max(self.count - len(curve), len(gaps) + 1)
            found = self._round(gaps, share / 2)
            curve = undominated([*curve, *(each for each in found if each and each.result.feasible)])
            if curve[-1].reach == math.inf and math.isclose(curve[-1].gain, first.gain, rel_tol=_SAME_GAIN):
                curve = [first]
                break
            gaps = next_caps(curve, self.count) if solves < 2 * self.count + _SPARE_SOLVES else []
            solves += len(gaps)
            if not gaps and passes:
                gaps, passes = second_looks(curve), passes - 1
            if not gaps and checks:
                gaps, checks = cold_looks(thinned(curve, self.count)), checks - 1
                passes = most_passes  # what it finds may serve the neighbours too
        self.found = min(len(curve), self.count)
        if self.progress and not self.stopped:
            self.progress(1.0, self.found)
        return thinned(curve, self.count)

    def remark(self, found: int) -> str:
        if self.stopped:
            return f"The search was stopped with {counted(found, 'point')}."
        if not found:
            return f"No feasible schedule was found, so there is no front.{self.remedies}"
        if found == 1:
            return (
                f"There is nothing to trade: the most natural schedule also has the most {self.goal} found."
            )
        if found < self.count:
            return (
                f"Only {found} of {self.count} points were found: the front is short, or jumps between them."
            )
        return ""

    def _remedies(self, infeasible: Result) -> str:
        from cehho._search.diagnosis import diagnosed

        progress = self.progress
        return diagnosed(replace(infeasible, message=""), progress and (lambda: progress(1.0, 0))).message

    def _fill(self, gap: Gap, threads: int, observe: Progress) -> Point | None:
        if self.stopped and self.found:
            return None
        if not (gap.left or gap.right):
            cold = self._solve(gap.cap, None, self.effort, threads, observe)
            return cold if not self.found or (cold.objective <= gap.cap and cold.gain > gap.to_beat) else None
        effort, to_beat, point = self.effort * _EFFORT_FROM_A_NEIGHBOUR, gap.to_beat, None
        for start in filter(None, (gap.left, gap.right if self.case.band else None)):
            if to_beat > -math.inf or start is gap.right:
                # First its paths alone: with any effort, the way down to the cap would leave them.
                start = self._solve(gap.cap, start, 0, threads, lambda *_: self.stopped)
            if start.result.feasible and start.objective <= gap.cap and start.gain > to_beat:
                point = self._solve(gap.cap, start, effort, threads, observe)
                point.starts = {each.objective for each in (gap.left, gap.right) if each}
                to_beat = point.worth_beating
        return point

    def _solve(
        self, cap: float, start: Point | None, effort: float, threads: int, observe: Progress
    ) -> Point:
        settings = checked_newton_settings(
            self.goal if self.found else "flow", cap if cap < math.inf else None, effort
        )
        levels = start.result.schedule.levels if start else None
        started = time.perf_counter()
        found = run_newton(
            self.case, **settings, seed=self.seed, threads=threads, start=levels, progress=observe
        )
        result = result_of(self.case, found, settings, self.seed, time.perf_counter() - started)
        if start:
            result = replace(result, message=f"{_NO_REPLAY} {result.message}")
        return Point(result, result.objective, getattr(result.schedule, self.goal), cap)

    def _round(self, gaps: list[Gap], share: float) -> list[Point | None]:
        """Works on the gaps side by side. The caller's thread only reports, and so is free for Ctrl-C."""
        shares = [0.0] * len(gaps)

        def work_on(place: int) -> Point | None:
            def observe(done: float, _: float) -> bool:
                shares[place] = done
                return self.stopped

            point = self._fill(gaps[place], max(self.threads // len(gaps), 1), observe)
            shares[place] = 1.0
            return point

        futures = [self.pool.submit(work_on, place) for place in range(len(gaps))]
        waiting = True
        while waiting:
            # The time limit also lets Ctrl-C through on Windows.
            waiting = bool(wait(futures, _REPORT_SECONDS).not_done)
            if self.progress and not self.stopped:
                self.stopped = bool(self.progress(self.done + share * sum(shares) / len(shares), self.found))
        self.done += share
        return [future.result() for future in futures]
