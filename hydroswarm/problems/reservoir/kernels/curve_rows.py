"""A curve packed for a kernel, and read at a whole row of storages at once."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.problems.reservoir.system.curves import Curve, TabledCurve

_POLYNOMIAL, _TABLE = 0.0, 1.0
_BUCKETS = 512
_TABLE_HEADER = 4


def packed_curve(curve: Curve) -> list[float]:
    """A polynomial's kind, length and coefficients, of which there are at least four."""
    if cubic := curve.up_to(3):
        return [_POLYNOMIAL, len(cubic), *cubic]
    if isinstance(curve, TabledCurve):
        return _packed_table(curve)
    return [_POLYNOMIAL, len(curve.coefficients), *curve.coefficients]


def _packed_table(table: TabledCurve) -> list[float]:
    """A table packed with equal buckets of storage to look in, so that its length costs no time.

    After the header come the place of each bucket's first segment, and then the segments as
    storage, value and slope.
    """
    knots, values = np.array(table.storages), np.array(table.values)
    per_mcm = _BUCKETS / (knots[-1] - knots[0])
    buckets = np.minimum((knots[1:-1] - knots[0]) * per_mcm, _BUCKETS - 1).astype(int)
    places = _TABLE_HEADER + _BUCKETS + 3 * np.searchsorted(buckets, np.arange(_BUCKETS))
    segments = np.column_stack([knots[:-1], values[:-1], np.diff(values) / np.diff(knots)])
    most_in_a_bucket = np.bincount(buckets).max()
    return [_TABLE, most_in_a_bucket, knots[0], per_mcm, *places, *segments.ravel(), np.inf]


@inlined
def lesser(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def cubic_of(model: Floats, curve_at: int) -> tuple[float, float, float, float]:
    return model[curve_at + 2], model[curve_at + 3], model[curve_at + 4], model[curve_at + 5]


@inlined
def cubic(c: tuple[float, float, float, float], x: float) -> float:
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]))


@jitted
def read_curve(
    model: Floats, at: int, scratch: Floats, storages: int, values: int, slopes: int, width: int
) -> None:
    """Fill the rows `values` and `slopes` of `scratch` from its row `storages`."""
    length = int(model[at + 1])
    if model[at] == _TABLE:
        origin, per_mcm = model[at + 2], model[at + 3]
        for j in range(width):
            storage = scratch[storages, j]
            bucket = int(lesser(greater((storage - origin) * per_mcm, 0.0), _BUCKETS - 1.0))
            row = at + int(_entry(model, at + _TABLE_HEADER + bucket))
            row += 3 * (_entry(model, row + 3) < storage)
            while length > 1 and _entry(model, row + 3) < storage:
                row += 3
            scratch[slopes, j] = slope = _entry(model, row + 2)
            scratch[values, j] = _entry(model, row + 1) + slope * (storage - _entry(model, row))
    elif length == 4:
        c = cubic_of(model, at)
        for j in range(width):
            storage = scratch[storages, j]
            scratch[values, j] = cubic(c, storage)
            scratch[slopes, j] = c[1] + storage * (2 * c[2] + storage * (3 * c[3]))
    else:
        for j in range(width):
            scratch[values, j] = scratch[slopes, j] = 0.0
        for power in range(length - 1, -1, -1):  # Horner's scheme
            coefficient = model[at + 2 + power]
            for j in range(width):
                storage, value = scratch[storages, j], scratch[values, j]
                scratch[slopes, j] = scratch[slopes, j] * storage + value
                scratch[values, j] = value * storage + coefficient


@inlined
def _entry(model: Floats, index: int) -> float:
    """`model[index]`, read unsigned so that Numba adds no test for an index from the end."""
    entry: float = model[np.uint64(index)]
    return entry
