"""The value of a parsed expression, by a short table of operations. Any other is refused."""

import math
import operator
import re
from collections.abc import Callable, Mapping

from hydroswarm.errors import quoted
from hydroswarm.study.irace.r_syntax import NUMBER, Call, Constant, Expression, Name
from hydroswarm.study.irace.source import Place

MAX_LENGTH = 10_000
"""The most values in a vector, and the most characters in a text."""

Vector = list[Constant]

_ARITHMETIC: dict[tuple[str, int], Callable[..., float]] = {
    ("+", 2): operator.add, ("-", 2): operator.sub, ("*", 2): operator.mul,
    ("/", 2): operator.truediv, ("%%", 2): operator.mod, ("%/%", 2): operator.floordiv,
    ("^", 2): math.pow, ("-", 1): operator.neg, ("+", 1): float, ("abs", 1): abs,
    ("as.numeric", 1): float, ("as.integer", 1): math.trunc, ("min", 2): min, ("max", 2): max,
}  # fmt: skip
_JOINTS = {"paste0": "", "paste": " ", "file.path": "/"}


def value_of(expression: Expression, known: Mapping[str, Vector], place: Place) -> Vector:
    """An expression's value, which in R is always a vector. `known` has the values of names."""
    if isinstance(expression, Name):
        if expression.text in ("T", "F") and expression.text not in known:
            return [expression.text == "T"]
        if expression.text not in known:
            raise place.fault(f"{expression.text} has no value here. Put a text in quotes.")
        return known[expression.text]
    if not isinstance(expression, Call):
        return [expression]
    function, count = expression.function, len(expression.arguments)
    if function not in ("c", ":", *_JOINTS) and (function, count) not in _ARITHMETIC:
        raise place.fault(f"{quoted(function)} would need R, which is never run. Write the value.")
    vector: Vector = []
    for argument in expression.arguments:
        vector += value_of(argument, known, place)
        _refuse_past_limit(len(vector), place)
    if function == "c":
        return vector
    if len(vector) != count:
        raise place.fault(f"{quoted(function)} takes single values here.")
    if function in _JOINTS:
        text = _JOINTS[function].join(map(as_text, vector))
        _refuse_past_limit(len(text), place)
        return [text]
    return _reckoned(function, vector, place)


def _reckoned(function: str, operands: Vector, place: Place) -> Vector:
    numbers = [number for value in operands if (number := as_number(value)) is not None]
    try:
        if len(numbers) < len(operands):
            raise ValueError
        if function != ":":
            return [float(_ARITHMETIC[function, len(numbers)](*numbers))]
        first, last = numbers
        count = math.floor(abs(last - first)) + 1
    except (ArithmeticError, ValueError):
        shown = " and ".join(quoted(as_text(value)) for value in operands)
        raise place.fault(f"{quoted(function)} gives no number for {shown}.") from None
    _refuse_past_limit(count, place)
    return [first + math.copysign(step, last - first) for step in range(count)]


def _refuse_past_limit(length: int, place: Place) -> None:
    if length > MAX_LENGTH:
        raise place.fault(f"This value is longer than the limit of {MAX_LENGTH:,}.")


def as_number(value: Constant) -> float | None:
    """The finite number that a value is or spells. None if there is none."""
    if value is None or (isinstance(value, str) and not re.fullmatch(f"[-+]?{NUMBER}", value)):
        return None
    return float(value) if math.isfinite(float(value)) else None


def as_text(value: Constant) -> str:
    """A value as R spells it: a number in 15 digits, with an exponent where that is shorter."""
    if isinstance(value, str):
        return value
    if value is None or isinstance(value, bool):
        return {None: "NA", True: "TRUE", False: "FALSE"}[value]
    if not math.isfinite(value):
        return "Inf"
    digits, exponent = f"{value + 0.0:.14e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    fixed = f"{value + 0.0:.{max(len(digits.partition('.')[2]) - int(exponent), 0)}f}"
    return min(fixed, f"{digits}e{exponent}", key=len)
