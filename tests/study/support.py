"""What the study tests share."""

import csv
import shutil
from pathlib import Path

import cehho

# A study that takes a few milliseconds. At this budget Jinsha's runs are not all feasible.
QUICK = {"trials": 3, "evaluations": 600, "bounds": False, "progress": False}


def timeless(rows):
    """Rows without the one column that differs between repeats."""
    return [row._replace(seconds=0.0) for row in rows]


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def copy_jinsha(folder):
    """The shipped case as files that a test may change. Returns the case file."""
    folder.mkdir()
    for file in cehho.load_case("jinsha").provenance.files:
        shutil.copy(file, folder)
    return Path(folder, "case.toml")
