"""The rows of a grid that hold data, with the headings over them and the notes around them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hydroswarm.errors import InputError, choose_from
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none, without_unit
from hydroswarm.records.words import (
    fold,
    listed,
    names_a_date,
    names_a_summary,
    rows_named,
    without_brackets,
)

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
        return []

    def find(self, name: str) -> int:
        """The column with this heading, or with this number."""
        found = self.matching(name)
        if not found and name.isdecimal() and 1 <= int(name) <= self.grid.width:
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
        splittable = [j for j in self.numeric if j <= max(columns)]
        bad = [
            row + 1
            for row in self.rows
            if grid.cell(row, named)
            and any(
                _SPLIT_NUMBER.fullmatch(",".join(grid.rows[row][j : j + 2])) for j in splittable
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


def with_headings(grid: Grid, rows: list[int], key: int | None = None) -> DataTable:
    """The table of these rows, with the headings above them. `key` is its column of dates."""
    bare = DataTable(grid, rows, [""] * grid.width)
    examples = replace(bare, rows=sample(rows))
    numeric = [j for j in examples.numeric if j != key]
    above = [
        i
        for i in range(rows[0] - 1, max(rows[0] - 12, -1), -1)
        if not _is_decoration(grid.rows[i])
        and any(grid.cell(i, j) for j in numeric)
        and not _is_stray_data(grid, i, key)
    ]
    width = max(len(grid.rows[i]) for i in examples.rows)
    above = [i for i in above if i not in grid.comments or len(grid.rows[i]) in (width, width + 1)]
    if not above:
        return bare
    chosen = above[:1]
    for i in above[1:3]:
        if not _continues_heading(grid, chosen[0], i, numeric, key):
            break
        chosen.insert(0, i)
    headings = [" ".join(" ".join(grid.column(j, chosen)).split()) for j in range(grid.width)]
    if key and not headings[width - 1] and names_a_date(headings[key - 1]):
        headings = ["", *headings[:-1]]  # R writes no heading over its row names
    return DataTable(grid, rows, headings, tuple(chosen))


def _is_decoration(row: list[str]) -> bool:
    """A rule, or the row of field widths under the headings of USGS files."""
    widths = sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in row)
    return 2 * widths > len(row) or not "".join(row).strip("-=_*+:| ")


def _is_stray_data(grid: Grid, row: int, key: int | None) -> bool:
    """A row with a spoilt date, unlike a heading such as "Date, 410730"."""
    if key is None or not any(map(str.isdigit, label := grid.cell(row, key))):
        return False
    return not names_a_date(label) and any(numeral_in(cell) for cell in grid.rows[row])


def _continues_heading(
    grid: Grid, lower: int, upper: int, numeric: list[int], key: int | None
) -> bool:
    """Whether row `lower` holds only units or a second line of the headings in row `upper`."""
    if not all(map(_is_decoration, grid.rows[upper + 1 : lower])):
        return False
    under = [cell for j in numeric if (cell := grid.cell(lower, j))]
    if any(unit_or_none(cell) for cell in under) or all(cell[0] in "([" for cell in under):
        return all(grid.cell(upper, j) for j in numeric if grid.cell(lower, j))
    if key is None or upper in grid.comments:
        return False
    return not grid.cell(lower, key) and names_a_date(grid.cell(upper, key))


def account_for_other_rows(
    table: DataTable, keys: Sequence[int], columns: Sequence[int], what: str, notices: list[str]
) -> None:
    """Let no row with a number in `columns` go unread in silence, unless it is a total or a mean.

    `keys` are the columns in which such a row failed to show its `what`, a date or a year.
    """
    grid, used = table.grid, set(table.rows)
    top = max(table.heading_rows, default=table.rows[0] - 2)
    headings = [grid.rows[i] for i in table.heading_rows]
    spoilt, unlabelled = [], []
    for i in grid.filled:
        row = grid.rows[i]
        if i <= top or i in used or row in headings:
            continue
        if not any(numeral_in(grid.cell(i, j)) for j in columns):
            _refuse_other_headings(table, i, keys[0], columns)
            continue
        label = " ".join(grid.cell(i, j) for j in keys).strip()
        if names_a_summary(" ".join([label, *row[: min(columns)]])):
            continue
        if sum(map(str.isdigit, label)) > len(label) / 4:
            spoilt.append((grid.line(i, keys[0]), label))
        else:
            unlabelled.append(grid.line(i, keys[0]))
    if spoilt:
        raise InputError(
            f"{grid.name}, {rows_named(line for line, _ in spoilt)}: {spoilt[0][1][:40]!r} is not "
            f"a {what}. Correct it, or start the row with # to leave it out."
        )
    if unlabelled:
        notices.append(f"{grid.name}, {rows_named(unlabelled)}: left out for lack of a {what}.")


def _refuse_other_headings(table: DataTable, row: int, key: int, columns: Sequence[int]) -> None:
    """Headings may be repeated on each page, but not changed."""
    grid = table.grid
    for top in table.heading_rows:
        old, new = ([fold(grid.cell(i, j)) for j in (key, *columns)] for i in (top, row))
        if row < table.rows[-1] and all(new) and new[0] == old[0] and new != old:
            raise InputError(
                f"{grid.name}, row {grid.line(row, key)}: a second table begins, with other "
                f"headings than row {grid.line(top, key)}. Keep one table in a file or sheet."
            )
