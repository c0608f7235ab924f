"""Which experiment takes a study, and what becomes of the changes that people make in MLflow."""

import json
import tarfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.stores.notes import sparing_edits
from tests.conftest import ROOT
from tests.tracking.ledgers import record_sweep
from tests.tracking.reading import NOTE, Mirrored, ledger_keys
from tests.tracking.stores import bulk_store, client_store, mirror

slow = pytest.mark.slow
either_store = pytest.mark.parametrize("opener", [bulk_store, client_store])


def rename(workspace, old, new):
    store = Mirrored(workspace, old)
    store.client.rename_experiment(store.experiment.experiment_id, new)
    return Mirrored(workspace, new)


def all_runs(workspace):
    client = Mirrored(workspace).client
    experiments = [each.experiment_id for each in client.search_experiments()]
    return {run.info.run_id: run for run in client.search_runs(experiments)}


def released(folder, release):
    """A workspace that a release wrote and mirrored, with its artifacts pointed at this folder."""
    with tarfile.open(ROOT / f"tests/compatibility/release-{release}/files.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    with Ledger(workspace := Workspace(folder / "hydroswarm-results")) as ledger:
        bulk_store(workspace, ledger).close()
    return workspace


@pytest.fixture
def first_release(tmp_path):
    return released(tmp_path, "0.1")


@either_store
def test_a_renamed_experiment_keeps_its_study(workspace, opener):
    record_sweep(workspace, rhos=[0.1], seeds=1)
    mirror(workspace, opener)
    store = rename(workspace, "sweep", "Dez, for the paper")
    assert mirror(workspace, opener) == 0
    assert Mirrored(workspace).experiment is None
    taken = store.client.create_experiment("sweep")
    record_sweep(workspace, rhos=[0.1], seeds=2)
    assert mirror(workspace, opener) == 1
    assert store.client.search_runs([taken]) == []
    record_sweep(workspace, rhos=[0.1], seeds=2, experiment="Dez, for the paper")
    mirror(workspace, opener)
    assert store.keys() == ledger_keys(workspace)


@either_store
def test_studies_share_an_experiment_and_leave_its_description(workspace, opener):
    record_sweep(workspace, name="one", rhos=[0.1], seeds=1)
    mirror(workspace, opener)
    store = Mirrored(workspace, "team")
    team = store.client.create_experiment("team", str(workspace.root / "a"), {NOTE: "Our work."})
    record_sweep(workspace, name="one", rhos=[0.1], seeds=1, experiment="team")
    record_sweep(workspace, name="two", rhos=[0.1], seeds=2, experiment="team")
    assert mirror(workspace, opener) == 3
    assert mirror(workspace, opener) == 0
    assert store.experiment.tags[NOTE] == "Our work."
    for name in ("one", "two"):
        study = store.named(name)
        (view,) = [
            json.loads(json.loads(value)["state"])
            for key, value in store.experiment.tags.items()
            if "seeds" in key and f"={key.rpartition('.')[2]}&" in study.data.tags[NOTE]
        ]
        shown = store.client.search_runs([team], view["searchFilter"])
        assert sorted(run.data.tags["key"] for run in shown) == ledger_keys(workspace, name)
        assert {run.data.tags["study"] for run in shown} == {name}
        parent = store.client.get_parent_run(shown[0].info.run_id)
        assert parent.data.tags["mlflow.parentRunId"] == study.info.run_id


@either_store
def test_a_description_that_a_user_edited_stays_and_the_others_move_on(workspace, opener):
    record_sweep(workspace, seeds=1)
    mirror(workspace, opener)
    store = Mirrored(workspace)
    run = store.named("aco rho=0.1")
    edited = run.data.tags[NOTE] + " Use this one."
    store.client.set_tag(run.info.run_id, NOTE, edited)
    store.client.set_experiment_tag(run.info.experiment_id, NOTE, "Mine.")
    record_sweep(workspace, seeds=2)
    mirror(workspace, opener)
    run = store.named("aco rho=0.1")
    assert (run.data.tags[NOTE], run.data.metrics["runs"]) == (edited, 2)
    assert store.experiment.tags[NOTE] == "Mine."
    assert "Mean of 2 runs" in store.named("aco rho=0.5").data.tags[NOTE]


@pytest.mark.slow
def test_a_first_release_workspace_is_not_logged_twice_whatever_was_renamed(first_release):
    before = all_runs(first_release)
    rename(first_release, "sweep", "renamed")
    rename(first_release, "rule", "sweep")
    store = Mirrored(first_release, "pipeline")
    store.client.update_run(store.study().info.run_id, name="another name")
    mirror(first_release)
    after = all_runs(first_release)
    assert after.keys() == before.keys()
    assert Mirrored(first_release, "renamed").keys() == ledger_keys(first_release, "sweep")
    assert Mirrored(first_release, "rule").experiment is None
    for run_id, run in after.items():
        assert run.data.tags["level"] == before[run_id].data.tags["level"]
        assert run.data.metrics.keys() >= before[run_id].data.metrics.keys()


@pytest.mark.parametrize(
    ("release", "opener"),
    [("0.1", bulk_store), ("0.2", bulk_store), pytest.param("0.2", client_store, marks=slow)],
)
def test_released_runs_gain_the_columns_in_place_and_keep_what_users_did(tmp_path, release, opener):
    workspace = released(tmp_path, release)
    store, rule = Mirrored(workspace, "tuning"), Mirrored(workspace, "rule")
    client, (mine, deleted, *_) = store.client, (run.info.run_id for run in store.runs("seed"))
    client.set_tag(mine, NOTE, "For the paper.")
    client.set_tag(mine, "winner", "of my own")
    client.update_run(mine, name="figure 3")
    client.log_metric(mine, "by hand", 7)
    # Not by the client, which remembers the folder of a run with this id from an earlier test.
    Path(urlsplit(client.get_run(mine).info.artifact_uri).path, "notes.txt").write_text("checked")
    for run_id in (deleted, store.runs("setting")[0].info.run_id):
        client.delete_run(run_id)
    client.delete_experiment(rule.experiment.experiment_id)
    before = all_runs(workspace)
    assert mirror(workspace, opener) > 0
    assert mirror(workspace, opener) == 0
    after = all_runs(workspace)
    added = [after[run_id] for run_id in after.keys() - before.keys()]
    assert {run.info.status for run in added} <= {"KILLED"}  # settings that never had a run
    assert rule.experiment.lifecycle_stage == "deleted"
    for run_id, old in before.items():
        new = after[run_id].data
        assert new.params.items() >= old.data.params.items()
        assert new.metrics.items() >= old.data.metrics.items()
        if new.tags["level"] == "seed" and run_id != mine:
            assert after[run_id].inputs.dataset_inputs[0].dataset.digest == new.tags["problem_id"]
            assert "runs it again" not in new.tags[NOTE]
    run = after[mine]
    assert (run.info.run_name, run.data.tags[NOTE]) == ("figure 3", "For the paper.")
    assert run.data.tags["winner"] == "of my own"
    assert any(key.startswith("parameter.") for key in run.data.metrics)
    assert store.files(run).keys() == {"notes.txt", "solution.json"}
    curve = client.get_metric_history(mine, "best_so_far")
    assert len(curve) == len({point.step for point in curve}) > 0


def test_the_first_releases_descriptions_are_told_from_a_users(first_release):
    notes = [run.data.tags[NOTE] for run in all_runs(first_release).values()]
    assert len(notes) > 10
    new = {NOTE: "Another text."}
    for note in notes:
        assert NOTE in sparing_edits(new, {NOTE: note}), note
        for edited in ("Mine.", f"Mine.\n\n{note}", f"{note}\n\nMine.", f"{note} Use this."):
            assert sparing_edits(new, {NOTE: edited}) == {}, edited
