"""Running a stored run again, to confirm it and to see its solution."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.runs.runner import Runner, StudyInputs
from hydroswarm.solvers import catalogue
from hydroswarm.spaces.space import Box
from hydroswarm.study.reading import read_plan


@dataclass(frozen=True)
class Replay:
    run: Run
    problem: Problem
    stored: Result
    again: Result

    @property
    def confirmed(self) -> bool:
        """Whether both gave the same solution and objective, to the bit."""
        space, stored = self.problem.space(), self.stored.solution
        if isinstance(space, Box) and stored.shape == space.lower.shape:
            stored = space.rounded(stored)  # version 0.1 stored whole variables unrounded
        same_objective = self.again.objective == self.stored.objective
        return same_objective and np.array_equal(self.again.solution, stored)


def replay_run(ledger: Ledger, key: str, study_file: Path | None = None) -> Replay:
    """The ledger holds all that a run needs but a user's code, which comes by its study file."""
    run, stored = ledger.find(key)
    setting = run.setting
    definition = ledger.problem_of(setting).definition
    if definition.get("type") == "python" or setting.solver not in catalogue.BUILT_IN:
        inputs = read_plan(study_file or _study_file(ledger, setting)).inputs
    else:
        problem, solver = build_problem(definition), catalogue.built_in_solver(setting.solver)
        inputs = StudyInputs({problem.fingerprint(): problem}, {solver.name: solver})
    found = inputs.solvers.get(setting.solver)
    if setting.problem not in inputs.problems or not found or found.revision != setting.revision:
        raise InputError(
            f"Run {run.key} cannot be replayed: the code of its problem or solver has changed "
            "since. Its result stays in the workspace."
        )
    return Replay(run, inputs.problems[setting.problem], stored, Runner(inputs).carry_out(run))


def _study_file(ledger: Ledger, setting: Setting) -> Path:
    for study in ledger.studies():
        keys = (row.setting.key for row in ledger.settings(study.name, history=True))
        if study.outline.file and Path(study.outline.file).is_file() and setting.key in keys:
            return Path(study.outline.file)
    raise InputError("This run used your own code. Name its study file with --study.")
