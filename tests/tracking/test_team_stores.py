"""A real `mlflow server` and a real PostgreSQL."""

from dataclasses import replace

import numpy as np
import pytest
import requests
from mlflow.exceptions import MlflowException
from mlflow.utils import request_utils

from hydroswarm.errors import HydroswarmError
from hydroswarm.history.deleting import delete_study
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.child import StudiesBehindError, WorkspaceMirror
from hydroswarm.tracking.failures import CutShortError, explain
from hydroswarm.tracking.stores.backoff import MOST_IN_FLIGHT, back_off
from hydroswarm.tracking.stores.client import ClientStore
from hydroswarm.tracking.sync import MirrorProcess, sync
from hydroswarm.tracking.uri import TrackingUri
from tests.tracking import month
from tests.tracking.ledgers import record_awkward, record_sweep, recording, result
from tests.tracking.proxy import Refusal, proxy_to
from tests.tracking.reading import Mirrored, ledger_keys, overview, wait_for
from tests.tracking.stores import (
    PASSWORD,
    MlflowServer,
    client_store,
    mirror,
    mirror_in_steps,
    mirror_to,
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with MlflowServer(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def proxy(server):
    with proxy_to(server.port) as proxy:
        yield proxy


@pytest.fixture
def impatient(monkeypatch):
    """This process backs off as the mirror's does, for a second at most."""
    monkeypatch.setattr(request_utils, "_get_request_session", None)
    back_off(1)


def as_on_a_server(everything):
    """A store's runs, of whose seeds only the best keep their datasets."""
    for run in everything.values():
        if run["tags"]["level"] == "seed" and "best_run" not in run["tags"]:
            run["datasets"] = []
    return everything


@pytest.mark.slow
def test_a_server_is_killed_and_restarted_in_the_middle_of_a_study(workspace, server):
    store = Mirrored(server.uri)
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, server.uri)
        sweep.add(0.1, range(8))
        wait_for(store.keys)
        server.kill()
        sweep.add(0.5, range(2))
        server.start()
        wait_for(lambda: store.keys() == ledger_keys(workspace))
        sweep.add(0.7, range(2))
        sweep.complete()
        assert child.finish() is None
    assert store.keys() == ledger_keys(workspace)
    assert [run.info.status for run in store.runs()] == ["FINISHED"] * (12 + 3 + 1)
    for run in store.runs("seed"):
        assert store.solution(run)["objective"] == run.data.metrics["objective"]
        assert len(store.curve(run)) == 32
    assert not workspace.mlflow_path.exists()


@pytest.mark.slow
def test_a_server_that_refuses_the_host_name_is_reported_as_that(workspace, proxy):
    record_sweep(workspace, name="by name")
    proxy.host = "mlflow.team.example"
    with pytest.raises(HydroswarmError, match=r"refuses this host name; .* --allowed-hosts`\.$"):
        sync(workspace, proxy.uri)
    proxy.host = None
    assert mirror_to(workspace, proxy.uri) == 6


@pytest.mark.slow
def test_two_workspaces_share_a_server_and_a_study_name(tmp_path, server):
    first, second = Workspace(tmp_path / "first"), Workspace(tmp_path / "second")
    record_awkward(first, name="shared")
    record_sweep(second, name="shared", seeds=1)
    assert mirror_to(first, server.uri) == 5
    mirror(first)
    store = Mirrored(server.uri, "shared")
    assert store.everything() == as_on_a_server(Mirrored(first, "shared").everything())
    assert {bool(run.inputs.dataset_inputs) for run in store.runs("seed")} == {True, False}
    assert mirror_to(second, server.uri) == 2
    assert store.keys() == sorted(ledger_keys(first, "shared") + ledger_keys(second, "shared"))
    assert len(store.runs("study")) == 2


@pytest.mark.slow
def test_a_finished_study_does_not_wait_for_a_server_that_is_far_behind(
    workspace, server, monkeypatch
):
    monkeypatch.setattr("hydroswarm.tracking.sync._RUN_PATIENCE_SECONDS", 1)
    record_sweep(workspace, name="long", rhos=[0.1], seeds=1000)
    assert "more slowly" in MirrorProcess(workspace, server.uri).finish()
    runs = Mirrored(server.uri, "long").runs()
    assert len(runs) > 2
    assert {run.info.status for run in runs} == {"FINISHED"}


@pytest.mark.slow
def test_a_stop_ends_a_batch_after_the_runs_in_flight_and_the_study_is_closed(
    workspace, server, monkeypatch
):
    monkeypatch.setattr(ClientStore, "batch_size", 100)
    store, stopping = Mirrored(server.uri, "stopped"), True
    with recording(workspace, name="stopped") as sweep:
        sweep.add(0.1, range(MOST_IN_FLIGHT + 5))
        follower = WorkspaceMirror(workspace, TrackingUri(workspace, server.uri), lambda: stopping)
        with pytest.raises(CutShortError):
            list(follower.catch_up(live=True, everything=True))
        statuses = [run.info.status for run in store.runs("seed")]
        assert statuses == ["FINISHED"] * (MOST_IN_FLIGHT + 1)  # the best run went before them
        sweep.writer.end("interrupted")
    next(follower_steps := follower.catch_up(live=False, everything=True))
    assert store.study().info.status == "KILLED"
    stopping = False
    list(follower_steps)
    assert store.keys() == ledger_keys(workspace, "stopped")


@pytest.mark.slow
def test_a_server_gets_the_best_runs_and_the_settings_first_and_a_seed_in_four_requests(
    workspace, server, proxy, impatient, monkeypatch
):
    monkeypatch.setenv("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")  # as in the mirror

    def falling(run):
        return replace(result(run), objective=result(run).objective - run.seed / 50)

    with recording(workspace, name="in order") as sweep:
        for rho in (0.1, 0.5):
            sweep.add(rho, range(8), falling)
        sweep.complete()
    store, syncing = Mirrored(server.uri, "in order"), mirror_in_steps(workspace, proxy.uri)
    next(syncing)
    assert [run.info.run_name for run in store.runs("seed")] == ["aco rho=0.1, seed 7"]
    next(syncing)
    assert sorted(run.info.run_name for run in store.runs("seed")) == [
        "aco rho=0.1, seed 7", "aco rho=0.5, seed 7",
    ]  # fmt: skip
    assert [run.data.metrics["runs"] for run in store.runs("setting")] == [8, 8]
    assert store.linked(store.study(), "Best run").info.run_name == "aco rho=0.1, seed 7"
    proxy.requests.clear()
    next(syncing)
    assert len(store.keys()) == 16
    of_runs = [path for path, _ in proxy.requests if "experiment" not in path]
    assert len(of_runs) == 4 * 14
    syncing.close()


@pytest.mark.slow
def test_a_server_that_takes_few_requests_at_once_is_soon_sent_no_more(
    workspace, server, proxy, impatient
):
    back_off(30)
    proxy.refuse = lambda _: Refusal(429) if len(proxy.in_flight) > 3 else None
    record_sweep(workspace, name="narrow", rhos=[0.1], seeds=16)
    assert mirror_to(workspace, proxy.uri) == 16
    assert Mirrored(server.uri, "narrow").keys() == ledger_keys(workspace, "narrow")
    assert 0 < proxy.refused < len(proxy.requests) / 4  # with 20 in flight, most would be


@pytest.mark.slow
def test_sync_backs_off_from_a_busy_server_and_logs_each_run_once(workspace, server, proxy):
    refusals = {
        "/experiments/search": [Refusal(429, retry_after="1")],
        "/experiments/create": [Refusal(503), Refusal(503), Refusal(502)],
        "/runs/create": [Refusal(502, passed_on=True)],
        "/solution.json": [Refusal(429, retry_after="soon")],
    }
    proxy.refuse = lambda path: next(
        (left.pop() for end, left in refusals.items() if path.endswith(end) and left), None
    )
    record_sweep(workspace, name="busy", rhos=[0.1], seeds=2)
    assert sync(workspace, proxy.uri) == 2
    assert not any(refusals.values())

    def pauses(end):
        return np.diff([time for path, time in proxy.requests if path.endswith(end)])

    assert pauses("/experiments/search")[0] >= 1
    assert all(pauses("/experiments/create") >= [0.5, 0.5, 1])
    store = Mirrored(server.uri, "busy")
    assert [run.info.status for run in store.runs()] == ["FINISHED"] * 4
    assert sorted(store.solution(run)["seed"] for run in store.runs("seed")) == [0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("refusal", "cause", "attempts"),
    [
        (Refusal(429, "3600"), "asks for a pause of 3,", 1),
        (Refusal(503, "Fri, 31 Dec 2100 23:59:59 GMT"), "asks for a pause", 1),
        (Refusal(502), "keeps answering 502 Bad Gateway", 2),
    ],
)
def test_a_server_that_stays_busy_is_named_and_left_in_peace(
    workspace, proxy, impatient, refusal, cause, attempts
):
    proxy.refuse = lambda _: refusal
    for name in ("one", "two"):
        record_sweep(workspace, name=name)
    with pytest.raises(MlflowException) as failure:
        mirror_to(workspace, proxy.uri)
    assert cause in explain(failure.value, TrackingUri(workspace, proxy.uri))
    assert len(proxy.requests) == attempts


@pytest.mark.slow
def test_metrics_arrive_without_an_artifact_store_and_the_artifacts_follow(
    workspace, server, impatient
):
    record_sweep(workspace, name="no bucket", rhos=[0.1], seeds=4)
    store = Mirrored(server.uri, "no bucket")
    server.artifacts.mkdir(exist_ok=True)
    obstacle = server.artifacts / store.client.create_experiment("no bucket")
    obstacle.write_text("a file where the server wants a folder")
    with pytest.raises(StudiesBehindError) as behind:
        mirror_to(workspace, server.uri)
    assert "artifacts of 5 runs are missing (the server fails" in behind.value.causes["no bucket"]
    assert store.keys() == ledger_keys(workspace, "no bucket")
    for run in store.runs("seed"):
        assert (run.info.status, len(store.curve(run))) == ("FINISHED", 32)
        assert "error 500" in run.data.tags["artifacts_missing"]
    obstacle.unlink()
    assert mirror_to(workspace, server.uri) == 4
    mirror(workspace)
    assert store.everything() == as_on_a_server(Mirrored(workspace, "no bucket").everything())


@pytest.mark.slow
def test_a_busy_artifact_store_does_not_hold_up_the_metrics(workspace, server, proxy, impatient):
    proxy.refuse = lambda path: Refusal(503, "600") if "mlflow-artifacts" in path else None
    record_sweep(workspace, name="later", rhos=[0.1], seeds=1)
    with pytest.raises(StudiesBehindError) as behind:
        mirror_to(workspace, proxy.uri)
    assert "missing (the server asks for a pause" in behind.value.causes["later"]
    assert Mirrored(server.uri, "later").keys() == ledger_keys(workspace, "later")


@pytest.mark.slow
def test_an_experiment_renamed_on_a_server_keeps_its_study(workspace, server):
    record_sweep(workspace, name="draft", rhos=[0.1], seeds=1)
    mirror_to(workspace, server.uri)
    store = Mirrored(server.uri, "draft")
    store.client.rename_experiment(store.experiment.experiment_id, "final")
    record_sweep(workspace, name="draft", rhos=[0.1], seeds=2)
    assert mirror_to(workspace, server.uri) == 1
    assert store.experiment is None
    assert Mirrored(server.uri, "final").keys() == ledger_keys(workspace, "draft")


@pytest.mark.slow
def test_a_name_that_a_colleague_has_used_stops_no_other_study(workspace, tmp_path, monkeypatch):
    pytest.importorskip("flask_wtf", reason="MLflow's basic auth needs Flask-WTF")
    with MlflowServer(tmp_path, basic_auth=True) as server:
        for path, fields in {
            "users/create": {"username": "engineer", "password": PASSWORD},
            "experiments/create": {"name": "taken"},
        }.items():
            url = f"{server.uri}/api/2.0/mlflow/{path}"
            requests.post(url, json=fields, auth=("admin", PASSWORD), timeout=60).raise_for_status()
        monkeypatch.setenv("MLFLOW_TRACKING_USERNAME", "engineer")
        monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", PASSWORD)
        for name in ("free", "taken"):  # the latest goes first
            record_sweep(workspace, name=name, rhos=[0.1], seeds=1)
        with pytest.raises(HydroswarmError, match=r"but for:\n  taken: .*colleague.*`experiment:`"):
            sync(workspace, server.uri)
        assert Mirrored(server.uri, "free").keys() == ledger_keys(workspace, "free")
        record_sweep(workspace, name="taken", rhos=[0.1], seeds=1, experiment="mine")
        assert mirror_to(workspace, server.uri) == 1
        assert Mirrored(server.uri, "mine").keys() == ledger_keys(workspace, "taken")
        assert Mirrored(server.uri, "taken").runs() == []


@pytest.mark.slow
def test_postgresql_written_in_bulk_equals_the_client_s_work(workspace, cluster):
    uri = f"postgresql://water:{PASSWORD}@127.0.0.1:{cluster.port}/postgres"
    record_awkward(workspace)
    assert mirror_to(workspace, uri) == 5
    mirror(workspace, client_store)
    store = Mirrored(cluster.uri("postgres", "+psycopg2"))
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


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["http", "postgresql"])
def test_a_team_sees_inputs_variables_and_an_overview_and_loses_no_deleted_study(
    tmp_path, request, kind
):
    if kind == "http":
        uri = to_read = request.getfixturevalue("server").uri
    else:
        cluster = request.getfixturevalue("cluster")
        cluster.execute("postgres", "CREATE DATABASE history")
        uri, to_read = cluster.uri("history"), cluster.uri("history", "+psycopg2")
    few = "solver: de\nbudget: 60\nseeds: 2\nsweep: {grid: {population: [8, 20]}}"
    month.run(tmp_path, "tank", month.TANK + few)
    workspace = month.run(tmp_path, "biggest", f"{month.BIGGEST}solver: de\nbudget: 100\nseeds: 1")
    mirror_to(workspace, uri)
    mirror_to(workspace, None)
    own = Mirrored(workspace, "tank").everything()
    assert Mirrored(to_read, "tank").everything() == (
        as_on_a_server(own) if kind == "http" else own
    )
    names = [each.name for each in Mirrored(to_read).client.search_experiments()]
    (name,) = [name for name in names if name.startswith(f"Overview of {tmp_path.name}")]
    assert overview(to_read, name) == overview(workspace)
    pages = Mirrored(to_read, name)
    assert len(pages.runs("problem")) == 2
    delete_study(workspace, "biggest")
    mirror_to(workspace, uri)
    assert len(Mirrored(to_read, "biggest").keys()) == 1
    assert sorted("history" in page.data.tags for page in pages.runs("problem")) == [False, True]


@pytest.mark.slow
def test_a_wrong_password_is_named_but_not_shown(workspace, cluster):
    port = cluster.port
    record_sweep(workspace)
    with pytest.raises(HydroswarmError) as refusal:
        sync(workspace, f"postgresql://water:wr0ng@127.0.0.1:{port}/postgres")
    assert str(refusal.value) == (
        f"Cannot write to MLflow at postgresql://127.0.0.1:{port}/postgres: "
        "the user name or password was refused."
    )
