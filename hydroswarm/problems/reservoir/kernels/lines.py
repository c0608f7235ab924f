"""Policies that ask, in each month, for a release that is a straight line in the storage.

A front has hundreds of them to simulate again after every run. That would take the interpreter
longer than the search, so `follow_lines` is the plain simulation compiled, step for step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, Floats
from hydroswarm.kernels.compiling import inlined, kernel
from hydroswarm.problems.reservoir.system.curves import Curve, TabledCurve
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import Ask


class Lines(NamedTuple):
    """A policy that asks each month for base + per_storage × storage, within two limits."""

    base: Floats
    per_storage: Floats
    least: Floats
    most: Floats

    def ask(self) -> Ask:
        base, per_storage, least, most = (series.tolist() for series in self)
        return lambda t, storage: min(max(base[t] + per_storage[t] * storage, least[t]), most[t])


def follow_lines(
    reservoir: Reservoir, policies: Sequence[Lines], floor: Floats
) -> tuple[Floats, Floats]:
    """The end storages and the outflows, (policies, months) each, as `simulate` gives them."""
    months = np.column_stack([
        reservoir.inflow - reservoir.evaporation_mcm, reservoir.evaporation_mm / 1000,
        floor, reservoir.storage_max, reservoir.release_min, reservoir.ceiling,
    ])  # fmt: skip
    storages, outflows = np.empty((2, len(policies), len(months)))
    area = _as_rows(reservoir.area)
    _follow(np.array(policies), months, area, reservoir.initial, storages, outflows)
    return storages, outflows


def _as_rows(curve: Curve) -> Floats:
    """A curve as a matrix: two rows for a table, and one for a polynomial."""
    rows = (
        [curve.storages, curve.values] if isinstance(curve, TabledCurve) else [curve.coefficients]
    )
    return np.array(rows, dtype=float)


@inlined
def _value(curve: Floats, storage: float) -> float:
    value, last = 0.0, curve.shape[1] - 1
    if len(curve) == 1:
        for power in range(last, -1, -1):
            value = value * storage + curve[0, power]
        return value
    row, above = 0, last
    while above - row > 1:
        middle = (row + above) // 2
        row, above = (middle, above) if curve[0, middle] <= storage else (row, middle)
    slope = (curve[1, above] - curve[1, row]) / (curve[0, above] - curve[0, row])
    return float(curve[1, row] + slope * (storage - curve[0, row]))


@kernel(types.void(types.float64[:, :, ::1], MATRIX, MATRIX, types.float64, MATRIX, MATRIX))
def _follow(
    lines: Floats, months: Floats, area: Floats, initial: float, storages: Floats, outflows: Floats
) -> None:
    for i in range(len(lines)):
        storage = initial
        for t in range(len(months)):
            gain, depth_m, empty, full = months[t, 0], months[t, 1], months[t, 2], months[t, 3]
            water = storage + gain
            emptying = water - empty - depth_m * _value(area, (storage + empty) / 2)
            filling = water - full - depth_m * _value(area, (storage + full) / 2)
            on_line = lines[i, 0, t] + lines[i, 1, t] * storage
            asked = min(max(on_line, lines[i, 2, t]), lines[i, 3, t])
            outflow = min(max(asked, months[t, 4]), months[t, 5])
            if outflow <= filling:
                storage, outflow = full, filling
            elif outflow >= emptying >= 0:
                storage, outflow = empty, emptying
            else:
                outflow = outflow if emptying >= 0 else 0.0
                after = left = water - outflow
                for _ in range(100 if depth_m else 0):
                    guess, after = after, left - depth_m * _value(area, (after + storage) / 2)
                    if abs(after - guess) <= 1e-14 * abs(after):
                        break
                storage = max(after, 0.0)
            storages[i, t], outflows[i, t] = storage, outflow
