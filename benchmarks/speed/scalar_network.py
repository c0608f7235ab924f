"""The network's kernel in scalar Numba: the same model and arithmetic, one candidate at a time."""

import numba
import numpy as np

from hydroswarm.problems.network.kernel import (
    FIELDS,
    HEADER,
    HIGH,
    IS_FED,
    JOINS_OTHERS,
    LEAST,
    LINK,
    LOW,
    MOST,
    PENALTY,
    PERIODS,
    RECEIVER,
    RESERVOIRS,
    WEIGHT,
    WHOLE_UNITS,
)
from hydroswarm.spaces.space import EVALUATE


@numba.njit(forceinline=True)
def larger(a, b):
    return a if a > b else b


@numba.njit(forceinline=True)
def smaller(a, b):
    return a if a < b else b


@numba.njit(EVALUATE, error_model="numpy")
def scalar_network_costs(points, count, model, scratch, costs):
    reservoirs, periods = int(model[RESERVOIRS]), int(model[PERIODS])
    whole_units = model[WHOLE_UNITS] != 0.0
    first_field = HEADER + reservoirs * LINK
    links = model[HEADER:first_field].reshape(reservoirs, LINK)
    fields = model[first_field:].reshape(reservoirs, periods, FIELDS)
    low, high = np.empty(periods), np.empty(periods)
    received = np.empty((reservoirs + 1, periods))
    for candidate in range(count):
        cost = 0.0
        for reservoir in range(reservoirs):
            receiver = int(links[reservoir, RECEIVER])
            is_fed = links[reservoir, IS_FED] != 0.0
            joins_others = links[reservoir, JOINS_OTHERS] != 0.0
            if is_fed:
                overlap, bottom, top = 0.0, -np.inf, np.inf
                for period in range(periods - 1, -1, -1):
                    arrived = received[reservoir, period]
                    bottom = low[period] = larger(bottom, arrived + fields[reservoir, period, LOW])
                    top = high[period] = smaller(top, arrived + fields[reservoir, period, HIGH])
                    overlap += larger(bottom - top, 0.0)
                    bottom -= fields[reservoir, period, MOST]
                    top -= fields[reservoir, period, LEAST]
                cost += model[PENALTY] * (overlap + (larger(bottom, 0.0) - smaller(top, 0.0)))
            total = benefit = 0.0
            for period in range(periods):
                release = points[reservoir * periods + period, candidate]
                release = np.rint(release) if whole_units else release
                bottom = low[period] if is_fed else fields[reservoir, period, LOW]
                top = high[period] if is_fed else fields[reservoir, period, HIGH]
                total = smaller(larger(total + release, bottom), top)
                benefit += fields[reservoir, period, WEIGHT] * total
                others = received[receiver, period] if joins_others else 0.0
                received[receiver, period] = total + others
            cost -= benefit
        costs[candidate] = cost
