"""Pickling what wraps a user's function as that function, and the way to wrap it again.

On their own, these wrappers would be pickled by name, come back as the very same object, or fail.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numba
import numpy as np
from numba.experimental.jitclass.base import JitClassType
from numba.experimental.jitclass.decorators import jitclass
from numba.extending import is_jitted

from hydroswarm.user_code.origin import in_library


@dataclass(frozen=True, eq=False)
class Holder:
    """A function's wrapper, pickled as what it holds inside other code, even that very function."""

    function: Callable[..., Any]


class UnwrappingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Holder):
            return type(thing), (thing.function,)
        if is_jitted(thing):
            return _jitted, _jit_arguments(thing)
        if isinstance(thing, JitClassType):
            return jitclass, _jitclass_arguments(thing)
        if isinstance(thing, functools._lru_cache_wrapper) and not in_library(thing):
            return _memoised, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if thing is _shared_random_state():  # each process has its own, and SciPy's objects hold it
            return _shared_random_state, ()
        return super().reducer_override(thing)


def _jit_arguments(jitted: Any) -> tuple[Any, ...]:
    declared = None if jitted._can_compile else jitted.nopython_signatures
    return jitted.py_func, declared, jitted.locals, jitted.targetoptions


def _jitclass_arguments(jitted: Any) -> tuple[Any, ...]:
    return jitted.__bases__[0], list(jitted.class_type.struct.items())


def _jitted(function: Any, signatures: Any, types: Any, options: dict[str, Any]) -> Any:
    function.__module__ = None  # or Numba would import the module to find the globals
    return numba.jit(signatures, locals=types, **options)(function)


def _memoised(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _shared_random_state() -> object:
    return np.random.mtrand._rand
