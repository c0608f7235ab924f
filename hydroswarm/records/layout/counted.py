"""Dates for a file without any, counted from `start`, if its other columns do not belie them."""

import re
from collections import Counter
from itertools import pairwise, zip_longest

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import CALENDARS, GREGORIAN, SOLAR_HIJRI, calendar_of_year
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.calendar import solar_hijri_notice
from hydroswarm.records.layout.observations import Dates
from hydroswarm.records.layout.stated_units import units_of_heading
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.years import carried
from hydroswarm.records.words import names_a_date, names_a_flag, role_of

_ORDERLY = 0.9  # of the changes in a column that counts time
_MAX_SEASONS = 6  # or quarters: labels that last and come round again, but are no months


def counted_dates(table: DataTable, column: int, entry: RecordEntry, notices: list[str]) -> Dates:
    """Consecutive months from YYYY-MM, or consecutive days from YYYY-MM-DD."""
    year, month, day = map(int, [*str(entry.start).split("-"), "0", "0"][:3])
    calendar = CALENDARS[entry.calendar] if entry.calendar else calendar_of_year(year) or GREGORIAN
    if calendar == SOLAR_HIJRI and not entry.calendar:
        notices.append(solar_hijri_notice(table.grid.name))
    first, counts = 12 * year + max(month, 1) - 1, np.arange(len(table.rows))
    days = (
        calendar.first_days(first) + day - 1 + counts
        if day
        else calendar.first_days(first + counts)
    )
    described = f"counted from {entry.start}"
    dates = Dates(days, described, None if day else "month", calendar, from_start=True)
    for label in _label_columns(table, column):
        parts = (re.findall(r"\d+|[^\W\d_]+", cell[:60]) for cell in table.cells(label))
        for part in zip_longest(*parts, fillvalue=""):
            if (at := _first_disagreement(carried(part), dates)) is not None:
                raise InputError(
                    f"{table.grid.name}, row {table.lines(label)[at]}: column "
                    f"{table.label(label)} ({table.cells(label)[at][:40]}) does not keep step "
                    f"with a row for each {'day' if day else 'month'} from {entry.start}. Write "
                    "each row's date, as 1990-10-01, or head the columns Year, Month and Day."
                )
    return dates


def _label_columns(table: DataTable, column: int) -> list[int]:
    """The columns that may tell the time in some way that was not understood."""
    return [
        j
        for j, heading in enumerate(table.headings)
        if j != column
        and not names_a_flag(heading)
        and (
            role_of(heading)
            or names_a_date(heading)
            or j not in table.numeric
            or (j < column and not units_of_heading(heading))
        )
    ]


def _first_disagreement(labels: list[str], dates: Dates) -> int | None:
    """Where a part of a label begins anew although no month, year or week does."""
    changes = [i for i in range(1, len(labels)) if labels[i] != labels[i - 1]]
    pairs = [(labels[i - 1], labels[i]) for i in changes]
    lengths = np.diff([0, *changes, len(labels)])
    numeric = all(map(str.isdecimal, labels))
    years = numeric and all(calendar_of_year(int(label)) for label in set(labels))
    if not changes or (len(set(labels)) == 2 and len(set(lengths[1:-1])) != 1 and not years):
        return None  # two labels that do not alternate are flags
    if not (_count_on(pairs) if numeric else _take_turns(pairs)):
        return None
    if lasting := lengths.mean() >= 2:
        if len(set(labels)) <= min(len(changes), _MAX_SEASONS):
            return None
        turns = changes
    elif years:
        return changes[0]  # a row for each year
    elif numeric:
        turns = [i for i in changes if int(labels[i]) < int(labels[i - 1])]
    else:
        turns = [i for i, label in enumerate(labels) if label == labels[0]]
    if dates.step == "month":
        if lasting and not numeric and not (np.array(turns) % 12).any():
            return None  # a word for whole years, such as "wet"
        overlong = [12] if lasting and turns[0] > 12 else []
        return min([*overlong, *(b for a, b in pairwise(turns) if b - a != 12)], default=None)
    if len(turns) < (1 if numeric or lasting else 2) or set(np.diff(turns)) == {7}:
        return None
    astray = dates.calendar.days_of_month(dates.days[turns]) != 1
    return turns[int(astray.argmax())] if astray.any() else None


def _count_on(pairs: list[tuple[str, str]]) -> bool:
    """Whether numbers rise in equal steps, and now and then begin again."""
    rises = Counter(int(late) - int(early) for early, late in pairs if int(late) > int(early))
    total, beginnings = rises.total(), {late for early, late in pairs if int(late) < int(early)}
    evenly = total > 0 and max(rises.values()) >= _ORDERLY * total
    return evenly and 2 * total >= len(pairs) - 1 and len(beginnings) <= 2


def _take_turns(pairs: list[tuple[str, str]]) -> bool:
    """Whether each word is always followed by the same one."""
    usual: dict[str, int] = {}
    for (early, _), count in Counter(pairs).items():
        usual[early] = max(count, usual.get(early, 0))
    return sum(usual.values()) >= _ORDERLY * len(pairs)
