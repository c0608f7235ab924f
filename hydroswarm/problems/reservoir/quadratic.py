"""The best supply with perfect foresight, as a quadratic programme solved by Clarabel."""

import numpy as np

from hydroswarm.errors import HydroswarmError
from hydroswarm.problems.reservoir.system import Reservoir
from hydroswarm.search.spaces import Floats


def least_supply_cost(reservoir: Reservoir, near: Floats | None = None) -> tuple[float, Floats]:
    """The optimum of a convex relaxation, which no operation can beat, and its outflows.

    The relaxation may spill before the lake is full, and may evaporate any amount between two
    parallel lines around a bent area curve. With `near`, the mean storage of each month, the
    curve's tangents stand in for it instead: a closer model, but no longer a bound.
    """
    import clarabel
    from scipy import sparse

    count, scale = reservoir.months.count, reservoir.flow_scale
    depth_m = reservoir.evaporation_mm / 1000
    slope, *intercepts = _area_lines(reservoir, near)
    least_loss, most_loss = np.sort([depth_m * intercept for intercept in intercepts], axis=0)
    k = depth_m * slope / 2

    # The variables are the storages, and then the misses: the supply less the demand.
    # A month's outflow is drawdown @ storages + gain − loss. All are in shares of `scale`.
    drawdown = sparse.diags_array([-(1 + k), 1 - k[1:]], offsets=[0, -1], shape=(count, count))
    gain = reservoir.inflow - reservoir.evaporation_mcm
    gain[0] += (1 - k[0]) * reservoir.initial
    one, none = sparse.eye_array(count), sparse.csr_array((count, count))
    at_most = [
        ([one, none], reservoir.storage_max),
        ([-one, none], -reservoir.floor),
        ([-drawdown, none], gain - least_loss - reservoir.release_min),
        ([-drawdown, one], gain - least_loss - reservoir.demand),
    ]
    if reservoir.objective == "deviation":
        at_most.append(([none, -one], reservoir.demand - reservoir.release_min))
    if np.isfinite(reservoir.counted).all():
        at_most.append(([none, one], reservoir.counted - reservoir.demand))
    else:
        at_most.append(([drawdown, -one], reservoir.demand - gain + most_loss))

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    solution = clarabel.DefaultSolver(
        sparse.block_diag([none, 2 * one], format="csc"),
        np.zeros(2 * count),
        sparse.block_array([row for row, _ in at_most], format="csc"),
        np.concatenate([limit for _, limit in at_most]) / scale,
        [clarabel.NonnegativeConeT(count * len(at_most))],
        settings,
    ).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        raise HydroswarmError(f"Clarabel found no optimum for this reservoir: {solution.status}.")
    supply = reservoir.demand + scale * np.array(solution.x[count:])
    return max(min(solution.obj_val, solution.obj_val_dual), 0.0), supply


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
