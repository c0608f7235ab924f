"""Running a stored run again, to confirm it and to see its solution."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydroswarm.driver.software import with_stored_keys
from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.front import Front, FrontProblem
from hydroswarm.problems.model.stored import MODEL_TYPES, with_outputs
from hydroswarm.problems.objectives import stated_in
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
    point: int | None = None
    """Of a front, from 1."""

    @property
    def confirmed(self) -> bool:
        """Whether both gave the same solution and objective, to the bit."""
        space, stored = self.problem.space(), self.stored.solution
        if isinstance(space, Box) and stored.shape == space.lower.shape:
            stored = space.rounded(stored)  # version 0.1 stored whole variables unrounded
        same_objective = self.again.objective == self.stored.objective
        return same_objective and np.array_equal(self.again.solution, stored)

    def answer(self) -> Answer:
        """The solution laid out; of a front, the chosen point or else the table of all."""
        if self.point is not None and isinstance(self.problem, FrontProblem):
            return self.problem.numbered_answer(self.again.solution, self.point)
        answer, definition = self.problem.answer(self.again.solution), self.problem.definition()
        if definition.get("type") in MODEL_TYPES:
            return with_outputs(answer, definition, self.again.metrics)
        return answer

    def point_values(self) -> dict[str, float]:
        """The chosen point's objectives and outputs by name; none if no point was chosen."""
        if self.point is None or not isinstance(self.problem, FrontProblem):
            return {}
        front = Front.unpacked(self.again.solution)
        names = [*(o.name for o in self.problem.objectives), *self.problem.output_names]
        values = np.hstack([front.values, front.outputs])[self.point - 1].tolist()
        return dict(zip(names, values, strict=True))


def replay_run(
    ledger: Ledger, key: str, study_file: Path | None = None, point: int | None = None
) -> Replay:
    """The ledger holds all that a run needs but a user's code, which comes by its study file."""
    run, stored = ledger.find(key)
    setting = run.setting
    definition = ledger.problem_of(setting).definition
    if point is not None:
        _check_point(point, stored, is_front=bool(stated_in(definition)))
    if definition.get("type") in MODEL_TYPES or setting.solver not in catalogue.BUILT_IN:
        plan = read_plan(study_file or _study_file(ledger, setting))
        plan = with_stored_keys(plan, ledger)
        inputs = plan.with_problems(lambda own: own.recalled({setting.problem: definition})).inputs
    else:
        problem, solver = build_problem(definition), catalogue.built_in_solver(setting.solver)
        inputs = StudyInputs({problem.fingerprint(): problem}, {solver.name: solver})
    found = inputs.solvers.get(setting.solver)
    if setting.problem not in inputs.problems or not found or found.revision != setting.revision:
        raise InputError(
            f"Run {run.key} cannot be replayed: the code of its problem or solver has changed "
            "since. Its result stays in the workspace."
        )
    again = Runner(inputs).carry_out(run)
    return Replay(run, inputs.problems[setting.problem], stored, again, point)


def _check_point(point: int, stored: Result, *, is_front: bool) -> None:
    """Before the run, which may take long."""
    if not is_front:
        raise InputError("--point is for a front, and this run's problem has one objective.")
    count = 0 if stored.error else len(Front.unpacked(stored.solution).points)
    if not 1 <= point <= count:
        points = f"its points are numbered from 1 to {count:,}" if count else "it failed"
        raise InputError(f"--point is {point}, but this run has no such point: {points}.")


def _study_file(ledger: Ledger, setting: Setting) -> Path:
    for study in ledger.studies():
        keys = (row.setting.key for row in ledger.settings(study.name, history=True))
        if study.outline.file and Path(study.outline.file).is_file() and setting.key in keys:
            return Path(study.outline.file)
    raise InputError("This run used your own code. Name its study file with --study.")
