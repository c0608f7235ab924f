"""The solvers' speed beside pygmo, pymoo and mealpy, as Markdown.

python -m benchmarks.speed [--quick] [--only PART ...]

The first run installs the peers in benchmarks/.peers. All timings are of the processor, on one
core, without compilation, and the two sides of a ratio take turns.
"""

import argparse
import logging
import os
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

from benchmarks.speed import growth, kernels, rate, time_to_gap
from benchmarks.speed.findings import Findings
from benchmarks.speed.peer_client import PINS, started_peers
from hydroswarm.errors import HydroswarmError
from hydroswarm.version import VERSION

WITH_PEERS = {"rate": rate.measure, "time-to-gap": time_to_gap.measure}
ALONE = {
    "kernels": kernels.against_scalar,
    "share": kernels.share_of_a_run,
    "growth": growth.measure,
}


class Effort(NamedTuple):
    repeats: int
    pilots: int
    """Runs at each population, to choose a peer's."""
    seeds: int
    """Timed runs of each solver to a given gap."""
    cap: float
    """The seconds after which a peer's timed run is cut off."""


FULL, QUICK = Effort(11, 3, 31, 1.0), Effort(3, 1, 5, 0.3)


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    vectors = [name for name in ("avx512f", "avx2", "neon") if get_host_cpu_features().get(name)]
    traits = ", ".join([get_host_cpu_name(), *vectors[:1]])
    peers = ", ".join(f"{name} {pin}" for name, pin in PINS.items())
    return (
        f"One core of {named[1] if named else platform.machine()} ({traits}), {platform.system()}, "
        f"Python {platform.python_version()}, Numba {version('numba')}.\n"
        f"hydroswarm {VERSION} with numpy {version('numpy')}; the peers with {peers}."
    )


def measure(parts, effort):
    findings = Findings()

    def do(table, *arguments):
        for name in (name for name in table if name in parts):
            started = time.monotonic()
            table[name](findings, effort, *arguments)
            print(f"{name}: done in {time.monotonic() - started:.0f} s", file=sys.stderr)

    if WITH_PEERS.keys() & parts:
        with started_peers() as peers:
            do(WITH_PEERS, peers)
    do(ALONE)
    return findings


def main():
    parts = [*WITH_PEERS, *ALONE]
    parser = argparse.ArgumentParser(
        "python -m benchmarks.speed", description=__doc__.split("\n")[0]
    )
    parser.add_argument("--quick", action="store_true", help="fewer repeats, for a rough look")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="the parts to run")
    options = parser.parse_args()

    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    try:
        findings = measure(options.only, QUICK if options.quick else FULL)
    except HydroswarmError as error:
        sys.exit(str(error))
    print(machine(), findings.markdown(), sep="\n\n")


if __name__ == "__main__":
    main()
