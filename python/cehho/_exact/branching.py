"""The ways to split a node in two."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cehho._exact import power
from cehho._exact.box import Empty
from cehho._exact.node import Node
from cehho._exact.pricing import Market


def by_power(node: Node, point: power.Point) -> list[Node]:
    """Where the relaxation promises power that the point does not make; no parts if it makes it all."""
    split = power.worst_split(node.river, node.box, point)
    return [replace(node, box=half) for half in split.halves(node.box)] if split else []


def by_path(node: Node, market: Market) -> list[Node]:
    """Where the plans that the prices mix disagree most on the path and the flow. Raises Empty."""
    choices = []
    for number, corridor in enumerate(node.corridors):
        shares, paths, flows = market.mix(number)
        arcs, mean = corridor.arcs, shares @ paths
        spread = shares @ (flows - shares @ flows) ** 2
        swing = np.sqrt(np.append(spread, 0) + np.append(0, spread))
        score = corridor.gauge.weight * (shares @ (paths - mean) ** 2 + 1e-6) * (swing + 1e-9)
        score[arcs.states < 2] = -1
        boundary = int(np.argmax(score))
        low = arcs.first_state[boundary]
        state = min(max(math.floor(mean[boundary]), low), low + arcs.states[boundary] - 2)
        choices.append((score[boundary], number, boundary, state))
    _, number, boundary, state = max(choices)
    corridor, parts = node.corridors[number], []
    for kept in corridor.arcs.sides(boundary, state):
        with suppress(Empty):
            parts.append(node.with_corridor(number, replace(corridor, arcs=corridor.arcs.only(kept))))
    if not parts:
        raise Empty
    return parts
