"""A head on loopback, with Ray's real autoscaler: `python -m tests.cluster.autoscaled FOLDER`.

It prints its address, and runs until it is killed. Ray's own AutoscalingCluster takes fixed ports,
and ends with `ray stop`, which kills every Ray on the machine.
"""

import json
import os
import signal
import sys
from pathlib import Path

from ray._private.node import Node
from ray._private.parameter import RayParams
from ray.autoscaler._private.fake_multi_node.node_provider import (
    FAKE_HEAD_NODE_ID,
    FAKE_HEAD_NODE_TYPE,
    FakeMultiNodeProvider,
)
from ray.autoscaler.node_launch_exception import NodeLaunchException

from hydroswarm.cluster.local import omit_services
from tests.cluster.processes import free_port

MAX_NODES = 3
STORE_BYTES = 100 * 2**20
COMMANDS = "initialization setup head_setup worker_setup head_start_ray worker_start_ray"


class Provider(FakeMultiNodeProvider):
    """Starts nodes as local processes. While the file `sold-out` exists, it refuses."""

    def create_node_with_resources_and_labels(self, *arguments, **keywords):
        if Path("sold-out").exists():
            raise NodeLaunchException("capacity", "sold out", src_exc_info=None)
        omit_services()
        super().create_node_with_resources_and_labels(*arguments, **keywords)


def cluster_config(port):
    worker = {"CPU": 1, "object_store_memory": STORE_BYTES}
    return {
        "cluster_name": "loopback", "max_workers": MAX_NODES, "upscaling_speed": 4.0,
        "idle_timeout_minutes": 0.05, "head_node_type": FAKE_HEAD_NODE_TYPE,
        "provider": {
            "type": "external", "module": "tests.cluster.autoscaled.Provider",
            "gcs_address": f"127.0.0.1:{port}", "head_node_id": FAKE_HEAD_NODE_ID,
            "use_node_id_as_ip": True, "launch_multiple": True,
            "disable_node_updaters": True, "disable_launch_config_check": True,
        },
        "available_node_types": {
            FAKE_HEAD_NODE_TYPE: {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {
                "resources": worker, "node_config": {}, "min_workers": 0, "max_workers": MAX_NODES,
            },
        },
        "auth": {}, "docker": {}, "file_mounts": {}, "cluster_synced_files": [],
        "file_mounts_sync_continuously": False, "rsync_exclude": [], "rsync_filter": [],
        **{f"{name}_commands": [] for name in COMMANDS.split()},
    }  # fmt: skip


def main(folder):
    port, config = free_port(), folder / "cluster.json"
    config.write_text(json.dumps(cluster_config(port)))
    os.environ.update(
        AUTOSCALER_UPDATE_INTERVAL_S="1",
        AUTOSCALER_METRIC_PORT=str(free_port()),
        RAY_FAKE_CLUSTER="1",
        RAY_CLOUD_INSTANCE_ID=FAKE_HEAD_NODE_ID,
        RAY_OVERRIDE_NODE_ID_FOR_TESTING=FAKE_HEAD_NODE_ID,
    )
    start_autoscaler = Node.start_monitor
    omit_services()
    Node.start_monitor = start_autoscaler
    parameters = RayParams(
        node_ip_address="127.0.0.1", gcs_server_port=port, num_cpus=0, num_gpus=0,
        object_store_memory=STORE_BYTES, temp_dir=str(folder / "r"), include_dashboard=False,
        autoscaling_config=str(config),
    )  # fmt: skip
    node = Node(parameters, head=True)
    print(node.gcs_address, flush=True)
    signal.pause()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
