"""Numbers as programs print them, told apart from the digits in names and units."""

import math
import re
from typing import Literal

from hydroswarm.errors import quoted

DecimalMark = Literal["point", "comma"] | None

_NUMBER = r"""
    (?<![^\W_]) (?<![^\W_][._-]) (?<![^\W\d_]_)            # not in J12, J-12 or J_12,
    (?<!\^) (?<!\^-) (?<![^\W_]\*\*) (?<![^\W_]\*\*-)      # nor a power, as in m^3 or m**3
    (?: (?P<none> (?: [-+]? (?i: nan | inf (?:inity)? | n/a ) | NA | None | null ) (?![^\W_])
                | [-+]? 1\.\#[A-Z]+                        # NaN or infinity on Windows
                | \*{3,} )                                 # too wide for Fortran's field
      | (?! \d+ (?: \^ | \*\*\d ) )
        (?P<sign> (?<!-) [-+−] [$€£]? )?                   # a row of dashes is no minus
        (?P<scaled> (?= \d? POINT \d ) )?
        (?P<digits> \d+ (?: GROUP \d{3} (?!\d) )* (?: POINT \d* )? | (?<!POINT) POINT \d+ )
        # Fortran may print a blank for the exponent's plus, and drops its letter from 100 on.
        (?P<exponent> [EeDdQq] [-+]? \d+
          | (?(scaled) (?: [ED][ ]\d\d | [-+][1-3]\d\d ) (?![\d.]) ) )? )
"""
_NUMBERS = {
    mark: re.compile(_NUMBER.replace("POINT", point).replace("GROUP", group), re.VERBOSE)
    for mark, point, group in ((None, r"\.", "(?!)"), ("point", r"\.", ","), ("comma", ",", r"\."))
}
_THOUSANDS = re.compile(r"[-+−]?[$€£]?\d{1,3}(,\d{3}\.\d|(,\d{3}){2,}(?!\d))")
_DOUBTFUL = re.compile(r"[-+−]?[$€£]?(\d+,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d+|\.\d{3})(?![\d.]))")
_BRACKETS = re.compile(r"[ \t]*[(\[]([^()\[\]\n]*)[)\]]")
_LETTER = re.compile(r"[^\W\d_]")


class MissingNumberError(Exception):
    """Its text continues a sentence that begins with the name of the file."""


def number_in(text: str, decimal: DecimalMark, *, last: bool = False) -> float:
    """The first number in the text, or the last."""
    numbers = _NUMBERS[decimal]
    if last:
        found = max(numbers.finditer(text), key=re.Match.start, default=None)
    else:
        found = numbers.search(text)
    if found is None:
        raise MissingNumberError(f"has no number in {quoted(text.strip()[:80])}")
    if decimal is None:
        found = _without_doubt(found, text)
    number = math.nan if found["none"] else _value(found, decimal)
    if not math.isfinite(number):
        raise MissingNumberError(f"has {quoted(found[0])} in place of a number")
    return number


def labelled_text(rest: str, decimal: DecimalMark) -> str | None:
    """Of the text after a label, the part that has its number. None if it has none of its own."""
    numbers, unit = _NUMBERS[decimal], _BRACKETS.match(rest)
    if unit and re.search(r"[^\W\d_]|[$€£×]", numbers.sub("", unit[1])):  # as in ($1000)
        rest = rest[unit.end() :]
    found = numbers.search(rest)
    if found is None or _LETTER.search(rest[: found.start()].partition("\n")[2]):
        return None
    return rest


def _value(found: re.Match[str], decimal: DecimalMark) -> float:
    digits = found["digits"].replace("." if decimal == "comma" else ",", "").replace(",", ".")
    exponent = (found["exponent"] or "").lstrip("EeDdQq ") or "0"
    size = float(f"{digits}e{exponent}")
    return -size if (found["sign"] or "").startswith(("-", "−")) else size


def _without_doubt(found: re.Match[str], text: str) -> re.Match[str]:
    """1,234.5 is one number. 1,234 may be one of two, or two, unless it stands in a row of CSV."""
    before = text[max(found.start() - 40, 0) : found.start()]
    start = found.start() - len(before[len(before.rstrip("0123456789,")) :].lstrip(","))
    if text[:start].endswith(","):
        return found
    if _THOUSANDS.match(text, start):
        return _NUMBERS["point"].match(text, start) or found
    if doubtful := _DOUBTFUL.match(text, start):
        raise MissingNumberError(
            f"has {quoted(doubtful[0])}, which can be read in two ways. Say `decimal: comma` or "
            "`decimal: point`, or, if these are cells, name a `column`"
        )
    return found
