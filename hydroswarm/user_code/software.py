"""The installed programs and packages that a model needs, and which version a machine has."""

import functools
import hashlib
import importlib.metadata
import importlib.util
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

_KNOWN_OTHERWISE = {"hydroswarm", "numpy", "numba", "scipy", *sys.stdlib_module_names}
"""The ledger has these versions for every run."""


class Software(NamedTuple):
    """A program, script or package as one machine has it. It does not travel with a study."""

    name: str
    version: str
    is_model: bool = True
    """False for a library that the model only calls."""


def file_version(path: Path) -> str | None:
    """A short hash of a file, or None if there is none to read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return f"hash {hashlib.file_digest(file, 'sha256').hexdigest()[:12]}"
    return None


def package_version(module: str) -> str | None:
    """The version of the installed package that holds a module, or else a hash of its file."""
    top = module.partition(".")[0]
    if top in _KNOWN_OTHERWISE or not top.isidentifier():
        return None
    with suppress(ImportError):
        return importlib.metadata.version(top)
    with suppress(ImportError):
        if names := _distributions().get(top):  # as swmm-toolkit holds swmm
            return ", ".join(map(importlib.metadata.version, sorted(set(names))))
    with suppress(ImportError, ValueError):
        if (spec := importlib.util.find_spec(top)) and spec.origin:
            return file_version(Path(spec.origin))
    return None


def packages_of(function: Callable[..., Any], libraries: Iterable[str]) -> list[Software]:
    """The installed package that holds a function, and those of the `libraries` that it uses."""
    holder = _defining_module(function).partition(".")[0]
    packages = sorted({module.partition(".")[0] for module in libraries})
    return [
        Software(package, version, is_model=package == holder)
        for package in packages
        if (version := package_version(package))
    ]


def _defining_module(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__module__", None) or type(function).__module__)


_distributions = functools.cache(importlib.metadata.packages_distributions)
"""It reads every package's list of files, so it is the second resort."""


class Installation(BaseModel):
    """The installed programs and packages with which the runs under one model key were made."""

    model: str
    """The key that the model has by its own code, files and terms."""
    fingerprint: str
    """The problem's, under this key."""
    versions: dict[str, list[str]] = {}
    """By name, in the order in which they were met."""

    def changed(self, software: list[Software]) -> list[str]:
        """The names of the model's own software that differs from what was first recorded."""
        return [
            name
            for name, version, is_model in software
            if is_model and self.versions.get(name, [version])[0] != version
        ]

    def cautions(self, label: str) -> list[str]:
        """A sentence on each program or package of which the runs met several versions."""
        return [
            f"The runs of {label} may mix the results of different versions of {name} "
            f"({'; '.join(versions)}), which changed or differs between machines."
            for name, versions in self.versions.items()
            if len(versions) > 1
        ]
