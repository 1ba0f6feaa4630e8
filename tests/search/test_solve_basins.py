"""`solve` and `front` on made-up basins, and on cases that once went wrong. None needs outside data."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cehho
from cehho._search.newton import follow
from support.basin_checks import CHECKS, front_points, misses, numbered
from support.basins import basin, wide_lakes

HARD = Path(__file__).with_name("hard_cases")
EXPECTED = json.loads((HARD / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_hard_case_reaches_the_best_value_known(name):
    case, expected = cehho.load_case(HARD / name), EXPECTED[name]
    for seed in range(4 if case.band else 1):
        result = cehho.solve(case, seed=seed, **expected["solve"])
        assert result.feasible
        assert result.stop_reason == "converged"
        assert result.objective <= expected.get("objective", np.inf) * 1.002
        assert result.schedule.energy >= expected.get("energy", 0) * 0.998


@pytest.mark.parametrize("number", [0, 1, 2, 3, 6, 7, 13, 14, 18, 19])
def test_a_basin_passes_every_check(number):
    found = misses(numbered(number))
    assert len(found) >= 4
    assert {check.__name__: share for check, share in found.items() if share > CHECKS[check]} == {}


@pytest.mark.parametrize("number", [100, 183, 205])
def test_solve_beats_no_point_where_the_front_is_steep(number):
    """There the best paths are like neither neighbour's."""
    assert front_points(numbered(number), None) <= 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_a_tight_cap_on_wide_lakes_is_used_to_the_full(seed):
    case = wide_lakes(seed).case
    natural = cehho.solve(case)
    cap = 1.005 * natural.objective
    richer = cehho.solve(case, goal="energy", objective_max=cap)
    assert richer.objective == pytest.approx(cap, rel=1e-5)
    assert richer.schedule.energy > 1.002 * natural.schedule.energy


@pytest.mark.parametrize("seed", [0, 1, 5, 8, 15, 19])
def test_the_search_finds_the_best_of_all_paths(seed):
    """Six periods at a band of 1 have few enough to solve every one."""
    case = basin(seed, periods=6, band=1).case
    case = replace(case, sections=case.sections[:1])
    steps = np.arange(6) + np.indices((3,) * 6).reshape(6, -1).T - 1
    paths = steps[(steps[:, 0] >= 0) & (steps[:, -1] == 5) & np.all(np.diff(steps) >= 0, axis=1)]
    every = follow(case, paths[:, None])
    least = every.objective[every.violation <= 1e-6].min()
    assert cehho.solve(case, effort=0).objective > 1.01 * least  # or the search would not be put to the test
    assert cehho.solve(case).objective <= 1.001 * least


@pytest.mark.parametrize("weight", [1e-100, 1e-12, 1e100])
def test_the_scale_of_the_weights_changes_no_schedule(jinsha, weight):
    plain = cehho.solve(jinsha)
    scaled = cehho.solve(replace(jinsha, sections=[replace(jinsha.sections[0], weight=weight)]))
    assert scaled.objective / weight == pytest.approx(plain.objective, rel=1e-5)
    assert scaled.schedule.energy == pytest.approx(plain.schedule.energy, rel=1e-4)


def _with_first(case, **keys):
    return replace(case, reservoirs=[replace(case.reservoirs[0], **keys), *case.reservoirs[1:]])


@pytest.mark.parametrize("key", ["power_max", "level_fall_max", "outflow_rise_max", "outflow_max"])
def test_a_huge_limit_is_as_good_as_none(jinsha, key):
    result = cehho.solve(_with_first(jinsha, **{key: 1e300}))
    assert result.stop_reason == "converged"
    assert result.objective == pytest.approx(cehho.solve(jinsha).objective, rel=1e-5)


def test_a_scale_that_rounding_would_ruin_is_refused(jinsha):
    for keys in {"level_max": 1e10}, {"level_min": -1e10}:
        with pytest.raises(ValueError, match=r"Wudongde.*level_min and level_max"):
            cehho.solve(_with_first(jinsha, **keys))
    for weight in 1e300, 1e-300:
        with pytest.raises(ValueError, match="largest weight"):
            cehho.solve(replace(jinsha, sections=[replace(jinsha.sections[0], weight=weight)]))
