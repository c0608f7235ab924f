"""The peers' environment, and the process in it that runs them."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parents[2]
ENVIRONMENT = ROOT / "benchmarks" / ".peers"
PYTHON = ENVIRONMENT / "bin" / "python"
PINS = {"pygmo": "2.20.0", "pymoo": "0.6.2", "cma": "4.6.0", "mealpy": "3.0.3", "numpy": "1.26.0"}
"""mealpy needs this old NumPy, which is why the peers live apart."""
FOR_OUR_KERNELS = ("numba", "filelock", "platformdirs")
SIZES = (12, 32, 100)
"""The populations that each peer may choose from."""


class Run(NamedTuple):
    seconds: float
    evaluations: float
    cost: float


def install():
    """Make the environment, unless it was made already with the same pins."""
    pins = PINS | {name: version(name) for name in FOR_OUR_KERNELS}
    wanted, stamp = [f"{name}=={pin}" for name, pin in pins.items()], ENVIRONMENT / "pins.txt"
    if stamp.exists() and stamp.read_text().split() == wanted:
        return
    print(f"Installing the peers in {ENVIRONMENT}", file=sys.stderr)
    subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    if subprocess.run([PYTHON, "-m", "pip", "install", "-q", *wanted], check=False).returncode:
        sys.exit("The peers did not install. They need Python 3.11 or 3.12, and pygmo needs Linux.")
    stamp.write_text("\n".join(wanted))


@contextmanager
def started_peers():
    """The peers, in a process that inherits this one's core."""
    install()
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    settings = os.environ | one_thread | {"HYDROSWARM_CACHE": str(ENVIRONMENT / "cache")}
    command = [PYTHON, "-m", "benchmarks.speed.peer_server"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, env=settings, **pipes) as process:
        yield Peers(process)


class Peers:
    def __init__(self, process):
        self._process = process
        self._problems = {}
        self.names = self._call("names")

    def run(self, box, peer, size, seed, cap, goal=None):
        """One run, until its cost is down to `goal` or it has used `cap` seconds."""
        if box not in self._problems:
            self._problems[box] = len(self._problems)
            self._send(box)
        run = {"peer": peer, "size": size, "seed": seed, "cap": cap, "goal": goal}
        return Run(**self._call("run", problem=self._problems[box], **run))

    def _send(self, box):
        points = np.random.default_rng(0).uniform(box.lower, box.upper, (100, len(box.lower)))
        described = {name: getattr(box, name).tolist() for name in ("lower", "upper", "model")}
        described |= {"scratch_rows": box.scratch_rows, "integer": box.integer}
        described |= {"module": box.kernel.__module__, "kernel": box.kernel.compile().__name__}
        alone, batched = self._call(
            "add_problem", problem=self._problems[box], box=described, points=points.tolist()
        )
        assert alone == batched == box.costs(points).tolist(), "the peers' objective is not ours"

    def _call(self, method, **arguments):
        print(json.dumps([method, arguments]), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer:
            sys.exit("The peers' process ended. Its error is above.")
        return json.loads(answer)
