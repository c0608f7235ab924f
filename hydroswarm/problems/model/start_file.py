"""A model's known values, from a solution file as a report writes it or a spreadsheet saves it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydroswarm.errors import InputError, choose_from
from hydroswarm.paths import stated_path
from hydroswarm.problems.saved_values import Cell, Spellings, values_in
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid
from hydroswarm.sections import Section, Text, parse
from hydroswarm.spaces.variables import Variables
from hydroswarm.wording import listed

_HEADINGS = ("variable", "value")


class StartFile(Section):
    file: str
    sheet: Text | None = None


def read_start(start: Mapping[str, Any], variables: Variables, folder: Path) -> Variables:
    """The variables, with the known point that is in the file which the key `start` names."""
    for name in (name for name in start if name in variables.entries and name != "file"):
        raise InputError("cannot stand beside `file`. Put its value in that file.", name)
    source = parse(StartFile, start)
    table = find_table(stated_path(folder, source.file), source.sheet, _solution_table, _HEADINGS)
    cells = _cells(table, variables)
    values = values_in(table, [*cells.values()], variables, mend_bounds=True)
    start = dict(zip(cells, values, strict=True))
    try:
        return Variables(variables.entries, start)
    except InputError as error:
        raise InputError(f"{table.grid.name} {error.cause}") from None


def _solution_table(grid: Grid) -> DataTable:
    """The rows under the headings `variable` and `value`."""
    for top in grid.filled[:300]:
        headings = [grid.cell(top, column) for column in range(grid.width)]
        if all(map(DataTable(grid, [], headings).matching, _HEADINGS)):
            below = range(top + 1, len(grid.rows))
            return DataTable(grid, [i for i in below if grid.rows[i] != grid.rows[top]], headings)
    raise NoTableError(
        f"{grid.name} needs the headings `variable` and `value`, as a report's solution.csv has. "
        f"Its first row has {listed(grid.rows[grid.filled[0]])}."
    )


def _cells(table: DataTable, variables: Variables) -> dict[str, Cell]:
    """The cell of each variable's value. Rows of remarks are passed over."""
    name_column, value_column = map(table.find, _HEADINGS)
    table.refuse_shifted_cells([name_column, value_column])
    grid, spellings = table.grid, Spellings(variables.entries)
    cells: dict[str, Cell] = {}
    for row in table.rows:
        label, cell = grid.cell(row, name_column), grid.cell(row, value_column)
        name, place = spellings.meant(label), f"{grid.name}, row {row + 1}"
        if name in cells:
            raise InputError(f"{place}: {name} has a value already. Keep one row for it.")
        if name is not None:
            cells[name] = Cell(row, name, cell)
        elif row not in grid.comments and any(map(str.isalnum, cell)):
            known = choose_from(label, variables.entries)
            raise InputError(f"{place}: {label!r} is not a variable. {known}")
    return cells
