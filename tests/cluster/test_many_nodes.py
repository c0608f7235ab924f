"""Faults in the middle of tuning, on a real Ray with several nodes."""

import socket
from contextlib import closing

import pytest

from hydroswarm.cluster.dispatcher import MAX_DEATHS
from hydroswarm.cluster.pool import RayPool
from hydroswarm.errors import HydroswarmError
from hydroswarm.version import VERSION
from tests.cluster.gated import assert_undisturbed, export
from tests.cluster.loopback import LoopbackCluster, runs_on
from tests.cluster.processes import is_alive, wait_until
from tests.cluster.scripted import INPUTS, carry_out, runs
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def shared_cluster():
    with closing(LoopbackCluster()) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.keep_nodes(1)
    return shared_cluster


@pytest.fixture
def held_driver(cluster, study, tmp_path):
    return study.start_and_hold(tmp_path, "--address", cluster.address, env=cluster.env)


@pytest.fixture
def pool_with(cluster, monkeypatch, tmp_path):
    for name in "RAY_AUTH_MODE", "RAY_AUTH_TOKEN":
        monkeypatch.setenv(name, cluster.env[name])
    monkeypatch.chdir(tmp_path)  # Ray would offer the checkout to the nodes
    return lambda: closing(RayPool(INPUTS, address=cluster.address))


def kill_held_worker(study):
    [worker] = study.held()
    worker.kill()
    wait_until(lambda: not is_alive(worker) and study.held())


@pytest.mark.slow
def test_workers_and_a_node_are_killed_and_another_node_is_asked_for_and_let_go(
    cluster, study, held_driver, undisturbed, tmp_path
):
    for _ in range(MAX_DEATHS - 1):  # one more death would fail the run, if the node's counted
        kill_held_worker(study)

    wait_until(lambda: cluster.cores_requested() > 0)
    node = cluster.add_node()
    wait_until(lambda: any(runs_on(node, worker) for worker in study.held()))

    workers = study.held()
    cluster.kill_node(cluster.nodes[0])
    study.finish(held_driver)
    assert_undisturbed(tmp_path, undisturbed)
    wait_until(lambda: not any(map(is_alive, workers)))
    wait_until(lambda: cluster.cores_requested() == 0)


@pytest.mark.slow
def test_the_driver_is_killed(cluster, study, held_driver, undisturbed, tmp_path):
    wait_until(lambda: cluster.cores_requested() > 0)
    [worker] = study.held()
    held_driver.kill()
    wait_until(lambda: not is_alive(worker))
    wait_until(lambda: cluster.cores_requested() == 0)
    assert 0 < len(export(tmp_path)) < len(undisturbed)

    study.open_gate()
    study.finish(study.start(tmp_path, "--address", cluster.address, env=cluster.env))
    assert_undisturbed(tmp_path, undisturbed)


OWN_RAY = f"""
import sys, psutil, ray
from contextlib import closing
sys.path.append({str(ROOT)!r})
from hydroswarm.cluster.pool import RayPool
from tests.cluster.scripted import INPUTS, carry_out, runs

ray.init(address=sys.argv[1], logging_level="ERROR", log_to_driver=False)
"""


@pytest.mark.slow
def test_the_users_own_ray_serves_several_pools_and_stays_up(cluster):
    script = """
for seed in 3, 4:
    with closing(RayPool(INPUTS)) as pool:
        print(carry_out(pool, runs([seed]))[seed].objective, psutil.Process().children())
print(ray.get(ray.put("up")))
"""
    printed = cluster.python(OWN_RAY + script, cluster.address)
    assert printed.splitlines() == ["9.0 []", "16.0 []", "up"]


@pytest.mark.slow
def test_a_core_that_another_study_holds_is_not_counted_and_the_wait_is_explained(cluster):
    script = """
import io, logging
from hydroswarm.cluster import waiting
from tests.cluster.processes import wait_until

waiting._QUIET_SECONDS = 1
logging.getLogger("hydroswarm").addHandler(logging.StreamHandler(said := io.StringIO()))
with closing(RayPool(INPUTS)) as first, closing(RayPool(INPUTS)) as second:
    carry_out(first, runs([3]))
    said.truncate(said.seek(0))
    second.submit(runs([4]))
    wait_until(lambda: second.collect(timeout=0) or said.getvalue())
    print(first.cores(), second.cores(), said.getvalue())
    first.close()
    wait_until(lambda: second.cores() == 1)
"""
    printed = cluster.python(OWN_RAY + script, cluster.address)
    assert printed.startswith("1 0 Waiting for cores: the cluster's are all taken")


def add_node_with(cluster, folder, version):
    """A node whose hydroswarm has this version, or cannot be imported."""
    package = folder / "install" / "hydroswarm"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("" if version else "raise ModuleNotFoundError")
    (package / "version.py").write_text(f"VERSION = {version!r}")
    cluster.add_node(WORKERS_INSTALL=str(package.parent))


@pytest.mark.slow
def test_a_node_with_another_version_is_refused_by_name(cluster, pool_with, tmp_path, caplog):
    add_node_with(cluster, tmp_path, "0.0.1")
    with pool_with() as pool:
        results = carry_out(pool, runs(range(20)))
        wait_until(lambda: pool.collect(timeout=0) or "refused" in caplog.text)
    assert [results[seed].objective for seed in range(20)] == [seed**2 for seed in range(20)]
    [refusal] = [message for message in caplog.messages if "refused" in message]
    assert refusal.startswith(f"Node {socket.gethostname()} (127.0.0.1) is refused")
    assert "it has hydroswarm 0.0.1" in refusal
    assert f"this study runs on hydroswarm {VERSION}" in refusal


@pytest.mark.slow
def test_a_cluster_without_hydroswarm_ends_the_study(cluster, pool_with, tmp_path):
    cluster.keep_nodes(0)
    add_node_with(cluster, tmp_path, None)
    with pool_with() as pool, pytest.raises(HydroswarmError, match="it has no hydroswarm"):
        carry_out(pool, runs([1]))
    cluster.keep_nodes(0)
