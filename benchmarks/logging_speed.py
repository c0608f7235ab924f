"""Logging runs to MLflow: hydroswarm's mirror against MlflowClient or another release, on SQLite.

    python benchmarks/logging_speed.py [--runs 10000] [--client-runs 200]
    python benchmarks/logging_speed.py --against PYTHON [--runs 3000] [--rounds 5]

Both log the same runs: 10 parameters, 8 metrics, a curve that improves at each of its 32 points,
tags and a solution of 48 values as an artifact. The mirror's time includes reading the ledger and
writing the parent runs. The client is given its best case: runs prepared beforehand, and one batch
a run. Neither time includes imports or making the database.

With `--against`, the mirror meets that of another hydroswarm, which PYTHON has installed. The two
take turns, on a sweep of a built-in problem and of models whose variables become columns.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from hydroswarm import Objective
from hydroswarm.ledger.findings import Outline
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.mirror import StudyMirror
from hydroswarm.tracking.stores.connect import open_store
from hydroswarm.tracking.stores.own_file import create_sqlite
from hydroswarm.tracking.stores.store import MlflowRun
from hydroswarm.tracking.uri import TrackingUri, sqlalchemy_uri
from hydroswarm.tracking.views import Links

STUDY = "logging"
VARIABLES = (0, 4, 10, 20)


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def made_up_results(setting: Setting, seeds: range, size: int) -> Iterator[tuple[Run, Result]]:
    random = np.random.default_rng(seeds.start)
    steps = np.arange(1, 33) * 1000.0
    for seed in seeds:
        run, objective = Run(setting, seed), 401 - random.random()
        curve = np.column_stack([steps, objective - (32_000 - steps) / steps])
        solution = random.random(size)
        yield run, Result(run.key, objective, True, 0.0, 32_000, 0.1, solution, curve, {"a": 1.0})


def total(values: dict[str, float]) -> float:
    return sum(values.values())


def fill_ledger(workspace: Workspace, runs: int, variables: int = 0) -> None:
    """Record a sweep of a built-in problem, or of a model with this many variables."""
    named = {f"depth_{number}": {"low": 0, "high": 1} for number in range(variables)}
    problem = Objective(total, variables=named) if named else build_problem("four-reservoir")
    parameters = {"ants": 100, "alpha": 1.0, "beta": 0.0, "rho": 0.75, "q0": 0.9, "tau0": 1.0}
    setting = Setting(problem.fingerprint(), "aco", "1", parameters, 32_000)
    with workspace.held(), LedgerWriter(workspace, STUDY, "1") as ledger:
        ledger.add_problem(problem)
        outline = Outline(problems={"four-reservoir": setting.problem}, varied=["rho"])
        ledger.begin("sweep", "", outline)
        ledger.place(setting, Placement("four-reservoir", "aco", "sweep", None, 0))
        for first in range(0, runs, 100):
            seeds = range(first, min(first + 100, runs))
            ledger.record(made_up_results(setting, seeds, variables or 48))
        ledger.end("complete")


def time_mirror(ledger: Ledger, uri: str | None = None) -> list[tuple[int, np.ndarray]]:
    """The runs written and the seconds passed, after each step."""
    workspace = ledger.workspace
    with closing(open_store(TrackingUri(workspace, uri), ledger.id)) as store:
        mirror, start = StudyMirror(ledger, store, STUDY), clocks()
        laps = [(mirror.seeds_written, clocks() - start) for _ in mirror.catch_up(live=False)]
    return [*laps, (mirror.seeds_written, clocks() - start)]


def first_runs(ledger: Ledger, runs: int) -> list[MlflowRun]:
    # Imported here, since the release of `--against` has others.
    from hydroswarm.tracking.builder import RunBuilder
    from hydroswarm.tracking.descriptions import Descriptions
    from hydroswarm.tracking.state import StudyState
    from hydroswarm.tracking.tallies import Tallies

    state = StudyState(ledger, ledger.study(STUDY), Tallies(ledger), live=False)
    (row,) = ledger.settings(STUDY)
    build = RunBuilder(state, ledger.id, Descriptions(state, Links("0"), lambda _: "0" * 32))
    return list(build.seeds(row, islice(ledger.runs(row), runs)))


def time_client(prepared: list[MlflowRun], uri: str, artifacts: str | None = None) -> np.ndarray:
    from mlflow import MlflowClient
    from mlflow.entities import Metric, Param

    client = MlflowClient(uri)
    experiment = client.create_experiment(f"client {time.time()}", artifacts)

    def log(run: MlflowRun) -> None:
        run_id = client.create_run(experiment, run.start, run.tags, run.name).info.run_id
        metrics = [Metric(key, y, run.timestamp, step) for key, step, y in run.points()]
        client.log_batch(run_id, metrics, [Param(*pair) for pair in run.parameters.items()])
        client.log_text(run_id, run.artifacts["solution.json"], "solution.json")
        client.set_terminated(run_id, run.status, run.end)

    log(prepared[0])  # warms the client's caches
    start = clocks()
    for run in prepared:
        log(run)
    return clocks() - start


def disk_used(workspace: Workspace) -> int:
    return sum(path.stat().st_blocks * 512 for path in workspace.root.rglob("*"))


def measure(runs: int, variables: int) -> tuple[float, float]:
    """The processor seconds and the bytes that logging a run takes."""
    with tempfile.TemporaryDirectory() as folder:
        fill_ledger(workspace := Workspace(folder), runs, variables)
        before = disk_used(workspace)
        with Ledger(workspace) as ledger:
            written, (_, seconds) = time_mirror(ledger)[-1]
        return seconds / written, (disk_used(workspace) - before) / written


def compare_with(python: str, runs: int, rounds: int) -> None:
    def measured_by(program: str) -> object:
        command = [program, __file__, "--measure", "--runs", str(runs)]
        return json.loads(subprocess.check_output(command))

    turns = [[measured_by(each) for each in (python, sys.executable)] for _ in range(rounds)]
    theirs, ours = np.swapaxes(np.array(turns), 0, 1)  # by round, variables and measure
    print(f"{'variables':>9}{'CPU ms: theirs':>16}{'ours':>7}{'ratio (range)':>22}", end="")
    print(f"{'kB: theirs':>13}{'ours':>7}{'ratio':>7}")
    for index, count in enumerate(VARIABLES):
        old, new = (np.median(side[:, index], axis=0) * [1e3, 1e-3] for side in (theirs, ours))
        times = ours[:, index, 0] / theirs[:, index, 0]
        ratio = f"{np.median(times):.2f} ({times.min():.2f} to {times.max():.2f})"
        print(f"{count:9}{old[0]:16.2f}{new[0]:7.2f}{ratio:>22}", end="")
        print(f"{old[1]:13.1f}{new[1]:7.1f}{new[1] / old[1]:7.2f}")


def compare_with_client(runs: int, client_runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        fill_ledger(workspace, runs)
        with Ledger(workspace) as ledger:
            laps = time_mirror(ledger)
            prepared = first_runs(ledger, client_runs)
        size = disk_used(workspace)
        create_sqlite(file := workspace.root / "client.db")
        artifacts = (workspace.root / "client-artifacts").as_uri()
        client = time_client(prepared, sqlalchemy_uri(file), artifacts) / len(prepared)
    written, seconds = laps[-1]
    assert written == runs
    tenth, early = next(lap for lap in laps if lap[0] >= written / 10)
    print(f"{'ms a run':<36}{'elapsed':>9}{'CPU':>9}")
    for label, figures in {
        f"MlflowClient, {len(prepared):,} runs": 1000 * client,
        f"mirror, first {tenth:,} runs": 1000 * early / tenth,
        f"mirror, all {written:,} runs": 1000 * seconds / written,
        "ratio: client to mirror": client / (seconds / written),
        "ratio: all runs to the first": (seconds / written) / (early / tenth),
    }.items():
        print(f"{label:<36}{figures[0]:9.2f}{figures[1]:9.2f}")
    print(f"The workspace takes {size / written / 1000:.0f} kB a run.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int)
    parser.add_argument("--client-runs", type=int, default=200)
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ.update(ISOLATION)
    if options.against:
        compare_with(options.against, options.runs or 3000, options.rounds)
    elif options.measure:
        measure(100, 0)  # makes the imports
        print(json.dumps([measure(options.runs, variables) for variables in VARIABLES]))
    else:
        compare_with_client(options.runs or 10_000, options.client_runs)


if __name__ == "__main__":
    main()
