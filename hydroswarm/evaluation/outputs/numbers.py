"""Numbers as programs print them, told apart from the digits in names, units and dates."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hydroswarm.errors import quoted

DecimalMark = Literal["point", "comma"] | None

MINUS_SIGNS = "-−–—\u2010\u2011\u2012"
CURRENCY_SIGNS = "$€£"
GROUP_MARKS = "\u00a0\u2009\u202f\u2019'"
"""Marks that group thousands wherever they stand before three digits. A plain space may not."""
SPACED_THOUSANDS = re.compile(r"\d{1,3}(?: \d{3})+(?!\d)(?:[.,]\d+)?")

_NO_VALUE = r"(?i:nan|inf(?:inity)?|n/a)|NA|None|null|\#(?:DIV/0|[A-Z]+)[!?]|1\.\#[A-Z]+\d*"
_START = re.compile(rf"(?<![^\W_])(?P<none>{_NO_VALUE})(?![^\W_])|(?P<stars>\*{{3,}})|\d")
_DIGITS = {
    mark: re.compile(rf"\d+(?:[{groups}{GROUP_MARKS}]\d{{3}}(?!\d))*(?:{point}\d*)?|{point}\d+")
    for mark, point, groups in ((None, r"\.", ""), ("point", r"\.", ","), ("comma", ",", "."))
}
_EXPONENT = re.compile(r"[EeDdQq]([-+−]?\d+)")
_FORTRAN_EXPONENT = re.compile(r"(?:[ED] (?=\d\d\b)|(?=[-+][1-3]\d\d))([-+]?\d{2,3})(?![\d.])")
"""Fortran may print a blank for an exponent's plus, and drops its letter from 100 on."""

_ENDS_IN_NAME = re.compile(r"(?:[^\W_](?:[._-]|\*\*-?)?|\^-?)\Z")
_POWER = re.compile(r"\d+(?:\^|\*\*\d)")
_R_INDEX = re.compile(r"\[\d+\] +(?=[-\d\"]|NA|NaN|Inf)|\[\[\d+\]\]\s*$|\[\d+,\]|\[,\d+\]")
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/])\d\d?\1\d{2,4}(?![\d.])|\d+(?::\d\d)+(?![\d.])")
_COMMA_THOUSANDS = re.compile(r"\d{1,3}(,\d{3}\.\d|(,\d{3}){2,}(?!\d))")
_EITHER_MARK = re.compile(r"\d+,\d[\d,.]*|[1-9]\d{0,2}(\.\d{3})+(,\d+|\.\d{3})(?![\d.])")
_RUN_ON = re.compile(r"(?:\.\d+(?:[EeDd][-+]\d+)?)+")


class MissingNumberError(Exception):
    """A number cannot be read. The text continues a sentence that begins with the file's name."""


class AbsentError(MissingNumberError):
    """The program plainly left out the row or line that would have the number."""


class InfinityError(MissingNumberError):
    """The program wrote an infinity in the number's place."""


class Numeral(NamedTuple):
    """A stretch of text that is a number, or stands in place of one."""

    start: int
    end: int
    value: float
    fault: str = ""
    """Why the stretch gives no number."""

    def checked(self) -> "Numeral":
        if self.fault:
            raise (InfinityError if math.isinf(self.value) else MissingNumberError)(self.fault)
        return self

    def moved(self, offset: int) -> "Numeral":
        return self._replace(start=self.start + offset, end=self.end + offset)


def numerals(text: str, decimal: DecimalMark) -> Iterator[Numeral]:
    """The numerals of a text, in order. J12, m^3, 10**6 and R's [1] are none."""
    position, previous_end = 0, -1
    while found := _START.search(text, position):
        start = found.start()
        if found.lastgroup:
            fault = f"has {quoted(found[0])} in place of a number"
            value = math.inf if found[0].lower().startswith("inf") else math.nan
            numeral = Numeral(start, found.end(), value, fault)
        elif passed := _passed_over(text, start, previous_end):
            position = passed
            continue
        else:
            numeral = _signed(text, _unsigned(text, start, decimal), previous_end)
        yield numeral
        position = previous_end = numeral.end


def first_number(text: str, decimal: DecimalMark) -> Numeral:
    for numeral in numerals(text, decimal):
        return whole_number(text, numeral)
    raise _no_number(text)


def last_number(text: str, decimal: DecimalMark) -> Numeral:
    end = len(text)
    while end > 0:
        start = text.rfind("\n", 0, end) + 1
        line = text[start:end]
        if found := list(numerals(line, decimal)):
            # "12 345.6" is most often a step and its value, unless it is given as one value.
            for spaced in SPACED_THOUSANDS.finditer(line):
                is_given = line[: spaced.start()].rstrip(" -").endswith((":", "="))
                if spaced.end() == found[-1].end and (is_given or re.search(r" 0\d", spaced[0])):
                    raise spaced_thousands_error(spaced[0])
            return found[-1].checked().moved(start)
        end = start - 1
    raise _no_number(text)


def enclosed_number(text: str, decimal: DecimalMark) -> Numeral:
    """The first number of a text whose ends are known, so that spaces may group its thousands."""
    if SPACED_THOUSANDS.fullmatch(text.strip().lstrip(f"+{MINUS_SIGNS}{CURRENCY_SIGNS}")):
        text = re.sub(r"(?<=\d) (?=\d)", GROUP_MARKS[0], text)
    return first_number(text, decimal)


def whole_number(text: str, numeral: Numeral) -> Numeral:
    """The numeral, unless it is no number or may be just the head of one, as in 1 234.5."""
    digits = numeral.end - len(text[numeral.start : numeral.end].lstrip(f"+{MINUS_SIGNS}$€£"))
    if spaced := SPACED_THOUSANDS.match(text, digits):
        raise spaced_thousands_error(spaced[0])
    return numeral.checked()


def spaced_thousands_error(text: str) -> MissingNumberError:
    return MissingNumberError(
        f"has {quoted(text)}, which may be one number or several. Give a `pattern` whose group "
        "is the number"
    )


def _no_number(text: str) -> MissingNumberError:
    return MissingNumberError(f"has no number in {quoted(text.strip()[:80])}")


def _passed_over(text: str, start: int, previous_end: int) -> int:
    """Where to read on if the digits at `start` belong to a name, a power or an index; else 0."""
    bracket = text.find("[", max(start - 2, 0), start)
    if bracket >= 0 and (index := _R_INDEX.match(text, bracket)) and index.end() > start:
        return index.end()
    follows_number = previous_end == start - 1 >= 0 and text[previous_end] == "-"
    in_name = not follows_number and _ENDS_IN_NAME.search(text, max(start - 4, 0), start)
    if not in_name and not _POWER.match(text, start):
        return 0
    while start < len(text) and text[start].isdigit():
        start += 1
    return start


def _unsigned(text: str, start: int, decimal: DecimalMark) -> Numeral:
    def doubtful(end: int, why: str) -> Numeral:
        return Numeral(start, end, math.nan, f"has {quoted(text[start:end])}, which {why}")

    if moment := _DATE_OR_TIME.match(text, start):
        return doubtful(moment.end(), "is a date or a time")
    point, before = "," if decimal == "comma" else ".", text[max(start - 2, 0) : start]
    if before.endswith(point) and before != point * 2 and not before[:-1].isalnum():
        start -= 1
    elif decimal is None and not before.endswith(","):  # after a comma, it is a cell of CSV
        if _COMMA_THOUSANDS.match(text, start):
            decimal = "point"
        elif either := _EITHER_MARK.match(text, start):
            return doubtful(
                either.end(),
                "can be read in two ways. Say `decimal: comma` or `decimal: point`, or, if these "
                "are cells, name a `column`",
            )
    digits = _DIGITS[decimal].match(text, start)
    assert digits
    exponent = _EXPONENT.match(text, digits.end())
    if not exponent and point in digits[0][:2] and not digits[0].endswith(point):
        exponent = _FORTRAN_EXPONENT.match(text, digits.end())
    end = (exponent or digits).end()
    if run_on := _RUN_ON.match(text, end):
        return doubtful(run_on.end(), "is no single number")
    plain = re.sub(rf"[^\d{point}]", "", digits[0]).replace(",", ".")
    value = float(f"{plain}e{exponent[1].replace('−', '-') if exponent else 0}")
    if math.isinf(value):
        return Numeral(start, end, value, f"has {quoted(text[start:end])} in place of a number")
    return Numeral(start, end, value)


def _signed(text: str, numeral: Numeral, previous_end: int) -> Numeral:
    """The numeral with the sign before it. The last of a row of dashes is no minus."""
    at = numeral.start - 1
    if at > 0 and text[at] in CURRENCY_SIGNS:
        at -= 1
    if at < 0 or text[at] not in f"+{MINUS_SIGNS}" or (at > 0 and text[at - 1] in MINUS_SIGNS):
        return numeral
    if at == previous_end and text[numeral.start : numeral.end].isdigit():
        fault = f"has {quoted(text[at : numeral.end])} right after a number, which may be a range"
        return Numeral(at, numeral.end, math.nan, fault)
    return numeral._replace(start=at, value=numeral.value if text[at] == "+" else -numeral.value)
