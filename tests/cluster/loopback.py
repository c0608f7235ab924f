"""A real Ray cluster on loopback, each node a tree of processes that a test can kill."""

import shutil
import subprocess
import sys
from pathlib import Path

import psutil

from hydroswarm.cluster.local import private_environment, short_folder
from hydroswarm.paths import cache_root
from tests.cluster.processes import end_tree

_ASK = """
import sys
from ray.autoscaler.v2.sdk import get_cluster_status

for _ in sys.stdin:
    demands = get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand
    print(sum(shape.count for demand in demands for shape in demand.bundles_by_count), flush=True)
"""


class LoopbackCluster:
    """The head has no cores, as in cluster.yaml. Each other node has one."""

    def __init__(self):
        self.folder = short_folder()
        self.env = private_environment(self.folder) | {
            "HYDROSWARM_CACHE": str(cache_root()),
            "RAY_enable_autoscaler_v2": "1",  # as `ray up` sets it
        }
        self.nodes = []
        self.address = self._asker = None
        self._head = self._start(cores=0)

    def add_node(self, **env):
        self.nodes.append(self._start(cores=1, **env))
        return self.nodes[-1]

    def kill_node(self, node):
        self.nodes.remove(node)
        end_tree(node)

    def keep_nodes(self, count):
        while len(self.nodes) > count:
            self.kill_node(self.nodes[-1])
        while len(self.nodes) < count:
            self.add_node()

    def cores_requested(self):
        """The pending workers, as an autoscaler would see them."""
        self._asker = self._asker or subprocess.Popen(
            [sys.executable, "-c", _ASK, self.address], env=self.env, cwd=self.folder,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0,
        )  # fmt: skip
        self._asker.stdin.write(b"\n")
        return int(self._asker.stdout.readline())

    def python(self, script, *arguments):
        command = [sys.executable, "-c", script, *arguments]
        return subprocess.check_output(command, env=self.env, cwd=self.folder, text=True)

    def close(self):
        if self._asker:
            end_tree(self._asker)
        self.keep_nodes(0)
        end_tree(self._head)
        shutil.rmtree(self.folder, ignore_errors=True)

    def _start(self, cores, **env):
        script = Path(__file__).with_name("node.py")
        head = [self.address] if self.address else []
        command = [sys.executable, script, "127.0.0.1", str(cores), self.folder / "r", *head]
        node = subprocess.Popen(
            command, env=self.env | env, cwd=self.folder, stdout=subprocess.PIPE, text=True
        )
        self.address = node.stdout.readline().split()[0]
        return node


def runs_on(node, worker):
    return psutil.Process(node.pid) in worker.parents()
