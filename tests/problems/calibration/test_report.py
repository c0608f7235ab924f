"""What a calibration's report tells a client."""

import html
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

from hydroswarm import Objective, Study, load
from hydroswarm.comparison.best_fits import BestFit, fit_cautions
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.fit import BEATEN, MUCH_WORSE
from hydroswarm.report.agreement import Agreement
from hydroswarm.report.page import write_report
from hydroswarm.report.terminal import print_summary
from hydroswarm.spaces.variables import RangeEntry, Variables
from tests.problems.calibration.rivers import GAUGED, VARIABLES, fitted, flow, river, series
from tests.tracking.reading import Mirrored

CHANGED = GAUGED * np.where(GAUGED.index.year == 2003, 3, 1)
TWO_YEARS = {"calibration": {"to": 2002}, "validation": {"from": 2003}}


def sheets_of(simulated, observed, periods=None):
    problem, _ = fitted(simulated, observed, periods)
    return {sheet.name: sheet for sheet in problem.fit_answer(np.zeros(1), {}).sheets}


def test_the_benchmark_is_the_calibration_years_mean_for_the_time_of_year():
    months = np.arange(12.0)
    observed = series(np.r_[months, months + 2, months + 5], step="MS")
    problem, _ = fitted(observed * 0, observed, TWO_YEARS)
    metrics = problem.assess(np.zeros(1)).metrics
    assert metrics["flow.rmse.benchmark"] == pytest.approx(1)
    assert metrics["flow.validation.rmse.benchmark"] == pytest.approx(4)
    table = problem.fit_answer(np.zeros(1), {}).data["fit-flow"]
    assert table.iloc[-1].tolist() == ["2003-12-01", "validation", 16, 0, 12]


def test_the_benchmark_of_a_storm_is_its_mean_on_the_steps_that_the_model_covers():
    observed = series([1, 3, 2, 6, 100, 200], step="h")
    problem, _ = fitted(observed[:4] + 1, observed, output="flow.nse")
    assert problem.describe().fit.benchmark == "the calibration period's mean"
    assert problem.assess(np.zeros(1)).metrics["flow.nse.benchmark"] == pytest.approx(0)


@pytest.mark.parametrize(
    ("score", "ours", "theirs", "flaws"),
    [
        ("nse", (0.8, 0.7), (0.2, 0.1), []),
        ("nse", (0.8, 0.07), (0.2, 0.0), [MUCH_WORSE]),
        ("kge", (0.3, 0.25), (0.2, 0.4), [BEATEN]),
        ("kge", (0.1, None), (0.4, None), [BEATEN]),
        ("kge", (0.5, 0.9), (0.6, 0.1), []),
        ("abs_pbias", (0.5, 12), (0, 20), [MUCH_WORSE]),
        ("rmse", (1e-6, 1e-4), (1, 1), []),
        ("rmse", (0.1, 0.9), (1, 0.5), [MUCH_WORSE, BEATEN]),
    ],
)
def test_which_fits_get_a_warning(score, ours, theirs, flaws):
    names = f"flow.{score}", f"flow.validation.{score}"
    names += tuple(f"{name}.benchmark" for name in names)
    metrics = {name: x for name, x in zip(names, ours + theirs, strict=True) if x is not None}
    assert river(output=f"flow.{score}").describe().fit.flaws(metrics) == flaws


@pytest.mark.parametrize(("end", "left_out"), [({"to": 2003}, 334), ({}, None)])
def test_a_model_that_ends_within_a_stated_validation_period_gets_a_warning(end, left_out):
    periods = {"calibration": {"to": 2002}, "validation": {"from": 2003, **end}}
    problem, _ = fitted(GAUGED["2001-02":"2003-01"], GAUGED, periods)
    metrics, fit = problem.assess(np.zeros(1)).metrics, problem.describe().fit
    assert metrics.get("flow.validation.not_simulated") == left_out
    cautions = fit_cautions({"river": BestFit(None, fit, metrics)}, several=False)
    assert ["not_simulated is 334" in each for each in cautions] == [True] * bool(left_out)


def test_the_pictures_show_the_periods_the_gaps_and_the_sign_of_the_errors():
    observed = series(np.arange(1095) % 50 + 1.0)
    sheets = sheets_of(2 * observed, observed.drop(observed.index[100:110]), TWO_YEARS)
    whole = sheets["hydrograph"].drawings[0]
    days = {name: (np.array(ends) - whole.x[0]) / 86_400 for name, ends in whole.spans.items()}
    assert (days["Calibration"].tolist(), days["Validation"][0]) == ([0, 730], 730)
    assert np.isnan(whole.lines["Observed"]).nonzero()[0].tolist() == [100]
    assert "720 values and 10 gaps" in sheets["hydrograph"].caption
    assert np.nanmin(sheets["residuals"].drawings[0].lines["Residual"]) == 1
    curve = sheets["duration"].drawings[0]
    assert np.interp(20, curve.x, curve.lines["Observed"]) == pytest.approx(40, abs=1)


def test_a_long_series_is_thinned_without_losing_its_peak():
    observed = series(np.ones(100_000), step="h")
    observed.iloc[[54_321, 77_777]] = 9, -3
    whole = sheets_of(observed + 1, observed)["hydrograph"].drawings[0]
    assert len(whole.x) <= 4000
    assert (whole.lines["Observed"].max(), whole.lines["Observed"].min()) == (9, -3)


def test_agreement_is_among_the_good_seeds_and_on_the_scale_that_was_searched():
    axes = Variables({
        "k": RangeEntry(low=1, high=1e4, log=True), "edge": RangeEntry(low=0, high=1),
        "fixed": RangeEntry(low=2, high=2), "kind": ["a", "b"],
    })  # fmt: skip
    points = np.array([[3, 1, 2, 1], [3.4, 0.5, 2, 1], [3.2, 1, 2, 0], [0, 0, 2, 0]])
    k, edge, fixed, kind = Agreement(axes, points, np.array([1, 1, 1, 0], bool)).rows()
    assert (k.value, k.spread_percent, k.agreement) == (1000, pytest.approx(10), "rough")
    assert (edge.least, edge.agreement, edge.remark) == (0.5, "poor", "at its upper bound")
    assert (fixed.agreement, fixed.remark) == (None, "fixed")
    assert (kind.value, kind.agreement) == ("b", "2 of 3")
    two = Agreement(axes, points[:2], np.ones(2, bool))
    assert [row.agreement for row in two.rows()] == [None] * 4


@pytest.mark.slow
def test_a_report_leads_with_both_scores_warns_and_needs_no_call(tmp_path):
    log = str(tmp_path / "calls")

    def counted(v):
        with Path(log).open("a") as file:
            file.write(".")
        return {"flow": flow(v["share"], v["days"])}

    variables = VARIABLES | {"idle": {"low": 0, "high": 1}}
    problem = river(CHANGED, counted, variables=variables, output="flow.nse", store=True)
    study = Study("s", problem=problem, solver="gauss-newton", budget=40, seeds=3)
    result = study.run(workspace=tmp_path, workers=0)
    folder = tmp_path / "studies" / "s"
    fit = pd.read_csv(folder / "best" / "fit-flow.csv")
    own, unseen = (
        1 - ((part.simulated - part.observed) ** 2).mean() / part.observed.var(ddof=0)
        for _, part in fit.groupby("period")
    )
    lead = f"the best fit's NSE is {own:.3f} in calibration and {unseen:.3f} in validation."
    assert lead in result.headline.split(" With no model")[0]
    values = pd.read_csv(folder / "tables" / "fitted-values.csv", index_col=0)
    assert values.Value[:2].tolist() == pytest.approx([0.6, 8], rel=0.05)
    assert values.Agreement[:2].tolist() == ["close", "close"]
    assert values.Agreement["idle"] != "close"
    first = (folder / "best" / "hydrograph.png").read_bytes()
    with Ledger(Workspace(tmp_path)) as ledger:  # which cannot build the problem
        listed = [ledger.evaluations.of(run.key) for run in ledger.evaluations.runs("s")]
        made = sum(row.role != "reused" for rows in listed for row in rows)
        assert len(Path(log).read_text()) == made
        page = html.unescape(write_report(ledger, "s").read_text())
        assert (folder / "best" / "hydrograph.png").read_bytes() == first
        print_summary(ledger, "s", Console(file=(terminal := io.StringIO()), width=300))
    warning = f"Validation is much worse than calibration (NSE {unseen:.3f} against {own:.3f})"
    assert page.index(lead) < page.index(warning) < page.index("The best fit against the obs")
    assert warning in terminal.getvalue()


@pytest.mark.slow
def test_one_table_has_every_catchments_values_and_scores(tmp_path, monkeypatch):
    monkeypatch.setattr("hydroswarm.report.evidence.MAX_PROBLEMS_DETAILED", 1)
    problems = [
        river(GAUGED, name="steady"),
        river(CHANGED, name="changed"),
        river(GAUGED, name="bound", constraints={"peak": {"max": 0}}),
    ]
    study = Study("s", problem=problems, solver="gauss-newton", budget=30, seeds=1)
    result = study.run(workspace=tmp_path, workers=0)
    assert result.headline.startswith("Over 2 problems, the best fits' median KGE is 0.99")
    table = pd.read_csv(tmp_path / "studies/s/tables/fits.csv", index_col=0)
    assert table.Warning.fillna("").tolist() == ["", MUCH_WORSE, "no feasible fit"]
    assert table["share"].tolist()[:2] == pytest.approx([0.6, 0.6], rel=0.05)
    assert table.loc["changed", "flow.validation.pbias"] == pytest.approx(-66.7, abs=2)
    assert (tmp_path / "studies/s/best/changed/fit-flow.csv").is_file()


def test_two_gauges_are_judged_by_their_weighted_mean():
    problem = Objective(
        lambda _: {"a": GAUGED, "b": GAUGED}, [(0, 1)], output="nse",
        observed={"a": GAUGED, "b": {"series": CHANGED, "weight": 3}},
    )  # fmt: skip
    metrics, fit = problem.assess(np.zeros(1)).metrics, problem.describe().fit
    mean = (metrics["a.nse.benchmark"] + 3 * metrics["b.nse.benchmark"]) / 4
    assert (fit.name, fit.named.of(metrics)[2]) == ("mean NSE", pytest.approx(mean))
    assert len(problem.fit_answer(np.zeros(1), {}).sheets[2].drawings) == 2


def stopping_early(v):
    """The gauge itself if it stops, which is a perfect fit of too few days."""
    return {"flow": GAUGED[:100] if v["share"] > 0.9 else flow(**v)}


def test_a_point_that_stops_early_is_not_ranked_among_those_that_go_on(tmp_path):
    problem = river(model=stopping_early, periods=None)
    study = Study("s", problem=problem, evaluate={"grid": {"share": [0.2, 0.6, 1], "days": [8]}})
    result = study.run(workspace=tmp_path, workers=0)
    assert "the best is share=0.6" in result.headline
    page = result.report.read_text()
    assert "1 of the 3 points failed" in page
    assert "covers fewer observations than the 1,095" in page
    assert sorted(result.runs["flow.compared"]) == [100, 1095, 1095]
    (record,) = load(tmp_path).best()["objective"]
    assert record == result.runs["objective"].iloc[1] < result.runs["objective"].iloc[2]
    runs = Mirrored(Workspace(tmp_path), "s").runs("seed")
    assert [run.info.run_name for run in runs if "best_run" in run.data.tags] == [
        "share=0.6 days=8"
    ]
