"""A box whose kernel has a user's Numba function compiled into it."""

import re
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import Kernel
from hydroswarm.spaces.space import EVALUATE
from hydroswarm.user_code.function import UserFunction
from hydroswarm.user_code.origin import file_and_line, is_own_file

_KEPT = 8
_recent: dict[tuple[str, bool], "Compiled"] = {}


class _Uncached(Kernel):
    """A kernel with a user's code, kept out of the disk cache, whose names cover only our own."""

    def compile(self) -> Any:
        if self._compiled is None:
            self._compiled = numba.njit(self._signature, nogil=True)(self._function)
        return self._compiled


class Compiled:
    """A Numba function inside a kernel, so that the search never leaves compiled code.

    The kernel's model is the objective's sign, then 1 for each variable that is whole.
    """

    def __init__(self, function: Any, integer: bool) -> None:
        self._function = function
        returns_array = _compile(function, (types.int64 if integer else types.float64)[::1])
        number_at = _unwrapped(function) if returns_array else function
        dtype = np.int64 if integer else np.float64

        def evaluate(
            points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
        ) -> None:
            x = np.empty(len(points), dtype)
            for candidate in range(count):
                for variable in range(len(x)):
                    value = points[variable, candidate]
                    x[variable] = np.rint(value) + 0.0 if model[1 + variable] else value
                costs[candidate] = model[0] * number_at(x)

        self.kernel: Kernel = _Uncached(evaluate, EVALUATE)

    @cached_property
    def checked(self) -> Any:
        """The function for reported results, with indices checked: Numba alone does not."""
        options = {**self._function.targetoptions, "boundscheck": True}
        return numba.jit(locals=self._function.locals, **options)(self._function.py_func)


def _unwrapped(function: Any) -> Any:
    def number_at(x: Any) -> Any:
        returned = function(x)
        if returned.size != 1:
            raise ValueError("The objective returned an array; it must return one number.")
        return returned.item()

    return numba.njit(number_at)


def compiled(function: UserFunction, integer: bool) -> Compiled:
    """The kernel of a copy, since Numba keeps the values that globals had when it first ran."""
    key = function.digest(), integer
    if key not in _recent:
        _recent[key] = Compiled(function.copy().function, integer)
    if len(_recent) > _KEPT:
        del _recent[next(iter(_recent))]
    return _recent[key]


def _compile(function: Any, vector: Any) -> bool:
    """Compile a function for a vector. Returns whether it gives its number in an array."""
    code = function.py_func.__code__
    place = file_and_line(code.co_filename, code.co_firstlineno)
    try:
        template, _, arguments, keywords = function.get_call_template((vector,), {})
        signature = template(function.typingctx).apply(arguments, keywords)
    except NumbaError as error:
        raise InputError(_numba_fault(str(error), place)) from error
    if signature is None:
        raise InputError(f"{place}: its Numba signature must take an array of {vector.dtype}.")
    result = signature.return_type
    number = result.dtype if isinstance(result, types.Array) else result
    if not isinstance(number, types.Float | types.Integer | types.Boolean):
        raise InputError(f"{place}: the objective returns {result}; it must return one number.")
    return isinstance(result, types.Array)


def _numba_fault(report: str, place: str) -> str:
    """The first sentence and the first line of the user's in Numba's long report."""
    report = re.sub(r"\x1b\[\d+m", "", report)
    for file, line in re.findall(r'File "(.+)", line (\d+)', report):
        if is_own_file(file):
            place = file_and_line(file, int(line))
            break
    lines = [line.strip() for line in report.splitlines() if not line.startswith("Failed in")]
    cause = " ".join(line for line in lines[:3] if line and not line.startswith(("File", "During")))
    return f"{place}: Numba cannot compile this. {cause}"
