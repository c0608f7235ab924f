"""What a user's model gives, and how long a study will take, from short tries of them."""

import time
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from hydroswarm.errors import InputError
from hydroswarm.problems.command.model import CommandModel
from hydroswarm.problems.model.model import Failure
from hydroswarm.problems.model.problem import ModelProblem
from hydroswarm.problems.model.variables import RangeEntry, Value
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.run import Run, Setting
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import Plan
from hydroswarm.user_code.origin import UserCodeError

_MAX_PROBES = 12
_MAX_LISTED = 4
_LONG_ENOUGH_SECONDS = 0.05


class NotedValue(NamedTuple):
    name: str
    value: Value
    note: str
    """A variable's range, or the part that an output plays."""


class FirstEvaluation(NamedTuple):
    variables: list[NotedValue]
    outputs: list[NotedValue]
    seconds: float
    sources: Mapping[str, list[str]]
    """By output: lines that show where it was read."""


def run_model_once(problem: Problem, label: str) -> FirstEvaluation | None:
    """None unless it is a user's model with names or files to get right."""
    if not isinstance(problem, ModelProblem) or not problem.has_names_or_files:
        return None
    point = problem.axes.middle()
    started = time.perf_counter()
    try:
        outputs = problem.model.evaluate(point)
    except UserCodeError as error:
        raise InputError(f"{label} failed. {error}") from error
    seconds = time.perf_counter() - started
    if isinstance(outputs, Failure):
        detail = outputs.detail or f"at {problem.axes.shown(point)}, it gave NaN."
        raise InputError(f"{label} failed: {detail}")
    variables = [
        NotedValue(name, value, _range_note(problem.axes.entries[name]))
        for name, value in problem.variables(point).items()
    ]
    named = {name or problem.objective_name: value for name, value in outputs.items()}
    noted = [NotedValue(name, value, _part(problem, name, value)) for name, value in named.items()]
    return FirstEvaluation(variables, noted, seconds, problem.model.sources())


def _range_note(entry: RangeEntry | list[Value]) -> str:
    """It shows whoever wrote [0, 10] for a range that this is a list of two values."""
    if isinstance(entry, list):
        few = len(entry) <= _MAX_LISTED
        return " or ".join(map(str, entry)) if few else f"one of {len(entry):,} values"
    scale = (", whole" if entry.integer else "") + (", on a log scale" if entry.log else "")
    return f"{entry.low:.10g} to {entry.high:.10g}{scale}"


def _part(problem: ModelProblem, output: str, value: float) -> str:
    parts = []
    if output in (problem.terms.objectives or [problem.objective_name]):
        parts.append("objective")
    if limits := problem.terms.constraints.get(output):
        parts.append(f"{'outside' if limits.excess(value) else 'within'} its limits")
    return ", ".join(parts)


def solving_seconds(plan: Plan, paces: Mapping[str, float]) -> float:
    """The time of the study's runs on one core, if none is stopped early.

    `paces` has the seconds of one evaluation, by fingerprint. Neither a program nor a slow
    function is run again.
    """
    runner = Runner(plan.inputs)

    def seconds(setting: Setting) -> float:
        pace, problem = paces.get(setting.problem, 0.0), runner.inputs.problems[setting.problem]
        is_program = isinstance(problem, ModelProblem) and isinstance(problem.model, CommandModel)
        if is_program or pace > _LONG_ENOUGH_SECONDS:
            return pace * setting.budget
        return _run_seconds(runner, setting)

    settings = [plan.setting(p, solver) for p in plan.all_problems for solver in plan.solvers]
    return plan.most_runs * fmean(map(seconds, settings[:: -(-len(settings) // _MAX_PROBES)]))


def _run_seconds(runner: Runner, setting: Setting) -> float:
    """Lengthen a run until it can be timed, and scale that to the whole budget.

    A run of one evaluation goes first, untimed. What is done only once, such as opening a
    network or compiling a user's function, would otherwise be scaled up with the rest.
    """
    runner.carry_out(Run(replace(setting, budget=1), seed=0))
    budget = min(10, setting.budget)
    while True:
        result = runner.carry_out(Run(replace(setting, budget=budget), seed=0))
        if result.error and not result.evaluations:
            raise InputError(f"A short run of {setting.solver} failed. {result.error}")
        if budget == setting.budget or result.seconds > _LONG_ENOUGH_SECONDS:
            return result.seconds * setting.budget / budget
        budget = min(8 * budget, setting.budget)
