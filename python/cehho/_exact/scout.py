"""The search for better schedules along promising paths. Nothing here bears on the bound."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cehho._exact.box import Empty, narrow
from cehho._exact.incumbent import Incumbent
from cehho._exact.local import LocalSearch
from cehho._exact.network import Network
from cehho._exact.node import Node
from cehho._exact.paths import best_paths, splice, stretches
from cehho._exact.relaxation import Relaxation
from cehho._exact.river import Integers
from cehho._exact.warping import Survey

WORK = 5e5  # of one survey


class Scout:
    def __init__(
        self, network: Network, incumbent: Incumbent, root: Node, random: np.random.Generator
    ) -> None:
        self.river, self.incumbent, self.root, self.random = network.river, incumbent, root, random
        self.local = LocalSearch(network, incumbent)
        self._relaxation = Relaxation(network, root.box, None, incumbent.clock)
        self._tried: set[int] = set()

    def follow(self, paths: Integers) -> None:
        """Find a good schedule along these paths, unless none can beat the incumbent."""
        key = hash(paths.tobytes())
        if key not in self._tried:
            self._tried.add(key)
            with suppress(Empty):
                value, point = self._relaxation.solve(paths, self.incumbent.target, 1e-3)
                if point is not None and value < self.incumbent.target:
                    self.local.polish(self.incumbent.consider(point.level))

    def borrow(self, donor: Integers, most: int) -> None:
        """Try the incumbent's paths with one stretch after another taken from `donor`."""
        found = stretches(self._paths(), donor)
        for number in self.random.permutation(len(found))[:most]:
            spliced = splice(self._paths(), donor, found[number])
            if spliced is not None:
                self.follow(spliced)

    def wander(self) -> None:
        """Survey one gauge anew while the others stay near the incumbent."""
        river, best, root = self.river, self.incumbent.best, self.root
        paths, node = self._paths(), replace(root)
        chosen = int(self.random.integers(len(paths)))
        leeway = 10 ** self.random.uniform(-3, -0.5)
        with suppress(Empty):
            for number, corridor in enumerate(root.corridors):
                if number != chosen:
                    released = best.section_flow[corridor.gauge.position] - corridor.gauge.unregulated
                    held = -np.append(0, np.cumsum(released * river.duration))
                    stock, room = (
                        corridor.stock.copy(),
                        leeway * np.diff(corridor.stock, axis=0)[0] + river.slack,
                    )
                    narrow(stock, held - room, held + room)
                    node = node.with_corridor(number, replace(corridor, stock=stock))
            node.propagate(self.incumbent.clock)
            corridor = node.corridors[chosen]
            spacing = node.spacing(corridor, self.incumbent, WORK)
            price = root.prices.table[chosen] * self.random.uniform(0, 1)
            price /= corridor.gauge.weight / (2 * corridor.distance + 1e-9 if river.squared else 1)
            paths[chosen] = Survey(river, corridor, price, spacing, self.incumbent.clock).path
            self.follow(paths)

    def _paths(self) -> Integers:
        return best_paths(self.river, self.incumbent.best.section_flow)
