"""How a setting's runs converge: quantiles of their curves, and the share that reach a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroswarm import gaps, wording
from hydroswarm.comparison.distribution import ROUNDING
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result

QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
_PERCENTAGES = (0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
HUGE = 1e100
"""Users' objectives say "no good" with such scores, which no axis can hold."""


@dataclass(frozen=True)
class Target:
    objective: float
    name: str


def quantile_bands(curves: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Evaluations (points,) and QUANTILES (5, points), from where every run has a finite score.

    The points are those of the longest run, and each other run gives its nearest score.
    """
    curves = [finite for curve in curves if len(finite := curve[np.abs(curve[:, 1]) < HUGE])]
    if not curves:
        return np.empty(0), np.empty((len(QUANTILES), 0))
    grid = max(curves, key=lambda curve: curve[-1, 0])[:, 0]
    scores = np.array([_nearest_scores(curve, grid) for curve in curves])
    known = np.isfinite(scores).all(axis=0)
    return grid[known], np.quantile(scores[:, known], QUANTILES, axis=0)


def hitting_times(runs: Sequence[Result], target: float, sign: float) -> Floats:
    """The evaluations after which each run had reached the target; inf if it never did.

    A run counts only if it ends feasible and within the target, whatever its score said on the way.
    """
    bar = sign * target + ROUNDING * abs(target)
    times = np.full(len(runs), np.inf)
    for index, run in enumerate(runs):
        if run.feasible and sign * run.objective <= bar:
            reached = run.curve[sign * run.curve[:, 1] <= bar, 0]
            times[index] = reached[0] if len(reached) else run.evaluations
    return times


def choose_targets(problem: ProblemRow, objectives: Sequence[Floats]) -> list[Target]:
    """Round targets, from each setting's feasible objectives.

    The best setting's median run reaches the first; only luckier runs reach the second, if any.
    They are set by the reference, unless that is inexact and far from all runs.
    """
    costs = [problem.sign * each for each in objectives if len(each)]
    if not costs:
        return []
    typical = problem.sign * min(float(np.median(each)) for each in costs)
    best = problem.sign * min(float(each.min()) for each in costs)
    for known in problem.references[:1]:
        if known.kind == "exact" or abs(best - known.objective) <= 0.05 * abs(known.objective):
            anchor = Target(known.objective, f"the {gaps.kind_of(problem, known)}")
            near = (_round_target(anchor, each, problem.sign) for each in (typical, best))
            return list(dict.fromkeys(near))
    return [_round_target(Target(best, "the best run"), typical, problem.sign)]


def _nearest_scores(curve: Floats, grid: Floats) -> Floats:
    evaluations, scores = curve.T
    nearest = np.searchsorted((evaluations[1:] + evaluations[:-1]) / 2, grid)
    return np.where(grid < evaluations[0], np.nan, scores[nearest])


def _round_target(anchor: Target, objective: float, sign: float) -> Target:
    """The hardest round target near `anchor` that this objective reaches."""
    gap, size = sign * (objective - anchor.objective), abs(anchor.objective)
    if gap <= ROUNDING * size:
        return anchor
    for share in _PERCENTAGES:
        if gap <= (margin := size * share / 100):
            return Target(anchor.objective + sign * margin, f"within {share}% of {anchor.name}")
    margin = 10.0 ** math.ceil(math.log10(gap))
    name = f"within {wording.number(margin)} of {anchor.name}"
    return Target(anchor.objective + sign * margin, name)
