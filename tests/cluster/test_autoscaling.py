"""Growing from no nodes to the cluster's maximum and back, under both of Ray's autoscalers."""

import shutil
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from hydroswarm.cluster.local import private_environment, short_folder
from hydroswarm.cluster.pool import RayPool
from hydroswarm.cluster.waiting import Launches, reason_for_waiting
from hydroswarm.paths import cache_root
from tests.cluster.autoscaled import MAX_NODES
from tests.cluster.processes import asked, end_tree, is_alive, wait_until
from tests.cluster.scripted import INPUTS, UNLUCKY_SEED, runs
from tests.conftest import ROOT


class AutoscaledCluster:
    def __init__(self, version):
        self.folder = short_folder()
        self.env = private_environment(self.folder) | {
            "HYDROSWARM_CACHE": str(cache_root()),
            "PYTHONPATH": str(ROOT),
            "RAY_TMPDIR": str(self.folder),
            "RAY_enable_autoscaler_v2": str(int(version == 2)),
        }
        command = [sys.executable, "-m", "tests.cluster.autoscaled", self.folder]
        self._head = subprocess.Popen(
            command, env=self.env, cwd=self.folder, stdout=subprocess.PIPE, text=True
        )
        self.address = self._head.stdout.readline().strip()

    def nodes(self):
        """How many there are beside the head."""
        family = psutil.Process(self._head.pid).children(recursive=True)
        raylets = [p for p, name in asked(family, psutil.Process.name) if name == "raylet"]
        # For a moment, a worker that a raylet forks has the raylet's name.
        parents = asked(raylets, psutil.Process.parent)
        return sum(is_alive(raylet) for raylet, parent in parents if parent not in raylets) - 1

    def close(self):
        end_tree(self._head)
        shutil.rmtree(self.folder, ignore_errors=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "workers", "submitted", "expected"),
    [(1, 50, 50, 0), (2, None, 1, 5000)],
    ids=["v1, workers above the maximum", "v2, one run and thousands expected"],
)
def test_a_study_grows_to_the_maximum_and_lets_go(
    version, workers, submitted, expected, monkeypatch, caplog
):
    with closing(AutoscaledCluster(version)) as cluster:
        for name in "RAY_AUTH_MODE", "RAY_AUTH_TOKEN":
            monkeypatch.setenv(name, cluster.env[name])
        sold_out = cluster.folder / "sold-out"
        sold_out.touch()
        with closing(RayPool(INPUTS, workers=workers, address=cluster.address)) as pool:
            pool.expect(expected)
            pool.submit(runs(range(UNLUCKY_SEED, UNLUCKY_SEED + submitted), "hang"))
            wait_until(lambda: not pool.collect(timeout=0) and "could not start" in caplog.text)
            assert {1: "sold out", 2: "ray monitor"}[version] in caplog.text  # v2 keeps no cause
            assert pool.cores() == cluster.nodes() == 0

            sold_out.unlink()
            wait_until(lambda: pool.cores() == MAX_NODES)
            assert cluster.nodes() == MAX_NODES
        wait_until(lambda: cluster.nodes() == 0)


@pytest.mark.parametrize(
    ("launches", "cores", "seconds", "reason"),
    [
        (Launches(pending=True), 0, 1, "the autoscaler is starting nodes"),
        (Launches(), 0, 60, "the cluster has none, and no autoscaler is starting a node"),
        (Launches(), 8, 60, "all taken"),
        (Launches(pending=True, failure="over quota"), 8, 0, "could not start a node: over quota"),
    ],
)
def test_a_wait_is_explained(launches, cores, seconds, reason):
    assert reason in reason_for_waiting(launches, cores, seconds)


def test_a_short_wait_or_a_growing_cluster_needs_no_word():
    assert reason_for_waiting(Launches(), cores=0, seconds_without_worker=3) is None
    assert reason_for_waiting(Launches(pending=True), cores=8, seconds_without_worker=0) is None
