"""A real `mlflow server` and a real PostgreSQL."""

from urllib.parse import quote

import pytest

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.sync import MirrorProcess, sync
from tests.tracking.ledgers import record_awkward, record_sweep, recording
from tests.tracking.reading import Mirrored, ledger_keys, wait_for
from tests.tracking.stores import PASSWORD, MlflowServer, client_store, mirror, postgresql


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = MlflowServer(tmp_path_factory.mktemp("server"))
    try:
        server.start()
        yield server
    finally:
        server.kill()


@pytest.fixture(scope="module")
def port():
    with postgresql() as port:
        yield port


def test_a_server_is_killed_and_restarted_in_the_middle_of_a_study(workspace, server):
    store = Mirrored(server.uri)
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, server.uri)
        sweep.add(0.1, range(20))
        wait_for(store.keys)
        server.kill()
        sweep.add(0.5, range(4))
        server.start()
        wait_for(lambda: store.keys() == ledger_keys(workspace))
        sweep.add(0.7, range(2))
        sweep.complete()
        assert child.finish() is None
    assert store.keys() == ledger_keys(workspace)
    assert [run.info.status for run in store.runs()] == ["FINISHED"] * (26 + 3 + 1)
    for run in store.runs("seed"):
        assert store.solution(run)["objective"] == run.data.metrics["objective"]
        assert len(store.curve(run)) == 32
    assert not workspace.mlflow_path.exists()


def test_two_workspaces_share_a_server_and_a_study_name(tmp_path, server):
    first, second = Workspace(tmp_path / "first"), Workspace(tmp_path / "second")
    record_awkward(first, name="shared")
    record_sweep(second, name="shared", seeds=1)
    assert sync(first, server.uri) == 5
    mirror(first)
    store = Mirrored(server.uri, "shared")
    assert store.everything() == Mirrored(first, "shared").everything()
    assert sync(second, server.uri) == 2
    assert store.keys() == sorted(ledger_keys(first, "shared") + ledger_keys(second, "shared"))
    assert len(store.runs("study")) == 2


def test_a_finished_study_does_not_wait_for_a_server_that_is_far_behind(workspace, server):
    record_sweep(workspace, name="long", rhos=[0.1], seeds=10_000)
    assert "more slowly" in MirrorProcess(workspace, server.uri).finish()
    runs = Mirrored(server.uri, "long").runs()
    assert len(runs) > 2
    assert {run.info.status for run in runs} == {"FINISHED"}


def test_postgresql_written_in_bulk_equals_the_client_s_work(workspace, port):
    uri = f"postgresql://water:{PASSWORD}@127.0.0.1:{port}/postgres"
    record_awkward(workspace)
    assert sync(workspace, uri) == 5
    mirror(workspace, client_store)
    login = f"water:{quote(PASSWORD, safe='')}"
    store = Mirrored(f"postgresql+psycopg2://{login}@127.0.0.1:{port}/postgres")
    assert store.everything() == Mirrored(workspace).everything()

    store.client.delete_experiment(store.experiment.experiment_id)
    moved = Workspace(workspace.root.rename(workspace.root.with_name("moved")))
    with recording(moved, edition="second") as sweep:
        child = MirrorProcess(moved, uri)
        sweep.add(0.5, range(120))
        sweep.complete()
        assert child.finish() is None
    assert store.keys() == ledger_keys(moved)
    assert {run.info.status for run in store.runs()} == {"FINISHED"}
    assert store.solution(store.named("aco rho=0.5, seed 2"))["objective"] == 2.52
    files = [path for path in moved.root.rglob("*") if path.is_file()]
    assert not any(b"s3cr" in path.read_bytes() for path in files)


def test_a_wrong_password_is_named_but_not_shown(workspace, port):
    record_sweep(workspace)
    with pytest.raises(HydroswarmError) as refusal:
        sync(workspace, f"postgresql://water:wr0ng@127.0.0.1:{port}/postgres")
    assert str(refusal.value) == (
        f"Cannot write to MLflow at postgresql://127.0.0.1:{port}/postgres: "
        "the user name or password was refused."
    )
