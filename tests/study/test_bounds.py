import json
import sys

import pytest

import cehho
from cehho._cli import main
from study.support import QUICK, read_csv, timeless

# The dry year's optimum at 1000 MW, from an independent implementation.
OPTIMUM = 170.61
BOUNDED = QUICK | {"years": 2010, "evaluations": 10_000, "bounds": True, "time_limit": 60, "workers": 1}


def solves(calls):
    return [keywords["time_limit"] for algorithm, keywords in calls if algorithm == "exact"]


def test_every_algorithm_gets_its_distance_from_a_bound_that_is_sought_once(tmp_path, calls):
    study = cehho.compare("jinsha", ["cehho", "gwo"], out=tmp_path, **BOUNDED)
    for row in study.summary:
        assert (row.lower_bound, row.bound_status) == (pytest.approx(OPTIMUM, rel=1.1e-3), "optimal")
        assert row.median_gap == pytest.approx(1 - row.lower_bound / row.median)
        assert 0 <= row.best_gap <= row.median_gap
    bound = study.summary[0].lower_bound
    assert [run.gap for run in study.runs] == [
        run.objective and 1 - bound / run.objective for run in study.runs
    ]
    assert "2010, 1000 MW: proven optimum 170." in str(study)
    assert float(read_csv(tmp_path / "summary.csv")[0]["lower_bound"]) == bound
    again = cehho.compare("jinsha", ["cehho", "gwo"], out=tmp_path, **BOUNDED | {"time_limit": 90})
    assert (again.summary, solves(calls)) == (study.summary, [60])


def test_bounds_can_be_left_out_added_and_given_more_time_without_repeating_a_run(tmp_path, calls):
    def row(**change):
        settings = BOUNDED | {"years": 2005, "guaranteed_powers": 2000, "out": tmp_path} | change
        return cehho.compare("jinsha", "cehho", **settings).summary[0]

    assert (row(bounds=False).bound_status, solves(calls)) == (None, [])
    for limit in (0.002, 0.002, 0.001, 0.003):
        assert row(time_limit=limit).bound_status in ("feasible", "infeasible")
    assert (solves(calls), len(calls)) == ([0.002, 0.003], 5)


def test_exact_competes_with_one_run_that_is_also_the_bound(tmp_path, calls):
    study = cehho.compare("jinsha", ["hho", "exact"], out=tmp_path, **BOUNDED)
    hho, exact = study.summary
    assert (exact.runs, exact.rank, exact.std, solves(calls)) == (1, 1, None, [60])
    assert exact.best == pytest.approx(OPTIMUM, rel=1e-4)
    assert exact.best_gap <= 1e-3
    assert (hho.lower_bound, hho.p_value) == (exact.lower_bound, 0.25)
    with pytest.raises(ValueError, match="time limit: 60 there, 9 here"):
        cehho.compare("jinsha", ["hho", "exact"], out=tmp_path, **BOUNDED | {"time_limit": 9})


def test_an_impossible_cell_is_called_so():
    study = cehho.compare("jinsha", "cehho", guaranteed_powers=5000, **BOUNDED)
    assert (study.summary[0].bound_status, study.summary[0].lower_bound) == ("impossible", None)
    assert "proven impossible" in str(study)


def test_without_the_extra_bounds_are_skipped_and_exact_is_refused_at_once(monkeypatch, calls):
    monkeypatch.setitem(sys.modules, "clarabel", None)
    with pytest.raises(ImportError, match=r"\.\[exact\]"):
        cehho.compare("jinsha", ["cehho", "exact"], **BOUNDED)
    assert calls == []
    study = cehho.compare("jinsha", "cehho", **BOUNDED)
    assert study.summary[0].lower_bound is None
    assert 'pip install ".[exact]"' in str(study)


def test_processes_prove_the_same_bounds_as_one_thread(calls):
    settings = BOUNDED | {"algorithms": "hho", "guaranteed_powers": [1000, 1100, 5000]}
    parallel = cehho.compare("jinsha", **settings | {"workers": 2})
    assert solves(calls) == []
    assert timeless(parallel.summary) == timeless(cehho.compare("jinsha", **settings).summary)
    assert [row.bound_status for row in parallel.summary] == ["optimal", "optimal", "impossible"]


def test_the_paper_shows_the_bounds_that_an_independent_solver_found(data, tmp_path, capsys):
    assert main(["paper", "--trials", "1", "--time-limit", "60", "--json", "--out", str(tmp_path)]) == 0
    summary = json.loads(capsys.readouterr().out)["summary"]
    bounds = {(row["year"], row["guaranteed_power"]): row["lower_bound"] for row in summary}
    known = {
        (each["options"]["year"], each["options"].get("guaranteed_power", 1000)): each["objective"]
        for each in json.loads((data / "expected" / "best_known.json").read_text())
        if each["case"] == "jinsha" and each["options"].keys() <= {"year", "guaranteed_power"}
    }
    assert bounds == pytest.approx({cell: known[cell] for cell in bounds}, rel=1e-3)
    assert all(row["best"] >= row["lower_bound"] for row in summary if row["feasible"])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (page.count(">Optimum<"), page.count(">Gap<"), page.count(">Proven lower bound<")) == (9, 2, 4)
