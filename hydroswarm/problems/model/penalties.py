"""Telling a model's penalties, such as 1e10 for a design that it rejects, from its real values."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify

_CLIFF = 1000.0
"""A penalty lies this many times further above the real costs than those lie apart."""
_LEAST_REAL = 4
"""Fewer distinct costs than this may lie close together by chance."""


def without_penalties(values: Floats, signs: Floats, names: list[str]) -> Floats:
    """The rows of `values` (points, objectives), less those that are penalised and dominated.

    A penalised point that no other dominates would be on the front, so it stays, with a notice.
    """
    costs = values * signs
    penalised = np.column_stack([column >= _least_penalty(column) for column in costs.T])
    real = costs[~penalised.any(axis=1)]
    beaten = np.array([(real <= row).all(axis=1).any() for row in costs])
    kept = ~(penalised.any(axis=1) & beaten)
    for name, column, marked in zip(names, values.T, penalised.T, strict=True):
        if (marked & kept).any():
            notify(
                "%s reaches %.3g, far beyond its other values. If that is a penalty, it makes the "
                "derived box too wide to tell fronts apart: give `best` and `worst`.",
                name, column[marked & kept][0],
            )  # fmt: skip
    return np.asarray(values[kept])


def _least_penalty(costs: Floats) -> float:
    """The first cost above a cliff, or inf if the costs have none."""
    levels = np.unique(costs)
    for below, above in zip(levels[_LEAST_REAL - 1 :], levels[_LEAST_REAL:], strict=False):
        if above - below > _CLIFF * (below - levels[0]):
            return float(above)
    return np.inf
