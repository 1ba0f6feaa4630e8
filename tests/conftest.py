import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of cases, expected values and agency files that the project does not ship."""
    folder = os.environ.get("CEHHO_DATA")
    if not folder:
        pytest.skip("CEHHO_DATA does not name the folder of external test data")
    return Path(folder).resolve(strict=True)
