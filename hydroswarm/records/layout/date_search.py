"""Find the dates of a long table: in one column, in several, as day numbers, or nowhere."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from hydroswarm.records.calendars import CALENDARS, GREGORIAN, SOLAR_HIJRI
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.calendar import calendar_of_years
from hydroswarm.records.layout.date_columns import (
    PARTS,
    DateColumns,
    month_in,
    mostly,
    serial_in,
    whole_in,
)
from hydroswarm.records.layout.years import year_in
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_month
from hydroswarm.records.values.dekads import dekad_in
from hydroswarm.records.values.month_names import calendar_named, month_named
from hydroswarm.records.words import fold, names_a_date, names_an_identity, role_of


def find_date_columns(grid: Grid, sure: list[int], entry: RecordEntry) -> DateColumns:
    """The columns that tell the most rows of `sure` apart."""
    rows = sorted({*sure[:120], *sample(sure)})
    columns = [grid.column(j, rows) for j in range(grid.width)]
    above = [i for i in range(max(sure[0] - 4, 0), sure[0] + 1) if grid.rows[i]]
    headings = [grid.column(j, above) for j in range(grid.width)]
    options = [
        {role: j}
        for role in ("year and week", "year and week in digits", "date", "range", "date and dekad")
        for j, cells in enumerate(columns)
        if ("digits" not in role or "week" in map(role_of, headings[j]))
        and mostly(PARTS[role], cells)
    ]
    options += [
        {"serial": j}
        for j, above in enumerate(headings)
        if not entry.start and _are_serials(grid.column(j, sure[:40] + sure[-1:]), above, j == 0)
    ]
    options += filter(None, [_named_parts(columns, headings) or _unnamed_parts(grid, sure)])
    wanted = CALENDARS[entry.calendar or "gregorian"]

    def merit(roles: DateColumns) -> float:
        fitting = [[c if PARTS[role](c) else None for c in columns[j]] for role, j in roles.items()]
        told_apart = len({parts for parts in zip(*fitting, strict=True) if None not in parts})
        shown = calendar_of_years(cell for j in roles.values() for cell in columns[j][:50])
        return told_apart * (1 if shown in (None, wanted) else 0.8)  # a file may give both

    best = max(options, key=merit, default={})
    if set(best) in ({"date"}, {"month"}, {"year", "month"}):
        return best | _dekads_of_months(grid, sure[:400], best, headings, entry.where)
    return best


def _dekads_of_months(
    grid: Grid,
    rows: list[int],
    roles: DateColumns,
    headings: list[list[str]],
    where: Collection[str],
) -> DateColumns:
    """A column that runs I, II, III, or 1, 2, 3 under a heading that says what they are."""
    months = grid.column(roles.get("month", min(roles.values())), rows)
    if sum(not late or late == early for early, late in pairwise(months)) < len(rows) / 3:
        if not any("dekad" in map(role_of, above) for above in headings):
            return {}
        if "date" in roles and not mostly(is_month, months):
            return {}
    for j, above in enumerate(headings):
        cells = grid.column(j, rows)
        labels = [cell for cell in cells if dekad_in(cell)]
        if j in roles.values() or len(set(map(dekad_in, labels))) < 3:
            continue
        words = [cell for cell in above if not dekad_in(cell)]
        named = "dekad" in map(role_of, words)
        other = any(names_an_identity(word) or word in where for word in words[-1:])
        if mostly(dekad_in, cells) and (named or not (other or labels[0].isdecimal())):
            return {"dekad": j}
    return {}


def _are_serials(cells: list[str], above: list[str], first: bool) -> bool:
    numbers = [number for cell in cells if (number := serial_in(cell))]
    if len(numbers) < max(2, 0.6 * len(cells)) or max(numbers) in GREGORIAN.years:
        return False
    steps = np.abs(np.diff(numbers))
    usual = (steps > 0) & (steps <= 1) | np.isin(steps, [7, 10, 11, 28, 29, 30, 31])
    regular = np.mean(usual) > 0.8
    expected = any(map(names_a_date, above)) or (first and above[-2:-1] == [""])
    return bool(regular and (min(numbers) > 366 if expected else first and min(numbers) > 10_000))


def _named_parts(columns: list[list[str]], headings: list[list[str]]) -> DateColumns | None:
    roles: DateColumns = {}
    named = [(role_of(heading), j) for j, above in enumerate(headings) for heading in above]
    for role, j in sorted(named, key=lambda item: item[0] == "water year"):
        part = {"water year": "year", "dekad": "dekad of year"}.get(role or "", role)
        if part in PARTS and part not in roles and mostly(PARTS[part], columns[j]):
            roles[part] = j
    if "year" in roles and "1" in columns[roles["year"]] and "99" not in columns[roles["year"]]:
        del roles["year"]  # counted from 1, so not a calendar year
    if {"year", "month"} <= set(roles):
        roles["month"] = _column_of_months(columns, roles["year"], roles["month"])
    for part, counts in (("dekad of year", range(4, 37)), ("week", range(6, 54))):
        if (j := roles.pop(part, -1)) < 0 or "year" not in roles or "day" in roles:
            continue
        most = max(
            int(number) for cell in columns[j] for number in re.findall(r"\d+$", cell[:9]) or "0"
        )
        vague = "period" in fold(" ".join(headings[j]))  # which may be a half month or a pentad
        if most in counts and (most == 36 or not vague) and "day of year" not in roles:
            kept = ("year",) if part == "week" else ("year", "month")
            return {role: roles[role] for role in kept if role in roles} | {part: j}
    if "month" in roles:
        roles.pop("day of year", None)
        return roles if "year" in roles or "day" not in roles else None
    for j, cells in enumerate(columns):
        if mostly(PARTS["month and dekad"], cells) and set(roles) == {"year"}:
            return roles | {"month and dekad": j}
    return roles if set(roles) == {"year", "day of year"} else None


def _column_of_months(columns: list[list[str]], year: int, month: int) -> int:
    """The column of months. Names beat numbers beside them, since 1 may be a water year's first."""
    calendar, numbers = calendar_of_years(columns[year]), list(map(month_in, columns[month]))
    for j, cells in enumerate(columns):
        named = [month_named(cell) if calendar_named(cell) == calendar else None for cell in cells]
        differ = sum(bool(a and b and a != b) for a, b in zip(numbers, named, strict=True))
        if differ > len(cells) / 2 and not any(map(month_named, columns[month])):
            return j
    return month


def _unnamed_parts(grid: Grid, sure: list[int]) -> DateColumns | None:
    """Neighbouring columns of years, months and days, known by their values alone."""
    rows = sorted({*sure[:400], *sample(sure), sure[-1]})
    kinds = "".join(_kind_of(grid.column(j, rows)) for j in range(grid.width))
    dated = "ymd|dmy|mdy|ym|my|yk|ky"
    match = (
        re.search(dated, kinds)
        or re.search(dated, kinds.replace("s", "y"))
        or re.search("m|k", kinds)
    )
    if not match:
        return None
    last = next(filter(None, reversed(grid.column(match.start(), rows))))
    if match[0] == "m" and not month_named(last):
        return None
    names = {"y": "year", "m": "month", "d": "day", "k": "month and dekad"}
    return {names[kind]: match.start() + k for k, kind in enumerate(match[0])}


def _kind_of(cells: list[str]) -> str:
    """Years (y, or s if Solar Hijri), months (m), days (d), or months with dekads (k)."""
    if mostly(year_in, cells):
        return "s" if calendar_of_years(cells) == SOLAR_HIJRI else "y"
    days = {day for cell in cells if (day := whole_in(cell, 1, 31))}
    by_dekad = days == {1, 11, 21} or ({10, 20, 30} <= days <= {10, 20, 28, 29, 30, 31})
    if (len(days) >= 28 or by_dekad) and mostly(PARTS["day"], cells):
        return "d"
    if mostly(PARTS["month and dekad"], cells):
        return "k"
    months = [month for cell in cells if (month := month_in(cell))]
    steps = [(later - earlier) % 12 in (0, 1, 11) for earlier, later in pairwise(months[:400])]
    only_day = set(map(fold, cells[-3:])) == {"day"} and len(set(months)) == 1
    in_turn = sum(steps) >= 0.9 * len(steps)
    return "m" if mostly(month_in, cells) and in_turn and not only_day else "-"
