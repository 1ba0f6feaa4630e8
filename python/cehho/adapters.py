"""A case in the form that other optimisers take.

Each function takes a Case or its Evaluator. By default the host minimises the fitness, objective + penalty x
violation. With `constrained=True` it gets the objective, and apart from it one inequality that holds exactly
where cehho calls a schedule feasible. A host is imported only when its adapter needs it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cehho._arguments import Floats, floats
from cehho._case import Case
from cehho._core import FEASIBILITY_TOLERANCE
from cehho._evaluator import Evaluator

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["pycma_problem", "pygmo_problem", "pymoo_problem", "scipy_problem"]


def scipy_problem(case: Case | Evaluator, *, constrained: bool = False) -> dict[str, Any]:
    """Keywords for SciPy: `differential_evolution(**scipy_problem(case))`.

    They also serve with `vectorized=True`, and with `workers`.
    """
    problem = _SciPyProblem(_evaluator(case), constrained)
    keywords: dict[str, Any] = {"func": problem.value, "bounds": problem.evaluator.bounds}
    if constrained:
        from scipy.optimize import NonlinearConstraint

        keywords["constraints"] = NonlinearConstraint(problem.constraint, -np.inf, 0.0)
    return keywords


def pymoo_problem(case: Case | Evaluator, *, constrained: bool = False) -> Any:
    """A `pymoo.core.problem.Problem` that scores each population as one batch."""
    from cehho._pymoo import CascadeProblem

    return CascadeProblem(_Problem(_evaluator(case), constrained))


def pygmo_problem(case: Case | Evaluator, *, constrained: bool = False) -> Any:
    """A user-defined problem with `batch_fitness`: `pygmo.problem(pygmo_problem(case))`."""
    return _PygmoProblem(_evaluator(case), constrained)


def pycma_problem(case: Case | Evaluator, *, constrained: bool = False, **options: Any) -> dict[str, Any]:
    """Keywords for pycma: `cma.fmin2(**pycma_problem(case))`, or `cma.fmin_con2` if constrained.

    `options` are pycma's own, such as `seed` and `maxfevals`. The search starts midway between the bounds,
    with a step for each level in proportion to its range.
    """
    problem = _PycmaProblem(_evaluator(case), constrained)
    lower, upper = problem.evaluator.lower, problem.evaluator.upper
    keywords = {
        "objective_function": problem.value,
        "x0": (lower + upper) / 2,
        "sigma0": 0.25,
        "options": {"bounds": [lower.tolist(), upper.tolist()], "CMA_stds": upper - lower} | options,
    }
    if constrained:
        return keywords | {"constraints": problem.constraints}
    return keywords | {"parallel_objective": problem.values}


def _evaluator(case: Case | Evaluator) -> Evaluator:
    evaluator = case if isinstance(case, Evaluator) else Evaluator(case)
    if evaluator.dim == 0:
        raise ValueError(f"case {evaluator.case.name!r} has no free level, so there is nothing to search")
    return evaluator


# Classes and not closures, because hosts pickle and deep-copy what they are given.


@dataclass(frozen=True)
class _Problem:
    evaluator: Evaluator
    constrained: bool

    def table(self, rows: ArrayLike) -> Floats:
        """A row a candidate: the value to minimise and, if constrained, one that must be at most 0."""
        if not self.constrained:
            return self.evaluator.batch(rows)[:, np.newaxis]
        return np.column_stack(self.parts(rows))

    def parts(self, x: ArrayLike) -> tuple[Any, Any]:
        objective, violation = self.evaluator.parts(x)
        return objective, violation - FEASIBILITY_TOLERANCE


class _SciPyProblem(_Problem):
    """SciPy sends one vector, or a batch with a COLUMN for each candidate, even when that is square."""

    def value(self, x: Floats) -> Any:
        if self.constrained:
            return self.parts(np.transpose(x))[0]
        return self.evaluator(x) if np.ndim(x) == 1 else self.evaluator.batch(np.transpose(x))

    def constraint(self, x: Floats) -> Floats:
        return np.array([self.parts(np.transpose(x))[1]])


class _PygmoProblem(_Problem):
    def fitness(self, x: Floats) -> tuple[float, ...]:
        return self.parts(x) if self.constrained else (self.evaluator(x),)

    def batch_fitness(self, flat: Floats) -> Floats:
        return self.table(floats(flat, "the batch").reshape(-1, self.evaluator.dim)).ravel()

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self.evaluator.lower, self.evaluator.upper

    def get_nic(self) -> int:
        return 1 if self.constrained else 0

    def get_name(self) -> str:
        return self.evaluator.case.name


class _PycmaProblem(_Problem):
    def value(self, x: Floats) -> Any:
        return self.parts(x)[0] if self.constrained else self.evaluator(x)

    def values(self, candidates: Sequence[Floats]) -> list[float]:
        return list(self.evaluator.batch(candidates).tolist())

    def constraints(self, x: Floats) -> list[float]:
        return [self.parts(x)[1]]
