"""A kernel that calls back into Python, so that compiled solvers can search any model.

One kernel serves every model, so nothing is compiled for a new one.
"""

import itertools
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import kernel
from hydroswarm.spaces.space import EVALUATE

Costs = Callable[[Floats], ArrayLike]
"""From points (candidates, variables) to costs: (candidates,) or (candidates, objectives)."""

_callbacks: dict[int, Costs] = {}
_handles = itertools.count()


def callback_handle(costs_of: Costs) -> Floats:
    """The `model` of a box, by which the kernel finds the function for as long as it is kept."""
    handle = next(_handles)
    model = np.array([float(handle)])
    _callbacks[handle] = costs_of
    weakref.finalize(model, _callbacks.pop, handle)
    return model


def _score(points: Floats, count: int, handle: int, costs: Floats) -> None:
    found = np.asarray(_callbacks[handle](points[:, :count].T)).reshape(count, -1)
    for objective in range(found.shape[1]):
        first = objective * points.shape[1]
        costs[first : first + count] = found[:, objective]


def _in_object_mode(points: Floats, count: int, handle: int, costs: Floats) -> None:
    with numba.objmode():
        _score(points, count, handle, costs)


_enter_python: Any = numba.njit(_in_object_mode)  # not `jitted`, which would warn of the GIL


@kernel(EVALUATE)
def call_back(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    if count:
        _enter_python(points, count, int(model[0]), costs)
