"""Telling a user's own code from libraries, and finding the line of it that failed."""

import site
import sys
import sysconfig
import traceback
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

from hydroswarm.errors import HydroswarmError

_LIBRARY_FOLDERS = [
    *(Path(folder).resolve() for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages())),
    Path(__file__).resolve().parents[1],
]


class UserCodeError(HydroswarmError):
    """A user's function failed in a run. Its own exception, if any, is the `__cause__`."""


@cache
def is_own_file(name: str) -> bool:
    """Whether code is the user's. Libraries are what every worker is expected to have."""
    if name.startswith("<"):
        return not name.startswith("<frozen")
    path = Path(name).resolve()
    return not (
        name.endswith(tuple(EXTENSION_SUFFIXES))
        or {"site-packages", "dist-packages"}.intersection(path.parts)
        or any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS)
    )


def module_path(module: object) -> str | None:
    """A module's file, or the folder of a package that has no ``__init__.py``."""
    contents = vars(module) if isinstance(module, ModuleType) else {}
    if isinstance(file := contents.get("__file__"), str):
        return file
    try:
        return next(iter(contents.get("__path__") or ()), None)
    except KeyError:  # such a package looks its parent up, which may have been unloaded
        return None


def is_own_module(module: object) -> bool:
    if not isinstance(module, ModuleType):
        return False
    if module.__name__ == "__main__":
        return True
    place = module_path(module)
    return is_own_file(place) if place else sys.modules.get(module.__name__) is not module


def explain(error: BaseException) -> str:
    """The error in one line, after the innermost line of the user's code that led to it."""
    what = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError) and error.filename:
        return f"{file_and_line(error.filename, error.lineno)}: {type(error).__name__}: {error.msg}"
    lines = [
        file_and_line(frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if _is_own_source(frame.f_code.co_filename)
    ]
    return f"{lines[-1]}: {what}" if lines else what


def file_and_line(file: str, line: int | None) -> str:
    return f"{Path(file).name}, line {line}" if line else Path(file).name


def _is_own_source(name: str) -> bool:
    """Cython names its frames by relative paths, which say nothing of where they are."""
    return not name.endswith((".pyx", ".pxd", ".pxi")) and is_own_file(name)


def in_library(thing: Any) -> bool:
    """Whether a worker can import the function or class by its name."""
    module = sys.modules.get(thing.__module__)
    if module is None or is_own_module(module):
        return False
    found: object = module
    for name in thing.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is thing or isinstance(thing, type)
