"""A known daily record, and the ways to write it down."""

import datetime
import math
import warnings

import numpy as np
import pytest

import cehho

CFS = 0.3048**3
DAYS = [datetime.date(2008, 2, 17) + datetime.timedelta(day) for day in range(45)]
FLOWS = [round(60 + 40 * math.sin(day / 3) + day / 7, 2) for day in range(45)]


def grid(*rows, joint=","):
    return "".join(joint.join(map(str, row)) + "\n" for row in rows)


def lines(row="{d},{q}", days=DAYS, flows=FLOWS):
    """A line for each day, with its date `d`, its flow `q` and its place `i`."""
    return "".join(f"{row.format(d=d, q=q, i=i)}\n" for i, (d, q) in enumerate(zip(days, flows, strict=True)))


def with_gaps(code, places=(4, 5, 20), flows=FLOWS):
    return [code if place in places else flow for place, flow in enumerate(flows)]


def read(path, **keys):
    """The record, and its notes as one text."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        record = cehho.read_series(path, **keys)
    return record, "\n".join(str(note.message) for note in notes)


def assert_reads(path, flows=FLOWS, days=DAYS, factor=1, **keys):
    record, notes = read(path, **keys)
    assert record.dates.astype("M8[D]").tolist() == days
    assert record.values == pytest.approx(np.array(flows) * factor, rel=1e-12, nan_ok=True)
    return notes
