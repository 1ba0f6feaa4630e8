"""The manual's recipe, in the environment that mealpy's old NumPy needs."""

import os
import re
import subprocess
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "other-optimisers.md"

CHECKS = """
assert best.target.fitness == evaluator(best.solution)
search = HHO.OriginalHHO(epoch=10, pop_size=30)
best = search.solve(problem, seed=1, mode="thread", n_workers=4)
assert all(hawk.target.fitness == evaluator(hawk.solution) for hawk in search.pop)
print(evaluator((evaluator.lower + evaluator.upper) / 2))
"""


def test_the_recipe_runs_and_its_threads_share_the_evaluator(tmp_path):
    python = os.environ.get("CEHHO_MEALPY_PYTHON")
    if not python:
        pytest.skip("CEHHO_MEALPY_PYTHON does not name a Python that has mealpy and cehho")
    recipe = re.search(r"## mealpy.*?```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    output = subprocess.check_output(
        [os.path.abspath(python), "-c", recipe + CHECKS], cwd=tmp_path, text=True
    )
    found, midway = map(float, output.split())
    assert found < midway
