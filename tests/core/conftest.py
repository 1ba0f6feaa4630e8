import pytest

import cehho
from core import vector_paths


@pytest.fixture(scope="session")
def jinsha():
    return cehho.load_case("jinsha")


@pytest.fixture(params=vector_paths.NAMES)
def vector_path(request):
    if request.param not in vector_paths.AVAILABLE:
        pytest.skip(f"this processor has no {request.param}")
    with vector_paths.forced(request.param):
        yield request.param
