"""The `data` fixture, for tests and benchmarks alike."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of cases, expected values and agency files that the project does not ship."""
    folder = os.environ.get("CEHHO_DATA")
    if not folder:
        pytest.skip("CEHHO_DATA does not name the folder of external test data")
    return Path(folder).resolve(strict=True)
