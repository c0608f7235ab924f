"""The settings of a sweep."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from hydroswarm.errors import InputError, at
from hydroswarm.sections import parse
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.keys import MAX_SETTINGS, EntryKeys, SweepKeys
from hydroswarm.study.labelled import ConfiguredSolver, condition_of, spelt


def swept(solvers: list[ConfiguredSolver], sweep: SweepKeys) -> list[ConfiguredSolver]:
    """Each solver at each distinct point. A parameter varies for the solvers that have it."""
    values = sweep.grid or sweep.one_at_a_time
    if not values or (sweep.grid and sweep.one_at_a_time):
        raise InputError("needs either `grid` or `one_at_a_time`, with at least one parameter.")
    with at("grid" if sweep.grid else "one_at_a_time"):
        sizes = [len(listed) for listed in values.values()]
        count = len(solvers) * (math.prod(sizes) if sweep.grid else sum(sizes))
        if count > MAX_SETTINGS:
            raise InputError(f"has {count:,} settings; the limit is {MAX_SETTINGS:,}.")
        for name in values:
            if name != "budget" and not any(c.declares(name) for c in solvers):
                solvers[0].solver.parameter(name)  # raises, with the near match
        distinct: dict[object, ConfiguredSolver] = {}
        for configured in solvers:
            for changes in _points(_checked(configured, values), crossed=bool(sweep.grid)):
                point = _at_point(configured, changes)
                identity = (point.solver.name, point.budget, *point.parameters.items())
                distinct.setdefault(identity, point)
        points = list(distinct.values())
        for name in values.keys() - {"budget"}:
            if not any(name in point.parameters for point in points):
                owner = next(c.solver for c in solvers if c.declares(name))
                raise InputError(f"plays a part only with {condition_of(owner, name)}.", name)
    return points


def _checked(
    configured: ConfiguredSolver, values: Mapping[str, list[Any]]
) -> dict[str, list[Value]]:
    checked: dict[str, list[Value]] = {}
    for name, listed in values.items():
        if name == "budget":
            checked[name] = [
                parse(EntryKeys, {name: budget}).budget or configured.budget for budget in listed
            ]
        elif configured.declares(name):
            parameter = configured.solver.parameter(name)
            for index, value in enumerate(listed):
                with at(name, index):
                    checked.setdefault(name, []).append(parameter.checked(value))
    return checked


def _points(values: dict[str, list[Value]], *, crossed: bool) -> list[dict[str, Value]]:
    if crossed:
        return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]
    return [{name: value} for name, listed in values.items() for value in listed] or [{}]


def _at_point(configured: ConfiguredSolver, changes: dict[str, Value]) -> ConfiguredSolver:
    active = configured.changed(changes, "").parameters.keys() | {"budget"}
    shown = {name: value for name, value in changes.items() if name in active}
    return configured.changed(changes, f"{configured.label} {spelt(shown)}".strip())
