"""The cost of the report and the export as a study grows.

    python benchmarks/report_scale.py

The runs are made up and written straight to a ledger, so that only the reporting is measured.
Times are CPU seconds, after the imports. Peak memory is the process's so far, imports included.
"""

import itertools
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hydroswarm.ledger.findings import Findings, Outline
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.report.export import write_export
from hydroswarm.report.page import warm_up, write_report
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.solvers.numerics.convergence import blank_curve

SHAPES = [(1, 5), (1, 10_000), (1, 200_000), (10, 1000), (100, 10)]
"""The side of a square grid of settings, and the seeds of each."""
BUDGET = 10_000


def fill(workspace: Workspace, side: int, seeds: int) -> None:
    problem = build_problem({"name": "sphere", "dimensions": 60})
    generator = np.random.default_rng(0)
    evaluations = blank_curve(BUDGET)[:, 0]
    outline = Outline(problems={"sphere": problem.fingerprint()})
    if side > 1:
        outline.sweep, outline.varied = "grid", ["a", "b"]

    def result(run: Run, level: float) -> Result:
        curve = np.column_stack([evaluations, level * BUDGET / evaluations])
        return Result(run.key, level, True, 0.0, BUDGET, 0.01, generator.normal(size=60), curve)

    with LedgerWriter(workspace, "scale", "1") as ledger:
        ledger.add_problem(problem)
        ledger.begin("sweep" if side > 1 else "replicate", "name: scale", outline)
        for position, (a, b) in enumerate(itertools.product(range(side), repeat=2)):
            setting = Setting(problem.fingerprint(), "caco", "1", {"a": a, "b": b}, BUDGET)
            ledger.place(setting, Placement("sphere", f"a={a} b={b}", "sweep", None, position))
            for batch in np.array_split(np.arange(seeds), 1 + seeds // 1000):
                runs = [Run(setting, int(seed)) for seed in batch]
                ledger.record(
                    (run, result(run, (1 + a + b) * generator.lognormal())) for run in runs
                )
        ledger.end("complete", Findings(headline="Made-up runs.", best_settings={}))


def peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    warm_up()
    print("settings     runs  report (s)  against tiny  page (kB)  export (s)  peak (MB)")
    tiny = None
    for side, seeds in SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            fill(Workspace(folder), side, seeds)
            with Ledger(Workspace(folder)) as ledger:
                started = time.process_time()
                size = write_report(ledger, "scale").stat().st_size
                report = time.process_time() - started
                with Path(os.devnull).open("w") as nowhere:
                    write_export(ledger, "scale", nowhere)
                export = time.process_time() - started - report
        tiny = tiny or report
        print(
            f"{side**2:8,} {side**2 * seeds:8,} {report:11.2f} {report / tiny:12.1f}× "
            f"{size / 1000:10.0f} {export:11.2f} {peak_mb():10.0f}"
        )


if __name__ == "__main__":
    main()
