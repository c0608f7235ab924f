"""What MLflow shows of rules, named variables and fronts."""

import pytest

from hydroswarm import Objective, Study, solve
from hydroswarm.ledger.workspace import Workspace
from tests.tracking.reading import NOTE, Mirrored
from tests.tracking.stores import mirror

pytestmark = pytest.mark.usefixtures("no_mirror", "no_report")

VARIABLES = {"seepage": {"low": 1e-7, "high": 1e-3, "log": True}, "lining": ["none", "clay"]}


def basin(v):
    return {"cost": (v["lining"] == "clay") + 1e-6 / v["seepage"], "loss": v["seepage"], "peak": 3}


def mirrored(tmp_path, problem, solver):
    Study("s", problem=problem, solver=solver, budget=300, seeds=1).run(
        workspace=tmp_path, workers=0, progress=False
    )
    mirror(Workspace(tmp_path))
    store = Mirrored(Workspace(tmp_path), "s")
    (seed,) = store.runs("seed")
    return store, seed


def test_a_rule_stands_beside_the_references_of_the_same_years(tmp_path):
    problem = {"name": "synthetic-reservoir", "policy": "hedging", "months": 120}
    problem["holdout"] = {"last": 48}
    store, seed = mirrored(tmp_path, problem, "random")
    table = solve(problem, "random", budget=300).tables()["performance"]
    fitted, unseen = table[table["policy"] == "rule"]["share_of_the_way"]
    (setting,) = store.runs("setting")
    for run in seed, setting, store.study():
        assert run.data.metrics["share_of_the_way"] == pytest.approx(fitted)
        assert "SDP scores" in run.data.tags[NOTE]
    assert seed.data.metrics["holdout_share_of_the_way"] == pytest.approx(unseen)
    assert "On the years held out it scores" in seed.data.tags[NOTE]


@pytest.mark.slow
def test_solvers_that_were_each_tuned_have_a_table_and_trials_of_their_own(tmp_path):
    tune = {"each_solver": True, "trials": 2, "finalists": 1, "validation_seeds": 2}
    study = Study("s", problem="sphere", solver=["de", "random"], budget=20, seeds=1, tune=tune)
    study.run(workspace=tmp_path, workers=0, progress=False)
    mirror(Workspace(tmp_path))
    store = Mirrored(Workspace(tmp_path), "s")
    note = store.study().data.tags[NOTE]
    assert "| Solver | Mean rank | Against the first | Runs | Tuned setting |" in note
    assert "| 0 | as written |" in note
    names = {run.info.run_name for run in store.runs("setting")}
    assert names == {"de trial 0", "de trial 1", "validation: de", "validation: random"}


def test_a_solution_has_the_users_own_names_and_values(tmp_path):
    store, seed = mirrored(tmp_path, Objective(basin, variables=VARIABLES, output="cost"), "random")
    found = store.solution(seed)
    assert found["variables"]["lining"] == "none"
    assert basin(found["variables"])["cost"] == found["objective"]


def test_a_front_is_listed_point_by_point(tmp_path):
    box = {"cost": {"best": 0, "worst": 12}, "loss": {"best": 0, "worst": 1e-3}}
    limits = {"peak": {"max": 5}}
    problem = Objective(basin, variables=VARIABLES, objectives=box, constraints=limits)
    store, seed = mirrored(tmp_path, problem, "random")
    found = store.solution(seed)
    assert len(found["solution"]) == seed.data.metrics["front_points"] > 10
    assert found["front"] == [basin(variables) for variables in found["variables"]]
