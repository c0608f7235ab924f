"""A study through Ray's own commands: `ray start` and `ray job submit`."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hydroswarm.cluster.local import private_environment, short_folder
from hydroswarm.paths import cache_root
from tests.cluster.gated import assert_undisturbed
from tests.cluster.processes import PATIENCE_SECONDS, end_tree, free_port, wait_until
from tests.commands import HYDROSWARM

RAY = [sys.executable, "-m", "ray.scripts.scripts"]


@pytest.fixture
def head():
    """The dashboard's address, and the environment that holds the token."""
    folder, dashboard = short_folder(), free_port()
    env = private_environment(folder) | {
        "HYDROSWARM_CACHE": str(cache_root()),
        "PYTHONUNBUFFERED": "1",
        "RAY_DASHBOARD_STARTUP_TIMEOUT_S": str(PATIENCE_SECONDS),
    }
    options = {
        "port": free_port(), "dashboard-port": dashboard, "dashboard-host": "127.0.0.1",
        "dashboard-agent-listen-port": 0, "ray-client-server-port": free_port(),
        "min-worker-port": 0, "max-worker-port": 0, "include-log-monitor": "false",
        "num-cpus": 1, "object-store-memory": 100 * 2**20, "temp-dir": folder / "r",
    }  # fmt: skip
    command = [*RAY, "start", "--head", "--block", *(f"--{k}={v}" for k, v in options.items())]
    log = folder / "start.log"
    with log.open("w") as output:
        process = subprocess.Popen(command, env=env, cwd=folder, stdout=output, stderr=output)
    try:
        wait_until(lambda: process.poll() is not None or "Ray runtime started" in log.read_text())
        assert process.poll() is None, log.read_text()
        yield f"http://127.0.0.1:{dashboard}", env
    finally:
        end_tree(process)
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.slow
def test_a_submitted_job_uses_the_cluster_and_its_results_outlive_it(head, study, undisturbed):
    address, env = head
    upload, results = study.file.parent, Path(env["HOME"], "hydroswarm-results")
    run = [*HYDROSWARM, "run", study.file.name]
    submit = [*RAY, "job", "submit", "--address", address, "--working-dir", upload, "--", *run]
    job = subprocess.run(submit, env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert job.returncode == 0, job.stdout + job.stderr
    assert_undisturbed(results, undisturbed)
    actors = [*RAY, "list", "actors", "--address", address, "--filter", "class_name=Worker"]
    assert "Worker" in subprocess.check_output(actors, env=env, text=True)
