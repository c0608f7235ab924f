"""How long a study will take, from short runs of it."""

from dataclasses import replace
from statistics import fmean

from hydroswarm.errors import InputError
from hydroswarm.runs.run import Run, Setting
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import Plan

_MOST_PROBES = 12
_LONG_ENOUGH_SECONDS = 0.05


def solving_seconds(plan: Plan) -> float:
    """The time of the study's runs on one core, if none is stopped early."""
    pairs = [
        (labelled, configured) for labelled in plan.all_problems for configured in plan.solvers
    ]
    sample = pairs[:: -(-len(pairs) // _MOST_PROBES)]
    runner = Runner(plan.inputs)
    return plan.most_runs * fmean(_run_seconds(runner, plan.setting(*pair)) for pair in sample)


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
