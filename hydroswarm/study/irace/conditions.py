"""R's conditions as a study's: alternatives, each a set of tests of single parameters.

R has three truth values. A parameter out of play is NA, and so is a comparison with it, even under
`!`; but `NA %in% …` is false. irace acts only on a condition that is true.
"""

import math
import operator
from collections.abc import Iterable
from itertools import product
from typing import Any

from hydroswarm.errors import choose_from
from hydroswarm.notices import notify
from hydroswarm.solvers.conditions import Clause, Condition
from hydroswarm.study.irace.parameters import IraceParameter, ParameterFile
from hydroswarm.study.irace.r_syntax import Call, Constant, Expression, Name, names_in
from hydroswarm.study.irace.r_values import Vector, as_number, as_text, value_of
from hydroswarm.study.irace.source import Place

MAX_ALTERNATIVES = 1_000
MAX_COMBINATIONS = 10_000
"""The most combinations of values that one comparison may need to try."""
MAX_STEPS = 200_000
"""The most comparisons and alternatives that all of a scenario's conditions may take."""

_COMPARISONS = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt,
    "<=": operator.le, ">": operator.gt, ">=": operator.ge, "%in%": operator.eq,
}  # fmt: skip
_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_LIMITS = {
    "<": [["below"]], "<=": [["max"]], ">": [["above"]], ">=": [["min"]],
    "==": [["min", "max"]], "!=": [["below"], ["above"]],
}  # fmt: skip

Cases = list[tuple[Clause, ...]]
"""Alternatives, of which one must hold. None at all is never; one without clauses is always."""


class Translator:
    """Translates the conditions of one parameter file."""

    def __init__(self, file: ParameterFile) -> None:
        self._parameters = file.parameters
        self._out_of_play: dict[str, Cases] = {}
        self._place = Place(next(iter(file.parameters.values())).place.file)
        self._steps = 0
        self.only_if: dict[str, Condition] = {}
        """When each parameter is in play, parents first."""
        for parameter in file.parents_first():
            condition = self.condition(parameter.condition, parameter.place)
            if not condition.alternatives:
                raise parameter.place.fault(f"The condition of {parameter.name} can never hold.")
            self.only_if[parameter.name] = condition

    def condition(self, expression: Expression, place: Place) -> Condition:
        """The condition that holds just where R finds the expression true."""
        self._place = place
        for name in names_in(expression):
            if name not in self._parameters and name not in ("T", "F"):
                hint = choose_from(name, list(self._parameters)[:40])
                raise place.fault(f"{name} is no parameter; a value needs quotes. {hint}")
        return Condition(tuple(self._cases(expression, True, or_na=False)))

    def _cases(self, expression: Expression, truth: bool, *, or_na: bool) -> Cases:
        """Where the expression has that truth, or with `or_na`, also where it is NA."""
        match expression:
            case bool():
                return [()] if expression == truth else []
            case Call("!", (inner,)):
                return self._cases(inner, not truth, or_na=or_na)
            case Call("&" | "|" as sign, parts):
                each = (self._cases(part, truth, or_na=or_na) for part in parts)
                return self._all(each) if (sign == "&") == truth else self._any(each)
            case Call("is.na", (Name(name),)) if name in self._parameters:
                return self._absent(name) if truth else [(_in_play(self._parameters[name]),)]
            case Call(sign, (left, right)) if sign in _COMPARISONS:
                names = [name for name in names_in(expression) if name in self._parameters]
                if sign == "%in%" and set(names) & set(names_in(right)):
                    raise self._place.fault("After %in%, list plain values.")
                found = self._compared(sign, left, right, names, truth)
                if not truth if sign == "%in%" else or_na:
                    return self._any([found, *map(self._absent, names)])
                return found
        raise self._place.fault(
            "A condition is made of comparisons, %in% and is.na, joined by &, | and !. No R is run."
        )

    def _absent(self, name: str) -> Cases:
        """Where a parameter is out of play: where its own condition is false or NA."""
        if name not in self._out_of_play:
            condition = self._parameters[name].condition
            self._out_of_play[name] = self._cases(condition, False, or_na=True)
        return self._out_of_play[name]

    def _compared(
        self, sign: str, left: Expression, right: Expression, names: list[str], truth: bool
    ) -> Cases:
        """Where a comparison of parameters that are in play has that truth."""
        if sign != "%in%" and not self._is_range(left) and self._is_range(right):
            sign, left, right = _MIRRORED[sign], right, left
        if not self._is_range(left) or (len(names) > 1 and not self._is_range(right)):
            return self._tried(sign, left, right, names, truth)
        if len(names) == 1 and names[0] in names_in(right):
            return self._tried(sign, left, right, names, truth)
        assert isinstance(left, Name)
        limits: list[Any] = (
            [name for name in names if name != left.text]
            or self._numbers(self._values(right, {}, several=sign == "%in%"), left.text)
        )  # fmt: skip
        sign = "==" if sign == "%in%" else sign
        each: Iterable[Cases] = (
            [
                (Clause(left.text, limits=tuple((key, limit) for key in keys)),)
                for keys in _LIMITS[sign if truth else _OPPOSITE[sign]]
            ]
            for limit in limits
        )
        return (
            self._any(each)
            if truth
            else self._all([[(_in_play(self._parameters[left.text]),)], *each])
        )

    def _is_range(self, expression: Expression) -> bool:
        parameter = self._parameters.get(expression.text) if isinstance(expression, Name) else None
        return parameter is not None and not parameter.choices

    def _numbers(self, values: Vector, name: str) -> list[float]:
        numbers = [number for value in values if (number := as_number(value)) is not None]
        if len(numbers) < len(values):
            raise self._place.fault(f"{name} is a number, so compare it with numbers.")
        return numbers

    def _values(self, side: Expression, known: dict[str, Vector], *, several: bool) -> Vector:
        values = value_of(side, known, self._place)
        self._spend(len(values))
        if None in values:
            raise self._place.fault("To test whether a parameter is out of play, use is.na(name).")
        if len(values) != 1 and not several:
            raise self._place.fault("To compare with several values, use %in%.")
        return values

    def _tried(
        self, sign: str, left: Expression, right: Expression, names: list[str], truth: bool
    ) -> Cases:
        """The cases of a comparison, found by trying each combination of the values."""
        domains = [self._parameters[name].values for name in names]
        if not 0 < math.prod(map(len, domains)) <= MAX_COMBINATIONS:
            raise self._place.fault(
                "A real number can only be compared with a constant or with another number. Sums "
                f"need whole or listed values, in at most {MAX_COMBINATIONS:,} combinations."
            )
        listed = self._values(right, {}, several=True) if sign == "%in%" else None
        passing: dict[tuple[str | int, ...], list[str | int]] = {}
        r_differs = False
        for values in product(*domains):
            known: dict[str, Vector] = {
                name: [value if isinstance(value, str) else float(value)]
                for name, value in zip(names, values, strict=True)
            }
            (first,) = self._values(left, known, several=False)
            others = self._values(right, known, several=False) if listed is None else listed
            meant, in_r = self._outcomes(sign, first, others)
            r_differs |= meant != in_r
            if meant == truth:
                passing.setdefault(values[:-1], []).extend(values[-1:])
        if r_differs:
            notify(
                f"{self._place}: R compares listed values as text, so that 1.0 is not 1, and 10 is "
                "less than 9. Here they are compared as numbers, which differs from irace."
            )
        return self._any(
            [tuple(map(Clause, names, [*((value,) for value in firsts), tuple(lasts)]))]
            for firsts, lasts in passing.items()
        )

    def _outcomes(self, sign: str, first: Constant, others: Vector) -> tuple[bool, bool]:
        """A comparison's outcome with numbers taken as numbers, and its outcome in R."""
        compare, meant, in_r = _COMPARISONS[sign], False, False
        self._spend(len(others))
        for other in others:
            by_text = compare(as_text(first), as_text(other))
            in_text = isinstance(first, str) or isinstance(other, str)
            numbers = [each for each in map(as_number, (first, other)) if each is not None]
            if len(numbers) < 2 and sign not in ("==", "!=", "%in%"):
                raise self._place.fault(
                    f"R's {sign} puts words in the order of the alphabet. List them with %in%."
                )
            by_number = by_text if len(numbers) < 2 else compare(*numbers)
            meant, in_r = meant or by_number, in_r or (by_text if in_text else by_number)
        return meant, in_r

    def _any(self, each: Iterable[Cases]) -> Cases:
        found: dict[tuple[Clause, ...], None] = {}
        for cases in each:
            found |= dict.fromkeys(cases)
            self._spend(len(cases))
            self._refuse_past_limit(len(found))
        return [()] if () in found else list(found)

    def _all(self, each: Iterable[Cases]) -> Cases:
        found: Cases = [()]
        for cases in each:
            self._refuse_past_limit(len(found) * len(cases))
            self._spend(len(found) * len(cases))
            joined = (_joined(first + second) for first, second in product(found, cases))
            found = list(dict.fromkeys(clauses for clauses in joined if clauses is not None))
        return found

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            cause = f"The conditions up to this one take over {MAX_STEPS:,} steps to spell out."
            raise self._place.fault(cause)

    def _refuse_past_limit(self, alternatives: int) -> None:
        if alternatives > MAX_ALTERNATIVES:
            raise self._place.fault(
                f"Spelt out, this has more than {MAX_ALTERNATIVES:,} alternatives. Simplify it."
            )


def _in_play(parameter: IraceParameter) -> Clause:
    """A test that every value of the parameter passes."""
    if parameter.choices:
        return Clause(parameter.name, parameter.choices)
    return Clause(parameter.name, limits=(("min", parameter.low),))


def _joined(clauses: tuple[Clause, ...]) -> tuple[Clause, ...] | None:
    """The same tests, with one for each parameter and those between parameters left as they are.

    None if they contradict each other.
    """
    between = [clause for clause in clauses if len(clause.names) > 1]
    by_name: dict[str, list[Clause]] = {}
    for clause in clauses:
        if len(clause.names) == 1:
            by_name.setdefault(clause.name, []).append(clause)
    joined = [_one_test(name, tests) for name, tests in by_name.items()]
    kept = [clause for clause in joined if clause]
    return (*kept, *dict.fromkeys(between)) if len(kept) == len(joined) else None


def _one_test(name: str, tests: list[Clause]) -> Clause | None:
    if listed := next((test.values for test in tests if not test.limits), None):
        values = tuple(value for value in listed if all(t.holds({name: value}) for t in tests))
        return Clause(name, values) if values else None
    limits = [(key, float(limit)) for test in tests for key, limit in test.limits]
    lower = [(limit, key == "above", key) for key, limit in limits if key in ("min", "above")]
    upper = [(limit, key == "max", key) for key, limit in limits if key in ("max", "below")]
    ends = ([max(lower)] if lower else []) + ([min(upper)] if upper else [])
    clause = Clause(name, limits=tuple((key, limit) for limit, _, key in ends))
    return clause if len(ends) < 2 or clause.holds({name: (ends[0][0] + ends[1][0]) / 2}) else None
