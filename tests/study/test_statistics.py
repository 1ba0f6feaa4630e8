import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cehho._study.statistics import Run, summarize
from cehho._study.tables import by_cell, mean_ranks, summary_text


def runs(algorithm, values, year=2000):
    """A negative value stands for an infeasible run with that much violation, and a tempting fitness."""
    return [
        Run(year, 1.0, algorithm, n, n, True, value, 0.0, value, 0.0, 1, 0.5, None)
        if value >= 0
        else Run(year, 1.0, algorithm, n, n, False, None, -value, 1e-3, 0.0, 1, 1.5, None)
        for n, value in enumerate(values, 1)
    ]


def rows(bound=None, year=2000, **values):
    summary = summarize({name: runs(name, each, year) for name, each in values.items()}, bound, None, stats)
    return {row.algorithm: row for row in summary}


def test_statistics_worked_by_hand():
    row = rows(bound=1.0, a=[2, 4, -1, 9])["a"]
    assert (row.runs, row.feasible, row.best, row.median, row.mean, row.worst) == (4, 3, 2, 4, 5, 9)
    assert (row.std, row.seconds) == (pytest.approx(13**0.5), 0.75)
    assert (row.best_gap, row.median_gap) == (0.5, 0.75)


def test_an_algorithm_without_a_feasible_run_has_no_objective_and_ranks_last():
    row = rows(bound=1.0, failed=[-1, -2], fine=[900, 901])["failed"]
    assert {row.best, row.median, row.mean, row.worst, row.std, row.median_gap} == {None}
    assert (row.rank, row.median_violation) == (2, 1.5)


def test_one_lucky_run_does_not_lead():
    found = rows(lucky=[1, -1, -1, -1], rare_failure=[5, 5, 5, -1], steady=[8, 8, 8, 8])
    assert [row.rank for row in found.values()] == [3, 1, 2]


def test_ties_share_a_rank_and_do_not_differ():
    found = rows(b=[3, 3], a=[3, 3], c=[4, 4])
    assert [row.rank for row in found.values()] == [1, 1, 3]
    assert (found["a"].p_value, found["b"].p_value) == (None, 1.0)


def test_where_nothing_is_feasible_the_violation_decides():
    found = rows(a=[-3, -4], b=[-1, -2])
    assert [(row.rank, row.p_value) for row in found.values()] == [(2, pytest.approx(2 / 6)), (1, None)]


def test_a_clean_split_of_four_against_four_has_the_textbook_p_value():
    assert rows(a=[1, 2, 3, 4], b=[5, 6, -2, -1])["b"].p_value == pytest.approx(2 / 70)


def test_the_exact_solver_is_met_with_a_sign_test():
    assert rows(exact=[1], cehho=[1, 2, 3, 4, 5, -1])["cehho"].p_value == pytest.approx(2 / 2**5)


samples = st.lists(st.integers(-5, 30).map(float), min_size=2, max_size=25)


@given(samples, samples)
def test_the_p_value_is_scipys_with_infeasible_runs_last(first, second):
    first = [31.0, *first]
    found = rows(a=first, b=second)
    (p_value,) = (row.p_value for row in found.values() if row.p_value is not None)
    scores = ([value if value >= 0 else 1000 - value for value in each] for each in (first, second))
    assert p_value == pytest.approx(stats.mannwhitneyu(*scores).pvalue)
    assert found == rows(b=second, a=first)


def test_mean_ranks():
    cells = [rows(year=1, a=[1], b=[2], c=[3]), rows(year=2, a=[-9], b=[2], c=[-1])]
    summary = [row for cell in cells for row in cell.values()]
    assert mean_ranks(by_cell(summary)) == [("b", 1.5), ("a", 2.0), ("c", 2.5)]


def test_the_table_shows_failures_as_failures_and_names_as_text():
    settings = {"trials": 2, "evaluations": 5, "population": 5, "seed": 1}
    text = summary_text("\x1b[2J", settings, list(rows(bound=1.0, a=[2, 6], b=[-1, -1]).values()), [])
    words = [" ".join(line.split()) for line in text.splitlines()]
    assert "a 1 2/2 2.000 4.000 4.000 6.000 2.828 - 500 ms - 75.0 %" in words
    assert any(line.startswith("b 2 0/2 - - - - - 1.000 1.5 s") for line in words)
    assert "\x1b" not in text
