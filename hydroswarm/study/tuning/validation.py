"""Validation: the winner meets the starting setting on seeds that steered nothing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hydroswarm.comparison.significance import FEWEST_PROBLEMS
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
from hydroswarm.study.tuning.scores import has_cost
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.verdict import PairedResults, judge


class Validation:
    """The runs of the start and of the winner, on the problems tuned on and on those held out."""

    def __init__(self, plan: Plan, tuning: Tuning, scheduler: RunScheduler, start: Trial) -> None:
        self._plan, self._scheduler, self._panels = plan, scheduler, tuning.panels
        self._start = self._runs_of(start, "start")
        self._tuned: list[TrialRuns] = []
        self._candidates: dict[int, list[TrialRuns]] = {}  # by trial

    def forecast(self, candidates: Sequence[Trial] = ()) -> Iterator[Forecast]:
        """Forecast the starting setting's runs, which are certain, and one of the `candidates`."""
        for panel, runs in zip(self._panels, self._start, strict=True):
            yield from runs.forecast(panel.seeds, 1.0)
        for trial in filter(lambda trial: trial.number, candidates):
            if trial.number not in self._candidates:
                self._candidates[trial.number] = self._runs_of(trial, "finalist")
            for panel, runs in zip(self._panels, self._candidates[trial.number], strict=True):
                yield from runs.forecast(panel.seeds, 1 / len(candidates))

    def begin(self, winner: Trial) -> dict[str, str]:
        """Request both settings' runs, and return the winner's setting keys by problem label."""
        self._tuned = self._runs_of(winner, "tuned")
        for arm in (self._start, self._tuned):
            for panel, runs in zip(self._panels, arm, strict=True):
                runs.run_to(panel.seeds)
        return {
            labelled.label: key
            for panel, runs in zip(self._panels, self._tuned, strict=True)
            for labelled, key in zip(panel.problems, runs.setting_keys, strict=True)
        }

    def pairs(self) -> list[list[PairedResults]]:
        """Both settings' results on each problem tuned on, and on each held out."""
        found = []
        for panel, start, tuned in zip(self._panels, self._start, self._tuned, strict=True):
            labels = [labelled.label for labelled in panel.problems]
            arms = zip(labels, tuned.problems, start.results(), tuned.results(), strict=True)
            found.append([PairedResults(*arm) for arm in arms])
        return found

    def _runs_of(self, trial: Trial, label: str) -> list[TrialRuns]:
        plan, labelled = self._plan, trial.configured.changed({}, label)
        return [
            TrialRuns(plan, self._scheduler, labelled, trial.number, Stream.VALIDATION, p.problems)
            for p in self._panels
        ]


def verdicts(
    tuned_on: list[PairedResults], held_out: list[PairedResults], *, over_problems: bool = False
) -> list[Verdict]:
    """The study's verdict, and then those on single problems and on what was held out.

    After a race `over_problems`, the study's verdict is that on the held-out problems, if there
    are enough of them for a test.
    """

    def each_alone(pairs: list[PairedResults]) -> list[Verdict]:
        return [judge(paired.label, [paired]) for paired in pairs if len(paired.start) > 1]

    several = len(tuned_on) > 1
    tuned_on, held_out = _working(tuned_on), _working(held_out)
    scope = TUNED_ON if held_out or over_problems else ALL_PROBLEMS
    seen = [judge(scope, tuned_on)] if several else []
    unseen = [judge(HELD_OUT_PROBLEMS, held_out)] if held_out else []
    unseen_alone = each_alone(held_out) if len(held_out) > 1 else []
    years = [_on_held_out_years(p) for p in tuned_on + held_out if _holds_out_years(p)]
    seeds = min((len(paired.start) for paired in years), default=0)
    years = [replace(p, start=p.start[:seeds], tuned=p.tuned[:seeds]) for p in years]
    later = [judge(HELD_OUT_YEARS, years)] if seeds * len(years) > 1 else []
    if not over_problems:
        return [*seen, *each_alone(tuned_on), *unseen, *unseen_alone, *later]
    seen_alone = each_alone(tuned_on)
    seen, seen_alone = (seen, seen_alone) if several else (seen_alone, [])
    pooled = [*unseen, *seen] if len(held_out) >= FEWEST_PROBLEMS else [*seen, *unseen]
    return [*pooled, *later, *unseen_alone, *seen_alone]


def _working(pairs: list[PairedResults]) -> list[PairedResults]:
    """The problems on which some run gave a number, or all if those leave nothing to test.

    The rest would pass for ties.
    """
    working = [p for p in pairs if any(map(has_cost, (*p.start, *p.tuned)))]
    return working if sum(len(paired.start) for paired in working) > 1 else pairs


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
