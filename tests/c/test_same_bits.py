"""One case and one seed give the same bits from Python, from C and on another processor."""

import dataclasses

import numpy as np
import pytest

import cehho
from c.toolchain import run

pytestmark = pytest.mark.slow

ALGORITHMS = ["cehho", "hho", "sca", "woa", "gwo", "rgwo"]
LEVEL_KEYS = ["level_min", "level_max", "level_start", "level_end"]
OTHER_KEYS = [
    *["outflow_min", "outflow_max", "turbine_flow_max", "power_min", "power_max", "guaranteed_power"],
    *["level", "output_coefficient", "head_loss", "backwater"],
]


def array(values):
    numbers = (float(value).hex().replace("inf", "INFINITY") for value in np.atleast_1d(values))
    return f"VALUES({', '.join(numbers)})"


def builder_calls(case):
    """The case as C statements, without the binding's help."""
    index = {reservoir.name: r for r, reservoir in enumerate(case.reservoirs)}
    periods = case.horizon.periods
    sizes = f"{len(index)}, {len(case.sections)}, {periods}"
    yield f"level_count = {len(index) * (periods + 1)};"
    yield f"OK(cehho_builder_create({sizes}, {array(case.horizon.seconds)}, &builder, &error));"

    def call(function, *arguments):
        return f"cehho_builder_set_{function}(builder, {', '.join(map(str, arguments))});"

    yield call("objective", case.band, f"CEHHO_{case.cost.upper()}", case.penalty.hex())
    for r, reservoir in enumerate(case.reservoirs):
        yield call("reservoir", r, "CEHHO_LOCAL_INFLOW", array(reservoir.inflow), periods)
        for key in OTHER_KEYS + (LEVEL_KEYS if reservoir.level is None else []):
            if (values := getattr(reservoir, key)) is not None:
                yield call("reservoir", r, f"CEHHO_{key.upper()}", array(values), np.size(values))
        for key in ("storage", "tailwater"):
            if curve := getattr(reservoir, key):
                yield call("curve", r, f"CEHHO_{key.upper()}_CURVE", *map(array, curve), len(curve[0]))
        if reservoir.downstream is not None:
            yield call("downstream", r, index[reservoir.downstream])
    for s, section in enumerate(case.sections):
        below = ", ".join(str(index[name]) for name in section.below)
        yield call("below", s, f"(const size_t[]){{{below}}}", len(section.below))
        yield call("section", s, "CEHHO_NATURAL_FLOW", array(section.natural_flow), periods)
        yield call("section", s, "CEHHO_SECTION_INFLOW", array(section.inflow), periods)
        yield call("section", s, "CEHHO_WEIGHT", array(section.weight), 1)


def python_lines(case, seed, evaluations):
    for algorithm in ALGORITHMS:
        result = cehho.optimize(case, algorithm, seed=seed, evaluations=evaluations)
        yield [result.objective, result.violation, result.fitness, result.feasible]
        for name in ("levels", "outflow", "power", "section_flow", "energy"):
            yield np.ravel(getattr(result.schedule, name))


@pytest.mark.parametrize(
    ("name", "changes", "seed", "evaluations"),
    [
        ("jinsha", {}, 1, 30_000),
        ("jinsha", {"band": 3, "cost": "absolute", "penalty": 2.5}, 2**64 - 1, 997),
        ("colorado", {}, 0, 500),
        ("parana", {}, 7, 500),
    ],
)
@pytest.mark.parametrize("build", ["release", "sanitized", "aarch64"])
def test_c_equals_python(request, tmp_path, build, name, changes, seed, evaluations):
    source = name if name == "jinsha" else request.getfixturevalue("data") / "cases" / name / "case.toml"
    case = dataclasses.replace(cehho.load_case(source), **changes)
    (tmp_path / "river.inc").write_text("\n".join(builder_calls(case)) + "\n")
    output = run(*request.getfixturevalue(build).compile("replay", tmp_path), str(seed), str(evaluations))
    for line, expected in zip(output.splitlines(), python_lines(case, seed, evaluations), strict=True):
        assert [float.fromhex(word).hex() for word in line.split()] == [float(x).hex() for x in expected]
