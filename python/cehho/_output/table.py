"""A schedule as one wide table: a row for the start, then a row for the end of each period."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cehho._arguments import Floats
from cehho._errors import import_extra
from cehho._horizon import DAY
from cehho._output.text import csv_text
from cehho._schedule import Schedule, unregulated_flow

if TYPE_CHECKING:
    import pandas

DATE_HEADER = "date"
# Says in words which period a row's flows belong to, since the row's date is the day after it.
PERIOD_HEADER = "period ended"


def level_header(reservoir: str) -> str:
    return f"{reservoir} level (m)"


def schedule_csv(schedule: Schedule) -> str:
    columns = _numbers(schedule)
    dates = schedule.case.horizon.boundaries.astype(str).tolist()
    table = np.column_stack(list(columns.values()))
    rows = zip(dates, _periods(schedule), table, strict=True)
    body = ([date, period, *numbers.tolist()] for date, period, numbers in rows)
    return csv_text([[DATE_HEADER, PERIOD_HEADER, *columns], *body])


def to_pandas(schedule: Schedule) -> pandas.DataFrame:
    library = import_extra("pandas", "all", "a pandas table")
    dates = library.DatetimeIndex(schedule.case.horizon.boundaries, name=DATE_HEADER)
    return library.DataFrame({PERIOD_HEADER: _periods(schedule), **_numbers(schedule)}, index=dates)


def _periods(schedule: Schedule) -> list[str]:
    boundaries = schedule.case.horizon.boundaries
    spans = zip(boundaries[:-1].astype(str), (boundaries[1:] - DAY).astype(str), strict=True)
    return ["(start)", *(f"{first} to {last}" for first, last in spans)]


def _numbers(schedule: Schedule) -> dict[str, Floats]:
    """The columns by header. No quantity's name ends another's, so different names never share a header."""
    case = schedule.case
    names = [reservoir.name for reservoir in case.reservoirs]
    columns = dict(zip(map(level_header, names), schedule.levels, strict=True))
    columns |= {f"{name} storage (m3)": row for name, row in zip(names, schedule.storage, strict=True)}
    by_period = {
        "inflow (m3/s)": schedule.inflow,
        "outflow (m3/s)": schedule.outflow,
        "turbine flow (m3/s)": schedule.turbine_flow,
        "spill (m3/s)": schedule.spill,
        "head (m)": schedule.head,
        "power (MW)": schedule.power,
    }
    for quantity, table in by_period.items():
        columns |= {f"{name} {quantity}": _after_start(row) for name, row in zip(names, table, strict=True)}
    flows = zip(case.sections, unregulated_flow(case), schedule.section_flow, strict=True)
    for section, unregulated, regulated in flows:
        columns[f"{section.name} natural flow (m3/s)"] = _after_start(section.natural_flow)
        columns[f"{section.name} unregulated flow (m3/s)"] = _after_start(unregulated)
        columns[f"{section.name} regulated flow (m3/s)"] = _after_start(regulated)
    return columns


def _after_start(values: Floats) -> Floats:
    return np.concatenate([[np.nan], values])
