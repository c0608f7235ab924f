"""The process that follows a running study."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.tracking.sync import MirrorProcess, sync
from tests.conftest import ROOT
from tests.tracking.ledgers import record_sweep, recording
from tests.tracking.reading import Mirrored, ledger_keys, wait_for
from tests.tracking.stores import PASSWORD, free_port, mirror

DRIVER = """
import signal, sys
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.sync import MirrorProcess
from tests.tracking.ledgers import recording

signal.signal(signal.SIGINT, signal.SIG_IGN)
workspace = Workspace(sys.argv[1])
with recording(workspace) as sweep:
    child = MirrorProcess(workspace, None)
    sweep.add(0.1, range(3))
    assert "mlflow" not in sys.modules
    input()
    sweep.add(0.5, range(3))
    input()
"""


def children(parent=None):
    """The mirror's processes. Other tests' may have ended without being waited for."""
    started = psutil.Process(parent).children()
    return [
        child
        for child in started
        if "hydroswarm.tracking.child" in (child.as_dict(["cmdline"])["cmdline"] or ())
    ]


def has_seeds(workspace, number):
    return lambda: workspace.mlflow_path.exists() and len(Mirrored(workspace).keys()) == number


@pytest.mark.slow
def test_runs_appear_while_the_study_goes_on_and_sync_does_no_harm(workspace, capfd):
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, None)
        sweep.add(0.1, range(3))
        wait_for(has_seeds(workspace, 3))
        store = Mirrored(workspace)
        for rho in (0.2, 0.3, 0.4):
            sweep.add(rho, range(60))
            sync(workspace, None)
            assert store.study().info.status == "RUNNING"
        sweep.add(0.5, range(60))
        sweep.complete()
        assert child.finish() is None
    child.abandon()
    assert store.keys() == ledger_keys(workspace)
    assert store.study().info.status == "FINISHED"
    assert store.study().data.metrics["runs"] == 243
    assert children() == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_an_interrupted_study_is_closed(workspace):
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, None)
        sweep.add(0.1, range(3))
        wait_for(has_seeds(workspace, 3))
        sweep.writer.end("interrupted")
        child.abandon()
    assert children() == []
    assert Mirrored(workspace).study().info.status == "KILLED"


@pytest.mark.slow
def test_it_ignores_ctrl_c_and_dies_with_its_driver(workspace):
    command = [sys.executable, "-c", DRIVER, workspace.root]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, start_new_session=True, bufsize=0
    ) as driver:
        wait_for(has_seeds(workspace, 3))
        (child,) = children(driver.pid)
        os.killpg(driver.pid, signal.SIGINT)
        driver.stdin.write(b"\n")
        wait_for(has_seeds(workspace, 6))
        driver.kill()

    def gone():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(gone, 20)
    assert Mirrored(workspace).study().info.status == "KILLED"


@pytest.mark.slow
def test_a_killed_child_is_reported_and_made_up_for(workspace):
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, None)
        sweep.add(0.1, range(100))
        wait_for(children)[0].kill()
        sweep.complete()
        assert "was ended" in child.finish()
    mirror(workspace)
    assert Mirrored(workspace).keys() == ledger_keys(workspace)


@pytest.mark.slow
def test_a_store_deleted_under_it_is_made_again(workspace):
    with recording(workspace) as sweep:
        child = MirrorProcess(workspace, None)
        sweep.add(0.1, range(3))
        wait_for(lambda: list(workspace.root.glob("mlartifacts/*/*/*/solution.json")))
        workspace.mlflow_path.unlink()
        sweep.add(0.5, range(3))
        sweep.complete()
        assert child.finish() is None
    assert Mirrored(workspace).keys() == ledger_keys(workspace)


@pytest.mark.slow
def test_a_server_that_never_answers_is_given_up_and_sees_no_password_leak(workspace, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as silent, recording(workspace) as sweep:
        host = f"127.0.0.1:{silent.getsockname()[1]}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://water:{PASSWORD}@{host}")
        child = MirrorProcess(workspace, os.environ["MLFLOW_TRACKING_URI"])
        (started,) = wait_for(children)
        assert "s3cr" not in repr([started.cmdline(), started.environ()])
        sweep.add(0.1, range(3))
        sweep.complete()
        assert child.finish() == (
            f"MLflow at http://{host} is behind (the server does not answer); "
            f"`hydroswarm sync --tracking-uri 'http://water:***@{host}' "
            f"--workspace {workspace.root}` catches it up."
        )
    files = [path for path in workspace.root.rglob("*") if path.is_file()]
    assert not any(b"s3cr" in path.read_bytes() for path in files)


@pytest.mark.slow
def test_sync_names_a_server_that_is_down(workspace):
    record_sweep(workspace)
    uri = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(HydroswarmError, match=f"MLflow at {uri}: the connection was refused"):
        sync(workspace, uri)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_named_and_nothing_is_lost(workspace):
    record_sweep(workspace)
    mirror(workspace)
    (artifact,) = workspace.root.glob("mlartifacts/*/*/*/study.yaml")
    artifact.unlink()
    artifact.symlink_to("/dev/full")
    record_sweep(workspace, seeds=4)
    with pytest.raises(HydroswarmError, match="the disk is full"):
        sync(workspace, None)
    store = Mirrored(workspace)
    assert store.keys() == ledger_keys(workspace)
    artifact.unlink()
    assert sync(workspace, None) == 0
    assert store.files(store.study()) == {"study.yaml": "# the first edition\n"}


@pytest.mark.slow
def test_a_damaged_store_is_named_with_its_remedy(workspace):
    record_sweep(workspace)
    workspace.mlflow_path.write_text("not a database" * 100)
    with pytest.raises(HydroswarmError, match="damaged; delete it"):
        sync(workspace, None)


def test_bad_input_is_refused_at_once(workspace):
    with pytest.raises(InputError, match="no results"):
        sync(workspace, None)
    for uri in ("./mlruns", "file:///mlruns", f"water:{PASSWORD}@host"):
        with pytest.raises(InputError, match="must begin with") as refusal:
            MirrorProcess(workspace, uri)
        assert "s3cr" not in str(refusal.value)
