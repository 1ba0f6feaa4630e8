"""What holds for every adapter."""

import copy
import dataclasses
import pickle
import subprocess
import sys

import pytest

from cehho import adapters

# Each host's module, adapter, and way to the value of one vector.
HOSTS = {
    "scipy": (adapters.scipy_problem, lambda problem, x: problem["func"](x)),
    "pymoo": (
        adapters.pymoo_problem,
        lambda problem, x: problem.evaluate(x, return_values_of=["F"])[0],
    ),
    "pygmo": (adapters.pygmo_problem, lambda problem, x: problem.fitness(x)[0]),
    "cma": (adapters.pycma_problem, lambda problem, x: problem["objective_function"](x)),
}


@pytest.fixture(params=HOSTS)
def host(request):
    pytest.importorskip(request.param)
    return HOSTS[request.param]


def test_importing_the_adapters_imports_no_host():
    script = "import sys, cehho.adapters; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "cehho.adapters" in modules
    assert not set(HOSTS) & set(modules)


def test_a_problem_survives_pickle_and_deepcopy(host, evaluator, candidates, constrained):
    adapt, value = host
    problem, x = adapt(evaluator, constrained=constrained), candidates[1]
    objective, violation = evaluator.parts(x)
    assert violation > 0
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert value(twin, x) == (objective if constrained else evaluator(x))


def test_a_case_with_nothing_to_search_is_refused(host, pond):
    fixed = dataclasses.replace(pond.reservoirs[0], level_min=102, level_max=102)
    with pytest.raises(ValueError, match="no free level"):
        host[0](dataclasses.replace(pond, reservoirs=[fixed]))


def test_a_name_is_not_taken_for_a_case(host):
    with pytest.raises(TypeError, match="load_case"):
        host[0]("jinsha")
