"""What every benchmark uses: `race` to time things side by side, and `figure` to put a row in the table."""

import os
import platform
import re
import time
from pathlib import Path

import pytest

import cehho

from .table import Figure, markdown

FIGURES = pytest.StashKey[list[Figure]]()


@pytest.fixture(scope="session")
def data():
    """The folder with the cases that the project does not ship."""
    folder = os.environ.get("CEHHO_DATA")
    if not folder:
        pytest.skip("CEHHO_DATA does not name the folder of external test data")
    return Path(folder).resolve(strict=True)


@pytest.fixture
def figure(request):
    """Takes the arguments of `Figure`. A missed target shows in the table, and fails nothing."""

    def add(*arguments, **keywords):
        request.config.stash.setdefault(FIGURES, []).append(Figure(*arguments, **keywords))

    return add


@pytest.fixture
def race(benchmark):
    """`race(ours, *others, rounds=)` gives each function's least time in seconds. Use it once a test.

    The functions take turns, so a busy spell on the machine falls on all of them, and the least time is the
    one that it disturbed least. pytest-benchmark records `ours`, with the others' times as extra information.
    """

    def run(ours, *others, rounds=15):
        times = [[] for _ in range(1 + len(others))]

        def clock(function, record):
            started = time.perf_counter()
            function()
            record.append(time.perf_counter() - started)

        def run_others():
            for other, record in zip(others, times[1:], strict=True):
                clock(other, record)

        benchmark.pedantic(lambda: clock(ours, times[0]), setup=run_others, rounds=rounds)
        least = [min(record) for record in times]
        benchmark.extra_info["seconds_of_others"] = least[1:]
        return least

    return run


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter, config):
    yield  # the table comes after every other summary
    if figures := config.stash.get(FIGURES, None):
        terminalreporter.section("figures and targets")
        terminalreporter.line(f"{_processor()}, {os.cpu_count()} cores, vector path {cehho.simd()}\n")
        terminalreporter.line(markdown(figures))


def _processor():
    description = Path("/proc/cpuinfo")
    named = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    return named[1] if named else platform.machine()
