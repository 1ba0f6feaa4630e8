"""Each adapter inside its real host."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cehho import adapters


@pytest.fixture
def expected(evaluator, candidates, constrained):
    """A row a candidate, from single calls: the value, then the constraint if there is one."""
    if constrained:
        return np.array([evaluator.parts(x) for x in candidates]) - [0, 1e-6]
    return np.array([[evaluator(x)] for x in candidates])


class TestSciPy:
    @pytest.fixture
    def evolve(self, task, constrained):
        host = pytest.importorskip("scipy.optimize")
        settings = {"seed": 1, "updating": "deferred", "polish": False, "tol": 1e-3, "popsize": 8}
        problem = adapters.scipy_problem(task, constrained=constrained)
        return lambda **more: host.differential_evolution(**problem, **settings | more)

    def test_single_vectorised_and_parallel_runs_are_one_search(self, evolve, assert_solves):
        single = evolve()
        assert_solves(single.x)
        assert_array_equal(evolve(vectorized=True).x, single.x)
        assert_array_equal(evolve(workers=2).x, single.x)

    @pytest.mark.filterwarnings("ignore:delta_grad")
    def test_polishing_does_no_harm(self, evolve, assert_solves):
        assert_solves(evolve(vectorized=True, polish=True).x)

    @pytest.mark.parametrize("count", [0, 1, 5, 42])
    def test_a_batch_has_a_column_for_each_candidate(
        self, evaluator, candidates, constrained, expected, count
    ):
        pytest.importorskip("scipy")
        problem = adapters.scipy_problem(evaluator, constrained=constrained)
        columns = candidates[:count].T
        assert_array_equal(problem["func"](columns), expected[:count, 0], strict=True)
        if constrained:
            assert_array_equal(problem["constraints"].fun(columns), expected[:count, 1:].T, strict=True)

    def test_a_population_with_no_feasible_member_is_survived(self, evaluator):
        host = pytest.importorskip("scipy.optimize")
        problem = adapters.scipy_problem(evaluator, constrained=True)
        found = host.differential_evolution(
            **problem, vectorized=True, updating="deferred", polish=False, popsize=1, maxiter=1, seed=1
        )
        assert not found.success
        assert found.maxcv == evaluator.parts(found.x)[1] - 1e-6 > 0


class TestPymoo:
    @pytest.fixture(autouse=True)
    def host(self):
        pytest.importorskip("pymoo")

    def test_it_solves_the_pond(self, task, constrained, assert_solves):
        from pymoo.algorithms.soo.nonconvex.de import DE
        from pymoo.optimize import minimize

        problem = adapters.pymoo_problem(task, constrained=constrained)
        assert_solves(minimize(problem, DE(pop_size=24), ("n_gen", 60), seed=1).X)

    @pytest.mark.parametrize("rows", [0, slice(1), slice(2), slice(None)])
    def test_values_stay_with_their_candidates(self, evaluator, candidates, constrained, expected, rows):
        problem = adapters.pymoo_problem(evaluator, constrained=constrained)
        out = problem.evaluate(candidates[rows], return_as_dictionary=True)
        assert list(out) == (["F", "G"] if constrained else ["F"])
        assert_array_equal(np.hstack(list(out.values())), expected[rows], strict=True)
        assert_array_equal(problem.bounds(), [evaluator.lower, evaluator.upper])


class TestPygmo:
    @pytest.fixture
    def pygmo(self):
        return pytest.importorskip("pygmo")

    def test_it_solves_the_pond_in_batches(self, pygmo, task, constrained, assert_solves):
        method = pygmo.gaco(gen=100, ker=20, seed=1) if constrained else pygmo.pso_gen(gen=100, seed=1)
        method.set_bfe(pygmo.bfe(pygmo.member_bfe()))
        population = pygmo.population(adapters.pygmo_problem(task, constrained=constrained), 40, seed=1)
        assert_solves(pygmo.algorithm(method).evolve(population).champion_x)

    @pytest.mark.parametrize("count", [0, 1, 2, 42])
    def test_a_flat_batch_equals_single_calls(
        self, pygmo, evaluator, candidates, constrained, expected, count
    ):
        problem = pygmo.problem(adapters.pygmo_problem(evaluator, constrained=constrained))
        assert_array_equal(problem.batch_fitness(candidates[:count].ravel()), expected[:count].ravel())
        assert_array_equal([problem.fitness(x) for x in candidates], expected)

    def test_it_agrees_on_name_bounds_and_feasibility(self, pygmo, evaluator, candidates):
        problem = pygmo.problem(adapters.pygmo_problem(evaluator, constrained=True))
        assert problem.get_name() == evaluator.case.name
        assert_array_equal(problem.get_bounds(), [evaluator.lower, evaluator.upper])
        verdicts = [problem.feasibility_x(x) for x in candidates]
        assert_array_equal(verdicts, evaluator.parts(candidates)[1] <= 1e-6)


class TestPycma:
    @pytest.fixture
    def cma(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)  # pycma writes logs
        return pytest.importorskip("cma")

    @pytest.mark.filterwarnings("ignore:.*moarchiving")
    def test_it_solves_the_pond(self, cma, task, constrained, assert_solves):
        problem = adapters.pycma_problem(task, constrained=constrained, seed=1, maxfevals=1500, verbose=-9)
        if constrained:
            assert_solves(cma.fmin_con2(**problem)[1].best_feasible.x)
        else:
            assert_solves(cma.fmin2(**problem)[0])

    def test_steps_follow_each_range_and_fixed_levels_are_left_out(self, cma, evaluator):
        problem = adapters.pycma_problem(evaluator, seed=1, verbose=-9)
        strategy = cma.CMAEvolutionStrategy(problem["x0"], problem["sigma0"], problem["options"])
        assert strategy.stds == pytest.approx((evaluator.upper - evaluator.lower) / 4, rel=1e-3)
        asked = strategy.ask()
        assert np.all((evaluator.lower <= asked) & (asked <= evaluator.upper))
        values = problem["parallel_objective"](asked)
        assert type(values) is list
        assert values == [evaluator(x) for x in asked]

    def test_the_callers_options_win(self, evaluator):
        assert adapters.pycma_problem(evaluator, CMA_stds=None)["options"]["CMA_stds"] is None
