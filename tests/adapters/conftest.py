import dataclasses

import numpy as np
import pytest

import cehho


@pytest.fixture(scope="session")
def evaluator():
    return cehho.Evaluator(cehho.load_case("jinsha"))


@pytest.fixture(scope="session")
def candidates(evaluator):
    """As many as there are variables, so that a transposed batch has the right shape and wrong values."""
    rows = np.random.default_rng(1).uniform(evaluator.lower, evaluator.upper, (evaluator.dim, evaluator.dim))
    rows[0] = cehho.optimize(evaluator.case, seed=1).x
    feasible = evaluator.parts(rows)[1] <= 1e-6
    assert feasible.any() and not feasible.all()
    return rows


@pytest.fixture(scope="session")
def pond():
    """Solved on paper. Nature wants 20, 40, 90 and 50 m3/s of a steady 50, but at least 30 must be released.

    The best releases take the missing 10 evenly from the other three weeks.
    """
    reservoir = cehho.Reservoir(
        "Pond",
        inflow=50,
        storage=([100, 110], [0, 100 * 7 * 86400]),
        level_min=100,
        level_max=110,
        level_start=102,
        outflow_min=30,
    )
    section = cehho.Section("Ford", below=["Pond"], natural_flow=[20, 40, 90, 50])
    return cehho.Case(cehho.Horizon("2021-01-04", "week", 4), [reservoir], [section], band=0)


@pytest.fixture(params=[False, True], ids=["penalised", "constrained"])
def constrained(request):
    return request.param


@pytest.fixture
def task(pond, constrained):
    """The pond. A constrained host gets it without a penalty, so only the constraint can keep it feasible."""
    return dataclasses.replace(pond, penalty=0) if constrained else pond


@pytest.fixture
def assert_solves(pond):
    def check(x):
        schedule = cehho.simulate(pond, cehho.Evaluator(pond).levels(x))
        assert schedule.feasible
        assert schedule.objective == pytest.approx(np.sqrt(10**2 + 3 * (10 / 3) ** 2) / 4, rel=0.02)

    return check
