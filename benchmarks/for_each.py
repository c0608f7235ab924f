"""The time to a study's first run, as its problems grow in number.

    python benchmarks/for_each.py

Times are CPU seconds, after the imports. "Before the first run" reads the study, opens the ledger
and packs the problems for the workers. A worker unpacks them and makes one run. The last column is
what the references of all problems take, which are computed while the runs go on.
"""

import logging
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydroswarm.cluster.packing import pack, unpack
from hydroswarm.driver.execution import begin
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.notices import LOGGER
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan

COUNTS = [100, 1000, 5000]


def measure(count: int) -> dict[str, float]:
    seconds = {}

    @contextmanager
    def timed(step: str) -> Iterator[None]:
        started = time.process_time()
        yield
        seconds[step] = time.process_time() - started

    rivers = {"name": "synthetic-reservoir", "for_each": {"count": count}}
    study = {"name": "rivers", "problem": rivers | {"inflow_seed": "{{each}}"}, "solver": "aco"}
    with tempfile.TemporaryDirectory() as folder:
        with timed("start"):
            plan = make_plan(study | {"budget": 100}, "", Path(folder))
            ledger = LedgerWriter(Workspace(folder), "rivers", plan.edition())
            begin(plan, ledger)
            packed = pack(plan.inputs)
        with timed("worker"):
            Runner(unpack(*packed)).solve(Run(plan.setting(plan.problems[0], plan.solvers[0]), 0))
        with timed("references"), ledger:
            for labelled in plan.problems:
                ledger.problem(labelled.fingerprint)
    return seconds


def main() -> None:
    LOGGER.setLevel(logging.ERROR)
    measure(2)  # imports and compiles
    print("problems  before the first run (s)  a problem (ms)  a worker (ms)  references (s)")
    for count in COUNTS:
        took = measure(count)
        print(
            f"{count:8,} {took['start']:25.2f} {1000 * took['start'] / count:15.2f} "
            f"{1000 * took['worker']:14.1f} {took['references']:15.2f}"
        )


if __name__ == "__main__":
    main()
