"""A deleted study leaves the workspace's own MLflow, and no other."""

import sqlite3
import tarfile
from contextlib import closing, suppress

import pytest

from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking import removal
from hydroswarm.tracking.removal import removing_study
from hydroswarm.tracking.stores.own_file import create_sqlite
from tests.conftest import ROOT
from tests.tracking.ledgers import record_sweep
from tests.tracking.reading import NOTE, Mirrored, ledger_keys
from tests.tracking.stores import mirror_to


class Killed(BaseException):
    pass


def kill(*_):
    raise Killed


@pytest.fixture(autouse=True)
def sync_in_process(monkeypatch):
    monkeypatch.setattr(removal, "sync", mirror_to)


def unlist(workspace, name):
    with closing(sqlite3.connect(workspace.ledger_path)) as ledger, ledger:
        ledger.execute("DELETE FROM studies WHERE name = ?", [name])
        for table in ("sources", "study_settings", "study_runs"):
            ledger.execute(f"DELETE FROM {table} WHERE study = ?", [name])


def delete(workspace, name):
    with removing_study(workspace, name):
        unlist(workspace, name)


def solutions(workspace):
    return len(list(workspace.root.glob("mlartifacts/**/solution.json")))


def test_a_deleted_study_frees_its_disk_and_stays_on_a_teams_store(workspace, tmp_path):
    record_sweep(workspace, name="kept", rhos=[0.1], seeds=1)
    mirror_to(workspace, None)
    before, size = Mirrored(workspace, "kept").everything(), workspace.mlflow_path.stat().st_size
    record_sweep(workspace, seeds=20)
    mirror_to(workspace, None)
    assert workspace.mlflow_path.stat().st_size > size + 400_000
    team = f"sqlite:///{tmp_path}/team.db"
    create_sqlite(tmp_path / "team.db")
    for name in "abcd":  # so that the two stores keep their files in different folders
        Mirrored(team).client.create_experiment(name, str(tmp_path))
    mirror_to(workspace, team)
    delete(workspace, "sweep")
    mirror_to(workspace, team)
    assert Mirrored(workspace).experiment is None
    assert workspace.mlflow_path.stat().st_size <= size + 20_000
    assert Mirrored(workspace, "kept").everything() == before
    assert len(Mirrored(team).keys()) == 40
    assert solutions(workspace) == 1 + 41


def test_what_others_keep_in_its_experiment_stays(workspace):
    for name in ("kept", "gone"):
        record_sweep(workspace, name=name, rhos=[0.1], seeds=1, experiment="both")
        mirror_to(workspace, None)
    store = Mirrored(workspace, "both")
    store.client.create_run(store.experiment.experiment_id, run_name="mine")
    delete(workspace, "gone")
    assert len(store.runs()) == 3 + 1
    assert store.experiment.tags[NOTE].startswith("kept: ")
    assert not any("(gone)" in value for value in store.experiment.tags.values())
    delete(workspace, "kept")
    assert [run.info.run_name for run in store.runs()] == ["mine"]


def test_a_kill_before_the_ledger_changes_leaves_the_study_whole(workspace):
    record_sweep(workspace, seeds=1)
    mirror_to(workspace, None)
    before = Mirrored(workspace).everything()
    with suppress(Killed), removing_study(workspace, "sweep"):
        kill()
    assert mirror_to(workspace, None) == 0
    assert Mirrored(workspace).everything() == before


@pytest.mark.parametrize("step", ["sync", "purge_if_empty"])
def test_after_a_later_kill_a_new_study_of_the_name_starts_clean(workspace, monkeypatch, step):
    record_sweep(workspace, seeds=2)
    mirror_to(workspace, None)
    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(removal, step, kill)
        delete(workspace, "sweep")
    record_sweep(workspace, rhos=[0.1], seeds=1)
    assert mirror_to(workspace, None) == 1
    assert Mirrored(workspace).keys() == ledger_keys(workspace)
    assert solutions(workspace) == 1


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_study_that_a_release_logged_elsewhere_goes_alone(tmp_path, release):
    with tarfile.open(ROOT / f"tests/compatibility/release-{release}/files.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(tmp_path / "hydroswarm-results")
    others = solutions(workspace) - len(ledger_keys(workspace, "rule"))
    delete(workspace, "rule")
    assert Mirrored(workspace, "rule").experiment is None
    assert solutions(workspace) == others
    assert Mirrored(workspace, "tuning").keys() == ledger_keys(workspace, "tuning")
