"""Release schedules for hydropower cascades that keep the river's flow close to natural."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from cehho._case import Case
from cehho._core import simd, version
from cehho._dtw import dtw, dtw_batch, dtw_path
from cehho._errors import CaseError
from cehho._evaluator import Evaluator
from cehho._horizon import Horizon
from cehho._optimize import optimize
from cehho._parts import Reservoir, Section
from cehho._result import Result
from cehho._schedule import Schedule, Violation, simulate

if TYPE_CHECKING:
    from cehho._library import c_include_dir, c_library_dir
    from cehho._minimize import minimize
    from cehho._output import load_result, save
    from cehho._reading import load_case, read_series
    from cehho._study import compare
else:
    # These load on first use, to keep start-up short.
    _LAZY = {
        "c_include_dir": "_library",
        "c_library_dir": "_library",
        "compare": "_study",
        "load_case": "_reading",
        "load_result": "_output",
        "minimize": "_minimize",
        "read_series": "_reading",
        "save": "_output",
    }

    def __getattr__(name: str) -> Any:
        if name in ("adapters", "plots"):
            return importlib.import_module(f"cehho.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'cehho' has no attribute {name!r}")
        return getattr(importlib.import_module(f"cehho.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "adapters", "plots"]


__version__ = version()
del version

__all__ = [
    "Case",
    "CaseError",
    "Evaluator",
    "Horizon",
    "Reservoir",
    "Result",
    "Schedule",
    "Section",
    "Violation",
    "c_include_dir",
    "c_library_dir",
    "compare",
    "dtw",
    "dtw_batch",
    "dtw_path",
    "load_case",
    "load_result",
    "minimize",
    "optimize",
    "read_series",
    "save",
    "simd",
    "simulate",
]
