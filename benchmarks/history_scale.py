"""The cost of looking back in a workspace of 300 studies and 1,000,000 runs.

    python benchmarks/history_scale.py [--upkeep]

The runs are made up and inserted in bulk, with solutions and curves of the usual sizes. They take
1.6 GB of temporary files. Each command is a new process, and takes turns with `list solvers`.
`--upkeep` also times `archive`, `merge` and `delete`, and needs four times the room.
"""

import json
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, closing

import numpy as np

from hydroswarm.ledger import schema
from hydroswarm.ledger.findings import Outline
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.runs.run import Run, Setting
from hydroswarm.solvers.numerics.convergence import blank_curve

STUDIES, PROBLEMS, SETTINGS, SEEDS, BUDGET = 300, 30, 112, 30, 10_000
TURNS = 5


def fill(workspace: Workspace) -> dict[str, float]:
    """Make the workspace, and return each problem's best objective by its id."""
    workspace.root.mkdir()
    studies = [_begin(workspace, number) for number in range(STUDIES)]
    generator, bests, serial = np.random.default_rng(0), dict[str, float](), 10**6
    solution, curve = generator.normal(size=60).tobytes(), blank_curve(BUDGET).tobytes()
    with closing(sqlite3.connect(workspace.ledger_path)) as db, db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -400000")
        for name, settings in studies:
            runs, lists = [], []
            for position, setting in enumerate(settings):
                for seed, objective in enumerate(generator.lognormal(size=SEEDS + 1).tolist()):
                    is_spare, feasible = seed == SEEDS, (seed + position) % 17 > 0
                    if is_spare and position % 4:
                        continue
                    key, serial = Run(setting, seed).key, serial + 1
                    runs.append((key, setting.key, seed, objective, feasible, solution, curve))
                    lists.append(
                        (name, setting.key, seed, schema.SPARE if is_spare else "1", serial)
                    )
                    if feasible and not is_spare:
                        bests[setting.problem[:8]] = min(
                            bests.get(setting.problem[:8], 9), objective
                        )
            values = f"?, ?, ?, ?, ?, 0, {BUDGET}, 0.01, '{{}}', NULL, NULL, 1.7e9, 1, ?, ?"
            db.executemany(f"INSERT INTO runs VALUES ({values})", runs)
            db.executemany("INSERT INTO study_runs VALUES (?, ?, ?, ?, ?)", lists)
        db.execute("UPDATE ledger SET serial = ?", [serial])
    return bests


def _begin(workspace: Workspace, number: int) -> tuple[str, list[Setting]]:
    name, label = f"study-{number}", f"sphere-{number % PROBLEMS}"
    problem = build_problem({"name": "sphere", "dimensions": 45 + number % PROBLEMS})
    fingerprint = problem.fingerprint()
    settings = [
        Setting(fingerprint, "caco", "1", {"a": number, "b": b}, BUDGET) for b in range(SETTINGS)
    ]
    with LedgerWriter(workspace, name, "1") as ledger:
        ledger.add_problem(problem)
        ledger.begin("sweep", f"name: {name}", Outline(problems={label: fingerprint}))
        for position, setting in enumerate(settings):
            ledger.place(setting, Placement(label, f"b={position}", "sweep", None, position))
        ledger.end("complete")
    return name, settings


def timed(command: str) -> tuple[float, float, str]:
    """A command's wall seconds, its processor seconds, and what it printed."""

    def used() -> float:
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))

    wall, cpu = time.perf_counter(), used()
    words = [sys.executable, "-m", "hydroswarm", *command.split()]
    printed = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - wall, used() - cpu, printed


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        bests = fill(workspace := Workspace())
        found = json.loads(timed("best --json")[2])
        assert {row["problem_id"]: row["objective"] for row in found} == bests
        size = workspace.ledger_path.stat().st_size
        print(f"{STUDIES} studies, {sum(row['runs'] for row in found):,} runs, {size / 1e9:.2f} GB")
        turns = np.array([[timed(c)[:2] for c in ("list solvers", "best")] for _ in range(TURNS)])
        print(f"median of {TURNS} (s)   wall  processor")
        rows = {"list solvers": turns[:, 0], "best": turns[:, 1]}
        for name, times in (rows | {"difference": turns[:, 1] - turns[:, 0]}).items():
            wall, cpu = map(statistics.median, times.T)
            print(f"{name:16}{wall:7.2f}{cpu:11.2f}", flush=True)
        upkeep = (
            "archive study-0", "delete study-0 --yes", "merge study-0.zip",
            "merge hydroswarm-results --workspace other",
        )  # fmt: skip
        for command in upkeep if "--upkeep" in sys.argv else ():
            wall, cpu, _ = timed(command)
            print(f"{command}: {wall:.1f} s, {cpu:.1f} s of processor", flush=True)


if __name__ == "__main__":
    main()
