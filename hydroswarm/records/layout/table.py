"""The rows of a grid that hold data, with the headings over them and the notes around them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from hydroswarm.errors import InputError, choose_from
from hydroswarm.records.split.grid import Grid
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none, units_in, without_unit
from hydroswarm.records.words import fold, rows_named, without_brackets
from hydroswarm.wording import listed

_DIGIT = re.compile(r"\d")
_SPLIT_NUMBER = re.compile(r"-?[\d.]+,\d+|-?\d{1,3},\d{3}\.\d+")


@dataclass(frozen=True)
class DataTable:
    grid: Grid
    rows: list[int]
    headings: list[str]
    """One for each of the grid's columns; empty where a column has none."""
    heading_rows: tuple[int, ...] = ()
    unwanted: frozenset[int] = frozenset()
    """Rows of data that `where` has set aside."""
    rows_above: tuple[int, ...] = ()
    """All the rows above that have a cell over the values, as stacked headings do."""

    def cells(self, column: int) -> list[str]:
        return self.grid.column(column, self.rows)

    def lines(self, column: int) -> list[int]:
        return [self.grid.line(row, column) for row in self.rows]

    def label(self, column: int) -> str:
        """What to call a column so that `find` finds it."""
        heading = self.headings[column]
        return heading if heading and self.headings.count(heading) == 1 else str(column + 1)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers, however many of them are missing."""
        columns = []
        for column in range(self.grid.width):
            with_digits = list(filter(_DIGIT.search, dict.fromkeys(self.cells(column))))
            examples = with_digits[:: len(with_digits) // 50 + 1]
            if examples and 2 * sum(numeral_in(c) is not None for c in examples) >= len(examples):
                columns.append(column)
        return columns

    def matching(self, name: str) -> list[int]:
        """The columns headed `name`, if need be in another case or with a unit after it."""
        wanted = fold(name)
        for fits in (
            lambda heading: heading == name,
            lambda heading: fold(heading) == wanted,
            lambda heading: (
                wanted in (fold(without_brackets(heading)), fold(without_unit(heading)))
            ),
        ):
            if found := [j for j, heading in enumerate(self.headings) if heading and fits(heading)]:
                return found
        return [j for j in range(self.grid.width) if wanted.lstrip("0") in self._other_names(j)]

    def stacked(self, column: int) -> list[str]:
        """What each of `rows_above` has over a column. A merged cell stands over several."""
        cells = []
        for row in reversed(self.rows_above):
            j = column
            while not self.grid.cell(row, j) and j in self.numeric and j - 1 in self.numeric:
                j -= 1
            cells.append(self.grid.cell(row, j))
        return list(filter(None, cells))

    def _other_names(self, column: int) -> set[str]:
        """Each of a column's stacked headings, alone or before another. A spreadsheet drops the
        leading zeros of a station's number."""
        cells = self.stacked(column)
        names = [*cells, *map(without_brackets, cells), *map(" ".join, combinations(cells, 2))]
        return {fold(name).lstrip("0") for name in names} - {""}

    def title(self, column: int) -> str:
        """A column's heading, with a unit that stands higher in the stack if it has none."""
        heading = self.headings[column]
        units = (cell for cell in self.grid.column(column, self.rows_above) if unit_or_none(cell))
        unit = None if units_in(heading) or not heading else next(units, None)
        return f"{heading} ({unit.strip('()[]')})" if unit else heading

    def find(self, name: str) -> int:
        """The column with this heading, or with this number."""
        found = self.matching(name)
        if name.isdecimal() and name not in self.headings and 1 <= int(name) <= self.grid.width:
            return int(name) - 1
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.grid.name}: columns {listed([str(j + 1) for j in found])} are all called "
                f"{name}. Choose by number, as in `column: {found[0] + 1}`."
            )
        labels = [
            self.label(j) for j in range(self.grid.width) if self.headings[j] or j in self.numeric
        ]
        stacked = (cell for j in self.numeric for cell in self.stacked(j) if self.heading_rows)
        labels += [
            cell
            for cell in dict.fromkeys(stacked)
            if cell not in labels and len(self.matching(cell)) == 1
        ][:20]
        raise InputError(f"{self.grid.name} has no column {name!r}. {choose_from(name, labels)}")

    def where(self, conditions: Mapping[str, str]) -> "DataTable":
        """The rows that have these values in these columns."""
        table = self
        for name, value in conditions.items():
            cells = table.cells(table.find(name))
            same = {
                cell for cell in set(cells) if fold(cell).lstrip("0") == fold(value).lstrip("0")
            }
            if not same:
                raise InputError(
                    f"{self.grid.name}: no row has {value!r} in column {name}. "
                    + choose_from(value, sorted(set(cells))[:20])
                )
            kept = [row for row, cell in zip(table.rows, cells, strict=True) if cell in same]
            table = replace(table, rows=kept, unwanted=frozenset(self.rows).difference(kept))
        return table

    def refuse_shifted_cells(self, columns: Sequence[int]) -> None:
        """Refuse rows whose cells may have slid into, or out of, these columns."""
        grid = self.grid
        if bad := [row + 1 for row in self.rows if row in grid.misaligned]:
            raise InputError(
                f"{grid.name}, {rows_named(bad)}: the number of values differs from the other "
                "rows, so their columns are in doubt. Write NA for each missing value, and "
                "numbers without spaces."
            )
        if grid.separator != "," or grid.turned or not any(self.headings):
            return
        named = max(j for j, heading in enumerate(self.headings) if heading) + 1
        if max(columns) >= named:  # the values are named higher in a stack of headings
            named = max([named, *(len(grid.rows[i]) for i in self.rows_above)])
        splittable = [j for j in self.numeric if j <= max(columns)]
        bad = [
            row + 1
            for row in self.rows
            if (beyond := grid.cell(row, named))
            and any(
                _SPLIT_NUMBER.fullmatch(",".join(grid.rows[row][j : j + 2]))
                and (numeral_in(beyond) or "." not in grid.cell(row, j))  # or else a margin note
                for j in splittable
            )
        ]
        if bad:
            raise InputError(
                f"{grid.name}, {rows_named(bad)}: there are more cells than headings, as when a "
                "comma inside a number splits it. Put such numbers in quotes, or give each "
                "column a heading."
            )

    @cached_property
    def notes(self) -> dict[int, list[str]]:
        """The cells of the titles, comments and footers, by row."""
        if self.grid.turned:
            return self.grid.titles
        data = {*self.rows, *self.unwanted, *self.heading_rows}
        headings = [self.grid.rows[i] for i in self.heading_rows]
        notes = [(i, row) for i, row in enumerate(self.grid.rows) if row and i not in data]
        return {i: row for i, row in notes[:300] + notes[-30:] if row not in headings}


def surely_data(grid: Grid) -> list[int]:
    """Some rows that are surely data, wherever the table begins and ends."""
    runs: list[list[int]] = [[]]
    for i in grid.filled[:5000]:
        if any(numeral_in(cell) or is_date(cell) for cell in grid.rows[i]):
            runs[-1].append(i)
        elif runs[-1]:
            runs.append([])
    return max(reversed(runs), key=len)
