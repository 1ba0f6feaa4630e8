import contextlib
import dataclasses
import io
import json
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import cehho
from cehho._cli import main
from cehho._study.conduct import conducted
from cehho._study.paper import figures
from cehho._study.paper.claims import judge
from cehho._study.paper.design import ALGORITHMS, Paper, display_name, make_plan
from cehho._study.plan import DEFAULTS
from cehho._study.pools import Crew
from study.support import read_csv, timeless

SMALL = {"trials": 6, "evaluations": 5000}
POWERS = [1000, 1200, 1400, 1600, 1800, 2000]


def make_paper(**settings):
    plan = make_plan(dataclasses.replace(DEFAULTS, **settings), bounds=False)
    with conducted(plan, None, (), Crew(), progress=False) as journal:
        return Paper.read(plan, journal)


@pytest.fixture(scope="module")
def paper():
    return make_paper(**SMALL)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder and the JSON document of a small `cehho paper`."""
    folder = tmp_path_factory.mktemp("paper")
    words = "paper --trials 6 --evaluations 5000 --no-bounds --json --out"
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*words.split(), str(folder)]) == 0
    return folder, json.loads(out.getvalue())


def test_the_default_design_is_the_papers():
    plan = dataclasses.replace(make_plan(DEFAULTS, bounds=False), algorithms=ALGORITHMS)
    assert (plan.runs, plan.settings.evaluations, plan.settings.population) == (800, 30_000, 30)


def test_the_rows_are_those_of_compare_on_the_typical_years(paper):
    common = SMALL | {"algorithms": ALGORITHMS, "bounds": False}
    years = cehho.compare("jinsha", frequencies=[25, 50, 75], **common)
    powers = cehho.compare("jinsha", frequencies=50, guaranteed_powers=POWERS, **common)
    for scenarios, study in ((paper.by_year, years), (paper.by_power, powers)):
        assert timeless(row for each in scenarios for row in each.rows.values()) == timeless(study.summary)


def test_the_tables_are_written(written, paper):
    folder, document = written
    sizes = {path.name: len(read_csv(path)) for path in folder.glob("*.csv")}
    assert sizes == {
        "runs.csv": 8 * 5 * 6,
        "table-2.csv": 3 * 5,
        "table-3.csv": 6 * 5,
        "ablation.csv": 8 * 8,
        "ablation-runs.csv": 8 * 6 * 6,
    }
    assert [row["year"] for row in read_csv(folder / "table-2.csv")[::5]] == ["2005", "2004", "2010"]
    assert [float(row["guaranteed_power"]) for row in read_csv(folder / "table-3.csv")[::5]] == POWERS
    assert [row["median"] for row in document["summary"]] == [row.median for row in paper.study.summary]


def test_every_figure_is_written_in_both_formats(written):
    stems = sorted(path.stem for path in written[0].glob("*.png"))
    assert [stem.split("-")[1] for stem in stems] == ["08", "09", "10", "11", "12", "13", "14", "ablation"]
    for stem in stems:
        assert imread(written[0] / f"{stem}.png").std() > 0.05
        assert ElementTree.parse(written[0] / f"{stem}.svg").getroot().tag.endswith("svg")


def test_the_page_holds_everything_and_fetches_nothing(written, paper):
    text = (written[0] / "report.html").read_text(encoding="utf-8")
    assert (text.count("<svg"), text.count("<table>")) == (8, 4)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', text))
    assert f"<td>{paper.by_year[2].rows['cehho'].median:.1f}</td>" in text


def test_the_figures_show_the_numbers_of_the_tables(paper):
    for axes, year in zip(figures.trials(paper).axes, paper.by_year, strict=True):
        (line,) = (line for line in axes.lines if line.get_label() == "CEHHO")
        np.testing.assert_array_equal(
            line.get_ydata(), np.array([run.objective for run in year.runs["cehho"]], float)
        )
    (axes,) = figures.heat_map(paper).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["SCA", "RGWO", "WOA", "HHO", "CEHHO"]
    assert len(axes.texts) == 30
    for text in axes.texts:
        column, row = text.get_position()
        summary = paper.by_power[column].rows[ALGORITHMS[row]]
        if summary.feasible:
            assert float(text.get_text().split()[0]) == pytest.approx(summary.mean, rel=1e-3)
        assert ("feasible" in text.get_text()) == (summary.feasible < summary.runs)


def test_a_statistic_of_fewer_feasible_runs_ranks_lower(paper):
    year = paper.by_year[0]
    rows = {
        name: row._replace(best=place, mean=place, feasible=5 if name == "sca" else 6)
        for place, (name, row) in enumerate(year.rows.items())
    }
    changed = dataclasses.replace(year, rows=rows)
    assert list(changed.ranks("best").values()) == [1, 2, 3, 4, 5]
    assert list(changed.ranks("mean").values()) == [5, 1, 2, 3, 4]


def invented(paper, levels):
    """The paper's study, had every run of an algorithm scored about its level, and taken that long."""

    def scenario(real):
        rows, runs, curves = {}, {}, {}
        for name, row in real.rows.items():
            level = levels.get(name, 50)
            values = dict.fromkeys(("best", "median", "mean", "worst", "std", "seconds", "rank"), level)
            rows[name] = row._replace(feasible=row.runs, **values)
            runs[name] = [
                run._replace(feasible=True, objective=level + run.trial / 100) for run in real.runs[name]
            ]
            curves[name] = np.full(100, level)
        return dataclasses.replace(real, rows=rows, runs=runs, convergence=curves)

    groups = {
        key: [scenario(each) for each in getattr(paper, key)] for key in ("by_year", "by_power", "ablated")
    }
    return dataclasses.replace(paper, **groups)


def test_verdicts_follow_the_results(paper):
    holds, partly, fails = "holds", "holds in part", "does not hold"
    winning = judge(invented(paper, {"cehho": 10, "hho": 90, "cehho-no-chaos": 10}))
    assert [claim.verdict for claim in winning] == [
        *[holds] * 3,
        partly,
        *[holds] * 3,
        partly,
        fails,
        holds,
        holds,
    ]
    assert winning[1].evidence == "Lower by 80 % (SCA), 80 % (RGWO), 80 % (WOA), 89 % (HHO)."
    losing = judge(invented(paper, {"cehho": 90, "hho": 10}))
    assert [claim.verdict for claim in losing] == [*[fails] * 6, holds, partly, *[fails] * 3]
    assert losing[-1].evidence.startswith("It helps in 0 of 8 cells, and harms in 8")


def test_one_trial_of_one_evaluation_still_makes_an_honest_report(tmp_path, capsys):
    assert main(["paper", "--trials", "1", "--evaluations", "1", "--no-bounds", "--out", str(tmp_path)]) == 0
    assert "not tested" in capsys.readouterr().out
    assert "none feasible" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_variants_are_named_for_readers():
    names = [display_name(name).split() for name in ("rgwo", "hho+chaos", "cehho-no-mutation")]
    assert names == [["RGWO"], ["HHO", "+", "chaos"], ["CEHHO", "−", "mutation"]]


def test_without_matplotlib_the_figures_are_refused_before_any_run(tmp_path, monkeypatch, calls, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["paper", "--out", str(tmp_path / "paper")]) == 2
    assert 'pip install ".[study]"' in capsys.readouterr().err
    assert (calls, list(tmp_path.iterdir())) == ([], [])
    assert main(["paper", "--trials", "1", "--evaluations", "100", "--no-bounds"]) == 0
