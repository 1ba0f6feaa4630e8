"""The rule kernel and `tune`, on whole records. Times are for one candidate, on one thread unless said."""

import os
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cehho
from cehho._ensembles.long_record import with_synthetic_years
from cehho._model.members import run_members
from support.rivers import candidates

from ..rule_peers import numba_rules
from ..workloads import record
from .apart import on_linux, tuned_apart

CELLS = 2_000_000  # reservoir-periods in a batch


@pytest.fixture(scope="module")
def iguacu(data):
    return record(data, "Iguacu")


@pytest.mark.parametrize("name", ["Iguacu", "Colorado", "Susquehanna", "Daily", "Parana"])
def test_beside_tables_of_levels(data, name, race, figure):
    case = record(data, name)
    count = 32 * (CELLS // (32 * len(case.reservoirs) * case.horizon.periods) + 1)
    batches = [
        partial(each.batch, candidates(each, count))
        for each in (cehho.RuleEvaluator(case), cehho.Evaluator(case))
    ]
    ours, theirs = race(*batches)
    figure.slower(f"a rule in a batch, {name}", "a table of levels", ours / count, theirs / count, at_most=5)


def test_beside_numba(iguacu, race, figure):
    pytest.importorskip("numba")
    evaluator, peer = cehho.RuleEvaluator(iguacu), numba_rules(iguacu)
    rows = candidates(evaluator, 512)
    objective, fitness = peer(rows).T
    assert_allclose(objective, evaluator.parts(rows)[0], rtol=1e-5)
    assert_allclose(fitness, evaluator.batch(rows), rtol=1e-4)
    ours, theirs = race(partial(evaluator.batch, rows), partial(peer, rows))
    figure.faster(
        "a rule in a batch, Iguacu", "a Numba loop", ours / len(rows), theirs / len(rows), at_least=5
    )


def test_beside_pywr(tmp_path, race, figure):
    python = os.environ.get("CEHHO_PYWR_PYTHON")
    if not python:
        pytest.skip("CEHHO_PYWR_PYTHON does not name a Python that has pywr")
    members, days = 100, 1096
    season = 1 + 0.8 * np.sin(np.arange(days) / 58.1)
    inflows = np.random.default_rng(0).gamma(2, 0.5, (2, members, days)) * season * [[[24]], [[8]]]
    np.save(tmp_path / "inflows.npy", inflows)
    worker = Path(__file__).with_name("pywr_worker.py")
    theirs = float(subprocess.check_output([os.path.abspath(python), worker, tmp_path], timeout=600))

    def lake(name, most, start, **keys):  # a level of 1 m holds 1 hm3
        return cehho.Reservoir(
            name, storage=([0, 1], [0, 1e6]), level_min=0, level_max=most, level_start=start, **keys
        )

    case = cehho.Case(
        cehho.Horizon("2001-01-01", "day", days),
        [lake("upper", 450, 300, downstream="lower"), lake("lower", 260, 200, outflow_min=6, withdrawal=32)],
        [cehho.Section("sea", below=["lower"], natural_flow=0)],
        soft=["withdrawal", "outflow_min"],
    )
    zones = [{"below": 0.6 * 260, "withdrawal_share": 0.8}, {"below": 0.3 * 260, "withdrawal_share": 0.5}]
    rules = cehho.Rules([cehho.Rule("upper", flow=24), cehho.Rule("lower", zones=zones)])
    run = partial(run_members, case, rules, [*inflows, None])
    assert_allclose(run().levels[:, :, 1:].swapaxes(0, 1), np.load(tmp_path / "volumes.npy"), atol=1e-6)
    (ours,) = race(run)
    figure.faster("two lakes with zones, 100 scenarios of 3 years by day", "pywr", ours, theirs, at_least=300)


def test_tuning_on_two_threads(iguacu, race, figure):
    tune = partial(cehho.tune, iguacu.window("1931-01-01", years=59), evaluations=80_000)
    ours, theirs = race(partial(tune, threads=2), partial(tune, threads=1), rounds=2)
    figure.faster("tune, Iguacu, on two threads", "one thread", ours, theirs, at_least=1.7)


@on_linux
def test_tuning_on_ten_times_the_years(iguacu, figure):
    short = iguacu.window("1931-01-01", years=59)
    (ours, our_peak), (theirs, their_peak) = map(tuned_apart, (with_synthetic_years(short, 531, 0), short))
    figure.slower("tune, Iguacu, 590 years", "59 years", ours, theirs, at_most=12)
    figure("tune, Iguacu, 590 years", "59 years", our_peak / their_peak, "x the memory", at_most=12)
