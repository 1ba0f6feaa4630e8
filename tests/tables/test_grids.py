"""Grids: tables with months, dekads or days across, and those that only look like one."""

import calendar

import numpy as np
import pytest

import cehho
from support.records import grid, lines, read

MONTHS, NAMES = range(1, 13), list(calendar.month_abbr)
YEARS = (2007, 2008)


def flow(year, month, day=1):
    """A value that tells its date; empty where there is no such day."""
    return f"{year - 1990}{month:02}.{day:02}" if day <= calendar.monthrange(year, month)[1] else ""


def dekads(year):
    return [flow(year, month, day) for month in MONTHS for day in (1, 11, 21)]


def days(year, month, pad=""):
    return [flow(year, month, day) or pad for day in range(1, 32)]


def yearbook(year, corner="Day"):
    return [
        [corner, *NAMES[1:]],
        *([day, *(flow(year, month, day) for month in MONTHS)] for day in range(1, 32)),
    ]


def by_dekads(*header):
    return grid(*header, *([year, *dekads(year)] for year in YEARS))


def dekads_down(name, marks, merged=False):
    rows = (
        ["" if merged and day > 1 else year, mark, *(flow(year, month, day) for month in MONTHS)]
        for year in YEARS
        for mark, day in zip(marks, (1, 11, 21), strict=True)
    )
    return grid(["Year", name, *NAMES[1:]], *rows)


def by_months(header, row):
    return grid(header, *(row(year, month) for year in YEARS for month in MONTHS))


MERGED = ["Year", *(cell for name in NAMES[1:] for cell in (name, "", ""))]
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
WATER = [10, 11, 12, *range(1, 10)]
GRIDS = {
    "dekad": [
        by_dekads(["年份", *(f"{month}月{part}旬" for month in MONTHS for part in "上中下")]),
        by_dekads(["Year", *(f"{name}-{part}" for name in NAMES[1:] for part in ("I", "II", "III"))]),
        by_dekads(
            ["Year", *(f"{name} {part}" for name in NAMES[1:] for part in ("1-10", "11-20", "21-end"))]
        ),
        by_dekads(["Year", *(f"{name}_D{part}" for name in NAMES[1:] for part in (1, 2, 3))]),
        by_dekads(["Year", *range(1, 37)]),
        by_dekads(["Year", *(f"{name} {part}" for name in NAMES[1:] for part in (1, 2, 3))]),
        by_months(
            ["year", "month", "dek1", "dek2", "dek3"], lambda y, m: [y, m, *dekads(y)[3 * m - 3 : 3 * m]]
        ),
        grid(
            *(
                [f"{NAMES[m]}-{'I' * k} {y}", flow(y, m, 10 * k - 9)]
                for y in YEARS
                for m in MONTHS
                for k in (1, 2, 3)
            )
        ),
        by_dekads(["Year", *(f"D{number}" for number in range(1, 37))]),
        by_dekads(["Year", *(f"{month}-{part}" for month in MONTHS for part in (1, 2, 3))]),
        by_dekads(MERGED, ["", *["上旬", "中旬", "下旬"] * 12]),
        by_dekads(MERGED, ["", *["early", "mid", "late"] * 12]),
        by_dekads(MERGED, ["", *[1, 2, 3] * 12]),
        by_dekads(["年", *(cell for month in MONTHS for cell in (month, "", ""))], ["", *"上中下" * 12]),
        dekads_down("旬", ["上旬", "中旬", "下旬"]),
        dekads_down("", ["I", "II", "III"], merged=True),
        dekads_down("Period", [1, 2, 3]),
        dekads_down("Days", ["1-10", "11-20", "21-31"]),
        by_months(
            ["年", "月", "上旬", "中旬", "下旬", "月平均"],
            lambda y, m: [y, m, *dekads(y)[3 * m - 3 : 3 * m], 5],
        ),
        grid(
            ["", *YEARS],
            *zip((f"{m}月{part}旬" for m in MONTHS for part in "上中下"), *map(dekads, YEARS), strict=True),
        ),
        grid(
            *([y, m, part + 1, flow(y, m, 10 * part + 1)] for y in YEARS for m in MONTHS for part in range(3))
        ),
    ],
    "day": [
        grid(
            ["2007年 逐日平均流量表"],
            *yearbook(2007, "日\\月"),
            ["平均", *[5] * 12],
            ["2008年"],
            *yearbook(2008, "日\\月"),
        ),
        grid(*yearbook(2007, 2007), ["Mittel", *[5] * 12], *yearbook(2008, 2008)),
        "".join(
            f"Year: {year}\n"
            + "".join("".join(f"{cell:>9}" for cell in row) + "\n" for row in yearbook(year))
            for year in YEARS
        ),
        grid(
            ["Year", *yearbook(0 + 2007)[0]], *([year, *row] for year in YEARS for row in yearbook(year)[1:])
        ),
        by_months(["Year", "Month", *range(1, 32)], lambda y, m: [y, m, *days(y, m, -999)]),
        by_months(
            ["Jahr", "Monat", *(f"T{day}" for day in range(1, 32))],
            lambda y, m: [y, NAMES[m], *days(y, m, 0)],
        ),
        by_months(
            [
                "STATION",
                "YEAR",
                "MONTH",
                "NO_DAYS",
                *(f"{word}{day}" for day in range(1, 32) for word in ("FLOW", "FLOW_SYMBOL")),
            ],
            lambda y, m: ["05A", y, m, 31, *(cell for value in days(y, m) for cell in (value, "B"))],
        ),
        by_months(
            [
                "Codigo",
                "Data",
                "Media",
                *(f"Vazao{day:02}{word}" for word in ("", "Status") for day in range(1, 32)),
            ],
            lambda y, m: [99, f"01/{m:02}/{y}", 5, *days(y, m), *[1] * 31],
        ),
        grid(
            ["", *(cell for day in range(1, 32) for cell in (f"{day}日", ""))],
            *(
                row
                for y in YEARS
                for row in (
                    [f"{y}年"],
                    *([f"{m}月", *(cell for each in days(y, m) for cell in (each, " "))] for m in MONTHS),
                )
            ),
        ),
        grid(
            ["Month", "Day", *YEARS],
            *([m, d, *(flow(y, m, d) for y in YEARS)] for m in MONTHS for d in range(1, 32)),
        ),
        grid(
            ["Date", *YEARS],
            *([f"{d}-{NAMES[m]}", *(flow(y, m, d) for y in YEARS)] for m in MONTHS for d in range(1, 32)),
        ),
        by_months([], lambda y, m: [y, m, *days(y, m)]),
    ],
    "month": [
        grid([*NAMES[1:], ""], *([*(flow(year, month) for month in MONTHS), year] for year in YEARS)),
        grid(["Rok", *ROMAN], *([year, *(flow(year, month) for month in MONTHS)] for year in YEARS)),
        grid(
            ["Month", *YEARS], *([NAMES[month], *(flow(year, month) for year in YEARS)] for month in MONTHS)
        ),
        grid(
            ["año", *(f"m{month}" for month in MONTHS)], *([y, *(flow(y, m) for m in MONTHS)] for y in YEARS)
        ),
        grid(
            ["start", "end", *(NAMES[month] for month in WATER), "Total"],
            *(
                [y, y + 1, *(flow(y + (m < 10), m) if y + (m < 10) in YEARS else "NA" for m in WATER), 9]
                for y in (2006, *YEARS)
            ),
        ),
        grid(*([year, month, flow(year, month)] for year in YEARS for month in MONTHS), joint=" "),
    ],
}


@pytest.mark.parametrize(
    ("step", "text"), [(step, text) for step in GRIDS for text in GRIDS[step]], ids=lambda text: text[:30]
)
def test_grids(write, step, text):
    record, _ = read(write(text))
    present = ~np.isnan(record.values)
    assert (record.step, present.sum()) == (step, {"dekad": 72, "day": 731, "month": 24}[step])
    expected = [float(flow(date.year, date.month, date.day)) for date in record.dates[present].tolist()]
    assert record.values[present].tolist() == expected


def test_columns_of_a_grid(write):
    path = write(GRIDS["day"][7])
    assert read(path, column="Vazao")[0].step == "day"
    assert read(path, column="Media")[0].values.tolist() == [5] * 24
    with pytest.raises(cehho.CaseError, match="days across: set column = 'vazao'"):
        read(path, column="Vazao31")


@pytest.mark.parametrize("count", [3, 12, 31])
def test_numbered_stations_are_no_grid(write, count):
    header = ["date", *(f"S{number}" for number in range(1, count + 1))]
    path = write(by_months(header, lambda y, m: [f"{y}-{m:02}-01", *(m + day / 2 for day in range(count))]))
    assert read(path, column="S3")[0].values.tolist() == [*range(2, 14)] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (by_dekads(MERGED), "several columns for each month"),
        (by_dekads(MERGED, ["", *"abc" * 12]), "several columns for each month"),
        (by_dekads(["Year", *(name for name in NAMES[1:] for _ in "abc")]), "repeated"),
        (dekads_down("", ["", "", ""], merged=True), "repeated"),
        (by_dekads(MERGED, ["", *"EML" * 12]), "several columns for each month"),
        (dekads_down("Teil", "ABC", merged=True), "column 'Teil' tells apart"),
        (grid(*yearbook(2008)), "no column of years, and no line above"),
        (grid(["Gauge of 1952 as it ran in 2008"], *yearbook(2008)), "name 1952 and 2008"),
        (grid(["2007"], *yearbook(2008)), "day that 2007 does not have"),
        (grid(["year", "viikko", "flow"], *([2008, week, 5.5] for week in range(1, 53))), "date_columns"),
        ("date,flow\n" + lines("{d:%Y}-D{d:%j},{q}"), "'2008-D048' is not a date.*date_format"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(write, text, message):
    with pytest.raises(cehho.CaseError, match=message):
        read(write(text))
