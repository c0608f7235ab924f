"""Rows of headings that name the months, dekads or weeks of a year, or the parts of a month."""

import re
from dataclasses import dataclass
from itertools import pairwise

from hydroswarm.records.calendars import GREGORIAN, SOLAR_HIJRI
from hydroswarm.records.layout.date_columns import month_in
from hydroswarm.records.layout.observations import Step
from hydroswarm.records.layout.years import year_in
from hydroswarm.records.split.grid import Grid
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.dekads import dekad_in, first_day_of, split_dekad
from hydroswarm.records.values.month_names import calendar_named, day_as_dey, month_named
from hydroswarm.records.words import fold, names_a_flag, without_brackets

ROWS_SEARCHED = 300
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_INITIALS = "".join(month[0] for month in GREGORIAN.month_names)
_STEPS_IN_A_YEAR: dict[int, Step] = {12: "month", 36: "dekad", 52: "week", 53: "week"}


@dataclass(frozen=True)
class Across:
    """Headings that count time across the page."""

    row: int
    step: Step
    numbers: dict[int, int]
    """For each column, the number of its step within the year, or its first day in the month."""
    month_labels: tuple[str, ...] = ()
    """What the headings call the months, which may show their calendar."""


def parts_of_year(grid: Grid) -> Across | None:
    """The first row that names the months, the dekads or the weeks of a year in turn.

    Numbers give way to names just under them: they may be serial numbers, with 1 for June.
    """
    for i, row in enumerate(grid.rows[:ROWS_SEARCHED]):
        if len(row) < 12:
            continue
        numbered = _numbers_across(i, row)
        named = (_names_across(grid, k) for k in range(i, len(grid.rows))[: 3 if numbered else 1])
        if found := next(filter(None, named), numbered):
            return found
    return None


def _numbers_across(i: int, row: list[str]) -> Across | None:
    numbers = {} if any(map(year_in, row)) else _numbered(row)
    step = _STEPS_IN_A_YEAR.get(len(numbers))
    if step is None or not _in_turn(numbers, len(numbers)):
        return None
    return (
        Across(i, step, numbers) if step == "month" or next(iter(numbers.values())) == 1 else None
    )


def _names_across(grid: Grid, i: int) -> Across | None:
    if dekads := _dekads_across(grid, i) or _dekads_across(grid, i + 1):
        return dekads
    months = _months_across(grid.rows[i])
    return Across(i, "month", months, tuple(grid.rows[i][j] for j in months)) if months else None


def parts_of_month(grid: Grid) -> Across | None:
    """The first row that numbers the days from 1 to 31, or names three dekads."""
    for i, row in enumerate(grid.rows[:ROWS_SEARCHED]):
        if len(row) > 31 and list((days := _numbered(row)).values()) == list(range(1, 32)):
            return Across(i, "day", days)
        if 3 < len(row) < 36:
            bare = [without_brackets(cell).strip() for cell in row]
            dekads = {j: k for j, c in enumerate(bare) if not c.isdecimal() and (k := dekad_in(c))}
            if list(dekads.values()) == [1, 2, 3] and not set(map(fold, row)) >= set(_ROMAN):
                return Across(i, "dekad", {j: first_day_of(k) for j, k in dekads.items()})
    return None


def _dekads_across(grid: Grid, i: int) -> Across | None:
    """Headings such as "Jun I", or I, II and III under each month's name."""
    if not 0 <= i < len(grid.rows) or len(row := grid.rows[i]) < 36:
        return None
    labels = {j: pair for j, cell in enumerate(row) if (pair := split_dekad(cell))}
    if not labels and i:
        dekads = {j: dekad for j, cell in enumerate(row) if (dekad := dekad_in(cell))}
        for j in (j for j, dekad in dekads.items() if dekad == 1):
            above = next(filter(None, (grid.cell(i - 1, j + k) for k in range(3))), "")
            labels |= {j + k: (above, dekads.get(j + k, 0)) for k in range(3)}
    numbers = {j: 3 * (month_in(month) or -1) - 3 + k for j, (month, k) in labels.items()}
    if not _in_turn(numbers, 36):
        return None
    return Across(i, "dekad", numbers, tuple(month for month, _ in labels.values()))


def _in_turn(numbers: dict[int, int], count: int) -> bool:
    following = all(later == earlier % count + 1 for earlier, later in pairwise(numbers.values()))
    return len(numbers) == count and following and min(numbers.values()) == 1


def _months_across(row: list[str]) -> dict[int, int] | None:
    letters = {j: cell.upper() for j, cell in enumerate(row) if len(cell) == 1 and cell.isalpha()}
    if len(letters) == 12 and (first := (_INITIALS * 2).find("".join(letters.values()))) >= 0:
        return {j: (first + k) % 12 + 1 for k, j in enumerate(letters)}
    azar = [j for j, c in enumerate(row) if (month_named(c), calendar_named(c)) == (9, SOLAR_HIJRI)]
    cells = [day_as_dey(c) if {j - 1, j + 1} & set(azar) else c for j, c in enumerate(row)]
    named = {j: month for j, cell in enumerate(cells) if (month := _month_in_heading(cell))}
    options = (named, dict(reversed(named.items())))  # a sheet may run leftwards
    return next((months for months in options if _in_turn(months, 12)), None)


def _month_in_heading(cell: str) -> int | None:
    words = fold(cell[:60]).split()
    if names_a_flag(cell[:60]) or is_date(cell):
        return None
    if len(words) == 1 and words[0] in _ROMAN:
        return _ROMAN.index(words[0]) + 1
    return next(filter(None, map(month_named, words)), None)


def _numbered(row: list[str]) -> dict[int, int]:
    """Headings such as 1, 2, 3 or Flow01, Flow02: the longest series with the same word."""
    series: dict[str, dict[int, int]] = {}
    for j, cell in enumerate(row):
        if match := re.fullmatch(r"([^\W\d]*[ _]?)(\d\d?)", cell):
            series.setdefault(match[1], {})[j] = int(match[2])
    return max(series.values(), key=len, default={})
