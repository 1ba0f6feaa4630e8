"""The unit of a column: the one that the user gives, or the one that the file states."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cehho._errors import CaseError, suggestion
from cehho._units import USUAL_UNITS, Unit, parse_unit

if TYPE_CHECKING:
    from cehho._reading.table import Table

_BRACKETS = r"\s*[(\[（【]([^()\[\]（）【】]*)[)\]）】]$"
_UNKNOWN_UNIT = (
    r"(?i)mm|in|inches|[MG]Wh|mgd|gpm|.{1,12}/(s|sec|min|h|hr|d|day|month|a|y|yr|year|km2)"
    r"|.*(m[3³]|\b(cfs|ft[3³]?|feet|acre)\b).*"
)
_IN_TITLE = (
    r"(?i)(?:\bunits? *[:= ]|单位 *:|\bin )(?=([^,;()]+))"
    # A last number that is no year makes the line a detail of the station, such as "Altitude (ft): 1234".
    r"|\(([^()]+)\)(?![ :=]*(?!(?:19|20)\d\d$)[-\d][\d.,]*$)"
)
_USGS_PARAMETERS = {
    **dict.fromkeys(("00060", "00061", "72137"), "discharge (cfs)"),
    **dict.fromkeys(("00062", "62614", "62615", "72020"), "elevation (ft)"),
    "00065": "gage height (ft)",
    "30208": "discharge (m3/s)",
}


def usgs_labels(names: list[str], first_row: list[str]) -> list[str]:
    """What each column of an RDB file holds, which its name, or a column beside it, gives as a code."""
    parameter = first_row[names.index("parameter_cd")].zfill(5) if "parameter_cd" in names else ""
    codes = [[parameter] if name == "mean_va" else name.split("_") for name in names]
    return [
        "" if parts[-1] == "cd" else next(filter(None, map(_USGS_PARAMETERS.get, parts[-2:])), "")
        for parts in codes
    ]


def without_unit(label: str) -> str:
    bare = re.sub(_BRACKETS, "", label)
    return bare if bare != label else label.removesuffix(_suffix(label)).rstrip(" _,/")


def _suffix(label: str) -> str:
    """The unit at the end of a name such as flow_cfs or 流量 m3/s, or nothing."""
    starts = (0, *(gap.end() for gap in re.finditer(r"[ _,/]+", label[:200])))
    return next((label[start:] for start in starts if parse_unit(label[start:])), "")


def given_unit(text: object, quantity: str | None, key: str = "unit") -> Unit:
    unit = parse_unit(text) if isinstance(text, str) else None
    if unit is None or not unit.measures(quantity):
        usual = USUAL_UNITS[quantity] if quantity else (*USUAL_UNITS["flow"], *USUAL_UNITS["level"])
        if unit:
            raise CaseError(f"{key} {text!r} is not a unit of {quantity}: choose from {', '.join(usual)}")
        raise CaseError(f"unknown {key} {text!r}: {suggestion(text, usual)}")
    return unit


def column_unit(
    table: Table, column: int, typed: str, given: object, quantity: str | None, key: str = "unit"
) -> tuple[Unit, tuple[str, ...]]:
    """`given` if the header does not contradict it, or else what the file states, or else SI; and notes."""
    chosen = None if given is None else given_unit(given, quantity, key)
    where = f"{table.name}, column {table.names[column]!r}"
    for text, certain in _stated(table, column, typed):
        unit = parse_unit(text)
        if unit and unit.measures(quantity):
            if chosen and (chosen.quantity != unit.quantity or not math.isclose(chosen.factor, unit.factor)):
                raise CaseError(
                    f"{where} is in {unit.name} by the file's own word, but {key} is {chosen.name!r}; "
                    f"leave {key} out, or correct the file"
                )
            return chosen or unit, ()
        if certain and not chosen and (unit or re.fullmatch(_UNKNOWN_UNIT, text.strip())):
            fault = f"not a unit of {quantity}" if unit else "an unknown unit"
            raise CaseError(f"{where} is in {text!r}, {fault}; take another column, convert it, or set {key}")
    default = given_unit(USUAL_UNITS[quantity or "flow"][0], quantity)
    titled = [] if chosen else [unit for unit in _in_titles(table) if unit.measures(quantity)]
    if len({(unit.quantity, unit.factor) for unit in titled}) > 1:
        raise CaseError(f"{where}: the titles name both {titled[0].name} and {titled[-1].name}; set {key}")
    if titled and (titled[0].quantity, titled[0].factor) != (default.quantity, 1.0):
        return titled[0], (f"{where} was read in {titled[0].name}, as the title says; if not, set {key}",)
    return chosen or default, ()


def _stated(table: Table, column: int, typed: str) -> Iterator[tuple[str, bool]]:
    """Texts that may be the column's unit, nearest first, and whether each is surely meant as one."""
    yield typed, True
    for place, label in enumerate(table.labels[column]):
        if brackets := re.search(_BRACKETS, label):
            yield from ((part, True) for part in brackets[1].split(", "))
        if place and "/" in label and len(label.split()) == 1:
            yield label, True
        yield _suffix(label), False
    for title in table.titles:
        if table.agency == "GRDC" and (stated := re.search(r"Unit(?: of measure)?: *(\S+)", title)):
            yield stated[1], True


def _in_titles(table: Table) -> Iterator[Unit]:
    """The units in lines such as "Unit: cfs", "Monthly inflow (hm3)" or "Levels in ft"."""
    for title in [] if table.agency else table.titles:
        line = unicodedata.normalize("NFKC", title[:500]).strip('",;\t ')
        for found in re.finditer(_IN_TITLE, line):
            words = (found[1] or found[2]).split()
            units = (parse_unit(" ".join(words[:count])) for count in range(min(len(words), 4), 0, -1))
            if unit := next(filter(None, units), None):
                yield unit
