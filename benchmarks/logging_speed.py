"""Logging runs to MLflow: hydroswarm's mirror against MlflowClient, on SQLite.

    python benchmarks/logging_speed.py [--runs 10000] [--client-runs 200]

Both log the same runs: 10 parameters, 8 metrics, a curve that improves at each of its 32 points,
tags and a solution of 48 values as an artifact. The mirror's time includes reading the ledger and
writing the parent runs. The client is given its best case: runs prepared beforehand, and one batch
a run. Neither time includes imports or making the database.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from hydroswarm.ledger.findings import Outline
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.tracking.builder import RunBuilder
from hydroswarm.tracking.descriptions import Descriptions
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.mirror import StudyMirror
from hydroswarm.tracking.stores.connect import open_store
from hydroswarm.tracking.stores.own_file import create_sqlite
from hydroswarm.tracking.stores.store import MlflowRun
from hydroswarm.tracking.uri import TrackingUri, sqlalchemy_uri
from hydroswarm.tracking.views import Links

STUDY = "logging"


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def made_up_results(setting: Setting, seeds: range) -> Iterator[tuple[Run, Result]]:
    random = np.random.default_rng(seeds.start)
    steps = np.arange(1, 33) * 1000.0
    for seed in seeds:
        run, objective = Run(setting, seed), 401 - random.random()
        curve = np.column_stack([steps, objective - (32_000 - steps) / steps])
        solution = random.random(48)
        yield run, Result(run.key, objective, True, 0.0, 32_000, 0.1, solution, curve, {"a": 1.0})


def fill_ledger(workspace: Workspace, runs: int) -> None:
    problem = build_problem("four-reservoir")
    parameters = {"ants": 100, "alpha": 1.0, "beta": 0.0, "rho": 0.75, "q0": 0.9, "tau0": 1.0}
    setting = Setting(problem.fingerprint(), "aco", "1", parameters, 32_000)
    with workspace.held(), LedgerWriter(workspace, STUDY, "1") as ledger:
        ledger.add_problem(problem)
        ledger.begin("replicate", "", Outline(problems={"four-reservoir": setting.problem}))
        ledger.place(setting, Placement("four-reservoir", "aco", "replicate", None, 0))
        for first in range(0, runs, 100):
            ledger.record(made_up_results(setting, range(first, min(first + 100, runs))))
        ledger.end("complete")


def time_mirror(ledger: Ledger) -> list[tuple[int, np.ndarray]]:
    """The runs written and the seconds passed, after each step."""
    workspace = ledger.workspace
    with closing(open_store(TrackingUri(workspace, None), ledger.id)) as store:
        mirror, start = StudyMirror(ledger, store, STUDY), clocks()
        laps = [(mirror.seeds_written, clocks() - start) for _ in mirror.catch_up(live=False)]
    return [*laps, (mirror.seeds_written, clocks() - start)]


def first_runs(ledger: Ledger, runs: int) -> list[MlflowRun]:
    study, (row,) = ledger.study(STUDY), ledger.settings(STUDY)
    describe = Descriptions(ledger, study, Links("0"), lambda _: "0" * 32)
    build = RunBuilder(ledger, study, ledger.id, describe)
    return list(build.seeds(row, islice(ledger.runs(row), runs)))


def time_client(prepared: list[MlflowRun], folder: Path) -> np.ndarray:
    from mlflow import MlflowClient
    from mlflow.entities import Metric, Param

    create_sqlite(folder / "client.db")
    client = MlflowClient(sqlalchemy_uri(folder / "client.db"))
    experiment = client.create_experiment(STUDY, (folder / "client-artifacts").as_uri())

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--client-runs", type=int, default=200)
    options = parser.parse_args()
    os.environ.update(ISOLATION)
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        fill_ledger(workspace, options.runs)
        with Ledger(workspace) as ledger:
            laps = time_mirror(ledger)
            prepared = first_runs(ledger, options.client_runs)
        size = sum(path.stat().st_blocks * 512 for path in workspace.root.rglob("*"))
        client = time_client(prepared, workspace.root) / len(prepared)
    written, seconds = laps[-1]
    assert written == options.runs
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


if __name__ == "__main__":
    main()
