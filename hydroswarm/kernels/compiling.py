"""Numba kernels that compile on first use, once a machine, and are never loaded stale.

Numba checks only the file of a cached function, so it would keep the old code of a callee in
another file. Here a kernel's file is named by the source of its module and of every module of the
package that it imports. It lies outside the install, which may be read-only.
"""

import hashlib
import inspect
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hydroswarm.kernels.cache import KernelCache
from hydroswarm.paths import cache_root

# No fastmath: strict IEEE arithmetic gives the same bits on every processor.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
_INSTALL = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (hydroswarm[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_compiling = threading.RLock()

F = TypeVar("F", bound=Callable[..., Any])


class Kernel:
    """A function with one explicit signature, which Python calls or hands to another kernel."""

    def __init__(self, function: Callable[..., Any], signature: Any) -> None:
        self._function = function
        self._signature = signature
        self._compiled: Any = None
        self.__module__ = function.__module__
        self.__doc__ = function.__doc__

    def compile(self) -> Any:
        """The Numba dispatcher, from the disk cache where it can be."""
        if self._compiled is None:
            with _compiling:
                self._compiled = self._compiled or _compile(self._function, self._signature)
        return self._compiled

    def __call__(self, *arguments: Any) -> Any:
        return self.compile()(*arguments)

    def __reduce__(self) -> str:
        return self._function.__qualname__  # pickled by name, as a plain function is


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Declare an entry point into compiled code."""
    return lambda function: Kernel(function, signature)


def jitted(function: F) -> F:
    """Declare a function that kernels call. It is compiled and cached with them."""
    return cast(F, numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Declare a function so small that a call to it would keep its loop from being vectorised."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def inlined_without_refcounts(function: F) -> F:
    """Declare an inlined function that allocates nothing and that Python must never call.

    It goes without reference counts and without a wrapper for Python, which are most of the time
    to run and to compile a function that takes tuples of arrays.
    """
    without: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(forceinline=True, **without, **_OPTIONS)(function))


def _compile(function: Callable[..., Any], signature: Any) -> Any:
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    processor = dispatcher.targetctx.codegen().magic_tuple()
    toolchain = (sys.implementation.cache_tag, numba.__version__, processor)
    source = _source_digest(Path(inspect.getfile(function)))
    name = f"{function.__name__}-{_digest((source, str(signature), toolchain))}.kernel"
    dispatcher._cache = stored = KernelCache(cache_root() / "kernels" / name)
    if stored.read() is None:
        with stored.lock():
            if stored.read() is None:  # and not compiled by the process that we waited for
                dispatcher.compile(signature)
    dispatcher.compile(signature)  # loading needs no lock
    dispatcher.disable_compile()
    return dispatcher


@cache
def _source_digest(file: Path) -> str:
    sources: dict[Path, str] = {}
    waiting = [file]
    while waiting:
        path = waiting.pop()
        if path not in sources and path.is_file():
            sources[path] = path.read_text(encoding="utf-8")
            for parent, names in _IMPORT.findall(sources[path]):
                modules = [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
                waiting += [_INSTALL / f"{module.replace('.', '/')}.py" for module in modules]
    return _digest(sorted(sources.values()))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
