import pytest

import cehho


@pytest.fixture
def calls(monkeypatch):
    """The algorithm and keywords of every call of optimize that a study makes on this process's threads."""
    made = []
    optimize = cehho.optimize

    def counting(case, algorithm, **keywords):
        made.append((algorithm, keywords))
        return optimize(case, algorithm, **keywords)

    monkeypatch.setattr(cehho, "optimize", counting)
    return made
