"""Conditions on a solver's parameters. They are data, and are never evaluated as code."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass

from hydroswarm.wording import cell

_Value = bool | int | float | str

_RELATIONS = {
    "min": (operator.ge, ">="), "max": (operator.le, "<="),
    "above": (operator.gt, ">"), "below": (operator.lt, "<"),
}  # fmt: skip


@dataclass(frozen=True)
class Clause:
    """A test of one parameter, which fails while that parameter plays no part."""

    name: str
    values: tuple[_Value, ...] = ()
    """The values that pass, unless there are `limits`."""
    limits: tuple[tuple[str, float | str], ...] = ()
    """Each is min, max, above or below, with a number or the name of another parameter."""

    @property
    def names(self) -> set[str]:
        return {self.name, *(limit for _, limit in self.limits if isinstance(limit, str))}

    def holds(self, settings: Mapping[str, _Value]) -> bool:
        if not self.limits:
            return settings.get(self.name) in self.values
        return self.names <= settings.keys() and all(
            _RELATIONS[relation][0](
                float(settings[self.name]),
                float(settings[limit]) if isinstance(limit, str) else limit,
            )
            for relation, limit in self.limits
        )

    def __str__(self) -> str:
        limits = (f"{self.name}{_RELATIONS[key][1]}{cell(limit)}" for key, limit in self.limits)
        return " and ".join(limits) or " or ".join(f"{self.name}={cell(v)}" for v in self.values)


@dataclass(frozen=True)
class Condition:
    """A condition that holds if all the clauses of one of its alternatives do."""

    alternatives: tuple[tuple[Clause, ...], ...] = ()

    @property
    def names(self) -> set[str]:
        """The parameters on which it depends."""
        return {name for each in self.alternatives for clause in each for name in clause.names}

    def holds(self, settings: Mapping[str, _Value]) -> bool:
        return any(all(clause.holds(settings) for clause in each) for each in self.alternatives)

    def met_by(self, settings: Mapping[str, _Value]) -> str:
        """The first alternative that holds, in words. Empty if none does."""
        alone = (Condition((each,)) for each in self.alternatives)
        return next((str(each) for each in alone if each.holds(settings)), "")

    def __str__(self) -> str:
        return ", or ".join(
            " and ".join(f"({c})" if len(c.values) > 1 and len(each) > 1 else str(c) for c in each)
            for each in self.alternatives
        )
