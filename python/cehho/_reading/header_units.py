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
_UNKNOWN_UNIT = r"(?i)mm|in|inches|[MG]Wh|mgd|gpm|.{1,12}/(s|sec|min|h|hr|d|day|month|a|y|yr|year|km2)"
_USGS_PARAMETERS = {
    **dict.fromkeys(("00060", "00061", "72137"), "cfs"),
    **dict.fromkeys(("00062", "00065", "62614", "62615", "72020"), "ft"),
    "30208": "m3/s",
}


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
) -> Unit:
    """`given` if the file does not contradict it, or else what the file states, or else SI."""
    chosen = None if given is None else given_unit(given, quantity, key)
    where = f"{table.name}, column {table.names[column]!r}"
    for text, certain in _stated(table, column, typed):
        unit = parse_unit(text)
        if unit is None:
            if certain and not chosen and re.fullmatch(_UNKNOWN_UNIT, text.strip()):
                raise CaseError(f"{where} is in {text!r}, an unknown unit; convert the values, or set {key}")
        elif unit.measures(quantity):
            if chosen and (chosen.quantity != unit.quantity or not math.isclose(chosen.factor, unit.factor)):
                raise CaseError(
                    f"{where} is in {unit.name} by the file's own word, but {key} is {chosen.name!r}; "
                    f"leave {key} out, or correct the file"
                )
            return chosen or unit
        elif certain:
            raise CaseError(f"{where} is in {unit.name}, which is not a unit of {quantity}")
    return chosen or given_unit(USUAL_UNITS[quantity or "flow"][0], quantity)


def _stated(table: Table, column: int, typed: str) -> Iterator[tuple[str, bool]]:
    """Texts that may be the column's unit, nearest first, and whether each is surely meant for it."""
    yield typed, True
    if "agency_cd" in table.names:
        codes = table.names[column].split("_")
        if "parameter_cd" in table.names:
            codes = [table.columns[table.names.index("parameter_cd")][0].zfill(5)]
        yield from ((_USGS_PARAMETERS[code], True) for code in codes if code in _USGS_PARAMETERS)
    for place, label in enumerate(table.labels[column]):
        if brackets := re.search(_BRACKETS, label):
            yield from ((part, True) for part in (brackets[1], *brackets[1].split(",")))
        yield (label, True) if place and "/" in label else ("", False)
        yield _suffix(label), False
    for title in table.titles:
        line = unicodedata.normalize("NFKC", title).strip('",;\t ')
        if stated := re.search(r"(?i)(?:\bunits?(?: of measure)?|单位) *[:= ] *(.+?)\)?$", line):
            yield stated[1], "/" in stated[1] and len(table.columns) <= 3
        elif ending := re.search(r"(?:\(([^()]+)\)|\bin (\S+))$", line):
            yield ending[1] or ending[2], False
