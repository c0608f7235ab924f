"""The `tune` section of a study, checked."""

from dataclasses import dataclass

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.study.keys import MAX_TRIALS, TuneKeys
from hydroswarm.study.labelled import LabelledProblem
from hydroswarm.study.parameter_space import ParameterSpace

DEFAULT_TRIALS = 60


@dataclass(frozen=True)
class Tuning:
    """A tuning study's space, and how its runs are shared out."""

    keys: TuneKeys
    space: ParameterSpace
    runs_a_trial: int
    """For a trial that is not stopped early."""
    validation_runs: int
    """With the most that ablation takes."""

    @property
    def trials(self) -> int:
        return self.keys.trials or (MAX_TRIALS if self.keys.max_runs else DEFAULT_TRIALS)

    @property
    def closing_runs(self) -> int:
        """The most that the final race and validation take."""
        finalists = min(self.keys.finalists, self.trials)
        return (finalists * self.runs_a_trial if finalists > 1 else 0) + self.validation_runs

    @property
    def most_runs(self) -> int:
        uncapped = self.trials * self.runs_a_trial + self.closing_runs
        return min(uncapped, self.keys.max_runs or uncapped)


def plan_tuning(
    tune: TuneKeys,
    seeds: int,
    space: ParameterSpace,
    problems: list[LabelledProblem],
    held_out: list[LabelledProblem],
) -> Tuning:
    validation_runs = 2 * tune.validation_seeds * (len(problems) + len(held_out))
    if tune.ablation:  # the choice of solver needs no runs of its own
        parameters = max(map(len, space.dimensions.values()))
        validation_runs += parameters * tune.validation_seeds * len(problems)
    if tune.sampler == "cmaes" and (notice := _left_to_tpe(space)):
        notify(notice)
    tuning = Tuning(tune, space, seeds * len(problems), validation_runs)
    least = min(tuning.trials, 2) * tuning.runs_a_trial + tuning.closing_runs
    if tune.max_runs is not None and tune.max_runs < least:
        raise InputError(
            f"is {tune.max_runs}; two trials, the final race and validation may take {least}. "
            "Raise it, or lower `seeds`, `finalists` or `validation_seeds`.",
            "max_runs",
        )
    return tuning


def _left_to_tpe(space: ParameterSpace) -> str:
    """CMA-ES takes only the numbers that every trial has. Says what that leaves out."""
    if len(space.dimensions) > 1:
        return (
            "With several solvers, `sampler: cmaes` is nearly all TPE: no number is in every "
            "trial, which CMA-ES needs. Tune one solver at a time, or leave `sampler` out."
        )
    dimensions = space.dimensions[space.start]
    varied = {dimension.parameter.name for dimension in dimensions}
    left = [
        dimension.parameter.name
        for dimension in dimensions
        if dimension.choices or (dimension.parameter.only_if or ("",))[0] in varied
    ]
    if not left:
        return ""
    return (
        f"Under `sampler: cmaes`, TPE proposes {', '.join(left)}: "
        "CMA-ES takes only numbers that every trial has."
    )
