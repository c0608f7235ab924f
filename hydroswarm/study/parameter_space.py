"""The `space` of a study: the ranges and choices that tuning searches, or a sweep samples."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from hydroswarm.errors import InputError, at
from hydroswarm.solvers.conditions import Clause
from hydroswarm.solvers.parameter import Parameter, Value
from hydroswarm.study.keys import RangeKeys, SpaceKeys
from hydroswarm.study.labelled import ConfiguredSolver, LabelledProblem


@dataclass(frozen=True)
class Dimension:
    """One parameter's range, or its choices."""

    parameter: Parameter
    low: float = 0.0
    high: float = 0.0
    log: bool = False
    choices: tuple[Value, ...] = ()

    @property
    def is_axis(self) -> bool:
        """Whether its values lie along a line: it has a range, or choices in an order."""
        return not self.choices or self.parameter.is_ordered

    def holds(self, value: Value) -> bool:
        return value in self.choices if self.choices else self.low <= float(value) <= self.high

    def share_of(self, value: Value) -> float:
        """Where a number lies in the range, from 0 to 1. One outside counts as at its end."""
        if self.choices:
            order = self.parameter.choices
            earlier = sum(order.index(str(c)) < order.index(str(value)) for c in self.choices)
            return min((earlier + 0.5) / len(self.choices), 1.0)
        number = min(max(float(value), self.low), self.high)
        if self.log:
            return math.log(number / self.low) / math.log(self.high / self.low)
        return (number - self.low) / (self.high - self.low)

    def value_at(self, share: float) -> Value:
        if self.choices:
            return self.choices[min(int(share * len(self.choices)), len(self.choices) - 1)]
        if self.log:
            return self.rounded(self.low * (self.high / self.low) ** share)
        return self.rounded(self.low + share * (self.high - self.low))

    def rounded(self, number: float) -> Value:
        """A number in four digits, which read well and hide a bit that differs by processor."""
        if isinstance(self.parameter.default, int):
            return round(number)
        scale = number if self.log else self.high - self.low
        short = round(float(number), 3 - math.floor(math.log10(scale * 0.999)))
        return min(max(short, self.low), self.high)


@dataclass(frozen=True)
class ParameterSpace:
    """The solvers to choose from, the starting one first, each with its dimensions."""

    dimensions: Mapping[ConfiguredSolver, list[Dimension]]

    @property
    def start(self) -> ConfiguredSolver:
        return next(iter(self.dimensions))

    def name(self, configured: ConfiguredSolver, dimension: Dimension) -> str:
        """What Optuna calls a dimension: solvers do not share what is learnt of a parameter."""
        prefix = f"{configured.label}." if len(self.dimensions) > 1 else ""
        return prefix + dimension.parameter.name

    def varied(self, *, only_logarithmic: bool = False) -> list[str]:
        names = [
            dimension.parameter.name
            for dimensions in self.dimensions.values()
            for dimension in dimensions
            if dimension.log or not only_logarithmic
        ]
        choice = ["solver"] if len(self.dimensions) > 1 and not only_logarithmic else []
        return list(dict.fromkeys(choice + names))


def parameter_space(
    solvers: list[ConfiguredSolver], space: SpaceKeys | None, problems: list[LabelledProblem]
) -> ParameterSpace:
    """Check a `space`. A key is a parameter of each solver that has it, or of one: "caco.ants"."""
    if space is None:
        declared = ParameterSpace({c: _declared_dimensions(c, problems) for c in solvers})
        if not declared.varied():
            raise InputError(f"is missing, and {solvers[0].label} has no range to tune.", "space")
        return declared
    ranges = space if isinstance(space, dict) else dict.fromkeys(space)
    found: dict[ConfiguredSolver, dict[str, Dimension]] = {configured: {} for configured in solvers}
    with at("space"):
        for key, wanted in sorted(
            ranges.items(), key=lambda item: bool(_solver_and_parameter(item[0], solvers)[0])
        ):
            prefix, name = _solver_and_parameter(key, solvers)
            named = [c for c in solvers if prefix in ("", c.label, c.solver.name)]
            if not named:
                raise InputError(f"names {prefix!r}, which is no solver of this study.", key)
            for configured in [c for c in named if c.declares(name)] or named:
                parameter = configured.solver.parameter(name)
                with at(key):
                    found[configured][name] = _dimension(parameter, wanted)
        if len(solvers) == 1 and not ranges:
            raise InputError("is empty; name at least one parameter.")
        return ParameterSpace({c: _in_order(c, dimensions) for c, dimensions in found.items()})


def _solver_and_parameter(key: str, solvers: list[ConfiguredSolver]) -> tuple[str, str]:
    """The solver that a key names, if any, and its parameter. Either may hold dots."""
    splits = [("", key), *((key[:i], key[i + 1 :]) for i, sign in enumerate(key) if sign == ".")]
    for prefix, name in splits:
        if any(prefix in ("", c.label, c.solver.name) and c.declares(name) for c in solvers):
            return prefix, name
    return splits[-1]


def _declared_dimensions(
    configured: ConfiguredSolver, problems: list[LabelledProblem]
) -> list[Dimension]:
    """What the solver offers for tuning, as far as it has an effect."""
    solver = configured.solver
    idle = set.intersection(*(set(solver.idle_parameters(labelled.space)) for labelled in problems))
    offered = solver.tuned_by_default(configured.parameters)
    dimensions = {p.name: _dimension(p, None) for p in offered if p.name not in idle}
    reachable = _reachable(configured, dimensions)
    return [dimension for name, dimension in dimensions.items() if name in reachable]


def _in_order(configured: ConfiguredSolver, dimensions: dict[str, Dimension]) -> list[Dimension]:
    """The dimensions in the solver's order, so that a switch precedes its mechanism's settings."""
    solver = configured.solver
    for name in sorted(dimensions.keys() - _reachable(configured, dimensions)):
        raise InputError(f"plays a part only with {solver.parameter(name).condition}.", name)
    return [dimensions[p.name] for p in solver.parameters if p.name in dimensions]


def _reachable(configured: ConfiguredSolver, dimensions: dict[str, Dimension]) -> set[str]:
    """The parameters that play a part at the start, or may do so somewhere in the dimensions."""
    fixed: dict[str, Value] = {}

    def may_hold(clause: Clause) -> bool:
        if not clause.names <= fixed.keys():
            return False
        if clause.limits and clause.names & dimensions.keys():
            return True
        if dimension := dimensions.get(clause.name):
            return any(map(dimension.holds, clause.values))
        return clause.holds(fixed)

    for parameter in configured.solver.parameters:
        name, condition = parameter.name, parameter.condition
        alternatives = condition.alternatives if condition else ()
        if name in configured.values or any(all(map(may_hold, each)) for each in alternatives):
            fixed[name] = parameter.checked(configured.given.get(name, parameter.default))
    return set(fixed)


def _dimension(parameter: Parameter, wanted: RangeKeys | list[object] | None) -> Dimension:
    keys = RangeKeys(choices=wanted) if isinstance(wanted, list) else wanted or RangeKeys()
    ranged = (keys.low, keys.high, keys.log) != (None, None, None)
    if keys.choices and ranged:
        raise InputError("has both `choices` and a range; give one of them.")
    if keys.choices:
        choices = list(dict.fromkeys(map(parameter.checked, keys.choices)))
        if parameter.is_ordered:
            choices.sort(key=parameter.choices.index)
        return Dimension(parameter, choices=tuple(choices))
    if isinstance(parameter.default, bool | str):
        if ranged:
            raise InputError("is no number, so it takes a list of choices and no range.")
        return Dimension(parameter, choices=parameter.choices or (False, True))
    low, high = parameter.tune or parameter.legal
    with at("low"):
        low = _end(parameter, keys.low, low)
    with at("high"):
        high = _end(parameter, keys.high, high)
    if low >= high:
        raise InputError(f"runs from {low:g} to {high:g}; `low` must be below `high`.")
    if keys.log and low <= 0:
        raise InputError(f"is {low:g}; on a logarithmic scale it must be above 0.", "low")
    return Dimension(
        parameter, low, high, (parameter.log if keys.log is None else keys.log) and low > 0
    )


def _end(parameter: Parameter, given: object, declared: float) -> float:
    if given is None and math.isinf(declared):
        raise InputError(f"is missing, and {parameter.name} declares no range of its own.")
    return float(parameter.checked(declared if given is None else given))
