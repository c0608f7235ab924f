"""Studies of several objectives and sampled sweeps, from the plan to the report and `replay`."""

from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

import hydroswarm
from hydroswarm import Parameter
from hydroswarm.driver.replay import replay_run
from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.export import runs_frame
from hydroswarm.report.plots.fronts import attainment_surfaces
from hydroswarm.spaces.front import misfit
from hydroswarm.spaces.objectives import ObjectiveRange
from hydroswarm.study.plan import make_plan
from tests.report.test_influence import ALONE, TOTAL, VARIANCE, ishigami
from tests.report.test_page import Report
from tests.report.test_rules import printed
from tests.toys import study

pytestmark = pytest.mark.filterwarnings("error")


def run(folder, **keys):
    findings, _ = study(make_plan({"name": "study", **keys}, "name: study\n", Path()), folder)
    return findings


def opened(folder):
    return Ledger(Workspace(folder))


@pytest.fixture(scope="module")
def zdt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zdt")
    run(folder, problem={"name": "zdt3", "dimensions": 4}, solver="nsga2", budget=600, seeds=4)
    with opened(folder) as ledger:
        runs = runs_frame(ledger, "study")
    return folder, runs, Report(opened(folder))


def test_the_exported_objective_is_the_hypervolume_of_front_csv(zdt):
    _, runs, report = zdt
    front = pd.read_csv(report.folder / "best" / "front.csv")
    assert list(front) == ["point", "f1", "f2", "x1", "x2", "x3", "x4"]
    assert (front["f1"] == front["x1"]).all()
    volume = moocore.hypervolume(front[["f1", "f2"]], ref=[1.1, 1.1])
    assert runs["objective"].max() == pytest.approx(volume / (1.1 * 1.88))
    assert {"front.png", "front-spread.png", "convergence.png"} <= report.files("figures")


def test_a_point_of_the_merged_front_is_replayed(zdt):
    folder, _, report = zdt
    merged = report.table("tables/merged-front.csv")
    assert len({row["Run"] for row in merged}) > 1
    assert not moocore.any_dominated([[float(row["f1"]), float(row["f2"])] for row in merged])
    for row in merged:  # the decisions give the point's objectives, by ZDT3's formula
        x1, g = float(row["x1"]), 1 + 3 * sum(float(row[f"x{n}"]) for n in (2, 3, 4))
        f2 = g - np.sqrt(x1 * g) - x1 * np.sin(10 * np.pi * x1)
        assert [float(row["f1"]), float(row["f2"])] == pytest.approx([x1, f2])
    with opened(folder) as ledger:
        for row in merged[::7]:
            replayed = replay_run(ledger, row["Run"], point=int(row["Point"]))
            assert replayed.confirmed
            assert replayed.point_values() == {"f1": float(row["f1"]), "f2": float(row["f2"])}
            assert replayed.answer().tables["solution"]["value"][0] == float(row["f1"])
        with pytest.raises(InputError, match="--point is 999, but this run has no such point"):
            replay_run(ledger, row["Run"], point=999)


def test_attainment_surfaces_by_hand():
    fronts = [np.array(front, float) for front in ([[0, 4], [2, 1]], [[1, 3]], [[1, 5], [3, 0]])]
    steps, levels = attainment_surfaces(fronts)
    assert steps.tolist() == [0, 1, 2, 3]
    np.testing.assert_equal(levels, [[4, 3, 1, 0], [np.nan, 4, 3, 1], [np.nan, 5, 5, 3]])


def test_many_objectives_outside_their_box_are_drawn_and_get_a_better_one(tmp_path):
    objectives = {f"f{k}": {"best": 0, "worst": 0.1} for k in range(1, 6)}
    run(
        tmp_path,
        problem={"name": "dtlz2", "objectives": objectives},
        solver="random",
        budget=50,
        seeds=2,
    )
    report = Report(opened(tmp_path))
    assert "In 2 of 2 feasible runs, no point of the front lies inside the box" in report.text
    assert "objectives: {f1: {best:" in report.text
    assert "A line is a point" in report.text


def test_tuning_makes_headway_when_every_front_is_outside_the_box(tmp_path):
    tight = {"name": "zdt1", "objectives": {f: {"best": 0, "worst": 0.1} for f in ("f1", "f2")}}
    tune = {"trials": 6, "space": ["population"], "sampler": "random", "validation_seeds": 8}
    solver = {"name": "nsga2", "population": 500}
    findings = run(tmp_path, problem=tight, solver=solver, budget=1000, seeds=3, tune=tune)
    verdict = findings.tuning.verdicts[0]
    assert verdict.start_mean < verdict.tuned_mean < 0
    assert verdict.conclusion == "better"


@hydroswarm.solver(*(Parameter(name, 0.5, "A share.", (0, 1)) for name in "abc"))
def scripted(task, rng, a, b, c):
    task.evaluate([np.sqrt(20 + ishigami(np.array([[a, b, c]]))[0])])


def test_a_sampled_sweep_finds_known_indices_and_the_share_that_reach_a_level(tmp_path):
    problem, sweep = {"name": "sphere", "dimensions": 1}, {"sample": {"settings": 256}}
    run(tmp_path, problem=problem, solver=scripted, budget=1, seeds=2, sweep=sweep)
    report = Report(opened(tmp_path))
    assert {"control-map.png", "attainment.png", "influence.png"} <= report.files("figures")
    assert "the parameter that matters most is a" in report.text
    found = pd.read_csv(report.folder / "tables" / "influence.csv", index_col=0).loc[list("abc")]
    assert found["Alone (%)"].tolist() == pytest.approx(100 * ALONE / VARIANCE, abs=1)
    assert found["Total (%)"].tolist() == pytest.approx(100 * TOTAL / VARIANCE, abs=1)
    with opened(tmp_path) as ledger:
        scores = runs_frame(ledger, "study")["objective"]
        assert "Not shown: 251 more rows" in printed(ledger)
    for row in report.table("tables/attainment.csv"):
        share = 100 * (scores <= float(row["Objective"])).mean()
        assert float(row["Settings on every seed (%)"]) == pytest.approx(share)


def test_a_headline_calls_no_negative_score_a_hypervolume(tmp_path):
    tight = {"name": "zdt1", "objectives": {f: {"best": 0, "worst": 0.1} for f in ("f1", "f2")}}
    headline = run(tmp_path, problem=tight, solver="random", budget=20, seeds=2).headline
    assert "for fronts outside the box" in headline
    assert "hypervolume" not in headline
    with opened(tmp_path) as ledger:
        assert "The box: f1 0 to 0.1, f2 0 to 0.1" in printed(ledger)


def test_a_front_that_is_mostly_beyond_its_box_gets_a_better_one():
    box = [ObjectiveRange(name, 0, worst, name) for name, worst in (("a", 10), ("b", 2.5))]
    front = np.array([[1, 5], [2, 4], [3, 3], [4, 2], [5, 1]], float)
    assert "5 points, 3 lie beyond the box's `worst` in b," in misfit(box, front)
    assert misfit(box, front[1:]) is None


def test_outputs_under_constraints_are_in_front_csv_even_without_the_model(tmp_path):
    def model(x):
        return {"near": x["depth"] ** 2, "far": (x["depth"] - 2) ** 2, "peak": 3 * x["depth"]}

    problem = hydroswarm.Objective(
        model, variables={"depth": {"low": 0, "high": 2}}, objectives=["near", "far"],
        constraints={"far": {"max": 3}, "peak": {"max": 4}},
    )  # fmt: skip
    run(tmp_path, problem=problem, solver="random", budget=30, seeds=1)
    front = pd.read_csv(Report(opened(tmp_path)).folder / "best" / "front.csv")
    assert list(front) == ["point", "near", "far", "peak", "depth"]
    assert len(front) > 5
    np.testing.assert_allclose(front["peak"], 3 * front["depth"])
