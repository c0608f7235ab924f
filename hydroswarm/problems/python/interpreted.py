"""A box whose kernel calls back into Python, so that compiled solvers can use any function."""

import itertools
import reprlib
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import kernel
from hydroswarm.spaces.space import EVALUATE
from hydroswarm.user_code.origin import UserCodeError, explain

_callers: dict[int, tuple["Interpreted", float]] = {}
_handles = itertools.count()


def _score(points: Floats, count: int, handle: int, costs: Floats) -> None:
    caller, sign = _callers[handle]
    for candidate in range(count):
        costs[candidate] = sign * caller.value(points[:, candidate])


def _in_object_mode(points: Floats, count: int, handle: int, costs: Floats) -> None:
    with numba.objmode():
        _score(points, count, handle, costs)


_enter_python: Any = numba.njit(_in_object_mode)  # not a step, which would warn of the GIL


@kernel(EVALUATE)
def _evaluate(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    _enter_python(points, count, int(model[0]), costs)


class Interpreted:
    """One kernel serves every function, so nothing is compiled for a new one."""

    kernel = _evaluate

    def __init__(self, function: Callable[[Any], Any], integer: bool) -> None:
        self._function, self._integer = function, integer

    def model(self, sign: float) -> Floats:
        """A handle by which the kernel finds this function, for as long as the model is kept."""
        handle = next(_handles)
        model = np.array([float(handle)])
        _callers[handle] = self, sign
        weakref.finalize(model, _callers.pop, handle)
        return model

    def value(self, point: Floats) -> float:
        """The function gets an array of its own, which it may keep or change."""
        try:
            value = self._function(self._argument(point))
        except (Exception, SystemExit) as error:
            raise UserCodeError(f"{explain(error)}, at x = {self._shown(point)}") from error
        if isinstance(value, float):
            return value
        if not isinstance(value, str | complex) and not getattr(value, "shape", ()):
            with suppress(TypeError, ValueError):
                return float(value)
        raise UserCodeError(
            f"The objective returned {reprlib.repr(value)} at x = {self._shown(point)}; "
            "it must return one number."
        )

    def _argument(self, point: Floats) -> Any:
        return np.rint(point).astype(np.int64) if self._integer else point.copy()

    def _shown(self, point: Floats) -> str:
        return reprlib.repr(self._argument(point).tolist())
