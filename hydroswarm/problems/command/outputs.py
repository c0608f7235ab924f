"""Finding one number in what a program wrote."""

import csv
import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError, quoted
from hydroswarm.problems.command.numbers import (
    DecimalMark,
    MissingNumberError,
    labelled_text,
    number_in,
)
from hydroswarm.sections import Section, Text

Position = Annotated[int, Field(strict=True)]

_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\s'](?=\d{3}(?!\d))")
_THOUSANDS_COMMA = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_FULL_FIELD = re.compile(r"\.\d+(?:[EeDd][-+]\d+)?(?=-\d*\.\d)")
"""A number that a minus sign follows with no space between, as in Fortran's fixed columns."""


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
    decimal: DecimalMark = None
    """The decimal mark, where the other mark groups thousands."""

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if not all(label.strip() for label in self._labels()):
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
        if not text or text.isspace():
            raise MissingNumberError("is empty")
        rest = self._after_labels(text)
        if self.pattern is not None:
            return number_in(self._matched(rest), self.decimal)
        if self.column is not None:
            return number_in(self._cell(rest, self.column), self.decimal)
        if self.after is None:
            return number_in(text, self.decimal, last=self.last)
        if (labelled := labelled_text(rest, self.decimal)) is None:
            raise MissingNumberError(f"has no number after {quoted(self.after)}")
        return number_in(labelled, self.decimal)

    def _labels(self) -> list[str]:
        return [self.after] if isinstance(self.after, str) else self.after or []

    def _after_labels(self, text: str) -> str:
        for index, label in enumerate(self._labels()):
            ends = (found.end() for found in _as_whole_words(label).finditer(text))
            end = max(ends, default=None) if self.last and index == 0 else next(ends, None)
            if end is None:
                partly = " but as part of a longer word" if label in text else ""
                raise MissingNumberError(f"has no {quoted(label)}{partly}")
            text = text[end:]
        return text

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
        return _THOUSANDS_SPACE.sub("", cell)

    def _cells(self, line: str) -> list[str]:
        is_aligned = "  " in line.strip() and "," not in _THOUSANDS_COMMA.sub("", line)
        for separator in "\t;|" if self.decimal == "comma" or is_aligned else "\t;|,":
            if separator in line:
                rows = csv.reader([line.strip(" |")], delimiter=separator, skipinitialspace=True)
                try:
                    return [cell.strip() for cell in next(rows)] or [""]
                except csv.Error as error:
                    raise MissingNumberError(f"is no table: {error}") from None
        return _FULL_FIELD.sub(r"\g<0> ", line).split() or [""]


def _as_whole_words(label: str) -> re.Pattern[str]:
    """MSE is not in RMSE, nor J1 in J12. A number may touch its label, and spaces may vary."""
    first, *others = map(re.escape, re.split(r"(?<=\S) +(?=\S)", label))
    before, after = _rest_of_word(label[0]), _rest_of_word(label[-1])
    # Looking back from the end of the first word leaves the quick search for a literal text.
    start = rf"{first}(?<!{before}{first})" if before else first
    return re.compile(r"[^\S\n]+".join([start, *others]) + (f"(?!{after})" if after else ""))


def _rest_of_word(edge: str) -> str:
    """The characters that would make a label with this first or last one part of a longer word."""
    if not (edge.isascii() and edge.isalnum()):  # not every script puts spaces between words
        return ""
    return "[A-Za-z0-9_]" if edge.isdigit() else "[A-Za-z_]"


def _at(items: list[str], position: int) -> str | None:
    index = position - 1 if position > 0 else position
    return items[index] if -len(items) <= index < len(items) else None
