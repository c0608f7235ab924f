"""A file's cells as text, before anything is known about their meaning."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import TypeVar

from hydroswarm.errors import InputError

T = TypeVar("T")

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 20_000_000

TOO_LARGE = "Export daily or monthly values of the columns that you need."
COMMENT = re.compile(r'[ "]*(#(?!N/A|N/V|N/D|[A-Z/0]+[!?])|//|%|!)')  # but not Excel's #N/A


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells, each ending at its last filled one. Row 0 is the file's row 1."""

    name: str
    rows: list[list[str]]
    form: str
    """How the file was saved, in words."""
    separator: str = ""
    sheet: str = ""
    comments: frozenset[int] = frozenset()
    misaligned: frozenset[int] = frozenset()
    """Rows, in a file separated by spaces, whose values cannot be matched to its columns."""
    turned: bool = False
    titles: dict[int, list[str]] = field(default_factory=dict)
    """The rows that were left out when the grid was turned."""

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def filled(self) -> list[int]:
        """The rows that are neither empty nor comments."""
        return [i for i, row in enumerate(self.rows) if row and i not in self.comments]

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column(self, column: int, rows: Iterable[int]) -> list[str]:
        every = self.rows
        return [cells[column] if column < len(cells := every[row]) else "" for row in rows]

    def line(self, row: int, column: int) -> int:
        """The number that an editor shows for the row of this cell."""
        return (column if self.turned else row) + 1

    def transposed(self) -> "Grid":
        """The same cells with rows as columns, for a table whose time runs across the page."""
        top = next((i for i in self.filled if len(self.rows[i]) > 1), 0)
        titles = {i: row for i, row in enumerate(self.rows) if i < top or i in self.comments}
        body = ([] if i in titles else row for i, row in enumerate(self.rows))
        rows = [trimmed(cells) for cells in zip_longest(*body, fillvalue="")]
        return Grid(
            self.name, rows, self.form, self.separator, self.sheet, turned=True, titles=titles
        )


def trimmed(cells: Iterable[str]) -> list[str]:
    """The cells up to the last filled one."""
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def refuse_oversize(name: str, rows: int, columns: int, cells: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name} passes the limit of {limit:,} {what}. {TOO_LARGE}")


def sample(rows: list[T], size: int = 400) -> list[T]:
    """At most about `size` rows from all parts of a table, in order."""
    return rows[:: len(rows) // size + 1]
