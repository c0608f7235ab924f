"""Filling a space of parameters evenly, with a scrambled Sobol sequence."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydroswarm.solvers.parameter import Value
from hydroswarm.study.parameter_space import Dimension


def sobol_sample(dimensions: Sequence[Dimension], count: int, seed: int) -> list[dict[str, Value]]:
    """The sequence's first `count` settings. A greater count adds to them, and changes none."""
    from scipy.stats.qmc import Sobol

    if not dimensions:
        return [{}]
    sequence = Sobol(len(dimensions), rng=np.random.default_rng(seed))
    rows = sequence.random_base2(math.ceil(math.log2(count)))[:count].tolist()
    return [
        {d.parameter.name: _value(d, share) for d, share in zip(dimensions, row, strict=True)}
        for row in rows
    ]


def _value(dimension: Dimension, share: float) -> Value:
    if dimension.choices:
        return dimension.choices[int(share * len(dimension.choices))]
    if isinstance(dimension.parameter.default, int):  # each end gets a whole number's full width
        widened = replace(dimension, low=dimension.low - 0.5, high=dimension.high + 0.5)
        return int(min(max(float(widened.value_at(share)), dimension.low), dimension.high))
    return dimension.value_at(share)
