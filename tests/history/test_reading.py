"""`export --all`, `export --curves` and `hydroswarm.load`."""

import pandas as pd
import pytest

import hydroswarm
from tests.commands import in_process
from tests.compatibility.released import unpacked
from tests.history.ledgers import study
from tests.report.ledgers import Tank, failed, feasible


def exported(*words, cwd):
    in_process("export", *words, "-o", "out.csv", cwd=cwd)
    return pd.read_csv(cwd / "out.csv", dtype={"key": str, "problem_id": str, "trial": "Int64"})


@pytest.fixture
def two_studies(workspace):
    study(workspace, "a", {1: [12, failed()]})
    runs = {2: [feasible(20.0, metrics={"study": 7.0})]}
    study(workspace, "b", runs, problem=Tank("well"), status="running")


@pytest.mark.usefixtures("two_studies")
def test_every_studys_runs_are_one_table_in_csv_and_in_python(workspace, tmp_path):
    table = exported("--all", cwd=tmp_path)
    assert table[["study", "seed"]].to_numpy().tolist() == [["a", 0], ["a", 1], ["b", 0]]
    assert table["metric_study"][2] == 7
    history = hydroswarm.load(workspace.root)
    pd.testing.assert_frame_equal(history.runs(), table)
    assert history.runs("b")["objective"].tolist() == [20]
    with pytest.raises(hydroswarm.InputError, match="cannot stand beside 'a'"):
        in_process("export", "a", "--all", cwd=tmp_path)


@pytest.mark.usefixtures("two_studies")
def test_curves_have_a_row_a_point(tmp_path):
    curves = exported("a", "--curves", cwd=tmp_path)
    points = curves[["seed", "evaluations", "best_so_far"]].to_numpy().tolist()
    assert points == [[0, 10, 20], [0, 50, 13], [0, 100, 12]]
    assert set(curves["key"]) == {exported("a", cwd=tmp_path)["key"][0]}
    assert exported("--all", "--curves", cwd=tmp_path)["study"].tolist() == [*"aaabbb"]


@pytest.mark.usefixtures("two_studies")
def test_python_gets_the_studies_and_the_records_as_they_are_now(workspace):
    history = hydroswarm.load(workspace.root)
    studies = history.studies
    assert studies[["name", "status", "runs"]].to_numpy().tolist() == [
        ["a", "complete", 2],
        ["b", "running", 1],
    ]
    assert studies["ended"].isna().tolist() == [False, True]
    study(workspace, "c", {3: [11]})
    assert history.best()[["study", "objective"]].to_numpy().tolist() == [["c", 11], ["b", 20]]


def test_a_missing_workspace_is_refused_and_not_made(tmp_path):
    with pytest.raises(hydroswarm.InputError, match="no results"):
        hydroswarm.load(tmp_path / "none")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_released_workspace_is_read_as_it_is_and_none_of_its_code_runs(release, tmp_path):
    project = unpacked(release, tmp_path)
    (project / "model.py").write_text("raise SystemExit")
    ledger = project / "hydroswarm-results" / "ledger.db"
    before, history = ledger.read_bytes(), hydroswarm.load(ledger.parent)
    runs, best = history.runs(), history.best().set_index("problem_id")
    assert len(runs) == history.studies["runs"].sum()
    for problem_id, objectives in runs[runs["feasible"]].groupby("problem_id")["objective"]:
        assert best["objective"][problem_id] == objectives.agg(best["sense"][problem_id])
    assert "What differs" in in_process("compare", "rule", "tuning", cwd=project).stdout
    assert ledger.read_bytes() == before
