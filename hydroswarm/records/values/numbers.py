"""Numbers as people write them: either decimal mark, grouped thousands, flags and units."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.words import rows_named

_CELL = re.compile(
    r"(?P<flag>[<>~*e]?) ?(?P<sign>[-+]?)(?:[$€£¥₹] ?)?"
    r"(?P<digits>(?:\d|[.,]\d)(?:[\d.,'_]| (?=\d{3}))*)"
    r"(?:[eED](?P<power>[-+]?\d{1,3}))?(?: ?[$€£¥₹])?(?P<tail>.{0,24})"
)
_SPELLINGS = {
    "point": re.compile(r"(\d+|[1-9]\d{0,2}([, '_]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})?(\.\d*)?"),
    "comma": re.compile(r"(\d+|[1-9]\d{0,2}([. '_]\d{3})+)?(,\d*)?"),
}
_FLAG = re.compile(r" ?(\*+|[?#ABEPRaepr]|\([A-Za-z*]\))| (est\.?|[CDFGIQSUVX])")
_SHOW_MARK = "Write thousands without a mark (1234), or give a decimal a fourth place (1.2340)."
_LOOKALIKES = str.maketrans("\u2212\u2013\uff0d\u2019\uff0e\u066b\uff0c\u066c", "---'..,,")


class StoredNumber(str):
    """A number that a workbook stored as one, so that its decimal mark is not in doubt."""

    __slots__ = ()


class Numeral(NamedTuple):
    """A cell that holds a number, before its decimal mark is settled."""

    sign: str
    digits: str
    power: str
    marks: frozenset[str]
    """The decimal marks under which the digits make sense."""
    flagged: bool
    unit: str

    def value(self, mark: str) -> float:
        point = "." if mark == "point" else ","
        digits = re.sub(rf"[^\d{point}]", "", self.digits).replace(point, ".")
        return float(f"{self.sign}{digits}e{self.power or 0}")


@lru_cache(maxsize=65_536)
def numeral_in(cell: str) -> Numeral | None:
    """The number in a cell, if that is what the cell holds."""
    match = _CELL.fullmatch(cell.translate(_LOOKALIKES)) if len(cell) < 64 else None
    if match is None:
        return None
    digits, tail = match["digits"], match["tail"]
    marks = frozenset(mark for mark, form in _SPELLINGS.items() if form.fullmatch(digits))
    flag = bool(tail and _FLAG.fullmatch(tail))
    unit = "" if flag else tail.strip()
    if not marks or (unit and not unit_or_none(unit)):
        return None
    return Numeral(match["sign"], digits, match["power"], marks, flag or bool(match["flag"]), unit)


def read_numbers(
    name: str,
    separator: str,
    cells: Sequence[str],
    lines: Sequence[int],
    decimal: str | None,
    neighbours: Iterable[str],
    remedy: str = _SHOW_MARK,
) -> NDArray[np.float64]:
    """The cells' numbers, with NaN for a cell without digits (empty, NA, ---, Ice).

    `neighbours` are other cells of the table, which may show its decimal mark, and `remedy`
    is the advice if nothing does.
    """
    typed = {
        cell: numeral_in(cell) for cell in {c for c in cells if not isinstance(c, StoredNumber)}
    }
    numerals = {cell: numeral for cell, numeral in typed.items() if numeral}
    mark = decimal or _decimal_mark(separator, numerals, neighbours)
    if mark is None:
        first = next(i for i, c in enumerate(cells) if c in numerals and _is_open(numerals[c]))
        numeral = numerals[cells[first]]
        low, high = sorted(numeral.value(each) for each in _SPELLINGS)
        raise InputError(
            f"{name}, row {lines[first]}: {cells[first]} may be {low:g} or {high:g}. {remedy}"
        )
    numbers = {cell: f.value(mark) for cell, f in numerals.items() if mark in f.marks}
    values = np.array(
        [float(c) if isinstance(c, StoredNumber) else numbers.get(c, np.nan) for c in cells],
        dtype=float,
    )
    bad = [i for i in np.flatnonzero(~np.isfinite(values)).tolist() if _is_garbled(cells[i])]
    if bad:
        raise InputError(
            f"{name}, {rows_named(lines[i] for i in bad)}: {cells[bad[0]][:40]!r} is not a "
            f"number{f' with a decimal {mark}' if cells[bad[0]] in numerals else ''}. Correct it, "
            "or empty the cell."
        )
    return values


def _is_garbled(cell: str) -> bool:
    return not cell.startswith("#") and any(map(str.isdigit, cell))  # but Excel's #DIV/0!


def _is_open(numeral: Numeral) -> bool:
    """Whether the number is 1,234 or 1.234, which either mark explains."""
    return len(numeral.marks) > 1 and bool(_mark_in(numeral))


def _mark_in(numeral: Numeral) -> str:
    return "point" if "." in numeral.digits else "comma" if "," in numeral.digits else ""


def _majority(numerals: Iterable[Numeral | None]) -> str | None:
    votes = [
        next(iter(numeral.marks)) for numeral in numerals if numeral and len(numeral.marks) == 1
    ]
    return max(_SPELLINGS, key=votes.count) if votes else None


def _decimal_mark(
    separator: str, numerals: dict[str, Numeral], neighbours: Iterable[str]
) -> str | None:
    if mark := _majority(numerals.values()):
        return mark
    open_ones = [numeral for numeral in numerals.values() if _is_open(numeral)]
    if not open_ones:
        return "point"
    if mark := _majority(numeral_in(c) for c in neighbours if not isinstance(c, StoredNumber)):
        return mark
    written = {_mark_in(numeral) for numeral in open_ones}
    if len(written) > 1:
        return None
    seen = written.pop()
    if seen == "point" and separator == ",":
        return seen
    # A program that writes 950 would not write 1,250 for one and a quarter, but 1,25.
    whole = [f for f in numerals.values() if f.digits.isdigit() and not f.sign and int(f.digits)]
    if whole and all(len(f.digits) <= 3 for f in whole):
        padded = any(numeral.digits.endswith("0") for numeral in open_ones)
        return "point" if padded and seen == "comma" else None
    return seen if whole or (seen == "point" and separator != ";") else None
