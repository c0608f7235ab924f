"""A workspace written by a release opens whole, in another folder than it was written in."""

import csv
import json
import sys
from pathlib import Path

import pytest

from tests.commands import in_process

SAME_PYTHON = sys.version_info[:2] == (3, 11)  # the key of a user's code holds for one version
UNTUNED = {
    "0.1": ["replication", "sweep", "rule", "pipeline", *["own-code"] * SAME_PYTHON],
    "0.2": ["front", "rule", "network", "program", *["function"] * SAME_PYTHON],
}

each_release = pytest.mark.parametrize("release", UNTUNED)
each_study = pytest.mark.parametrize(
    ("release", "study"),
    [(release, study) for release, studies in UNTUNED.items() for study in [*studies, "tuning"]],
)


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def exported_then(project, study):
    return rows(project / "exports" / f"{study}.csv")


def assert_export_is_unchanged(project, study):
    in_process("export", study, "-o", "now.csv", cwd=project)
    for then, now in zip(exported_then(project, study), rows(project / "now.csv"), strict=True):
        assert now.items() >= then.items()


def mirrored(project):
    """Every run in the workspace's MLflow store, by its id."""
    from mlflow import MlflowClient

    client = MlflowClient(f"sqlite:///{project}/hydroswarm-results/mlflow.db")
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    return {run.info.run_id: run for run in client.search_runs(experiments)}


def seeds(runs):
    return [run for run in runs.values() if run.data.tags["level"] == "seed"]


@pytest.fixture
def project(project_of, release):
    return project_of(release)


@each_study
def test_the_export_has_every_row_and_column_as_it_was(project, study):
    assert_export_is_unchanged(project, study)


@pytest.mark.slow
@each_study
def test_the_report_is_written(project, study):
    report = project / in_process("report", study, cwd=project).stdout.strip()
    page = report.read_text(encoding="utf-8")
    assert all(row["problem"] in page for row in exported_then(project, study))
    assert list((report.parent / "best").rglob("*.csv")) or study == "own-code"


@each_study
def test_every_run_is_confirmed(project, study):
    from hydroswarm.driver.replay import replay_run
    from hydroswarm.ledger.reader import Ledger
    from hydroswarm.ledger.workspace import Workspace

    keys = [row["key"] for row in exported_then(project, study) if not row["error"]]
    file = project / f"{study}.yaml"
    with Ledger(Workspace(project / "hydroswarm-results")) as ledger:
        assert [key for key in keys if not replay_run(ledger, key, file).confirmed] == []
    assert "Confirmed" in in_process("replay", keys[0], "--study", file, cwd=project).stdout


def tagged_by_the_user(runs):
    return {run_id for run_id, run in runs.items() if run.data.tags.get("reviewed") == "yes"}


@pytest.mark.slow
@each_release
def test_sync_logs_nothing_twice_and_finds_the_artifacts_and_a_users_tags(release, unpack):
    project = unpack(release)
    before = mirrored(project)
    in_process("sync", cwd=project)
    after = mirrored(project)
    assert after.keys() >= before.keys()
    assert {run.info.run_id for run in seeds(after)} == {run.info.run_id for run in seeds(before)}
    assert len({(run.info.experiment_id, run.info.run_name) for run in after.values()}) == len(
        after
    )
    for run in seeds(after):
        assert run.data.metrics.items() >= before[run.info.run_id].data.metrics.items()
        folder = Path(run.info.artifact_uri.removeprefix("file://"))
        assert folder.is_relative_to(project)
        assert run.info.status == "FAILED" or json.loads((folder / "solution.json").read_text())
    assert tagged_by_the_user(after) == tagged_by_the_user(before) != set()


@pytest.mark.slow
@each_release
@pytest.mark.usefixtures("no_report")
def test_running_the_studies_again_reuses_every_run(release, unpack):
    project = unpack(release)
    before = mirrored(project)
    for study in UNTUNED[release]:
        has_failed_runs = any(row["error"] for row in exported_then(project, study))
        run = ["run", f"{study}.yaml", "--workers", 0]
        assert ": 0 new" in in_process(*run, cwd=project, expect=int(has_failed_runs)).stderr
        assert_export_is_unchanged(project, study)
    assert len(seeds(mirrored(project))) == len(seeds(before))


@pytest.mark.slow
@pytest.mark.usefixtures("no_mirror")
def test_a_killed_slow_run_resumes_from_the_evaluations_that_it_saved(unpack, monkeypatch):
    project = unpack("0.2")
    (checkpoints,) = (project / "hydroswarm-results" / "checkpoints").iterdir()
    saved = sum(len(json.loads(line)) for line in checkpoints.read_text().split("\n") if line)
    monkeypatch.setenv("BASIN_CALLS", str(project / "calls.txt"))
    in_process("run", "unfinished.yaml", "--workers", 0, cwd=project)
    in_process("export", "unfinished", "-o", "now.csv", cwd=project)
    (then,), (now,) = exported_then(project, "unfinished"), rows(project / "now.csv")
    assert now.items() >= (then | {"seconds": now["seconds"]}).items()
    assert saved > 10
    assert len((project / "calls.txt").read_text().splitlines()) <= 30 + 1 - saved


@pytest.mark.usefixtures("no_mirror", "no_report")
def test_a_killed_run_says_that_its_saved_evaluations_are_in_doubt(unpack, caplog):
    project = unpack("0.2")
    in_process("run", "unfinished.yaml", "--workers", 0, cwd=project)
    assert "release 0.2 saved, which could take the wrong number" in caplog.text


@pytest.mark.usefixtures("no_mirror", "no_report")
def test_a_model_with_a_numba_type_finds_the_runs_that_were_keyed_by_its_number(
    tmp_path, monkeypatch
):
    from hydroswarm.user_code.former_digests import released_digest
    from hydroswarm.user_code.function import UserFunction

    (tmp_path / "m.py").write_text(
        "import numba\nVECTOR = numba.float64[::1]\ndef cost(x): return x[0] * VECTOR.ndim"
    )
    (tmp_path / "s.yaml").write_text(
        "problem: {type: python, objective: 'm.py:cost', bounds: [[0, 1]]}\n"
        "solver: random\nbudget: 5\nseeds: 1"
    )
    run = "run", "s.yaml", "--workers", 0
    with monkeypatch.context() as release:
        release.setattr(UserFunction, "digest", lambda self: released_digest(self.function, -1))
        in_process(*run, cwd=tmp_path)
    assert ": 0 new" in in_process(*run, cwd=tmp_path).stderr


@pytest.mark.slow
@each_release
def test_tuning_again_keeps_the_old_runs_whatever_it_now_proposes(release, unpack):
    project = unpack(release)
    before, then = mirrored(project), exported_then(project, "tuning")
    in_process("run", "tuning.yaml", "--workers", 0, cwd=project)
    in_process("export", "tuning", "-o", "now.csv", cwd=project)
    seconds = {row["key"]: row["seconds"] for row in rows(project / "now.csv")}
    assert all(seconds[row["key"]] == row["seconds"] for row in then if row["trial"] == "0")
    after = mirrored(project)
    assert after.keys() >= before.keys()
    keys = [run.data.tags["key"] for run in seeds(after)]
    assert len(keys) == len(set(keys))
    assert "Confirmed" in in_process("replay", then[-1]["key"], cwd=project).stdout
