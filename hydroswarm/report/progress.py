"""How a setting's runs progress: quantiles of their curves, and the share that reach a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.report import wording
from hydroswarm.runs.run import Result
from hydroswarm.search.spaces import Floats

QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
_PERCENTAGES = (0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    objective: float
    name: str


def quantile_bands(curves: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Evaluations (points,) and QUANTILES (5, points), from where every run has a finite score.

    The points are those of the longest run. A run that stops early keeps its last score.
    """
    curves = [finite for curve in curves if len(finite := curve[np.isfinite(curve[:, 1])])]
    if not curves:
        return np.empty(0), np.empty((len(QUANTILES), 0))
    grid = max(curves, key=lambda curve: curve[-1, 0])[:, 0]
    scores = np.array([np.interp(grid, *curve.T, left=np.nan) for curve in curves])
    known = np.isfinite(scores).all(axis=0)
    return grid[known], np.quantile(scores[:, known], QUANTILES, axis=0)


def hitting_times(runs: Sequence[Result], target: float, sign: float) -> Floats:
    """The evaluations after which each run had reached the target; inf if it never did.

    A run counts only if it ends feasible and within the target, whatever its score said on the way.
    """
    bar = sign * target + _ROUNDING * abs(target)
    times = np.full(len(runs), np.inf)
    for index, run in enumerate(runs):
        if run.feasible and sign * run.objective <= bar:
            reached = run.curve[sign * run.curve[:, 1] <= bar, 0]
            times[index] = reached[0] if len(reached) else run.evaluations
    return times


def choose_targets(problem: ProblemRow, objectives: Sequence[Floats]) -> list[Target]:
    """From each setting's feasible objectives: a target that the best setting's median run reaches,
    then a harder one that only its luckier runs do, if there is one."""
    costs = [problem.sign * each for each in objectives if len(each)]
    if not costs:
        return []
    typical = problem.sign * min(float(np.median(each)) for each in costs)
    best = problem.sign * min(float(each.min()) for each in costs)
    targets = [_round_target(problem, typical), _round_target(problem, best)]
    return list(dict.fromkeys(targets))


def _round_target(problem: ProblemRow, objective: float) -> Target:
    """The hardest round target that this objective reaches."""
    gap = problem.gap(objective)
    if gap is not None:
        known = problem.references[0]
        size, kind = abs(known.objective), wording.KINDS[known.kind]
        if gap <= _ROUNDING * size:
            return Target(known.objective, f"the {kind}")
        if size == 0:
            margin = 10.0 ** math.ceil(math.log10(gap))
            return Target(problem.sign * margin, f"within {wording.number(margin)} of the {kind}")
        for share in _PERCENTAGES:
            if gap <= (margin := size * share / 100):
                name = f"within {share}% of the {kind}"
                return Target(known.objective + problem.sign * margin, name)
    return Target(objective, f"{wording.number(objective)} or better")
