"""The `tune` section of a study, checked."""

import math
from dataclasses import dataclass

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.study.keys import MAX_TRIALS, TuneKeys
from hydroswarm.study.labelled import LabelledProblem
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.window import Window

DEFAULT_TRIALS = 60


@dataclass(frozen=True)
class Tuning:
    """A tuning study's space, and how its runs are shared out."""

    keys: TuneKeys
    space: ParameterSpace
    runs_a_trial: int
    """The runs of a trial that is not stopped early."""
    validation_runs: int
    """The runs of the validation, with the most that ablation takes."""

    @property
    def trials(self) -> int:
        return self.keys.trials or (MAX_TRIALS if self.keys.max_runs else DEFAULT_TRIALS)

    @property
    def window(self) -> Window:
        """Which trials race at once: under CMA-ES a generation, unless the study sets `window`."""
        by_generation = self.keys.sampler == "cmaes" and self.keys.window is None
        generation = _generation(self.space) if by_generation else None
        return Window(self.keys.window, self.keys.trials, generation)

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
    if tune.sampler == "cmaes":
        for notice in filter(None, [_left_to_tpe(space), _lost_to_window(space, tune.window)]):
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


def numbers_of_every_trial(space: ParameterSpace) -> list[str]:
    """The parameters that CMA-ES can search: numbers that no drawn choice puts out of play."""
    if len(space.dimensions) > 1:
        return []
    dimensions = space.dimensions[space.start]
    varied = {dimension.parameter.name for dimension in dimensions}
    return [
        dimension.parameter.name
        for dimension in dimensions
        if not dimension.choices and (dimension.parameter.only_if or ("",))[0] not in varied
    ]


def _generation(space: ParameterSpace) -> int | None:
    """The trials in a generation of CMA-ES, by Hansen's default. None if it has no numbers."""
    numbers = len(numbers_of_every_trial(space))
    return 4 + math.floor(3 * math.log(numbers)) if numbers else None


def _lost_to_window(space: ParameterSpace, window: int | None) -> str:
    """A notice of the trials that Optuna drops, since they were proposed past a generation."""
    generation = _generation(space)
    if generation is None or window is None or window == 1:
        return ""
    return (
        f"With `window: {window}`, CMA-ES learns from only {generation} of every "
        f"{generation + window - 1} trials or so. Leave `window` out, and it learns from all."
    )


def _left_to_tpe(space: ParameterSpace) -> str:
    """A notice of the parameters that CMA-ES cannot search."""
    if len(space.dimensions) > 1:
        return (
            "With several solvers, `sampler: cmaes` is nearly all TPE: no number is in every "
            "trial, which CMA-ES needs. Tune one solver at a time, or leave `sampler` out."
        )
    numbers = numbers_of_every_trial(space)
    left = [name for name in space.varied() if name not in numbers]
    if not left:
        return ""
    return (
        f"Under `sampler: cmaes`, TPE proposes {', '.join(left)}: "
        "CMA-ES takes only numbers that every trial has."
    )
