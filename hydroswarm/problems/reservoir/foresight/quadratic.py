"""The best supply with perfect foresight, as a quadratic programme solved by Clarabel."""

from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hydroswarm.errors import HydroswarmError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.reservoir import Reservoir

_MAX_SPLITS = 40
_MAX_MONTHS_SOLVED = 40_000
"""A limit that, with `_MAX_SPLITS`, keeps the branch and bound to a second or two."""


class Relaxed(NamedTuple):
    """The optimum of a relaxation."""

    cost: float
    supply: Floats
    storage: Floats


def least_supply_cost(reservoir: Reservoir) -> tuple[float, list[Floats]]:
    """A cost that no operation can beat, and the schedules of supply met on the way to it.

    Where spill counts, a month may pass its outlets' limit only if it ends full. That is not
    convex, so a short branch and bound splits the months that break it into their two cases.
    """
    root = relax(reservoir)
    if root is None:
        raise HydroswarmError("Clarabel found no optimum for this reservoir.")
    order = count()
    waiting = [(root.cost, next(order), root, reservoir.floor, reservoir.counted)]
    for _ in range(min(_MAX_SPLITS, _MAX_MONTHS_SOLVED // (2 * reservoir.months.count))):
        _, _, node, floor, counted = waiting[0]
        too_early = np.minimum(
            node.supply - reservoir.release_max, reservoir.storage_max - node.storage
        )
        step = too_early.argmax()
        if too_early[step] < 1e-6 * reservoir.flow_scale:
            break
        here = np.arange(len(floor)) == step
        cases = (
            (np.where(here, reservoir.storage_max, floor), counted),
            (floor, np.where(here, reservoir.release_max, counted)),
        )
        children = [(child, case) for case in cases if (child := relax(reservoir, *case))]
        if not children:
            break
        heappop(waiting)
        for child, (floor, counted) in children:
            heappush(waiting, (child.cost, next(order), child, floor, counted))
    return waiting[0][0], [root.supply, *(node.supply for _, _, node, _, _ in waiting)]


def relax(
    reservoir: Reservoir,
    floor: Floats | None = None,
    counted: Floats | None = None,
    near: Floats | None = None,
) -> Relaxed | None:
    """Solve a convex relaxation: None if nothing keeps its limits, a cost of 0 if Clarabel stalls.

    It may spill before the lake is full, and may evaporate any amount between two parallel lines
    around a bent area curve. With `near`, the mean storage of each month, the curve's tangents
    stand in for it instead: a closer model, but no longer a bound.
    """
    from scipy import sparse

    months, scale = reservoir.months.count, reservoir.flow_scale
    floor = reservoir.floor if floor is None else floor
    counted = reservoir.counted if counted is None else counted
    depth_m = reservoir.evaporation_mm / 1000
    slope, *intercepts = _area_lines(reservoir, near)
    least_loss, most_loss = np.sort([depth_m * intercept for intercept in intercepts], axis=0)
    k = depth_m * slope / 2

    # The variables are the storages, and then the misses: the supply less the demand.
    # A month's outflow is drawdown @ storages + gain − loss. All are in shares of `scale`.
    one, none = sparse.eye_array(months, format="csr"), sparse.csr_array((months, months))
    previous = sparse.eye_array(months, k=-1, format="csr")
    drawdown = previous * (1 - k)[:, None] - one * (1 + k)
    gain = reservoir.inflow - reservoir.evaporation_mcm
    gain[0] += (1 - k[0]) * reservoir.initial
    at_most = [
        ([one, none], reservoir.storage_max),
        ([-one, none], -floor),
        ([-drawdown, none], gain - least_loss - reservoir.release_min),
        ([-drawdown, one], gain - least_loss - reservoir.demand),
        ([none, one], counted - reservoir.demand),
    ]
    if reservoir.objective == "deviation":
        at_most.append(([none, -one], reservoir.demand - reservoir.release_min))
    if np.isinf(reservoir.counted).any():  # all that leaves is supply
        at_most.append(([drawdown, -one], reservoir.demand - gain + most_loss))
    limits = np.concatenate([limit for _, limit in at_most]) / scale
    binding = np.flatnonzero(np.isfinite(limits))

    solution = _solve(
        sparse.block_diag([none, 2 * one], format="csc"),
        sparse.block_array([row for row, _ in at_most], format="csr")[binding].tocsc(),
        limits[binding],
    )
    if str(solution.status).endswith("PrimalInfeasible"):
        return None
    storage, misses = scale * np.reshape(solution.x, (2, months))
    solved = str(solution.status).endswith("Solved")
    cost = max(min(solution.obj_val, solution.obj_val_dual), 0.0) if solved else 0.0
    return Relaxed(cost, reservoir.demand + np.nan_to_num(misses), storage)


def _solve(hessian: Any, rows: Any, limits: Floats) -> Any:
    """Minimise x·hessian·x / 2 where rows·x ≤ limits."""
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    linear, cones = np.zeros(hessian.shape[0]), [clarabel.NonnegativeConeT(len(limits))]
    return clarabel.DefaultSolver(hessian, linear, rows, limits, cones, settings).solve()


def _area_lines(reservoir: Reservoir, near: Floats | None) -> tuple[Floats, Floats, Floats]:
    """For each month a slope, and the intercepts of a line below the area curve and one above."""
    area, low, high = reservoir.area, reservoir.bottom, reservoir.capacity
    if near is not None:
        reach = 1e-3 * (high - low)
        slope = (area(near + reach) - area(near - reach)) / (2 * reach)
        intercept = area(near) - slope * near
        return slope, intercept, intercept
    chord = (area(high) - area(low)) / (high - low)
    storages = area.corners(low, high)
    offsets = area(storages) - chord * storages
    each = np.ones(reservoir.months.count)
    return chord * each, offsets.min() * each, offsets.max() * each
