"""A workspace written by release 0.1 opens whole, in another folder than it was written in."""

import csv
import json
import sys
from pathlib import Path

import pytest

from tests.commands import in_process

pytestmark = pytest.mark.slow

SAME_PYTHON = sys.version_info[:2] == (3, 11)  # the key of a user's code holds for one version
UNTUNED = ["replication", "sweep", "rule", "pipeline", *["own-code"] * SAME_PYTHON]
STUDIES = [*UNTUNED, "tuning"]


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


@pytest.fixture(scope="module")
def project(unpack):
    return unpack()


@pytest.mark.parametrize("study", STUDIES)
def test_the_export_has_every_row_and_column_as_it_was(project, study):
    assert_export_is_unchanged(project, study)


@pytest.mark.parametrize("study", STUDIES)
def test_the_report_is_written(project, study):
    report = project / in_process("report", study, cwd=project).stdout.strip()
    page = report.read_text(encoding="utf-8")
    assert all(row["problem"] in page for row in exported_then(project, study))
    assert list((report.parent / "best").rglob("*.csv")) or study == "own-code"


@pytest.mark.parametrize("study", STUDIES)
def test_every_run_is_confirmed(project, study):
    from hydroswarm.driver.replay import replay_run
    from hydroswarm.ledger.reader import Ledger
    from hydroswarm.ledger.workspace import Workspace

    keys, file = [row["key"] for row in exported_then(project, study)], project / f"{study}.yaml"
    with Ledger(Workspace(project / "hydroswarm-results")) as ledger:
        assert [key for key in keys if not replay_run(ledger, key, file).confirmed] == []
    assert "Confirmed" in in_process("replay", keys[0], "--study", file, cwd=project).stdout


def test_sync_logs_nothing_twice_and_finds_the_artifacts_and_a_users_tags(unpack):
    project = unpack()
    before = mirrored(project)
    in_process("sync", cwd=project)
    after = mirrored(project)
    assert after.keys() == before.keys()
    for run in seeds(after):
        assert run.data.metrics.items() >= before[run.info.run_id].data.metrics.items()
        folder = Path(run.info.artifact_uri.removeprefix("file://"))
        assert folder.is_relative_to(project)
        assert json.loads((folder / "solution.json").read_text())
    assert sum(run.data.tags.get("reviewed") == "yes" for run in after.values()) == 2


def test_running_the_studies_again_reuses_every_run(unpack):
    project = unpack()
    before = mirrored(project)
    for study in UNTUNED:
        done = in_process("run", f"{study}.yaml", "--workers", 0, cwd=project)
        assert ": 0 new" in done.stderr
        assert_export_is_unchanged(project, study)
    assert mirrored(project).keys() == before.keys()


def test_tuning_again_keeps_the_old_runs_whatever_it_now_proposes(unpack):
    project = unpack()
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
