"""Building a problem from a ledger's definition, which someone else may have written."""

from collections.abc import Mapping

from pydantic import BaseModel

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import parse_entry
from hydroswarm.problems.problem import Problem


def rebuilt(definition: object, fingerprint: str) -> Problem:
    """The problem of a definition that holds all its data. No file is read, and no code is run."""
    entry = parse_entry(definition)
    if _reaches_outside(entry):
        raise InputError("its stored definition names files or code, which only a study file may.")
    return entry.rebuild(fingerprint)


def _reaches_outside(value: object) -> bool:
    """Whether a section names a `file`, or is of a kind that has a `folder`, as models are."""
    if isinstance(value, BaseModel):
        keys = dict(value)
        return "folder" in keys or keys.get("file") is not None or _reaches_outside(keys)
    if isinstance(value, Mapping):
        return any(map(_reaches_outside, value.values()))
    return isinstance(value, list | tuple) and any(map(_reaches_outside, value))
