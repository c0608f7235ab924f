"""Real ledgers that hold runs with chosen outcomes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydroswarm.ledger.findings import Findings, Outline, TrialFinding, TuningFindings, Verdict
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.problem import Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.runs.run import Result, Run, Setting, Stream


@dataclass(frozen=True)
class Tank(Problem):
    """A problem that only a user's code could build."""

    name: str = "tank"
    optimum: float | None = 10.0
    sense: str = "min"
    objective_name: str = "Cost ($)"

    def definition(self):
        return {"type": "python", "name": self.name}

    def describe(self):
        return super().describe().model_copy(update={"needs_study_file": True})

    def references(self):
        return [] if self.optimum is None else [Reference(self.optimum, "by hand", "exact")]

    def answer(self, solution):
        months = np.arange(1.0, len(solution) + 1)
        picture = Drawing(self.name, "Month", "Release (MCM)", months, {self.name: solution})
        return Answer({"schedule": pd.DataFrame({"release_mcm": solution})}, [picture])

    def space(self):
        raise NotImplementedError

    def assess(self, solution):
        raise NotImplementedError


def feasible(objective, sense="min", **fields):
    worse = 1 if sense == "min" else -1
    curve = np.array([[10, objective + 8 * worse], [50, objective + worse], [100, objective]])
    fields = {"solution": np.array([objective, 1.0, 2.0]), "curve": curve} | fields
    return Result("", objective, True, evaluations=100, seconds=0.5, **fields)


def infeasible(objective, violation=1.0):
    return replace(feasible(objective), feasible=False, violation=violation)


def failed(cause="MemoryError: too large"):
    return Result("", error=cause)


@dataclass
class Entry:
    """A setting, and its runs by seed. A number stands for a feasible run."""

    label: str
    runs: list
    problem: Problem = field(default_factory=Tank)
    parameters: dict | None = None
    phase: str = "replicate"
    trial: int | None = None


def record(folder, entries, name="study", status="complete", tuning=None, **outline):
    """An open ledger with this one study."""
    ledger = LedgerWriter(Workspace(folder), name, edition="1")
    labels = {entry.problem: getattr(entry.problem, "name", "built-in") for entry in entries}
    for problem in labels:
        ledger.add_problem(problem)
    phases = {entry.phase for entry in entries}
    design = "tune" if "tune" in phases else "sweep" if outline.get("sweep") else "replicate"
    problems = {label: problem.fingerprint() for problem, label in labels.items()}
    ledger.begin(design, f"name: {name}\n", Outline(problems=problems, **outline))
    for position, entry in enumerate(entries):
        problem = entry.problem
        parameters = {"number": position} if entry.parameters is None else entry.parameters
        stream = Stream.VALIDATION if entry.phase == "validate" else Stream.SEARCH
        setting = Setting(problem.fingerprint(), "aco", "1", parameters, 100, stream=stream)
        ledger.place(
            setting, Placement(labels[problem], entry.label, entry.phase, entry.trial, position)
        )
        results = [r if isinstance(r, Result) else feasible(r, problem.sense) for r in entry.runs]
        finished = [(Run(setting, seed), result) for seed, result in enumerate(results)]
        ledger.record(reversed(finished))
    if status == "complete":
        findings = Findings(headline=f"The answer of {name}.", best_settings={}, tuning=tuning)
        ledger.end(status, findings)
    elif status == "interrupted":
        ledger.end(status)
    return ledger


def record_tuning(folder, name="study", word="ants", problem=None, status="complete"):
    """Three trials, of which the second wins, and their validation."""
    problem = problem or Tank()
    tried = [{word: 10, "elitist": False}, {word: 30, "elitist": True}, {word: 300}]
    runs = [[14.0, 15.0, 16.0], [11.0, 12.0, 10.0], [9e9]]
    entries = [
        Entry(f"trial {n}", runs[n], problem, tried[n], "tune", n) for n in range(len(tried))
    ]
    if status == "complete":
        entries += [
            Entry("start", [14.0, 15.0, 16.0, 15.0], problem, tried[0], "validate", 0),
            Entry("tuned", [11.0, 12.0, 11.0, 12.0], problem, tried[1], "validate", 1),
        ]
    verdict = Verdict(
        scope=problem.name, measure="objective", seeds=4, start_mean=15, tuned_mean=11.5,
        difference=-3.5, interval=(-5.09, -1.91), p_value=0.006, effect_size=3.5,
        conclusion="better", sentence="The tuned setting is better.",
    )  # fmt: skip
    trials = [
        TrialFinding(
            number=n, solver="aco", parameters=tried[n], score=score, runs=len(runs[n]),
            stopped_early=n == 2,
        )
        for n, score in enumerate([0.0, -0.4, 1.0])
    ]  # fmt: skip
    tuning = TuningFindings(
        trials=trials, finalists=[0, 1], winner=1, verdicts=[verdict],
        importance={word: 0.8, "elitist": 0.2},
    )  # fmt: skip
    varied = [word, "elitist"]
    return record(folder, entries, name, status, tuning, varied=varied, logarithmic=[word])
