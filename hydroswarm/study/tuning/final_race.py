"""The final race. New seeds alone decide, since the search's flatter the trials that they chose."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from hydroswarm.runs.run import Stream
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.spare import Forecast
from hydroswarm.study.tuning.race import TrialRuns, is_behind, next_rung
from hydroswarm.study.tuning.scores import ScoreScale, seed_scores
from hydroswarm.study.tuning.trial import Trial

LEVEL = 0.05
FIRST_SEEDS = 5
_CHANCE_TO_PASS = 0.85
"""The rough chance to pass a rung: finalists are close, and the test is strict."""


class FinalRace:
    def __init__(self, plan: Plan, scheduler: RunScheduler, finalists: Sequence[Trial]) -> None:
        self._most = plan.keys.seeds
        self._racing = {
            TrialRuns(plan, scheduler, t.configured, t.number, Stream.FINAL, plan.problems): t
            for t in finalists
        }

    @property
    def racing(self) -> list[Trial]:
        return list(self._racing.values())

    def run(self, scales: Sequence[ScoreScale]) -> Trial:
        """Race the finalists, and return the winner."""
        leader, seeds = next(iter(self._racing)), 0
        while len(self._racing) > 1 and seeds < self._most:
            seeds = self._rung_after(seeds)
            for trial_runs in self._racing:
                trial_runs.run_to(seeds)
            scores = {runs: seed_scores(scales, runs.results()) for runs in self._racing}
            leader = min(scores, key=lambda trial_runs: fmean(scores[trial_runs]))
            for trial_runs in scores:
                if is_behind(scores[trial_runs], scores[leader], LEVEL):
                    del self._racing[trial_runs]
        return self._racing[leader]

    def forecast(self, chance: float = 1.0) -> Iterator[Forecast]:
        """The rungs to come, given the `chance` that these trials are finalists at all."""
        seeds = next(iter(self._racing)).seeds
        while seeds < self._most:
            seeds, chance = self._rung_after(seeds), chance * _CHANCE_TO_PASS
            for trial_runs in self._racing:
                yield from trial_runs.forecast(seeds, chance)

    def _rung_after(self, seeds: int) -> int:
        return max(next_rung(seeds, self._most), min(FIRST_SEEDS, self._most))
