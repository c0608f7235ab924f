"""The `tune` section of a study, checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.study.keys import MAX_TRIALS, TuneKeys
from hydroswarm.study.labelled import LabelledProblem
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.rounds import LONG_SEARCH, RUNS_A_TRIAL, Rounds
from hydroswarm.study.tuning.shares import Panel, panels_over_problems
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.window import Window
from hydroswarm.wording import counted

DEFAULT_TRIALS = 60
DEFAULT_TRIALS_OVER_PROBLEMS = 200
MANY_PROBLEMS = 8
"""From so many problems up, a study races over problems unless it says otherwise."""


@dataclass(frozen=True)
class Tuning:
    """A tuning study's space, and how its runs are shared out in a race over seeds."""

    keys: TuneKeys
    space: ParameterSpace
    runs_a_trial: int
    """The runs of a trial that is not stopped early."""
    panels: tuple[Panel, Panel]
    """What validation runs: of the problems tuned on, with ablation, and of those held out."""
    first_trials: Sequence[Trial] = ()
    """The trials that are given and not proposed, from trial 0 on."""
    turn: int | None = None
    """Where each solver is tuned alone, this one's place among them."""

    over_problems: ClassVar[bool] = False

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
    def validation_runs(self) -> int:
        """The runs of the validation, with the most that ablation takes."""
        return sum(panel.runs for panel in self.panels)

    @property
    def final_runs(self) -> int:
        """The most that the final race takes."""
        finalists = min(self.keys.finalists, self.trials)
        return finalists * self.runs_a_trial if finalists > 1 else 0

    @property
    def closing_runs(self) -> int:
        return self.final_runs + self.validation_runs

    @property
    def most_runs(self) -> int:
        uncapped = self.trials * self.runs_a_trial + self.closing_runs
        return min(uncapped, self.keys.max_runs or uncapped)

    @property
    def search_runs(self) -> int:
        return self.most_runs - self.closing_runs

    @property
    def least_runs(self) -> int:
        """The least `max_runs` with which the study can run."""
        return min(self.trials, 2) * self.runs_a_trial + self.closing_runs

    def with_problems(self, new: Mapping[LabelledProblem, LabelledProblem]) -> Self:
        """The same tuning, with each problem replaced."""
        tuned_on, held_out = (
            replace(panel, problems=[new[old] for old in panel.problems]) for panel in self.panels
        )
        return replace(self, panels=(tuned_on, held_out))

    def bought(self) -> str:
        """What the runs buy, for `check`."""
        tuned_on, held_out = self.panels
        on = [tuned_on.described("problem")]
        on += [held_out.described("held-out problem")] if held_out.problems else []
        final = f"{self.final_runs:,} for a final race, " if self.final_runs else ""
        return (
            f"{self.search_runs:,} to search {self._trials_bought()}, {final}and "
            f"{self.validation_runs:,} to validate on {' and '.join(on)}"
        )

    def _trials_bought(self) -> str:
        least, problems = self.search_runs // self.runs_a_trial, self.panels[0].among
        stopped_at_once = (self.search_runs - 2 * self.runs_a_trial) // problems + 2
        most = min(self.trials, stopped_at_once) if self.keys.race else least
        return counted(least, "trial") if most <= least else f"{least:,} to {most:,} trials"


class TuningOverProblems(Tuning):
    """How the runs are shared out in a race over problems. The search gets two thirds or more."""

    over_problems = True

    @property
    def trials(self) -> int:
        return self.keys.trials or (
            MAX_TRIALS if self.keys.max_runs else DEFAULT_TRIALS_OVER_PROBLEMS
        )

    @property
    def rounds(self) -> Rounds:
        is_long = self._affordable_runs > LONG_SEARCH * RUNS_A_TRIAL
        return Rounds(self.keys.window or self.window.generation, is_long)

    @property
    def final_runs(self) -> int:
        if self.trials == 1:
            return 0
        wanted = min(self._affordable_runs // 6, (self.keys.finalists + 1) * self.runs_a_trial)
        if self.keys.max_runs is None:
            return wanted
        return min(wanted, self.keys.max_runs // 3 - self.validation_runs)

    @cached_property
    def most_runs(self) -> int:
        uncapped = self.rounds.runs_for(self.trials) + self.closing_runs
        return min(uncapped, self.keys.max_runs or uncapped)

    @property
    def least_runs(self) -> int:
        return 3 * sum(panel.within(0).runs for panel in self.panels)

    @property
    def _affordable_runs(self) -> int:
        """About how many runs the search takes."""
        left = (self.keys.max_runs or math.inf) - self.validation_runs
        return int(min(self.trials * RUNS_A_TRIAL, 6 / 7 * left))

    def _trials_bought(self) -> str:
        trials = self.rounds.trials_for(self.search_runs)
        about = "about " if trials < self.trials else ""
        return f"{about}{counted(min(trials, self.trials), 'trial')} in a race over problems"


def plan_tuning(
    tune: TuneKeys,
    seeds: int,
    space: ParameterSpace,
    problems: list[LabelledProblem],
    held_out: list[LabelledProblem],
) -> Tuning:
    # In an ablation, the choice of solver needs no runs of its own.
    reverted = max(map(len, space.dimensions.values())) if tune.ablation else 0
    validated = 1 if tune.each_solver else 2  # the winner, and else the start too
    panels = (
        Panel(problems, tune.validation_seeds, validated + reverted, len(problems)),
        Panel(held_out, tune.validation_seeds, validated, len(held_out)),
    )
    if tune.sampler == "cmaes":
        for notice in filter(None, [_left_to_tpe(space), _lost_to_window(space, tune.window)]):
            notify(notice)
    if tune.race_over == "problems" and not tune.race:
        raise InputError("cannot stand beside `race: false`, which stops no trial.", "race_over")
    most = tune.max_runs or math.inf
    over_seeds = Tuning(tune, space, seeds * len(problems), panels)
    many = len(problems) >= MANY_PROBLEMS and tune.race
    if tune.race_over == "problems" or (many and tune.race_over is None):
        panels = panels_over_problems(tune, *panels)
        tuning = TuningOverProblems(tune, space, seeds * len(problems), panels)
        if tuning.least_runs <= most:
            return tuning
        if tune.race_over or over_seeds.least_runs > most:  # else it runs as it always has
            raise InputError(
                f"is {most}; the least validation takes {tuning.least_runs // 3}, and the search "
                f"twice that. Raise it to {tuning.least_runs} or more.",
                "max_runs",
            )
    if tune.validation_seeds < 2:
        raise InputError("is 1; a race over seeds needs 2 or more.", "validation_seeds")
    if over_seeds.least_runs > most:
        raise InputError(
            f"is {most}; two trials, the final race and validation may take "
            f"{over_seeds.least_runs}. Raise it, or lower `seeds`, `finalists` or "
            "`validation_seeds`.",
            "max_runs",
        )
    return over_seeds


def numbers_of_every_trial(space: ParameterSpace) -> list[str]:
    """The parameters that CMA-ES can search: numbers that no drawn choice puts out of play."""
    if len(space.dimensions) > 1:
        return []
    dimensions = space.dimensions[space.start]
    varied = {dimension.parameter.name for dimension in dimensions}
    unsure: set[str] = set()
    for parameter in space.start.solver.parameters:
        if parameter.condition and parameter.condition.names & (varied | unsure):
            unsure.add(parameter.name)
    return [
        d.parameter.name for d in dimensions if not d.choices and d.parameter.name not in unsure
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
