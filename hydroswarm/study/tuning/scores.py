"""Scales for the runs of all problems, on which less is better and no problem dominates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from hydroswarm.comparison.significance import without_noise
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result

INFEASIBLE = 2.0
FAILED = 4.0
_REACH_ALONE = 10.0
"""With one problem, the score is near linear for this many units, so rare bad runs count."""
_RANK_WEIGHT = 0.5
_CAP = 3.0
"""No feasible run's distance from the median counts for more."""


@dataclass(frozen=True)
class ScoreScale:
    """Scores a feasible run within (-1, 1), an infeasible one in [2, 3), and a failed one as 4."""

    sign: float
    centre: float
    unit: float
    """The distance from the centre at which a score is a half."""

    @classmethod
    def of(
        cls, problem: ProblemRow, results: Sequence[Result], *, alone: bool, by_spread: bool = True
    ) -> "ScoreScale":
        """Zero is the mean of `results`, and the unit their gap to the optimum, or their spread.

        A problem that is not `alone` gets a short reach, so that it cannot outweigh the others.
        Unless `by_spread`, the size of their mean stands in for their spread.
        """
        usable = [r for r in results if r.feasible] or [r for r in results if has_cost(r)]
        if not usable:
            reference = problem.references[0].objective if problem.references else 0.0
            return cls(problem.sign, reference, abs(reference) or 1.0)
        objectives = np.array([result.objective for result in usable])
        centre = float(objectives.mean())
        exact = problem.references and problem.references[0].kind == "exact"
        gap = max(problem.gap(centre) or 0.0, 0.0) if exact else 0.0
        spread = float((objectives - objectives[0]).std()) if by_spread else 0.0
        unit = gap or spread or abs(centre) or 1.0
        return cls(problem.sign, centre, unit * (_REACH_ALONE if alone else 1.0))

    def score(self, result: Result) -> float:
        if result.error is not None:
            return FAILED
        if not result.feasible:
            return INFEASIBLE + _squashed(result.violation)
        return _squashed(self.sign * (result.objective - self.centre) / self.unit)


def standings(sign: float, results: Sequence[Result]) -> list[float]:
    """How runs on one problem and seed stand among themselves: about 0 ± 1, and less is better.

    A standing blends a run's rank with its distance from the median, in units of the runs' own
    spread. Ranks alone would overlook a setting's rare bad runs, and distances alone would let
    one such run flatten the rest. An infeasible run is behind all feasible ones, and a failed run
    behind all.
    """
    feasible = np.array([result.feasible for result in results])
    distances = np.array([
        _CAP + (_squashed(result.violation) if has_cost(result) else 2.0)
        for result in results
    ])  # fmt: skip
    costs = without_noise(np.array([sign * r.objective for r in results if r.feasible]))
    if costs.size:
        off = costs - np.median(costs)
        nearest = np.sort(np.abs(off))[: max(3 * len(off) // 4, 1)]
        unit = 2 * nearest.mean() or np.abs(off).max()  # near the SD, whatever the outliers
        far = np.arcsinh(off / (unit or 1.0))
        distances[feasible] = _CAP * np.tanh(far / _CAP)
    by_rank = ndtri((rankdata(distances) - 0.5) / len(results))
    blend = _RANK_WEIGHT * by_rank + (1 - _RANK_WEIGHT) * distances
    return [float(standing) for standing in np.round(blend, 9)]


def has_cost(result: Result) -> bool:
    """Whether a run ended with a number, which a failed run and a crashed program lack."""
    return result.error is None and math.isfinite(result.objective)


def _squashed(value: float) -> float:
    return float(np.sign(value)) if np.isinf(value) else value / (1 + abs(value))


def seed_scores(scales: Sequence[ScoreScale], results: Sequence[Sequence[Result]]) -> list[float]:
    """Each seed's mean score over the problems. `results` is by problem, then by seed."""
    scores = [
        [scale.score(result) for result in of_problem]
        for scale, of_problem in zip(scales, results, strict=True)
    ]
    return [float(score) for score in np.mean(scores, axis=0)]
