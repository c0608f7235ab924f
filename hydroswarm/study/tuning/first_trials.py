"""The trials that are given and not proposed: each listed solver as written, and `start_from`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hydroswarm.errors import InputError, KeyPath, at, choose_from
from hydroswarm.ledger.findings import Leader
from hydroswarm.notices import notify
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.keys import TuneKeys
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.wording import listed

Leaders = Mapping[str, Sequence[Leader]]
"""Earlier studies' leaders, by the study's name."""


def starts_of(tune: TuneKeys) -> Iterator[tuple[KeyPath, str | dict[str, Any]]]:
    """The items of `start_from`, each with its place: a study's name, or a setting."""
    if isinstance(tune.start_from, list):
        yield from ((("start_from", index), item) for index, item in enumerate(tune.start_from))
    elif tune.start_from is not None:
        yield ("start_from",), tune.start_from


def first_trials(tune: TuneKeys, space: ParameterSpace, leaders: Leaders) -> list[Trial]:
    """The distinct given trials from trial 0 on. A study that `leaders` lacks adds none."""
    origins = list(space.dimensions)
    is_spared = tune.start_from == [] and not tune.each_solver  # as releases 0.1 and 0.2 ran
    given = [(origin, origin) for origin in (origins[:1] if is_spared else origins)]
    for place, item in starts_of(tune):
        with at(*place):
            if isinstance(item, dict):
                given += _stated(item, origins, to_each=tune.each_solver)
            elif item in leaders:
                given += _inherited(item, leaders[item], space)
    distinct: dict[object, Trial] = {}
    for trial in (Trial(0, configured, origin) for origin, configured in given):
        distinct.setdefault(trial.identity, trial)
    return numbered(list(distinct.values()))


def numbered(trials: Sequence[Trial]) -> list[Trial]:
    return [
        Trial(number, trial.configured.changed({}, f"trial {number}"), trial.origin)
        for number, trial in enumerate(trials)
    ]


def _stated(
    setting: dict[str, Any], origins: list[ConfiguredSolver], *, to_each: bool
) -> list[tuple[ConfiguredSolver, ConfiguredSolver]]:
    """A setting of the solver that it names, or else of the first that has all its parameters."""
    values = dict(setting)
    if (name := values.pop("solver", None)) is not None:
        labels = [origin.label for origin in origins]
        named = [origin for origin in origins if origin.label == str(name)]
        origins = named or [origin for origin in origins if origin.solver.name == name]
        if not origins:
            raise InputError(f"is {name!r}. {choose_from(name, labels)}", "solver")
    fitting = [origin for origin in origins if all(map(origin.declares, values))] or origins[:1]
    found = [(origin, _changed(origin, values)) for origin in (fitting if to_each else fitting[:1])]
    for origin, configured in found:
        for idle in sorted(values.keys() - configured.values.keys()):
            notify("%s plays a part only with %s.", idle, origin.solver.parameter(idle).condition)
    return found


def _inherited(
    study: str, leaders: Sequence[Leader], space: ParameterSpace
) -> list[tuple[ConfiguredSolver, ConfiguredSolver]]:
    """The leaders as they ran, but for the values that this study states and does not tune."""
    found, faults = [], []
    for leader in leaders:
        for origin, dimensions in space.dimensions.items():
            if origin.solver.name != leader.solver:
                continue
            fixed = origin.given.keys() - {dimension.parameter.name for dimension in dimensions}
            values = {p.name: p.default for p in origin.solver.parameters} | leader.parameters
            kept = {
                name: v for name, v in values.items() if origin.declares(name) and name not in fixed
            }
            try:
                found.append((origin, _changed(origin, kept)))
            except InputError as error:
                faults.append(str(error))
    if not found:
        solvers = listed([*dict.fromkeys(leader.solver for leader in leaders)] or ["none"])
        why = f"The first: {faults[0]}" if faults else f"Their solvers are {solvers}."
        raise InputError(f"is {study!r}, none of whose leaders can run in this study. {why}")
    for fault in dict.fromkeys(faults):
        notify("A leader of %s is left out: %s", study, fault)
    return found


def _changed(origin: ConfiguredSolver, values: Mapping[str, Any]) -> ConfiguredSolver:
    checked: dict[str, Value] = {}
    for name, value in values.items():
        parameter = origin.solver.parameter(name)
        with at(name):
            checked[name] = parameter.checked(value)
    configured = origin.changed(checked, origin.label)
    configured.refuse_if_forbidden()
    return configured
