"""The exact solver: the best schedule, and a lower bound that proves how good it is.

`solver` runs the stages and `search` the tree. Bounds come from `warping` (each section alone), `pricing`
(the sections together) and `relaxation` (fixed paths); schedules come from `scout` and `local`.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cehho._case import Case
from cehho._errors import import_extra
from cehho._evaluator import Evaluator
from cehho._exact.clock import Clock, Stopped
from cehho._exact.verdict import verdict
from cehho._result import Result
from cehho._schedule import simulate


def require_solver(purpose: str) -> None:
    """Raise MissingExtraError, naming `purpose`, unless the solver's dependencies are installed."""
    for module in ("scipy.sparse", "clarabel"):
        import_extra(module, "exact", purpose)


def solve(
    case: Case, *, seed: int, time_limit: float, progress: Callable[[float, float], object] | None
) -> Result:
    require_solver("the exact solver")
    from cehho._exact.river import River
    from cehho._exact.solver import Solver

    clock = Clock(time_limit, progress)
    solver, ending = Solver(River(case), clock, seed), None
    clock.fitness = lambda: solver.incumbent.best.fitness
    try:
        solver.run()
    except Stopped as stop:
        ending = str(stop)
    incumbent, bound = solver.incumbent, solver.bound
    schedule = simulate(case, incumbent.best.levels)
    status, message = verdict(schedule, bound, bound >= incumbent.target, ending)
    evaluations, history = np.array([*incumbent.history, (incumbent.evaluations, schedule.fitness)]).T
    return Result(
        schedule=schedule,
        x=Evaluator(case).vector(schedule.levels),
        algorithm="exact",
        seed=seed,
        settings={"time_limit": time_limit},
        evaluations=incumbent.evaluations,
        seconds=clock.seconds,
        history=history,
        history_evaluations=evaluations,
        status=status,
        lower_bound=bound if bound < math.inf else None,
        message=message,
    )
