"""The convergence curve, thinned as it is recorded."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined

CURVE_POINTS = 32


def blank_curve(budget: int) -> Floats:
    """(points, 2): the evaluations at which each point falls due, and NaN for its cost.

    The points crowd at the start, where the cost falls fastest.
    """
    shares = np.arange(1, CURVE_POINTS + 1) ** 3 / CURVE_POINTS**3
    due = np.unique(np.ceil(shares * budget))
    return np.column_stack([due, np.full(len(due), np.nan)])


@inlined
def note_progress(curve: Floats, noted: int, evaluations: int, best_cost: float) -> int:
    """Fill the points that have fallen due. Returns how many are filled: the next `noted`."""
    while noted < len(curve) and curve[noted, 0] <= evaluations:
        curve[noted, 0] = evaluations
        curve[noted, 1] = best_cost
        noted += 1
    return noted


def finished_curve(curve: Floats, evaluations: int, best_cost: float) -> Floats:
    """The filled points, each once, ending with the state at the end of the search."""
    filled = curve[~np.isnan(curve[:, 1]) & (curve[:, 0] < evaluations)]
    _, firsts = np.unique(filled[:, 0], return_index=True)
    return np.vstack([filled[firsts], [evaluations, best_cost]])
