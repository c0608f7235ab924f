"""Monthly inflows like a record's, by the bootstrap of Kirsch, Characklis and Zeff (2013).

Each month's values are resampled on their own, and then given the record's correlation within the
year. The same draws, shifted by half a year, carry that correlation across the turn of the year.
As in the SynHydro library, this is done on normal scores, which keeps each month's distribution.
"""

import math
from statistics import NormalDist

import numpy as np

from hydroswarm.kernels.arrays import Floats

_RIDGE = 1e-6
"""The ridge keeps a correlation matrix positive definite where months are in proportion."""
_DIGITS = 6


def generate(record: Floats, years: int, seed: int) -> Floats:
    """Generate (years, 12) flows from a record of 12 columns. More years of a seed extend fewer."""
    positions = np.array(
        [NormalDist().inv_cdf((i + 0.5) / len(record)) for i in range(len(record))]
    )
    scores = np.column_stack([_normal_scores(month, positions) for month in record.T])
    # The legacy generator, since NumPy promises never to change its stream.
    picks = np.random.RandomState(seed).randint(len(record), size=(years + 1, 12), dtype=np.int64)
    draws = np.take_along_axis(scores, picks, axis=0)
    within = draws @ _mixing(scores)
    across = _shifted(draws) @ _mixing(_shifted(scores))
    mixed = np.hstack([across[:, 6:], within[1:, 6:]])
    flows = [_flows(mixed[:, month], record[:, month], positions) for month in range(12)]
    # Rounded, so that the last bits of a machine's linear algebra cannot change the problem.
    decimals = _DIGITS - math.ceil(math.log10(np.abs(record).mean() or 1.0))
    return np.column_stack(flows).round(decimals)


def _normal_scores(values: Floats, positions: Floats) -> Floats:
    """The normal score of each value's rank. Values that tie share the mean of their scores."""
    _, rank_of, ties = np.unique(values, return_inverse=True, return_counts=True)
    scores = (np.add.reduceat(positions, np.cumsum(ties) - ties) / ties)[rank_of]
    return np.asarray(scores / scores.std() * positions.std() if len(ties) > 1 else 0 * scores)


def _shifted(years: Floats) -> Floats:
    """Years that run from the seventh month to the sixth."""
    return years.ravel()[6:-6].reshape(-1, 12)


def _mixing(scores: Floats) -> Floats:
    """The upper Cholesky factor of the months' correlation. A constant month has none."""
    centred = scores - scores.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    unit = centred / np.where(lengths > 1e-9, lengths, np.inf)
    correlation = (1 - _RIDGE) * (unit.T @ unit)
    np.fill_diagonal(correlation, 1.0)
    return np.asarray(np.linalg.cholesky(correlation).T)


def _flows(scores: Floats, observed: Floats, positions: Floats) -> Floats:
    """The flows of these scores: between the record's values, and beyond in a log-normal tail.

    A month that has known no flow, or a net loss, has a normal tail above and none below.
    """
    ordered, beyond = np.sort(observed), scores - scores.clip(positions[0], positions[-1])
    if ordered[0] <= 0:
        return np.asarray(
            np.interp(scores, positions, ordered) + ordered.std() * beyond.clip(min=0)
        )
    logs = np.log(ordered)
    return np.asarray(np.exp(np.interp(scores, positions, logs) + logs.std() * beyond))
