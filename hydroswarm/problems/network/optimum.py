"""The network as a linear programme: its optimum, and the reason when it has none."""

from bisect import bisect_left
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydroswarm.errors import HydroswarmError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.network.system import OUTLET, System

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_INFEASIBLE = 2


class Conflict(NamedTuple):
    """The first limit on storage that no schedule can keep."""

    reservoir: int
    period: int
    overflows: bool


def best_releases(system: System) -> Floats:
    """The optimal schedule, (reservoirs, periods)."""
    releases = _solve(system, *system.drawdown_limits)
    if releases is None:
        raise HydroswarmError("No schedule keeps every limit of this network.")
    return releases


def first_conflict(system: System) -> Conflict | None:
    """The first limit that no schedule can keep; None if some schedule keeps them all."""
    least, most = system.release_limits
    if any(system.violation(system.operate(asked)) == 0 for asked in (least, most)):
        return None  # the usual case, with no need to import SciPy

    # Impose the limits one by one, by period and then from upstream, until they conflict.
    low, high = system.drawdown_limits
    reservoirs = len(system.names)
    rank = 2 * np.arange(low.size).reshape(system.periods, reservoirs).T

    def conflicts(last: int) -> bool:
        imposed = np.where(rank <= last, low, -np.inf), np.where(rank < last, high, np.inf)
        return _solve(system, *imposed) is None

    if not conflicts(2 * low.size):
        return None
    cell, runs_dry = divmod(bisect_left(range(2 * low.size), True, key=conflicts), 2)
    period, reservoir = divmod(cell, reservoirs)
    return Conflict(reservoir, period, overflows=not runs_dry)


def _solve(system: System, drawdown_min: Floats, drawdown_max: Floats) -> Floats | None:
    """The best releases, if any. They form a flow network, so whole limits give whole optima."""
    from scipy.optimize import linprog

    least, most = system.release_limits
    lower, upper = np.append(least, drawdown_min), np.append(most, drawdown_max)
    # HiGHS's tolerances are absolute, so volumes and prices are brought near to one.
    volume = 1.0 if system.whole_units else system.total_water / least.size or 1.0
    price = np.abs(system.benefit).max() or 1.0
    found = linprog(  # type: ignore[call-overload]  # the stubs omit sparse matrices
        np.append(-system.benefit / price, np.zeros(least.size)),
        A_eq=_continuity(system),
        b_eq=np.zeros(least.size),
        bounds=np.column_stack([lower, upper]) / volume,
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if found.status == _INFEASIBLE:
        return None
    if not found.success:
        raise HydroswarmError(f"HiGHS could not solve this network: {found.message}")
    releases: Floats = volume * found.x[: least.size].reshape(least.shape)
    return np.rint(releases) if system.whole_units else releases


def _continuity(system: System) -> "csr_array":
    """Rows of ``release - arrivals - growth of the drawdown = 0``."""
    from scipy import sparse

    reservoirs, periods = system.inflow.shape
    routing = np.eye(reservoirs)
    for source, receiver in enumerate(system.receivers):
        if receiver != OUTLET:
            routing[receiver, source] = -1
    growth = sparse.eye_array(periods) - sparse.eye_array(periods, k=-1)
    releases = sparse.kron(sparse.csr_array(routing), sparse.eye_array(periods))
    drawdowns = sparse.kron(sparse.eye_array(reservoirs), growth)
    return sparse.csr_array(sparse.hstack([releases, -drawdowns]))
