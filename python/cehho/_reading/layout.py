"""Finds the table in a grid: its header, its rows of data, and what surrounds them."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from cehho._errors import CaseError
from cehho._reading.dates import ROLES, month_number
from cehho._reading.grid import Grid, kind, split
from cehho._reading.text import fold
from cehho._units import parse_unit

_MOST_TITLE_ROWS = 500
_SUMMARY = (
    r"(?i)(grand |annual |monthly )?(totals?|sum|summe|mean|average|avg|median|min(imum)?|max(imum)?)\b"
    r"|合计|总计|(多年|年)?平均|均值|最[大小]"
)

Row = tuple[int, list[str]]


class Layout(NamedTuple):
    headers: list[list[str]]  # the row of names, then the rows of units or groups beside it
    body: list[Row]
    kinds: list[str]  # what each column mostly holds
    titles: list[str]  # the lines above the header
    notes: list[str]  # the rows that were left out


def find_layout(grid: Grid) -> Layout:
    # The row below the header of a USGS RDB file gives the columns' widths and types.
    rows = [row for row in grid.rows if not _is_rdb_format(row[1])]
    kinds, anchor = _column_kinds(grid.name, rows)
    valued = [column for column, usual in enumerate(kinds) if usual in ("number", "date")]

    def hits(cells: list[str]) -> int:
        return sum(kind(_at(cells, column)) == kinds[column] for column in valued)

    def is_data(cells: list[str]) -> bool:
        return kind(_at(cells, anchor)) == kinds[anchor] and not any(
            fold(cell) in ROLES for cell in cells[:3]
        )

    def is_header(cells: list[str]) -> bool:
        named = sum(bool(_at(cells, column)) for column in valued)
        if named < (len(valued) + 1) // 2 or is_data(cells):
            return False
        # Station numbers and the months 1 to 12 are names too.
        return not hits(cells) or any(fold(cell) in ROLES for cell in cells) or _counts_months(cells)

    head = [cells for _, cells in rows[:_MOST_TITLE_ROWS]]
    first = next((index for index, cells in enumerate(head) if is_header(cells)), len(head))
    start = next((index for index in range(first, len(head)) if is_data(head[index])), None)
    if start is None or sum(hits(cells) >= max(len(valued), 2) for cells in head[:first]) > 1:
        start = next((index for index, cells in enumerate(head) if is_data(cells)), 0)
    # Rows between the header and the first sound row are data with a fault, which must not be lost.
    end = next((index + 1 for index in reversed(range(start)) if is_header(head[index])), start)
    if end == start and start and not is_header(head[start - 1]) and len(head[start - 1]) >= len(kinds) > 1:
        top = start - 1 if sum(map(bool, head[start - 1])) > 1 else start
    else:
        top = end
        while top and sum(map(bool, head[top - 1])) >= min(2, len(valued) - 1, 1 + (top < end)):
            if top < end and (rows[top][0] - rows[top - 1][0] > 1 or is_data(head[top - 1])):
                break
            top -= 1
    headers = _names_first(head[top:end]) or _commented_header(grid, len(kinds))
    titles = [*grid.comments, *(" ".join(filter(None, cells)) for cells in head[:end])]
    body, notes = _body(grid, rows[end:], headers, kinds, anchor)
    return Layout(headers, body, kinds, titles, notes)


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _is_rdb_format(cells: list[str]) -> bool:
    return cells[0][-1:] in ("s", "d", "n") and all(re.fullmatch(r"\d+[sdn]", cell) for cell in cells)


def _counts_months(cells: list[str]) -> bool:
    return {str(month) for month in range(1, 13)} <= {cell.lstrip("0") for cell in cells}


def _column_kinds(name: str, rows: list[Row]) -> tuple[list[str], int]:
    """What each column mostly holds, and the column that best marks a row of data."""
    sample = [[kind(cell) for cell in cells] for _, cells in rows[:: len(rows) // 12 + 1] + rows[-3:]]
    sample = [row for row in sample if "number" in row or "date" in row]
    if not sample:
        raise CaseError(f"{name} has no rows of numbers")
    counts = [
        Counter(row[column] for row in sample if column < len(row) and row[column] != "blank")
        for column in range(max(map(len, sample)))
    ]
    kinds = [max(("date", "number", "text"), key=each.__getitem__) if each else "blank" for each in counts]
    # A title such as "Exported, 2024-05-01" must not pass for a column of dates.
    anchor = max(
        range(len(kinds)),
        key=lambda column: max(2 * counts[column]["date"], counts[column]["number"]),
    )
    kinds[anchor] = "date" if 2 * counts[anchor]["date"] >= counts[anchor]["number"] else "number"
    return kinds, anchor


def _names_first(headers: list[list[str]]) -> list[list[str]]:
    def rank(index: int) -> tuple[int, int, int]:
        cells = [cell for cell in headers[index] if cell]
        timed = any(fold(cell) in ROLES or month_number(cell) for cell in cells)
        return len({cell for cell in cells if not parse_unit(cell)}), timed, index

    if not headers:
        return []
    main = max(range(len(headers)), key=rank)
    return [headers[main], *headers[:main], *headers[main + 1 :]]


def _commented_header(grid: Grid, width: int) -> list[list[str]]:
    """NumPy and gnuplot put the names in the last comment."""
    if not grid.comments:
        return []
    rows = split(grid.comments[-1].removeprefix("#"), grid.separator, grid.name)
    return [cells for _, cells in rows if len(cells) == width]


def _body(
    grid: Grid, rows: list[Row], headers: list[list[str]], kinds: list[str], anchor: int
) -> tuple[list[Row], list[str]]:
    width = max(map(len, headers)) if headers else Counter(len(row[1]) for row in rows).most_common(1)[0][0]
    body, notes = [], []
    for number, cells in rows:
        key = _at(cells, anchor)
        if not key[:1].isdecimal() or (len(key) > 10 and not any(cells[anchor + 1 :])):
            if cells in headers:
                continue
            if kind(key) != kinds[anchor] and _is_remark(cells, key):
                label = next(filter(None, cells))[:40]
                notes.append(f"{grid.name}, row {number}: {label!r} is not data, and was left out")
                continue
        if len(cells) != width:
            _check_width(grid, number, cells, width)
            cells = (cells + [""] * width)[:width]
        body.append((number, cells))
    if not body:
        raise CaseError(f"{grid.name} has no rows of numbers")
    return body, notes


def _is_remark(cells: list[str], key: str) -> bool:
    """Whether a row holds totals, or words alone."""
    found = {kind(cell) for cell in cells}
    if "text" in found and not found & {"number", "date"}:
        return True
    return any(re.match(_SUMMARY, cell) for cell in cells) or bool(re.match(r"\D+[:：]", key))


def _check_width(grid: Grid, number: int, cells: list[str], width: int) -> None:
    if grid.separator == " ":
        cure = "with spaces as separators, mark a missing value with NA and put names with spaces in quotes"
    elif any(cells[width:]):
        cure = f"put a number or a text that holds {grid.separator!r} in quotes, or name the extra column"
    else:
        return
    raise CaseError(f"{grid.name}, row {number} has {len(cells)} cells, but the table has {width}: {cure}")
