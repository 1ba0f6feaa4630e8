"""Layouts that are found, rows that are not one series, and the keys that state what is not found."""

import datetime

import numpy as np
import pytest

import cehho
from support.records import CFS, DAYS, FLOWS, assert_reads, grid, lines, read, with_gaps

DETAILS = "Gauge: Mill\nDatum:\n  since:   height [m]:\n  01.01.1971   612.40\n  01.01.1990   611.90\n"


@pytest.mark.parametrize(
    "text",
    [
        *(
            lines(row)
            for row in (
                *("{d:%Y%m%d}1200 {q}", "{d:%Y%m%d}120000;{q}", "{d:%Y%m%d}12,{q}", "{d:%Y%m%d}/1200 {q}"),
                *(
                    "{d:%Y%m%d} 0000,{q}",
                    "{d:%Y%m%d}T0600Z,{q}",
                    "{d:%Y%m%d},0000,{q}",
                    "{d:%Y%m%d} 1200 {q}",
                ),
                *(
                    "{d:%d%b%Y}  0030,{q}",
                    "{d:%d%b%Y} 2400,{q}",
                    '"{d:%d %b %Y}, 24:00",{q}',
                    "{d:%d%b%Y}:00:00:00,{q}",
                ),
                *("{d:%a} {d:%d %B %Y};{q}", "{d.year}년 {d.month}월 {d.day}일,{q}", "{d:%d %b %Y} {q}"),
                *(
                    "0999 {d:%Y %m %d}  {q:7.2f} A",
                    "{d.day};{d.month};{d.year};{q}",
                    "{d.month}\t{d.day}\t{d.year}\t{q}",
                ),
                *("{d:%Y,%m,%d},00:00,{q}", "{d:%Y,%b,%d},{q}"),
            )
        ),
        *(
            header + "\n" + lines(row)
            for header, row in (
                ("codigo_estacion,agno,mes,dia,valor", "0999,{d:%Y,%m,%d},{q}"),
                ("vuosi,kuukausi,päivä,virtaama", "{d:%Y,%m,%d},{q}"),
                ("YYYY;MM;DD;qobs", "{d:%Y;%m;%d};{q}"),
                ("year,doy,flow", "{d:%Y,%j},{q}"),
                ("month,day,flow", "{d:%Y-%m,%d},{q}"),
                ("WY,year,month,day,flow", "2008,{d:%Y,%m,%d},{q}"),
                ("station,stamp,flow", "19010203,{d:%Y%m%d},{q}"),
                ("exported,observed,flow", "2024-05-01,{d},{q}"),
                ("Date Flow", "{d} 00:00 {q}"),
                ("Date Flow (m3/s)", "{d} {q}"),
                ("Title: \"Z.csv\"\n9001,PST,'INFLOW'", "{d:%Y%m%d},0000,{q}"),
                ("Pick one or more:\nQD 1960-2004 Mean flow\n----\n\n", "{d.month}/{d.day}/{d.year}\t{q}"),
                ("Datum;Flöde;Kvalitet;;", "{d};{q};G;;;Remark"),
                (DETAILS + "Values:", "{d:%d.%m.%Y} 00:00:00     {q}"),
                (DETAILS + "DATA", "{d:%d.%m.%Y} 00:00:00     {q}"),
                ("Valid from;Datum\n1971-01-01;612.4\n1990-01-01;611.9\n\nDate;Flow", "{d};{q}"),
                (
                    "# GRDC STATION DATA FILE\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag",
                    "{d};--:--;{q};-999.000;-999",
                ),
                (
                    "# GRDC STATION DATA FILE\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag",
                    "{d};--:--;1.5;{q};1",
                ),
            )
        ),
    ],
    ids=lambda text: text[:30],
)
def test_rows(write, text):
    assert_reads(write(text))


def test_dates_across_and_after_their_time(write):
    assert_reads(write(grid(["station", *DAYS], ["A", *FLOWS], ["B", *STAGES])), column="A")
    assert_reads(write(lines("00:00:00 {d:%d/%m/%Y},{q}") + "Printed,2024-05-01\n"))


def test_columns_of_fixed_width(write):
    rows = lines("{d:%Y%m%d}   {q:>9}  {i:4}", flows=with_gaps(""))
    assert_reads(write("DATE       D AVG F/R  QUAL\n" + rows), with_gaps(np.nan), column="D AVG F/R")
    rows = lines("{d}  {q:>7}  {i:5}", flows=with_gaps("", [0, 44]))
    assert_reads(write("Date          Upper  Lower\n" + rows), with_gaps(np.nan, [0, 44]), column="Upper")
    assert_reads(write(lines("{d} {q}", flows=with_gaps("7.5 E"))), with_gaps(7.5))


@pytest.mark.parametrize("row", ["{d:%d%b%Y %H%M},{q}", "{d:%Y %m %d %H} {q}", "{d:%Y%m%d,%H%M},{q}"])
def test_hours(write, row):
    hours = [datetime.datetime(2008, 2, 28) + datetime.timedelta(hours=hour) for hour in range(45)]
    record, _ = read(write(lines(row, hours)))
    assert (record.dates.tolist(), record.values.tolist()) == (hours, FLOWS)


def test_a_column_of_hours_moves_no_date_that_is_whole(write):
    hours = [datetime.datetime(2008, 2, 28) + datetime.timedelta(hours=hour) for hour in range(45)]
    assert read(write("time,hour,flow\n" + lines("{d},{d.hour},{q}", hours)))[0].dates.tolist() == hours
    assert_reads(write("date,flow,hour\n" + lines("{d},{q},24").replace(",24\n", ",1\n", 9)), column="flow")


def test_one_month_with_short_years(write):
    days = [datetime.date(2015, 1, day) for day in range(1, 32)]
    assert "set date_order" in assert_reads(
        write(lines("{d:%d/%m/%y},{q}", days, FLOWS[:31])), FLOWS[:31], days
    )


LATER = [day + datetime.timedelta(45) for day in DAYS]
STAGES = [round(each / 50, 2) for each in FLOWS]


@pytest.mark.parametrize("others", [DAYS, LATER, [*DAYS[-3:], *LATER[:-3]]], ids=["same", "later", "overlap"])
@pytest.mark.parametrize(
    ("header", "row", "name", "labels"),
    [
        ("ID,PARAM,Date,Value", "09Z,@,{d},{q}", "PARAM", ("1", "2")),
        ("nom_reservatorio,din_instante,Value", "@,{d},{q}", "nom_reservatorio", ("SERRA UM", "SERRA DOIS")),
        ("date,Value,station_id", "{d},{q},@", "station_id", ("0101", "0102")),
        ("date,variable,Value", "{d},@,{q}", "variable", ("Q", "H")),
        ("asema,date,Value", "@,{d},{q}", "asema", ("11", "12")),
        ("date,suure,Value", "{d},@,{q}", "suure", ("virtaama", "korkeus")),
        ("date,Value,kind", "{d},{q},@", "kind", ("Q", "H")),
        ("日期,站名,Value", "{d},@,{q}", "站名", ("屏山", "宜昌")),
    ],
)
def test_one_series_holds_one_thing(write, others, header, row, name, labels):
    path = write(
        f"{header}\n"
        + lines(row.replace("@", labels[0]))
        + lines(row.replace("@", labels[1]), others, STAGES)
    )
    with pytest.raises(cehho.CaseError, match=f"column '{name}' tells apart.*where = "):
        read(path, column="Value")
    assert_reads(path, where={name: labels[0]})
    assert_reads(path, STAGES, others, where={name: labels[1]})


def test_one_station_in_two_spellings(write):
    text = "station,date,flow\n" + lines("Old Mill,{d},{q}").replace("Old Mill", "OLD\xa0MILL", 3)
    assert_reads(write(text))


def test_levels_of_quality(write):
    path = write("Consistencia,date,flow\n" + lines("2,{d},{q}") + lines("1,{d},{q}", DAYS[:9], STAGES[:9]))
    with pytest.raises(cehho.CaseError, match="column 'Consistencia' tells apart"):
        read(path)
    assert_reads(path, where={"Consistencia": 2})
    path = write("date,flow,status\n" + lines("{d},{q},approved") + lines("{d},{q},provisional", LATER))
    assert assert_reads(path, FLOWS * 2, DAYS + LATER) == ""
    assert "column 'status'" in read(write(path.read_text() + f"{DAYS[0]},1,provisional\n"))[1]


def test_rows_that_belong_together(write):
    path = write("site,name,date,flow\n" + lines("1,Old,{d},{q}") + lines("2,New,{d},{q}", LATER))
    assert_reads(path, FLOWS * 2, DAYS + LATER, where={"site": [1, 2]})
    with pytest.raises(cehho.CaseError, match="no row has 'Neu' in column 'name': did you mean 'New'"):
        read(path, where={"name": "Neu"})


def test_a_filter_chooses_the_parameter_and_its_unit(write):
    text = "agency_cd,parameter_cd,date,mean_va\n" + lines("USGS,00060,{d},{q}") + lines("USGS,00065,{d},{q}")
    assert_reads(write(text), factor=CFS, where={"parameter_cd": 60})
    assert_reads(write(text), factor=0.3048, where={"parameter_cd": "00065"})


@pytest.mark.parametrize("between", ["Station: B\ndate,flow\n", "# Station: B\n#\n", "Stages\ndate,stage\n"])
def test_tables_below_each_other(write, between):
    path = write("Station: A\ndate,flow\n" + lines() + between + lines(days=LATER, flows=STAGES))
    with pytest.raises(cehho.CaseError, match=r"last_row = 4[78]"):
        read(path)
    assert_reads(path, last_row=47)
    assert_reads(path, STAGES, LATER, first_row=50)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("date,flow\n" + lines("{d:%Y}-D{d:%j},{q}"), {"date_format": "%Y-D%j"}),
        (lines("{d:%y.%m.%d};{q}"), {"date_format": "%y.%m.%d"}),
        ("t,flow\n" + lines("{d:%d%m%Y},{q}"), {"date_columns": "t", "date_format": "%d%m%Y"}),
        (
            "a,flow,b\n" + lines("{d:%d|%m},{q},{d:%y}"),
            {"date_columns": ["b", "a"], "date_format": "%y %d|%m"},
        ),
        ("m,flow,d,y\n" + lines("{d.month},{q},{d.day},{d.year}"), {"date_columns": ["y", "m", "d"]}),
        ("sent,taken,flow\n" + lines("2020-01-{d:%d},{d},{q}"), {"date_columns": "taken"}),
        ("t,flow,x\n\nRemarks,see,below\n" + lines("{d},{q},1"), {"header_row": 1, "column": "flow"}),
        ("# t,flow,x\n# more\n" + lines("{d},{q},1"), {"header_row": 1, "column": "flow"}),
        ("2008-01-01,7,8\n" + lines("{d},{q},1"), {"header_row": 1, "column": "7"}),
        ("Some,title,here\n" + lines("{d},{q},1"), {"header_row": 0, "column": "column 2"}),
        ("date,flow\n2001-01-01,5\n" + lines() + "2009-01-01,5\n", {"first_row": 3, "last_row": 47}),
        ("date~flow\n" + lines("{d}~{q}"), {"separator": "~"}),
    ],
    ids=lambda each: str(each)[:30],
)
def test_the_last_word(write, text, keys):
    assert_reads(write(text), **keys)


def test_the_keys_in_a_case(inflow):
    text = "site,t,q\n" + "".join(
        f"{site},{month}~04,{month + 10 * site}\n" for site in (1, 2) for month in (1, 2, 3)
    )
    assert inflow(
        text, 'header_row = 1, date_columns = "t", date_format = "%m~%y", where = { site = 2 }'
    ) == [21, 22, 23]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"header_row": -1}, "header_row must be from 0"),
        ({"header_row": 2}, "header_row is 2, but that row is empty"),
        ({"first_row": 90}, "no rows of numbers"),
        ({"where": "A"}, "where must pair columns"),
        ({"date_columns": "day"}, "no column 'day'"),
        ({"date_format": "%d/%m/%Y"}, "row 3.*does not fit date_format"),
        ({"date_format": "%Y%Y"}, "does not fit date_format"),
        ({"date_format": "dd/mm/yyyy"}, "write it with codes"),
        ({"separator": "ab"}, "one character"),
        ({"encoding": "hex"}, "unknown encoding"),
    ],
)
def test_wrong_keys(write, keys, message):
    with pytest.raises(cehho.CaseError, match=message):
        read(write("date,flow\n\n" + lines()), **keys)


@pytest.mark.parametrize(
    ("header", "encoding", "stated"),
    [
        ("날짜,유량", "cp949", None),
        ("일자,소양강댐 유입량", "cp949", None),
        ("年月日,黒部川の流量", "cp932", None),
        ("日期,石門水庫入流量", "cp950", None),
        ("Дата,Расход воды", "cp1251", None),
        ("日期,龙开口", "gbk", None),
        ("Datum,Průtok", "cp1250", "cp1250"),
    ],
)
def test_code_pages(write, header, encoding, stated):
    record, _ = read(write(f"{header}\n{lines()}", encoding=encoding), encoding=stated)
    assert record.source.endswith(repr(header.partition(",")[2]))
