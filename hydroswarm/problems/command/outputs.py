"""Finding one number in what a program wrote."""

import csv
import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError, quoted
from hydroswarm.sections import Section, Text

# Fortran drops the letter before an exponent of three digits, and prints stars for an overflow.
_NUMBER = r"""
    (?<![^\W_]) (?<!\^) (?<!\^-) (?<![^\W_][._-]) (?<![^\W\d_]_)
    (?: (?! \d+ \^ ) (?P<mantissa> [-+−]?
          (?: \d+ (?: GROUP \d{3} (?!\d) )* (?: POINT \d* )? | (?<!POINT) POINT \d+ ) )
        (?: [EeDdQq] (?P<exponent> [-+]? \d+ ) | (?<=\d{3}) (?P<bare> [-+] [1-3] \d\d ) (?![\d.]) )?
      | (?P<none> [-+]? (?i: nan | inf (?:inity)? ) (?![^\W_]) | \*{3,} ) )
"""
_NUMBERS = {
    mark: re.compile(_NUMBER.replace("POINT", point).replace("GROUP", group), re.VERBOSE)
    for mark, point, group in ((None, r"\.", "(?!)"), ("point", r"\.", ","), ("comma", ",", r"\."))
}
_THOUSANDS = re.compile(r"[-+−]?\d{1,3}(,\d{3}\.\d|(,\d{3}){2,}(?!\d))")
_LETTER = re.compile(r"[^\W\d_]")

Position = Annotated[int, Field(strict=True)]


class MissingNumberError(Exception):
    """Its text continues the sentence "The output ... "."""


class OutputEntry(Section):
    """Where a number is. With no key but `file`, it is the first number there."""

    file: Text | None = None
    """By default, standard output."""
    after: Text | Annotated[list[Text], Field(min_length=1)] | None = None
    """Look only after this text, or after each of these in turn."""
    last: bool = False
    """Take the last time that `after` or `pattern` occurs; with neither, the last number."""
    pattern: str | None = None
    """A regular expression, whose first group is the number."""
    row: Position | str | None = None
    """A table's row: by its first cell, or by its position under the headings; -1 is the last."""
    column: Position | str | None = None
    """A table's column: by its heading, or by its position from 1."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the other mark groups thousands."""

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if self.after == "" or (isinstance(self.after, list) and "" in self.after):
            raise InputError("is empty; give the text before the number.", "after")
        if self.pattern is not None:
            try:
                re.compile(self.pattern)
            except (re.error, OverflowError) as error:
                raise InputError(f"is no regular expression: {error}.", "pattern") from None
            if self.row is not None or self.column is not None:
                raise InputError("cannot stand beside `row` and `column`.", "pattern")
        if self.row is not None and self.column is None:
            raise InputError("needs a `column` beside it.", "row")
        for key in ("row", "column"):
            if getattr(self, key) == 0:
                raise InputError("is 0; positions count from 1, or back from -1.", key)
        return self

    def read(self, text: str) -> float:
        start = self._start(text)
        if self.pattern is not None:
            return self._number_in(self._matched(text[start:]))
        if self.column is not None:
            return self._number_in(self._cell(text[start:], self.column))
        if self.after is None:
            return self._number_in(text, last=self.last)
        found = _NUMBERS[self.decimal].search(text[start:])
        later_lines = text[start : start + found.start()].partition("\n")[2] if found else ""
        if _LETTER.search(later_lines):  # that number has a label of its own
            raise MissingNumberError(f"has no number after {quoted(self.after)}")
        return self._number_in(text[start:])

    def _start(self, text: str) -> int:
        start = 0
        labels = [self.after] if isinstance(self.after, str) else self.after or []
        for index, label in enumerate(labels):
            # "J1" must not be found in "J12".
            ends = [
                found.end()
                for found in re.finditer(re.escape(label), text[start:])
                if not (label[-1].isdigit() and text[start + found.end() :][:1].isdigit())
            ]
            if not ends:
                raise MissingNumberError(f"has no {quoted(label)}")
            start += ends[-1 if self.last and index == 0 else 0]
        return start

    def _matched(self, text: str) -> str:
        matches = list(re.finditer(self.pattern or "", text, re.MULTILINE))
        if not matches:
            raise MissingNumberError(f"has nothing that matches {quoted(self.pattern)}")
        found = matches[-1 if self.last else 0]
        return found[1 if found.re.groups else 0] or ""

    def _cell(self, text: str, column: int | str) -> str:
        lines = [line for line in text.splitlines()[bool(self.after) :] if line.strip(" \t-=+|")]
        if isinstance(column, str):
            heading = column
            while lines and heading not in self._cells(lines[0]):
                del lines[0]
            if not lines:
                raise MissingNumberError(f"has no column {quoted(heading)}")
            column = self._cells(lines.pop(0)).index(heading) + 1
        if isinstance(self.row, str):
            rows = (self._cells(line) for line in lines if self.row in line)
            cells = next((row for row in rows if row[0] == self.row), [])
        else:
            cells = self._cells(_at(lines, self.row or (-1 if self.last else 1)) or "")
        if (cell := _at(cells, column)) is None:
            raise MissingNumberError(f"has no cell in row {self.row or 1}, column {self.column}")
        return cell

    def _cells(self, line: str) -> list[str]:
        for separator in "\t;|" if self.decimal == "comma" else "\t;|,":
            if separator in line:
                line = line.strip(" |")
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                return [cell.strip() for cell in cells] or [""]
        return line.split() or [""]

    def _number_in(self, text: str, *, last: bool = False) -> float:
        numbers = _NUMBERS[self.decimal]
        found = (
            max(numbers.finditer(text), key=re.Match.start, default=None)
            if last
            else numbers.search(text)
        )
        if found is None:
            raise MissingNumberError(f"has no number in {quoted(text.strip()[:80])}")
        if self.decimal is None:
            found = _without_doubt(found, text)
        mantissa = (found["mantissa"] or "nan").replace("−", "-")
        mantissa = mantissa.replace("." if self.decimal == "comma" else ",", "").replace(",", ".")
        number = float(
            f"{mantissa}e{found['exponent'] or found['bare'] or 0}".replace("nane0", "nan")
        )
        if not math.isfinite(number):
            raise MissingNumberError(f"has {quoted(found[0])} in place of a number")
        return number


def _without_doubt(found: re.Match[str], text: str) -> re.Match[str]:
    """1,234.5 is one number. 1,234 may be one of two, or two, unless it stands in a row of CSV."""
    word = re.search(r"[\d,]*$", text[max(found.start() - 40, 0) : found.start()])
    start = found.start() - len(word[0].lstrip(",")) if word else found.start()
    if text[start - 1 : start] == "," and start:
        return found
    if _THOUSANDS.match(text, start):
        return _NUMBERS["point"].match(text, start) or found
    if doubtful := re.compile(r"[-+−]?\d+,\d+").match(text, start):
        raise MissingNumberError(
            f"has {quoted(doubtful[0])}, whose comma may mean two things. Say `decimal: comma` or "
            "`decimal: point`, or name a `column`"
        )
    return found


def _at(items: list[str], position: int) -> str | None:
    index = position - 1 if position > 0 else position
    return items[index] if -len(items) <= index < len(items) else None
