"""A study with the head and a worker in separate network namespaces, as on two machines.

    sudo "$(which python)" benchmarks/namespaces.py

One virtual cable joins the two, and neither has a route out. The head has no cores, so every run
crosses the cable. The worker has its own empty kernel cache, and the study's folder is hidden from
it. Needs Linux, root, iproute2 and util-linux.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from timed_study import logged_runs

from hydroswarm.cluster.local import end_descendants, private_environment, short_folder

NODE = Path(__file__).resolve().parents[1] / "tests" / "cluster" / "node.py"
HEAD, WORKER = f"hs-head-{os.getpid()}", f"hs-worker-{os.getpid()}"
ADDRESSES = {HEAD: "10.77.0.1", WORKER: "10.77.0.2"}
STUDY = {"problem": "four-reservoir", "solver": "aco", "budget": 20_000, "seeds": 200}
HIDE = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"']


def ip(words: str) -> str:
    return subprocess.check_output(["ip", *words.split()], text=True)


@contextmanager
def two_namespaces() -> Iterator[None]:
    with ExitStack() as stack:
        for space in ADDRESSES:
            ip(f"netns add {space}")
            stack.callback(ip, f"netns delete {space}")
        ip(f"-n {HEAD} link add cable type veth peer name cable netns {WORKER}")
        for space, address in ADDRESSES.items():
            ip(f"-n {space} address add {address}/30 dev cable")
            ip(f"-n {space} link set cable up")
            ip(f"-n {space} link set lo up")
        yield


@contextmanager
def node(space: str, command: list, environment: dict[str, str]) -> Iterator[str]:
    """Gives the head's address."""
    inside = ["ip", "netns", "exec", space, *command]
    with subprocess.Popen(inside, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[0]
        finally:
            end_descendants(process.pid)
            process.kill()


def export_of_run(workspace: Path, options: list[str], environment: dict[str, str]) -> list[dict]:
    hydroswarm = ["ip", "netns", "exec", HEAD, sys.executable, "-m", "hydroswarm"]
    for words in ["run", "study.yaml", *options], ["export"]:
        command = [*hydroswarm, *words, "--workspace", workspace]
        printed = subprocess.check_output(command, cwd=workspace.parent, env=environment, text=True)
    return [row | {"seconds": None} for row in csv.DictReader(printed.splitlines())]


def main() -> None:
    with ExitStack() as stack:
        folder = short_folder()
        stack.callback(shutil.rmtree, folder)
        stack.enter_context(two_namespaces())
        user_folder = folder / "user"
        user_folder.mkdir()
        (user_folder / "study.yaml").write_text(json.dumps(STUDY))
        environment = private_environment(folder) | {"HYDROSWARM_CACHE": str(user_folder / "cache")}

        start = [sys.executable, NODE, ADDRESSES[HEAD], "0", folder / "h"]
        head = stack.enter_context(node(HEAD, start, environment))
        start = [
            *HIDE,
            user_folder,
            sys.executable,
            NODE,
            ADDRESSES[WORKER],
            "2",
            folder / "w",
            head,
        ]
        stack.enter_context(node(WORKER, start, environment))

        across = export_of_run(user_folder / "across", ["--address", head], environment)
        [cable] = json.loads(ip(f"-n {WORKER} -json -stats link show cable"))
        alone = export_of_run(user_folder / "alone", ["--workers", "0"], environment)
        logged = logged_runs(user_folder / "across")

    sent = cable["stats64"]["tx"]["bytes"]
    print(f"{len(across)} runs, {logged} in MLflow; the worker sent {sent:,} bytes.")
    if across != alone or not len(across) == logged == STUDY["seeds"]:
        sys.exit("The results differ from those of one process.")
    print("The export equals that of one process, `seconds` aside.")


if __name__ == "__main__":
    main()
