"""A problem and a solver whose results are known by construction, and a quick way to study them."""

import csv
import io
import random
from pathlib import Path

import numpy as np

from hydroswarm.driver.execution import begin, carry_out
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.report.export import write_export
from hydroswarm.runs.runner import Runner
from hydroswarm.solvers.parameter import Parameter
from hydroswarm.solvers.solver import Outcome, Solver
from hydroswarm.spaces.space import StagedGraph
from hydroswarm.study.plan import make_plan
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.study.tuning.design import tune


class Ruler(Problem):
    """The objective is the solution's first number, scaled. A second number above 0 is infeasible.

    The space's one edge tells the solver where its best `aim` lies on this problem.
    """

    objective_name = "Distance"

    def __init__(self, name="ruler", scale=1.0, target=0.7):
        self.name, self.scale, self.target = name, scale, target

    @property
    def sense(self):
        return "min" if self.scale > 0 else "max"

    def definition(self):
        return {"type": "python", "name": self.name, "scale": self.scale, "target": self.target}

    def describe(self):
        return super().describe().model_copy(update={"needs_study_file": True})

    def space(self):
        return StagedGraph(np.full((1, 1, 1), self.target))

    def assess(self, solution):
        return Assessment(self.scale * solution[0], solution[1] <= 0, max(solution[1], 0))

    def references(self):
        return [Reference(0.0, "by construction", "exact")]

    def answer(self, solution):
        return Answer({})


class Archer(Solver):
    """Misses by its `aim`'s distance from the target, plus noise that differs between settings."""

    summary = "A solver for tests"
    parameters = (
        Parameter("aim", 0.1, "Best at the problem's target.", legal=(-5, 5), tune=(0, 1)),
        Parameter("placebo", 0.5, "Changes the luck and nothing else.", legal=(0, 1)),
        Parameter("arrows", 10, "Has no effect.", legal=(1, 1000), tune=(2, 500), log=True),
        Parameter("sight", False, "Lets `zoom` cut the miss."),
        Parameter("zoom", 1.0, "Divides the miss.", legal=(1, 4), only_if=("sight", True)),
        Parameter("stance", "fair", "A way to go wrong.", choices=("fair", "foul", "fall")),
    )

    def __init__(self, name="archer", handicap=0.0):
        self.name, self.handicap = name, handicap
        self.broken = False

    def check(self, space, settings):
        pass

    def prepare(self, space, settings):
        pass

    def solve(self, space, settings, budget, seed):
        if settings["stance"] == "fall" or self.broken:
            raise RuntimeError("fell over")
        luck = [
            int(seed.generate_state(1)[0]),
            int(1e9 * (5 + settings["aim"] + settings["placebo"])),
        ]
        miss = (
            abs(settings["aim"] - space.edge_costs.item())
            + 0.1 * np.random.default_rng(luck).random()
        )
        miss = miss / settings.get("zoom", 1) + self.handicap
        solution = np.array([0.0, 1.0] if settings["stance"] == "foul" else [miss, 0.0])
        return Outcome(solution, miss, budget, np.array([[budget, miss]]))


class Shuffler:
    """An executor that carries out real runs, and hands a few back at a time in a random order."""

    def __init__(self, inputs, seed=0, stop_after=None, cores=1):
        self._runner, self._waiting = Runner(inputs), []
        self._random, self._left = random.Random(seed), stop_after
        self._cores = cores

    def submit(self, runs):
        self._waiting += runs

    def cores(self):
        return self._cores

    def expect(self, runs):
        pass

    def collect(self, timeout):
        assert self._waiting, "the design waits for nothing"
        self._random.shuffle(self._waiting)
        count = self._random.randint(1, 8)
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        if self._left is not None:
            self._left -= len(taken)
            if self._left < 0:
                raise KeyboardInterrupt
        return [self._runner.carry_out(run) for run in taken]


class Lockstep:
    """An executor whose runs all take one round, in the order given, on this many cores."""

    def __init__(self, inputs, cores):
        self._runner, self._cores, self._waiting = Runner(inputs), cores, []
        self.rounds = []
        """The keys of each round's runs."""
        self.submitted = []
        """Each run's key, with the number of runs that were ahead of it."""
        self.expected = []

    def submit(self, runs):
        for run in runs:
            self.submitted.append((run.key, len(self._waiting)))
            self._waiting.append(run)

    def cores(self):
        return self._cores

    def expect(self, runs):
        self.expected.append(runs)

    def collect(self, timeout):
        assert self._waiting, "the design waits for nothing"
        taken, self._waiting = self._waiting[: self._cores], self._waiting[self._cores :]
        self.rounds.append([run.key for run in taken])
        return [self._runner.carry_out(run) for run in taken]


def toy_plan(**keys):
    data = {"name": "toy", "problem": Ruler(), "solver": Archer(), "budget": 10, **keys}
    return make_plan(data, "name: toy\n", Path())


def study(
    plan, folder, *, shuffle=0, stop_after=None, cores=1, executor=None,
    retry_failed=False, files=False,
):  # fmt: skip
    """Run a plan into the ledger, with no report and no MLflow. Returns findings and progress."""
    workspace, progress = Workspace(folder), Progress(plan.most_runs)
    with workspace.held(), LedgerWriter(workspace, plan.keys.name, plan.edition()) as ledger:
        begin(plan, ledger, retry_failed=retry_failed)
        executor = executor or Shuffler(plan.inputs, shuffle, stop_after, cores)
        scheduler = RunScheduler(ledger, executor, progress, retry_failed=retry_failed)
        findings = (
            tune(plan, plan.tuning, scheduler)
            if plan.tuning and not files
            else carry_out(plan, scheduler)
        )
        ledger.end("complete", findings)
    return findings, progress


def exported(folder, name="toy"):
    """The export's rows, `seconds` aside."""
    text = io.StringIO()
    with Ledger(Workspace(folder)) as ledger:
        write_export(ledger, name, text)
    rows = csv.DictReader(io.StringIO(text.getvalue()))
    return [{column: row[column] for column in row if column != "seconds"} for row in rows]
