"""Validation: the winner meets the starting setting on seeds that steered nothing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hydroswarm.ledger.findings import (
    ALL_PROBLEMS,
    HELD_OUT_PROBLEMS,
    HELD_OUT_YEARS,
    TUNED_ON,
    Verdict,
)
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE
from hydroswarm.runs.run import Result, Stream
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.spare import Forecast
from hydroswarm.study.tuning.plan import Tuning
from hydroswarm.study.tuning.race import TrialRuns
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.verdict import PairedResults, judge


class Validation:
    def __init__(self, plan: Plan, tuning: Tuning, scheduler: RunScheduler, start: Trial) -> None:
        self._plan, self._scheduler = plan, scheduler
        self._seeds = tuning.keys.validation_seeds
        self._start = self._runs_of(start, "start")

    def forecast(self, candidates: Sequence[Trial] = ()) -> Iterator[Forecast]:
        """Forecast the starting setting's runs, which are certain, and one of the `candidates`."""
        yield from self._start.forecast(self._seeds, 1.0)
        for trial in candidates:
            if trial.number:
                runs = self._runs_of(trial, "finalist")
                yield from runs.forecast(self._seeds, 1 / len(candidates))

    def begin(self, winner: Trial) -> TrialRuns:
        """Request both settings' runs, and return the winner's."""
        tuned = self._runs_of(winner, "tuned")
        for trial_runs in (self._start, tuned):
            trial_runs.run_to(self._seeds)
        return tuned

    def pairs(self, tuned: TrialRuns) -> list[PairedResults]:
        """Both settings' results by problem, those held out last."""
        labels = [labelled.label for labelled in self._plan.all_problems]
        arms = zip(labels, tuned.problems, self._start.results(), tuned.results(), strict=True)
        return [PairedResults(*arm) for arm in arms]

    def _runs_of(self, trial: Trial, label: str) -> TrialRuns:
        plan, labelled = self._plan, trial.configured.changed({}, label)
        return TrialRuns(
            plan, self._scheduler, labelled, trial.number, Stream.VALIDATION, plan.all_problems
        )


def verdicts(tuned_on: list[PairedResults], held_out: list[PairedResults]) -> list[Verdict]:
    """The study's verdict, and then those on single problems and on what was held out."""
    found = []
    if len(tuned_on) > 1:
        found.append(judge(TUNED_ON if held_out else ALL_PROBLEMS, tuned_on))
    found += [judge(paired.label, [paired]) for paired in tuned_on]
    if held_out:
        found.append(judge(HELD_OUT_PROBLEMS, held_out))
    if len(held_out) > 1:
        found += [judge(paired.label, [paired]) for paired in held_out]
    if years := [_on_held_out_years(p) for p in tuned_on + held_out if _holds_out_years(p)]:
        found.append(judge(HELD_OUT_YEARS, years))
    return found


def _holds_out_years(paired: PairedResults) -> bool:
    return any(HOLDOUT_OBJECTIVE in result.metrics for result in (*paired.start, *paired.tuned))


def _on_held_out_years(paired: PairedResults) -> PairedResults:
    """The same runs, scored on other years. The problem's references are not of those years."""

    def rescored(result: Result) -> Result:
        objective = result.metrics.get(HOLDOUT_OBJECTIVE, math.nan)
        if math.isfinite(objective):
            return replace(result, objective=objective)
        return Result(result.key, error=result.error or f"It has no {HOLDOUT_OBJECTIVE}.")

    start, tuned = ([rescored(result) for result in arm] for arm in (paired.start, paired.tuned))
    return PairedResults(paired.label, replace(paired.problem, references=[]), start, tuned)
