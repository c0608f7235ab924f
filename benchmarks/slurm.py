"""docs/cluster/slurm.sh under a real Slurm: a time limit, a resubmission, and a job of one node.

    sudo apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2
    sudo "$(which python)" benchmarks/slurm.py

It checks results and times nothing. Needs Linux, root and two cores, and takes a few minutes.
"""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
from slurm_site import CORES, NODES, enter_namespaces, shell, start_slurm, wait_until

from hydroswarm.cluster.local import private_environment, short_folder
from hydroswarm.paths import cache_root

RECIPE = Path(__file__).resolve().parents[1] / "docs" / "cluster" / "slurm.sh"
STUDY = {
    "problem": {"type": "python", "objective": "bowl.py:bowl", "bounds": [[-5, 5]] * 2},
    "solver": "random",
    "budget": 10,
    "seeds": 400,
}
# Each worker leaves its node's name and the cores that it may use. Runs are slow until `hurry`.
OBJECTIVE = """
import os, pathlib, socket, time

def bowl(x):
    desk = pathlib.Path({desk!r})
    cores = len(os.sched_getaffinity(0))
    (desk / f"worker-{{socket.gethostname()}}-{{cores}}-{{os.getpid()}}").touch()
    if not (desk / "hurry").exists():
        time.sleep(0.2)
    return float((x * x).sum())
"""
# `ray start --address` needs a mode in which Ray finds its address by a route to the internet.
# So that mode is on for that command alone, and it is told its address.
RAY_COMMAND = f"""#!{sys.executable}
import os, socket, sys
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0" if "--head" in sys.argv else "1"
from ray._private import services
from ray.scripts.scripts import main
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
services.node_ip_address_from_perspective = lambda _: {NODES}[socket.gethostname()]
main()
"""


def check(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"Not so: {claim}")
    print(claim, flush=True)


def set_up(folder: Path) -> None:
    """Start Slurm, and go to a folder that holds the study."""
    desk, programs, ray_folder = folder / "desk", folder / "bin", folder / "r"
    for made in desk, programs, ray_folder:
        made.mkdir()
    (programs / "ray").write_text(RAY_COMMAND)
    (programs / "ray").chmod(0o700)
    environment = private_environment(folder) | {
        "HYDROSWARM_CACHE": str(cache_root()),
        "PATH": f"{programs}:{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin",
        "RAY_TMPDIR": str(ray_folder),
    }
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(desk)
    Path("study.yaml").write_text(json.dumps(STUDY))
    Path("bowl.py").write_text(OBJECTIVE.format(desk=str(desk)))
    start_slurm(folder, ray_folder)


def submit(nodes: int, workspace: str) -> str:
    for mark in Path().glob("worker-*"):
        mark.unlink()
    return shell(f"sbatch --parsable --nodes={nodes} '{RECIPE}' study.yaml --workspace {workspace}")


def has_ended(job: str) -> bool:
    return job not in shell("squeue --noheader --format=%i").split()


def exit_status(job: str) -> int:
    wait_until(lambda: has_ended(job), f"the end of job {job}")
    return int(re.search(r" ExitCode=(\d+)", shell(f"scontrol show job {job}"))[1])


def step_errors(job: str) -> list[str]:
    """All but the ends of Ray's tasks, which exit with status 1 when they are told to stop."""
    errors = re.findall(r"srun: error: .*", Path(f"slurm-{job}.out").read_text())
    return [error for error in errors if not re.search(r"task \d+: (Exited|Terminated)", error)]


def workers() -> list[tuple[str, int]]:
    """The node of each worker of the latest job, and the cores that the worker may use."""
    marks = [mark.name.split("-") for mark in Path().glob("worker-*")]
    return sorted((node, int(cores)) for _, node, cores, _ in marks)


def ray_processes() -> list[psutil.Process]:
    return [
        process
        for process in psutil.process_iter(["name", "status"])
        if process.info["name"].startswith(("ray", "gcs_server"))
        and process.info["status"] != psutil.STATUS_ZOMBIE
    ]


def export(workspace: str) -> list[dict]:
    lines = shell(f"hydroswarm export --workspace {workspace}").splitlines()
    return [row | {"seconds": None} for row in csv.DictReader(lines)]


def run_into_time_limit() -> int:
    """Returns the number of runs saved."""
    job, expected = submit(len(NODES), "resumed"), ["node1"] * (CORES - 1) + ["node2"] * CORES
    wait_until(lambda: has_ended(job) or len(workers()) == len(expected), "workers")
    check([node for node, _ in workers()] == expected, f"Workers run on {', '.join(expected)}.")
    check(all(cores > 1 for _, cores in workers()), "No worker is bound to one core.")

    shell(f"scontrol update JobId={job} EndTime=now+100")  # however long the start has taken
    check(exit_status(job) == 130, "Warned of its time limit, the job stops with status 130.")
    saved = len(export("resumed"))
    check(0 < saved < STUDY["seeds"], f"It has saved {saved} of {STUDY['seeds']} runs.")
    check(not ray_processes(), "No process of Ray outlives it.")
    return saved


def resubmit(saved: int) -> None:
    Path("hurry").touch()
    subprocess.run(
        ["hydroswarm", "run", "study.yaml", "--workers", "0", "--workspace", "alone"],
        capture_output=True,
        check=True,
    )
    job = submit(len(NODES), "resumed")
    check(exit_status(job) == 0, "Submitted again, the job ends with status 0.")
    said = Path(f"slurm-{job}.out").read_text()
    check(f"{saved} stored before" in said, f"It does not repeat the {saved} saved runs.")
    check(not step_errors(job), "Slurm has to refuse or kill no step.")
    check(export("resumed") == export("alone"), "Its export equals that of one process.")


def run_on_one_node() -> None:
    job = submit(1, "single")
    check(exit_status(job) == 0, "A job of one node ends with status 0.")
    check(not step_errors(job), "Slurm has to refuse or kill no step.")
    check(export("single") == export("alone"), "Its export equals that of one process.")


def main() -> None:
    enter_namespaces()
    folder = short_folder()
    try:
        set_up(folder)
        print(shell("sinfo --version"), flush=True)
        resubmit(run_into_time_limit())
        run_on_one_node()
    except BaseException:
        print(f"The logs are in {folder}.", file=sys.stderr)
        raise
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
