"""How well rules do that `tune` finds at its defaults, over five seeds. This takes some 25 CPU-minutes."""

import pytest

import cehho

from ..workloads import record

SEEDS = range(5)
WORST = f"worst of {len(SEEDS)}"


def on_unseen(tuning, unseen):
    return [cehho.operate(unseen, cehho.tune(tuning, seed=seed).rules).schedule for seed in SEEDS]


def span(values):
    return f"the best has {min(values):.4g}"


@pytest.mark.parametrize(
    ("name", "start", "most_objective", "most_failed"),
    [("Iguacu", "1990-01-01", 1.15, 0), ("Colorado", "1990-10-01", 7.9, 3)],
)
def test_thirty_unseen_years(data, name, start, most_objective, most_failed, figure):
    case = record(data, name)
    first = case.horizon.start
    runs = on_unseen(case.window(first, years=1990 - first.year), case.window(start, years=30))
    objectives = [each.objective for each in runs]
    failed = [len({violation.period for violation in each.violations}) for each in runs]
    work = f"tune, {name}, 30 unseen years"
    figure(work, span(objectives), max(objectives), f"objective, {WORST}", at_most=most_objective)
    figure(work, span(failed), max(failed), f"months failed, {WORST}", at_most=most_failed)


def test_energy_under_a_cap(data, figure):
    foresight = 1_845_401  # GWh
    years = record(data, "Iguacu").window("1931-01-01", years=59)
    runs = [cehho.tune(years, goal="energy", objective_max=7, seed=seed).schedule for seed in SEEDS]
    assert all(each.feasible and each.objective <= 7 for each in runs)
    share = 100 * min(each.energy for each in runs) / foresight
    figure("tune for energy, Iguacu", "foresight", share, f"%, {WORST}", at_least=97.2)


@pytest.mark.parametrize(("size", "target"), [("small", 16.45), ("large", 9.41)])
def test_each_half_of_a_supply_record_on_the_other(data, size, target, figure):
    case = record(data, "resx", f"{size}.toml")
    early, late = (case.window(start, years=38) for start in ("1925-01-01", "1963-01-01"))
    folds = zip(on_unseen(early, late), on_unseen(late, early), strict=True)
    indices = [sum(each.shortages[0].index for each in pair) for pair in folds]
    figure(f"tune, resx, {size}", span(indices), max(indices), f"shortage index, {WORST}", at_most=target)


@pytest.mark.parametrize("name", ["Daily", "Parana"])
def test_beside_the_default_rules(data, name, figure):
    """The hard limits rank first, so the objective counts only between rules that break them alike."""
    case = record(data, name)
    default = cehho.operate(case)
    runs = [cehho.tune(case, seed=seed) for seed in SEEDS]
    too_high = sum(each.limit == "level_max" for run in runs for each in run.schedule.violations)
    work = f"tune, {name}"
    figure(work, "", too_high, "flood drawdowns missed", at_most=0)
    for score, most in ("violation", round(default.violation)), ("objective", None):
        values = [getattr(run, score) for run in runs]
        beside = f"the default rules' {getattr(default, score):.4g}; {span(values)}"
        figure(work, beside, max(values), f"{score}, {WORST}", at_most=most)
