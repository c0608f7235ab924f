"""Real servers of a test's own on loopback, and the mirror in this process."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest
import requests

from hydroswarm.ledger.reader import Ledger
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.mirror import StudyMirror
from hydroswarm.tracking.stores.client import ClientStore
from hydroswarm.tracking.stores.connect import create_sqlite, open_store
from hydroswarm.tracking.uri import TrackingUri, sqlalchemy_uri
from tests.tracking.reading import wait_for

PASSWORD = "s3cr@t/wa#ter"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def bulk_store(workspace, ledger):
    return open_store(TrackingUri(workspace, None), ledger.id)


def client_store(workspace, ledger, path=None):
    path = path or workspace.mlflow_path
    create_sqlite(path)
    return ClientStore(TrackingUri(workspace, sqlalchemy_uri(path)), ledger.id)


def mirror(workspace, opener=bulk_store, *, live=False):
    """Mirror every study as a new process would. Returns the number of seeds written."""
    with Ledger(workspace) as ledger, closing(opener(workspace, ledger)) as store:
        studies = [StudyMirror(ledger, store, study.name) for study in ledger.studies()]
        for study in studies:
            list(study.catch_up(live=live))
        return sum(study.seeds_written for study in studies)


class MlflowServer:
    def __init__(self, folder):
        self.port = free_port()
        self.uri = f"http://127.0.0.1:{self.port}"
        self._folder = folder
        create_sqlite(folder / "team.db")

    def start(self):
        self._process = subprocess.Popen(
            [
                sys.executable, "-m", "mlflow", "server", "--workers", "1",
                "--host", "127.0.0.1", "--port", str(self.port),
                "--backend-store-uri", sqlalchemy_uri(self._folder / "team.db"),
                "--artifacts-destination", str(self._folder / "artifacts"),
                "--uvicorn-opts", "--lifespan off",  # its start-up hook would talk to Docker
            ],
            cwd=self._folder, env=os.environ | ISOLATION, start_new_session=True,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        wait_for(self._answers, 240)

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, "mlflow server did not start"
        with suppress(requests.RequestException):
            return requests.get(f"{self.uri}/health", timeout=5).ok


@contextmanager
def postgresql():
    """Yields the port of a new cluster, whose user `water` has PASSWORD."""
    pytest.importorskip("psycopg2", reason="PostgreSQL's driver is not installed")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    if initdb is None:
        pytest.skip("PostgreSQL's server programs are not installed")
    owner = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:

        def run(program, *arguments):
            command = [Path(initdb).resolve().with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if owner:
            shutil.chown(folder, owner)
            shutil.chown(Path(folder, "password"), owner)
        run("initdb", "-U", "water", "--pwfile=password", "-A", "md5", "-E", "UTF8", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k {folder} -F"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            yield port
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")
