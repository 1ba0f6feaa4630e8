"""What `solve` and `front` must do on any feasible basin. A check gives the share that it misses by."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

import cehho
from support.basins import basin, wide_lakes

_NOISE = 1e-4  # m3/s of objective, below which shares mean nothing
_ZERO = 1e-6  # m3/s. Where the least objective is 0, `solve` may spend this much on energy.
# (generator, step, periods, band), as often as each is to be drawn
_KINDS = [
    *[(basin, "month", 12, 1)] * 4,
    *[(basin, "month", 24, 2), (basin, "dekad", 24, 2), (basin, "month", 24, 1), (basin, "month", 60, 0)] * 2,
    *[(basin, "day", 365, 0), (wide_lakes, "month", 24, 0), (wide_lakes, "month", 60, 0)] * 2,
    (wide_lakes, "month", 12, 1),
    (basin, "dekad", 108, 0),
]
_LONG_KINDS = [
    (wide_lakes, "month", 240, 0),
    (basin, "day", 1095, 0),
    (basin, "day", 365, 1),
    (basin, "day", 3650, 0),
]


def numbered(number):
    """A feasible schedule of the basin with this number. One in 25 is long."""
    long, rest = divmod(number, 25)
    make, step, periods, band = _LONG_KINDS[long % 4] if rest == 24 else _KINDS[number % len(_KINDS)]
    return make(number, step, periods, band)


def known_schedule(known, natural):
    return _excess(natural, known)


def wider_band(known, natural):
    """The solve beside that with a band narrower by one."""
    case = known.case
    return _excess(natural, _solved(replace(case, band=case.band - 1))) if case.band else None


def eased_limits(known, natural):
    def eased(part):
        keys = {"guaranteed_power": 0.9 * part.guaranteed_power}
        keys["outflow_min"] = part.outflow_min - 0.1 * np.abs(part.outflow_min)
        ramps = ("level_rise_max", "level_fall_max", "outflow_fall_max")
        return replace(
            part, **keys, **{key: 1.1 * ramp for key in ramps if (ramp := getattr(part, key)) is not None}
        )

    return _excess(_solved(replace(known.case, reservoirs=list(map(eased, known.case.reservoirs)))), natural)


def looser_cap(known, natural):
    energies = [each.energy for each in _under_caps(natural)]
    return max(1 - later / earlier for earlier, later in pairwise(np.r_[natural.energy, energies]))


def unused_room(known, natural):
    """What is lost under a tight cap, beside a blend with a richer schedule that also keeps it."""
    tight, _, loose = _under_caps(natural)
    blends = (
        cehho.simulate(known.case, tight.levels + share * (loose.levels - tight.levels))
        for share in 0.5 ** np.arange(10)
    )
    cap = _caps(natural)[0]
    return max(
        (each.energy / tight.energy - 1 for each in blends if each.feasible and each.objective <= cap),
        default=0,
    )


def front_points(known, natural):
    """On short horizons, by how much `solve` beats any point of the front."""
    if known.case.horizon.periods > 24:
        return None
    points = cehho.front(known.case, 7, threads=1).results
    return max(
        (_most_energy(known.case, each.objective) / each.schedule.energy - 1 for each in points), default=0
    )


# With the share that each may miss by.
CHECKS = {
    known_schedule: 2e-3,
    wider_band: 2e-3,
    eased_limits: 2e-3,
    looser_cap: 2e-3,
    unused_room: 2e-3,
    front_points: 3e-3,
}


def misses(known):
    """The checks that apply, with their shares. A schedule that is not feasible misses without end."""
    natural = _solved(known.case)
    if not natural.feasible:
        return {known_schedule: np.inf}
    return {check: share for check in CHECKS if (share := check(known, natural)) is not None}


def _solved(case, **settings):
    return cehho.solve(case, diagnose=False, **settings).schedule


def _excess(schedule, other):
    own, theirs = (max(each.objective, _ZERO) + _NOISE for each in (schedule, other))
    return own / theirs - 1 if schedule.feasible else np.inf


def _caps(natural):
    return (natural.objective + _NOISE) * np.array([1.002, 1.01, 1.2])


@lru_cache(1)
def _under_caps(natural):
    return [_solved(natural.case, goal="energy", objective_max=cap) for cap in _caps(natural)]


def _most_energy(case, cap):
    try:
        return _solved(case, goal="energy", objective_max=cap).energy
    except ValueError:  # the front has found a more natural schedule than `solve`
        return 0
