"""Where along a front to look next, so that its points end up evenly spread. Nothing here solves anything.

Lengths are measured with both axes scaled to run from 0 to 1.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cehho._search.result import Result

# Smaller shares of the energy or revenue, and of the objective, are the solver's rounding.
_LEAST_GAIN, _LEAST_RISE = 2e-7, 1e-9
_WORTHWHILE_GAIN = 1e-4  # the share for which a point is sought again
# A better point gains less than the next one does. If that is under this share more, there is little room.
_ROOM_FOR_BETTER = 5e-3
# These two are shares of an even step.
_CROWDED = 0.5  # two points closer than this count as one
_JUMP = 0.1  # a gap that is narrowed down to this holds no point: the curve jumps there
_USUAL_BEND = 0.6  # of a whole front: 0 is straight, and 1 starts upright


@dataclass
class Point:
    result: Result
    objective: float
    gain: float  # energy or revenue
    reach: float  # the highest cap on the objective that is known to give no more than this point
    starts: set[float] = field(default_factory=set)  # the objectives of the points that it was sought from
    is_checked: bool = False  # against a solve from cold, under its objective

    @property
    def worth_beating(self) -> float:
        return self.gain + _WORTHWHILE_GAIN * abs(self.gain)


class Gap(NamedTuple):
    """Where to look for a point: under `cap`, from known neighbours or else from cold."""

    cap: float = math.inf
    left: Point | None = None
    right: Point | None = None
    to_beat: float = -math.inf  # the gain, where there is a point already


def undominated(points: Sequence[Point]) -> list[Point]:
    """By rising objective. Of points that gain alike, the most natural stands for all."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda each: (each.objective, -each.gain)):
        if not kept or point.gain - kept[-1].gain > _LEAST_GAIN * abs(point.gain):
            if kept and point.objective - kept[-1].objective <= _LEAST_RISE * max(point.objective, 1):
                kept.pop()
            kept.append(point)
        elif kept[-1].gain - point.gain <= _LEAST_GAIN * abs(point.gain):
            kept[-1].reach = max(kept[-1].reach, point.reach)
    return kept


def next_caps(curve: Sequence[Point], count: int) -> list[Gap]:
    """Caps to solve for on the way to `count` points.

    The missing points are shared among the gaps, and of each gap's only the middle one is asked for.
    So a guess that lands badly is made up for in the next round.
    """
    if curve[-1].reach < math.inf:
        return [Gap(left=curve[-1])]
    if len(curve) == 1:
        return []
    least, span = curve[0].objective, curve[-1].objective - curve[0].objective
    lengths = _lengths(curve)
    # What is left of each gap to look in. The gain rises like a square root from the natural end.
    unknown = {
        gap: _length(curve, gap, left.reach)
        for gap, (left, right) in enumerate(pairwise(curve))
        if math.sqrt(right.objective - least) - math.sqrt(left.reach - least)
        > _JUMP * math.sqrt(span) / count
    }
    step = sum(unknown.values()) / (count - 1)
    missing = count - len(curve) + sum(length < _CROWDED * step for length in lengths)
    slopes = [
        (right.objective - left.objective) / length
        for (left, right), length in zip(pairwise(curve), lengths, strict=True)
    ]
    caps = []
    for gap, parts in _shares(unknown, missing).items():
        if parts > 1:
            left, right = curve[gap : gap + 2]
            share = _share_of_width(slopes, lengths, gap, parts // 2 / parts)
            caps.append(Gap(left.reach + share * (right.objective - left.reach), left, right))
    return caps


def second_looks(curve: Sequence[Point]) -> list[Gap]:
    """Each inner point's cap again, with the neighbours not yet tried for it, which it marks as tried.

    Warping paths that one point has found are often the best for the next too, on either side.
    """
    gaps = []
    for left, point, right in zip(curve, curve[1:], curve[2:], strict=False):
        sides = [None if each.objective in point.starts else each for each in (left, right)]
        point.starts |= {left.objective, right.objective}
        if any(sides):
            gaps.append(Gap(point.objective, sides[0], sides[1], point.worth_beating))
    return gaps


def cold_looks(curve: Sequence[Point]) -> list[Gap]:
    """The caps of the points that `solve` might still beat, which it marks as checked.

    Where the front is steep, few paths keep a cap, and the best may be like neither neighbour's.
    """
    gaps = []
    for point, right in pairwise(curve):
        if not point.is_checked and right.gain - point.gain > _ROOM_FOR_BETTER * abs(point.gain):
            point.is_checked = True
            gaps.append(Gap(point.objective, to_beat=point.worth_beating))
    return gaps


def thinned(curve: Sequence[Point], count: int) -> list[Point]:
    """The ends, and as many of the others as fit. Those go that are most crowded."""
    kept = list(curve)
    while len(kept) > count:
        lengths = _lengths(kept)
        longest = 2 * sum(lengths) / len(lengths)  # or a jump would shield the crowd beside it
        room = [min(before, longest) * min(after, longest) for before, after in pairwise(lengths)]
        del kept[1 + room.index(min(room))]
    return kept


def _lengths(curve: Sequence[Point]) -> list[float]:
    return [_length(curve, gap, left.objective) for gap, left in enumerate(curve[:-1])]


def _length(curve: Sequence[Point], gap: int, since: float) -> float:
    """Of a gap, from the objective `since` on."""
    x = (curve[gap + 1].objective - since) / (curve[-1].objective - curve[0].objective)
    y = (curve[gap + 1].gain - curve[gap].gain) / (curve[-1].gain - curve[0].gain)
    return math.sqrt(x * x + y * y)  # exactly rounded operations alone, for the same bits everywhere


def _shares(lengths: dict[int, float], cuts: int) -> dict[int, int]:
    """Into how many parts to cut each gap, so that the parts' squares add up to the least."""
    parts = dict.fromkeys(lengths, 1)
    savings = sorted((-length * length / 2, gap) for gap, length in lengths.items())
    for _ in range(cuts if lengths else 0):
        gap = savings[0][1]
        parts[gap] += 1
        heapq.heapreplace(savings, (-lengths[gap] * lengths[gap] / (parts[gap] * (parts[gap] + 1)), gap))
    return parts


def _share_of_width(slopes: list[float], lengths: list[float], gap: int, along: float) -> float:
    """The share of a gap's objective that is passed at the share `along` of its length.

    The objective is taken as a parabola in the length. It bends as the gap's neighbours suggest: `slopes` are
    each gap's objective by its length.
    """
    bends = [
        (slopes[other] / slopes[gap] - 1) * (other - gap) * lengths[gap] / (lengths[gap] + lengths[other])
        for other in (gap - 1, gap + 1)
        if 0 <= other < len(slopes)
    ]
    # The lesser of the two, so that a jump, which breaks the pattern, is simply halved.
    bend = min(max(min(bends, default=_USUAL_BEND), 0.0), 1.0)
    return along - bend * along * (1 - along)
