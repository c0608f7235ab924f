"""`System.operate` for a whole population, with candidates in the innermost loops."""

import numpy as np

from hydroswarm.problems.network.system import OUTLET, System
from hydroswarm.search.compiling import inlined, kernel
from hydroswarm.search.spaces import EVALUATE, Floats, padded

# The model is a header, each reservoir's receiver, then these fields for each release.
RESERVOIRS, PERIODS, WHOLE_UNITS, PENALTY, HEADER = range(5)
BENEFIT, LEAST, MOST, DRAWDOWN_MIN, DRAWDOWN_MAX, FIELDS = range(6)


def packed(system: System) -> Floats:
    # A unit of water that is not there earns at most the best price of every reservoir.
    penalty = 2 * np.abs(system.benefit).max(axis=1).sum() or 1.0
    header = [len(system.names), system.periods, system.whole_units, penalty]
    fields = np.stack([system.benefit, *system.release_limits, *system.drawdown_limits], axis=-1)
    return np.concatenate([header, system.receivers, fields.ravel()])


def scratch_rows(system: System) -> int:
    return (len(system.names) + 3) * system.periods + 1


@kernel(EVALUATE)
def network_costs(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """The benefit, negated, plus a penalty on any storage that no release could keep in limits."""
    reservoirs, periods = int(model[RESERVOIRS]), int(model[PERIODS])
    whole_units, penalty = model[WHOLE_UNITS] != 0.0, model[PENALTY]
    lanes = padded(count)
    total = scratch[0]
    low, high = scratch[1:], scratch[1 + periods :]
    received = scratch[1 + 2 * periods :]
    for row in range((reservoirs + 1) * periods):
        for lane in range(lanes):
            received[row, lane] = 0.0
    for lane in range(lanes):
        costs[lane] = 0.0
    for reservoir in range(reservoirs):
        first = reservoir * periods
        fields = model[HEADER + reservoirs + first * FIELDS :]
        receiver = int(model[HEADER + reservoir])
        receiver = reservoirs if receiver == OUTLET else receiver
        _look_ahead(fields, periods, received[first:], lanes, low, high)
        for lane in range(lanes):
            total[lane] = 0.0
        for period in range(periods):
            at = period * FIELDS
            benefit, least, most = fields[at + BENEFIT], fields[at + LEAST], fields[at + MOST]
            asked, passed = points[first + period], received[receiver * periods + period]
            lo, hi = low[period], high[period]
            for lane in range(lanes):
                wish = np.rint(asked[lane]) if whole_units else asked[lane]
                needed, allowed = lo[lane] - total[lane], hi[lane] - total[lane]
                release = _clipped(_clipped(wish, needed, allowed), least, most)
                breach = _larger(_larger(needed - release, release - allowed), 0.0)
                costs[lane] += penalty * breach - benefit * release
                total[lane] += release
                passed[lane] += total[lane]


@inlined
def _look_ahead(
    fields: Floats, periods: int, received: Floats, lanes: int, low: Floats, high: Floats
) -> None:
    at = (periods - 1) * FIELDS
    bottom, top = fields[at + DRAWDOWN_MIN], fields[at + DRAWDOWN_MAX]
    for lane in range(lanes):
        low[periods - 1, lane] = bottom + received[periods - 1, lane]
        high[periods - 1, lane] = top + received[periods - 1, lane]
    for period in range(periods - 1, 0, -1):
        least, most = fields[period * FIELDS + LEAST], fields[period * FIELDS + MOST]
        at = (period - 1) * FIELDS
        bottom, top = fields[at + DRAWDOWN_MIN], fields[at + DRAWDOWN_MAX]
        for lane in range(lanes):
            arrived = received[period - 1, lane]
            low[period - 1, lane] = _larger(bottom + arrived, low[period, lane] - most)
            high[period - 1, lane] = _smaller(top + arrived, high[period, lane] - least)


@inlined
def _larger(one: float, other: float) -> float:
    return one if one > other else other


@inlined
def _smaller(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def _clipped(value: float, low: float, high: float) -> float:
    return _smaller(_larger(value, low), high)
