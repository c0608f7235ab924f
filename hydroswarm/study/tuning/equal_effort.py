"""The plan of `each_solver`: a tuning for each solver, all with the same keys and share of runs."""

from dataclasses import replace
from itertools import combinations

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.study.keys import TuneKeys
from hydroswarm.study.labelled import ConfiguredSolver, LabelledProblem
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.plan import Tuning, plan_tuning
from hydroswarm.wording import listed

MAX_SOLVERS = 50


def plan_each_solver(
    tune: TuneKeys,
    seeds: int,
    space: ParameterSpace,
    problems: list[LabelledProblem],
    held_out: list[LabelledProblem],
) -> list[Tuning]:
    _check(tune, space)
    count, tunings = len(space.dimensions), []
    share = tune.max_runs and max(tune.max_runs // count, 1)
    for turn, (origin, dimensions) in enumerate(space.dimensions.items()):
        keys = tune.model_copy(update={"max_runs": share})
        try:
            tuning = plan_tuning(
                keys, seeds, ParameterSpace({origin: dimensions}), problems, held_out
            )
        except InputError as error:
            if error.path == ("max_runs",):
                error.cause = (
                    f"is {tune.max_runs}, which is shared by {count} solvers. A share {error.cause}"
                ).replace("Raise it", "Raise the share")
            raise
        if not dimensions:  # its winner is known, and takes only the runs of the comparison
            no_search = {"trials": 1, "max_runs": tuning.validation_runs}
            tuning = replace(tuning, keys=keys.model_copy(update=no_search))
        tunings.append(replace(tuning, turn=turn))
    return tunings


def _check(tune: TuneKeys, space: ParameterSpace) -> None:
    solvers = list(space.dimensions)
    if not 2 <= len(solvers) <= MAX_SOLVERS:
        cause = f"needs a list of 2 to {MAX_SOLVERS} solvers, and the study has {len(solvers):,}."
        raise InputError(cause, "each_solver")
    if tune.ablation:
        cause = "cannot stand beside `each_solver`. Tune one solver to see what earned its gain."
        raise InputError(cause, "ablation")
    untuned = [origin.label for origin in solvers if not space.dimensions[origin]]
    if len(untuned) == len(solvers):
        raise InputError("has no solver with a parameter to tune. Leave `tune` out.", "each_solver")
    for first, second in combinations(solvers, 2):
        if _fixed(first, space) == _fixed(second, space):
            cause = f"would tune {first.label} and {second.label} alike, since they differ only in "
            raise InputError(cause + "what is tuned. List one, or narrow `space`.", "each_solver")
    if untuned:
        notify("Compared as written, with nothing to tune: %s.", listed(untuned))
    if len({origin.budget for origin in solvers if origin.solver.needs_budget}) > 1:
        notify("The solvers' budgets differ, so the same runs are not the same evaluations.")


def _fixed(origin: ConfiguredSolver, space: ParameterSpace) -> object:
    """All of a solver's entry but the values that tuning replaces."""
    dimensions = space.dimensions[origin]
    tuned = {dimension.parameter.name for dimension in dimensions}
    values = {name: value for name, value in origin.values.items() if name not in tuned}
    return origin.solver.name, origin.budget, values, dimensions
