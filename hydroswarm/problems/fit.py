"""Which of a model's outputs score it against observations, and what a run's scores say."""

from collections.abc import Mapping
from typing import NamedTuple

from pydantic import BaseModel

from hydroswarm.spaces.objectives import Sense
from hydroswarm.wording import number

BENCHMARK = ".benchmark"
"""After a score's name, this names the run's metric that has the benchmark's score."""
NOT_SIMULATED = "not_simulated"
"""In a score's place, this names the metric that counts the observations that a model left out."""
COMPARED = "compared"
"""In a score's place, this names the metric that counts the calibration period's scored steps."""
PARTIAL = "scored on part of a period"
MUCH_WORSE, BEATEN = "much worse in validation", "worse than the benchmark"
_NEAR = 0.2
"""The share of a fit's `slack` within which another run fits about as well."""


class Scores(NamedTuple):
    """One score of a run and of the benchmark, in each period. None where there is none."""

    calibration: float | None
    validation: float | None
    benchmark_calibration: float | None
    benchmark_validation: float | None


class FitScore(BaseModel):
    """A score of fit, and the outputs that hold it."""

    label: str
    """The score's name in a sentence, such as "KGE"."""
    series: str
    """The series that it scores, or nothing for the mean over several."""
    calibration: str
    validation: str
    digits: int | None = None
    """The decimals that it is given with. None for one in the series' own unit."""

    def of(self, metrics: Mapping[str, float]) -> Scores:
        names = self.calibration, self.validation
        return Scores(*(metrics.get(name + end) for end in ("", BENCHMARK) for name in names))

    def spelt(self, value: float | None) -> str:
        if value is None or self.digits is None or abs(value) >= 1000:
            return number(value, 3)
        return f"{value:z.{self.digits}f}"


class Fit(BaseModel):
    """A calibration's scores, and what they are judged by."""

    scores: list[FitScore]
    """The scores, with the one that the study names first."""
    sense: Sense
    slack: float
    """By how much that score must worsen to be much worse."""
    benchmark: str
    """What a sentence calls the series that needs no model."""

    @property
    def named(self) -> FitScore:
        return self.scores[0]

    @property
    def name(self) -> str:
        """The named score, with its series where there are several."""
        named = self.named
        if len({score.series for score in self.scores}) == 1:
            return named.label
        return f"{named.label} for {named.series}" if named.series else f"mean {named.label}"

    def flaws(self, metrics: Mapping[str, float]) -> list[str]:
        """Why a run's fit is not to be relied on. The benchmark is met in validation, if any."""
        scores = self.named.of(metrics)
        ours, theirs = scores[::2] if scores.validation is None else scores[1::2]
        tests = {
            MUCH_WORSE: (self._worsening(scores.calibration, scores.validation) or 0) > self.slack,
            BEATEN: (self._worsening(theirs, ours) or 0) > self.margin,
            PARTIAL: any(name.endswith(f".{NOT_SIMULATED}") for name in metrics),
        }
        return [flaw for flaw, holds in tests.items() if holds]

    def steps_compared(self, metrics: Mapping[str, float]) -> float:
        """How many observations, of all series, a run's scores in calibration are of."""
        series = {score.series for score in self.scores}
        return sum(metrics.get(f"{name}.{COMPARED}", 0) for name in series)

    def is_about_as_good(self, best: Mapping[str, float], metrics: Mapping[str, float]) -> bool:
        """Whether a run's score in calibration is within `margin` of the best run's."""
        loss = self._worsening(*(each.get(self.named.calibration) for each in (best, metrics)))
        return loss is not None and loss <= self.margin

    @property
    def margin(self) -> float:
        """The difference in the named score that does not matter."""
        return _NEAR * self.slack

    def _worsening(self, first: float | None, second: float | None) -> float | None:
        if first is None or second is None:
            return None
        return first - second if self.sense == "max" else abs(second) - abs(first)
