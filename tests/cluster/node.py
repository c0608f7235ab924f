"""Run a Ray node until killed: `node.py IP CORES FOLDER [HEAD]`. Prints head's address and own id.

`ray start --address` would do, but only in a mode in which Ray looks for a route to the internet.
"""

import os
import signal
import sys

from ray._private.node import Node
from ray._private.parameter import RayParams

from hydroswarm.cluster.local import omit_services

# A node that refuses connections is declared dead sooner; a slow one keeps its ten seconds a check.
QUICK_HEALTH_CHECKS = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 300}

ip, cores, folder, *head = sys.argv[1:]
omit_services()
if install := os.environ.get("WORKERS_INSTALL"):
    os.environ["PYTHONPATH"] = install
parameters = RayParams(
    node_ip_address=ip,
    gcs_address=head[0] if head else None,
    num_cpus=int(cores),
    num_gpus=0,
    object_store_memory=100 * 2**20,
    temp_dir=folder,
    include_dashboard=False,
    _system_config={} if head else QUICK_HEALTH_CHECKS,
)
node = Node(parameters, head=not head)
print(node.gcs_address, node.node_id, flush=True)
signal.pause()
