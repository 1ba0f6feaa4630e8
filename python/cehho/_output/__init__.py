"""Everything that comes out of a run: text for the terminal, files, figures and the report."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cehho._output.outcome import Outcome, schedule_of

if TYPE_CHECKING:
    from pathlib import Path

FILE_NAMES = ("schedule.csv", "result.json", "report.html")

# The functions import what they need, because a run that saves nothing passes through here too.


def save(
    outcome: Outcome, folder: str | os.PathLike[str], *, inputs: Iterable[str | os.PathLike[str]] = ()
) -> list[Path]:
    """Write schedule.csv, result.json and report.html for a Result or a Schedule, and return their paths.

    All three appear or none does. The case's own files and any further `inputs` are never replaced.
    """
    from cehho._output.files import check_writable, write_files
    from cehho._output.report import report_html
    from cehho._output.stored import result_json
    from cehho._output.table import schedule_csv

    schedule = schedule_of(outcome)
    if isinstance(inputs, str | os.PathLike):
        raise TypeError("inputs must be a list of paths, not one path")
    sources = [*schedule.case.provenance.files, *inputs]
    check_writable(folder, FILE_NAMES, sources)
    contents = (schedule_csv(schedule), result_json(outcome), report_html(outcome, sources))
    return write_files(folder, dict(zip(FILE_NAMES, contents, strict=True)), sources)


def load_result(path: str | os.PathLike[str]) -> Outcome:
    """The Result or Schedule that was saved in a result.json, given the file or its folder."""
    from cehho._output.stored import read_result

    return read_result(os.path.join(path, "result.json") if os.path.isdir(path) else os.fspath(path))
