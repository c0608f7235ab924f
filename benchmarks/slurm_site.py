"""A real Slurm of two nodes on this machine, each with its own name, network and Ray folder.

It must run inside the namespaces that `enter_namespaces` makes. They have no route out, and when
their first process ends, every daemon ends with it. The site has the habits that break a careless
job script: a node's name stands first for IPv6 and loopback, and tasks are bound to one core.
"""

import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

NODES = {"node1": "10.78.0.1", "node2": "10.78.0.2"}
CORES = 2
_PATIENCE_SECONDS = 600
_CONFIG = """\
ClusterName=bench
SlurmctldHost=node1({node1})
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
TaskPluginParam=Threads
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
MessageTimeout=60
NodeName=node1 NodeAddr={node1} CPUs={cores} CoresPerSocket={cores} RealMemory=4000
NodeName=node2 NodeAddr={node2} CPUs={cores} CoresPerSocket={cores} RealMemory=4000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def enter_namespaces() -> None:
    """Start this program again as the first process of new namespaces, unless it is that."""
    if os.getpid() != 1 or "IN_SLURM_SITE" not in os.environ:
        unshare = "unshare --net --uts --mount --pid --fork --kill-child --mount-proc"
        command = [*unshare.split(), sys.executable, *sys.argv]
        os.execvpe("unshare", command, os.environ | {"IN_SLURM_SITE": "1"})


def shell(script: str) -> str:
    return subprocess.check_output(["bash", "-ec", script], text=True).strip()


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(1)


def start_slurm(folder: Path, node_folder: Path) -> None:
    """This process is then on node1. Each node sees a `node_folder` of its own."""
    (folder / "hosts").write_text("127.0.0.1 localhost\nfd00::1 node1\n127.0.1.1 node1 node2\n")
    (folder / "slurm.conf").write_text(_CONFIG.format(folder=folder, cores=CORES, **NODES))
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    (folder / "munge.key").chmod(0o600)
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    shell(f"""
        cd {folder}
        mount -t tmpfs none /run
        mount --bind hosts /etc/hosts
        hostname node1
        ip netns add node2
        ip link add cable type veth peer name cable netns node2
        connect() {{
            ip $2 address add $1/30 dev cable; ip $2 link set cable up; ip $2 link set lo up
        }}
        connect {NODES["node1"]}
        connect {NODES["node2"]} "-n node2"
        exec >daemons.log 2>&1
        munged --force --key-file=$PWD/munge.key --socket=$PWD/munge.socket \\
            --pid-file=$PWD/munge.pid --log-file=$PWD/munge.log --seed-file=$PWD/munge.seed
        slurmctld
        slurmd -N node1
        nsenter --net=/run/netns/node2 unshare --uts --mount \\
            sh -c 'hostname node2; mount -t tmpfs none {node_folder}; slurmd -N node2'
    """)
    wait_until(lambda: shell("sinfo --noheader --format=%D%t") == "2idle", "Slurm's nodes")
