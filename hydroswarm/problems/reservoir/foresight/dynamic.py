"""The most hydropower with perfect foresight, by dynamic programming on a grid of storages."""

from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, VECTOR, Floats
from hydroswarm.kernels.compiling import kernel
from hydroswarm.problems.reservoir.kernels.curve_rows import greater, lesser
from hydroswarm.problems.reservoir.system.reservoir import Reservoir

LEVELS = 1256
"""A grid of 2 MCM for Dez."""


class _Grid(NamedTuple):
    """Nodes that each stand for the storages within `reach` of them."""

    storages: Floats
    reach: float


def best_on_grid(reservoir: Reservoir) -> Floats | None:
    """The outflows of the best operation that ends each month on the grid, if there is one."""
    grid = _Grid(np.linspace(reservoir.bottom, reservoir.capacity, LEVELS), 0.0)
    storage, outflows = reservoir.initial, []
    for step, ahead in enumerate(_costs_ahead(reservoir, grid)):
        outflow = reservoir.outflow(step, storage, grid.storages)
        totals = reservoir.cost(step, outflow, storage, grid.storages) + ahead
        totals[outflow < reservoir.release_min[step] - reservoir.tolerance] = np.inf
        node = np.argmin(totals)
        if np.isinf(totals[node]):
            return None
        storage = grid.storages[node]
        outflows.append(outflow[node])
    return np.array(outflows)


def least_idle_capacity(reservoir: Reservoir) -> float:
    """A bound: each node is a cell of storages, credited with the most water and head it holds."""
    storages, spacing = np.linspace(reservoir.bottom, reservoir.capacity, LEVELS, retstep=True)
    grid = _Grid(storages, float(spacing) / 2)
    lowest, highest = _ends(reservoir, grid)
    outflow = reservoir.outflow(0, reservoir.initial, lowest)
    first = reservoir.cost(0, outflow, reservoir.initial, highest)
    first[outflow < reservoir.release_min[0] - reservoir.tolerance] = np.inf
    return float((first + _costs_ahead(reservoir, grid)[0]).min())


def _ends(reservoir: Reservoir, grid: _Grid) -> tuple[Floats, Floats]:
    return (
        np.maximum(grid.storages - grid.reach, reservoir.bottom),
        np.minimum(grid.storages + grid.reach, reservoir.capacity),
    )


def _costs_ahead(reservoir: Reservoir, grid: _Grid) -> Floats:
    """(months, nodes): the least cost of the months after each, from each node at its end."""
    assert reservoir.plant is not None
    lowest, highest = _ends(reservoir, grid)
    slack = reservoir.tolerance
    allowed = (highest >= reservoir.floor[:, None] - slack) & (
        lowest <= reservoir.storage_max[:, None] + slack
    )
    ahead = np.where(allowed, 0.0, np.inf)
    # The mean of nodes i and j is point i + j of a grid twice as fine.
    means = _Grid(np.linspace(reservoir.bottom, reservoir.capacity, 2 * LEVELS - 1), grid.reach)
    areas = np.array([reservoir.area(end) for end in _ends(reservoir, means)])
    half_heads = (reservoir.level(highest) - reservoir.plant.tailwater) / 2
    for step in range(reservoir.months.count - 1, 0, -1):
        loss = (reservoir.evaporation_mm[step] / 1000 * areas).min(axis=0)
        gains = reservoir.inflow[step] - reservoir.evaporation_mcm[step] - loss
        _step_back(
            np.array([lowest, highest, half_heads]),
            gains,
            reservoir.release_min[step] - slack,
            reservoir.release_max[step],
            reservoir.load_per_mcm_metre[step],
            ahead[step],
            best := np.full(LEVELS, np.inf),
        )
        ahead[step - 1] += best
    return ahead


@kernel(types.void(MATRIX, VECTOR, types.float64, types.float64, types.float64, VECTOR, VECTOR))
def _step_back(
    nodes: Floats,
    gains: Floats,
    least: float,
    most: float,
    load_per_mcm_metre: float,
    ahead: Floats,
    best: Floats,
) -> None:
    """Lower `best[i]` to the least, over j, of the month's cost from i to j plus `ahead[j]`."""
    lowest, highest, half_heads = nodes[0], nodes[1], nodes[2]
    for j in range(len(ahead)):
        gain, after, half_head, later = gains[j:], lowest[j], half_heads[j], ahead[j]
        for i in range(len(best)):
            outflow = highest[i] - after + gain[i]
            load = load_per_mcm_metre * lesser(outflow, most) * (half_heads[i] + half_head)
            total = greater(1.0 - load, 0.0) + later
            best[i] = lesser(best[i], total if outflow >= least else np.inf)
