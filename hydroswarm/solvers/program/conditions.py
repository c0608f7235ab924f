"""Reading `only_if` and `forbidden`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from hydroswarm.errors import InputError, at, choose_from, quoted
from hydroswarm.sections import Section, parse
from hydroswarm.solvers.conditions import Clause, Condition
from hydroswarm.solvers.program.parameters import ConditionKeys, ProgramParameter, number_in

Declared = Mapping[str, ProgramParameter]


class LimitKeys(Section):
    min: Any = None
    max: Any = None
    above: Any = None
    below: Any = None


def read_condition(keys: ConditionKeys, declared: Declared) -> Condition:
    """A mapping, all of whose tests must hold, or a list of them, one of which must."""
    if isinstance(keys, dict):
        return Condition((_clauses(keys, declared),))
    alternatives = []
    for index, each in enumerate(keys):
        with at(index):
            alternatives.append(_clauses(each, declared))
    return Condition(tuple(alternatives))


def with_conditions(
    declared: Declared, conditions: Mapping[str, ConditionKeys]
) -> tuple[ProgramParameter, ...]:
    """The parameters with their conditions, each after those on which it depends."""
    parameters = dict(declared)
    for name, keys in conditions.items():
        with at(name, "only_if"):
            if not keys:
                raise InputError("is empty. Write as in {move: swap}.")
            parameters[name] = replace(declared[name], when=read_condition(keys, declared))
    needs = {name: sorted(p.when.names) if p.when else [] for name, p in parameters.items()}
    depths: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            depths[name] = 1 + max((depths[other] for other in needs[name]), default=0)
    except CycleError as error:
        circle = error.args[1]
        raise InputError(f"goes in a circle: {', '.join(circle)}.", circle[0], "only_if") from None
    return tuple(sorted(parameters.values(), key=lambda parameter: depths[parameter.name]))


def _clauses(tests: Mapping[str, Any], declared: Declared) -> tuple[Clause, ...]:
    if not tests:
        raise InputError("is empty. Write as in {move: swap}.")
    clauses = []
    for name, test in tests.items():
        with at(name):
            if name not in declared:
                raise InputError(f"is no parameter. {choose_from(name, declared)}")
            clauses.append(_clause(declared[name], test, declared))
    return tuple(clauses)


def _clause(parameter: ProgramParameter, test: object, declared: Declared) -> Clause:
    if not isinstance(test, dict):
        if test == []:
            raise InputError("is empty; it must have at least one value.")
        values = test if isinstance(test, list) else [test]
        return Clause(parameter.name, tuple(map(parameter.checked, values)))
    limits = parse(LimitKeys, test).model_dump(exclude_none=True)
    if not limits or isinstance(parameter.default, bool):
        raise InputError("needs a value, a list, or for a number `min`, `max`, `above` or `below`.")
    if parameter.choices:
        return _among_choices(parameter, limits)
    numbers = [name for name, p in declared.items() if not isinstance(p.default, bool | str)]
    for key, limit in limits.items():
        if limit not in numbers and not _is_number(limit):
            raise InputError(f"is {quoted(limit)}; it must be a number, or name one.", key)
    return Clause(parameter.name, limits=tuple(limits.items()))


def _among_choices(parameter: ProgramParameter, limits: dict[str, Any]) -> Clause:
    """Limits on choices, as the choices that keep them: by their order, or else as numbers."""
    name, choices = parameter.name, parameter.choices
    places = [*map(float, range(len(choices)))] if parameter.ordered else [*map(number_in, choices)]
    if any(map(math.isnan, places)):
        raise InputError(f"has limits, but {name} has words. List them, or say `ordered: true`.")
    for key, limit in limits.items():
        with at(key):
            if parameter.ordered:
                limits[key] = choices.index(str(parameter.checked(limit)))
            elif not _is_number(limit):
                raise InputError(f"is {quoted(limit)}; it must be a number.")
    test = Clause(name, limits=tuple(limits.items()))
    kept = [each for each, place in zip(choices, places, strict=True) if test.holds({name: place})]
    if not kept:
        raise InputError(f"holds for no choice of {name}.")
    return Clause(name, tuple(kept))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
