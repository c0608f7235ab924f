"""What a user's model gives, and how long a study will take, from short tries of them."""

import time
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from hydroswarm.errors import InputError
from hydroswarm.problems.model.model import Failure
from hydroswarm.problems.model.problem import ModelProblem
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.run import Run, Setting
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import Plan
from hydroswarm.user_code.origin import UserCodeError

_MOST_PROBES = 12
_LONG_ENOUGH_SECONDS = 0.05


class FirstEvaluation(NamedTuple):
    variables: Mapping[str, object]
    outputs: Mapping[str, float]
    notes: Mapping[str, str]
    """By output: the part that it plays."""
    seconds: float


def run_model_once(problem: Problem) -> FirstEvaluation | None:
    """None unless it is a user's model with names or files to get right."""
    if not isinstance(problem, ModelProblem) or not problem.has_names_or_files:
        return None
    point = problem.axes.middle()
    started = time.perf_counter()
    try:
        outputs = problem.model.evaluate(point)
    except UserCodeError as error:
        raise InputError(f"{problem.name} failed. {error}") from error
    seconds = time.perf_counter() - started
    if isinstance(outputs, Failure):
        detail = outputs.detail or "it gave NaN in the middle of its ranges."
        raise InputError(f"{problem.name} failed: {detail}")
    outputs = {name or problem.objective_name: value for name, value in outputs.items()}
    notes = dict.fromkeys(problem.terms.objectives or [problem.objective_name], "(objective)")
    for name, limits in problem.terms.constraints.items():
        notes[name] = f"({'outside' if limits.excess(outputs[name]) else 'within'} its limits)"
    return FirstEvaluation(problem.variables(point), outputs, notes, seconds)


def solving_seconds(plan: Plan, paces: Mapping[str, float]) -> float:
    """The time of the study's runs on one core, if none is stopped early.

    `paces` has the seconds of one evaluation, by fingerprint. A slow model is not run again.
    """
    settings = [plan.setting(p, solver) for p in plan.all_problems for solver in plan.solvers]
    runner = Runner(plan.inputs)
    return plan.most_runs * fmean(
        pace * setting.budget
        if (pace := paces.get(setting.problem, 0.0)) > _LONG_ENOUGH_SECONDS
        else _run_seconds(runner, setting)
        for setting in settings[:: -(-len(settings) // _MOST_PROBES)]
    )


def _run_seconds(runner: Runner, setting: Setting) -> float:
    """Lengthen a run until it can be timed, and scale that to the whole budget."""
    budget = min(10, setting.budget)
    while True:
        result = runner.carry_out(Run(replace(setting, budget=budget), seed=0))
        if result.error and not result.evaluations:
            raise InputError(f"A short run of {setting.solver} failed. {result.error}")
        if budget == setting.budget or result.seconds > _LONG_ENOUGH_SECONDS:
            return result.seconds * setting.budget / budget
        budget = min(8 * budget, setting.budget)
