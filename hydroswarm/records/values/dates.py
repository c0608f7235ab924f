"""Dates in any usual spelling. The order of day and month is settled for a column as a whole."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import Calendar, Days, Integers, calendar_of_year
from hydroswarm.records.values.month_names import day_as_dey, month_named
from hydroswarm.records.values.times import split_clock_time, split_military_time
from hydroswarm.records.words import rows_named

Parts = tuple[int, int, int]  # year (below 100 if it has two digits), month, day (0 if none)

ORDERS = ("day-first", "month-first", "year-first")

_ISO = re.compile(r"(1[3489]|20)\d\d-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])")
_FILLER = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th|er)\b"
    r"|\b(de|del|of)\b|(?<=\d)z$"
    r"|\b(ماه|mah|sh|ap)\b|\S* ?شنبه|جمعه|\bه\.? ?ش\b",  # noqa: RUF001
    re.IGNORECASE,
)
# The shape of a date (Y four digits, n one or two, M a month's name), and where its year, month
# and day are under each of ORDERS.
_PLACES = {
    "Ynn": ("012", "012", "012"),
    "nnY": ("210", "201", ""),
    "nnn": ("210", "201", "012"),
    "YMn": ("012", "012", "012"),
    "nMY": ("210", "210", "210"),
    "MnY": ("201", "201", "201"),
    "nMn": ("210", "210", "012"),
    "Mnn": ("201", "201", "201"),
    "Yn": ("01", "01", "01"),
    "YM": ("01", "01", "01"),
    "nY": ("10", "10", "10"),
    "MY": ("10", "10", "10"),
    "Mn": ("10", "10", "10"),
    "nM": ("01", "01", "01"),
    "nn": ("", "10", "01"),
}


def is_date(cell: str, military_times: bool = True) -> bool:
    """Whether a cell is a date. "2007-02-01 1200" needs `military_times`: 1200 may be a value."""
    if len(cell) >= 60:
        return False
    return any(_meanings((split_time if military_times else _split_plain_time)(cell)[0]))


def is_month(cell: str) -> bool:
    """Whether the cell is a date without a day."""
    return is_date(cell) and not _has_day(split_time(cell)[0])


def first_of_range(cell: str) -> str | None:
    """The first day of "2011-06-01 to 2011-06-10"."""
    ends = re.split(r" (?:to|[-\u2013]) | ?~ ?", cell[:60])
    return ends[0] if len(ends) == 2 and all(map(_has_day, ends)) else None


def _has_day(text: str) -> bool:
    return any(parts and parts[2] for parts in _meanings(text))


def split_time(cell: str) -> tuple[str, int | None]:
    """The cell without its time of day, and that time in seconds."""
    text, seconds = _split_plain_time(cell)
    if seconds is None and len(cell) < 60 and not any(_meanings(text)):
        date, seconds = split_military_time(cell)
        return (date, seconds) if _has_day(date) else (cell, None)
    return text, seconds


def _split_plain_time(cell: str) -> tuple[str, int | None]:
    if cell[10:11] in ("", " ", "T") and ":" not in cell[:10] and not cell[:10].isdecimal():
        rest, seconds = split_clock_time(cell[11:])  # few distinct times, however many rows
        if not rest:
            return cell[:10], seconds
    return split_clock_time(cell)


@lru_cache(maxsize=65_536)
def _meanings(text: str) -> tuple[Parts | None, ...]:
    """What a date means under each of ORDERS."""
    if len(text) == 10 and _ISO.fullmatch(text):  # most dates, so worth a short cut
        return ((int(text[:4]), int(text[5:7]), int(text[8:])),) * len(ORDERS)
    if re.fullmatch(r"\d{4}-\d\d-00", text):  # a whole month, at the GRDC
        text = text[:7]
    if compact := re.fullmatch(r"(\d{4})(\d\d)(?:(\d\d)(?:\.0+)?)?", text):
        tokens = [part for part in compact.groups() if part]
    else:
        text = re.sub(r"(?<=\d)[M年月]\s?(?=\d)|[\u2010-\u2015\u2212]", "-", text).rstrip("月日")
        text = _FILLER.sub(" ", text).strip()
        tokens = re.findall(r"\d+|[^\W\d_]+", text)
        in_digits = re.fullmatch(
            r"\d+([-/_]\d+){1,2}|\d+\. ?\d+\. ?\d+\.?|\d\d\.\d{4}|\d{4}\.\d\d", text
        )
        if not in_digits and (
            not any(map(str.isalpha, tokens)) or re.search(r"[^-\w\s/.,']", text)
        ):
            return (None,) * len(ORDERS)
    if any(len(token) == 4 and token.isdecimal() and token < "15" for token in tokens):
        tokens = list(map(day_as_dey, tokens))
    shape = "".join(_kind(token) for token in tokens)
    return tuple(_parts(tokens, places) for places in _PLACES.get(shape, ("",) * len(ORDERS)))


def _kind(token: str) -> str:
    if not token.isdecimal():
        return "M" if month_named(token) else "?"
    return (
        "n" if len(token) <= 2 else "Y" if len(token) == 4 and calendar_of_year(int(token)) else "?"
    )


def _parts(tokens: list[str], places: str) -> Parts | None:
    if not places:
        return None
    year, month, *day = (tokens[int(place)] for place in places)
    number = month_named(month) or int(month)
    if len(year) == 1 or not 1 <= number <= 12 or (day and not 1 <= int(day[0]) <= 31):
        return None
    return int(year), number, int(day[0]) if day else 0


def in_full(
    name: str, years: Integers, lines: Sequence[int], calendar: Calendar, notices: list[str]
) -> Integers:
    """Years of this calendar. Two-digit ones are the latest stretch that is not in the future."""
    foreign = (years >= 100) & ((years < calendar.years.start) | (years >= calendar.years.stop))
    if foreign.any():
        raise InputError(
            f"{name}, {rows_named(np.array(lines)[foreign].tolist())}: {years[foreign][0]} is not "
            f"a {calendar.name} year, as the others are. Correct it."
        )
    short = np.unique(years[years < 100])
    if not short.size:
        return years
    last = int(short[np.argmax(np.diff(short, append=short[0] + 100))])
    now = calendar.this_year()
    end = now - (now - last) % 100
    full = np.where(years < 100, end - (last - years) % 100, years)
    notices.append(
        f"{name}: the two-digit years were read as {full.min()} to {full.max()}. If that is wrong, "
        "write them with four digits."
    )
    return full


def read_dates(
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    order: str | None,
    calendar: Calendar,
    notices: list[str],
) -> tuple[Days, bool]:
    """The days of cells that each pass `is_date`, and whether they name only months."""
    which, texts = pd.factorize(np.array([split_time(cell)[0] for cell in cells], dtype=object))
    meanings = [_meanings(str(text)) for text in texts]
    misfits = {
        each: np.array([meaning[k] is None for meaning in meanings])[which]
        for k, each in enumerate(ORDERS)
        if order in (None, each)
    }
    parts = {
        each: np.array([meaning[ORDERS.index(each)] for meaning in meanings])[which].T
        for each, bad in misfits.items()
        if not bad.any()
    }
    if not parts:
        best = min(misfits, key=lambda each: misfits[each].sum())
        bad = np.flatnonzero(misfits[best]).tolist()
        raise InputError(
            f"{name}, {rows_named(lines[i] for i in bad)}: {cells[bad[0]]} is not a {best} date"
            + (". Check `dates: " + order + "`." if order else ", as the others are. Correct it.")
        )
    told: dict[str, list[str]] = {each: [] for each in parts}
    days = {
        each: calendar.days(
            12 * in_full(name, years, lines, calendar, told[each]) + months - 1, np.maximum(day, 1)
        )
        for each, (years, months, day) in parts.items()
    }
    chosen = _only_sensible_order(name, cells, lines, days, calendar, notices)
    _refuse_swapped_dates(name, cells, lines, days[chosen])
    notices += told[chosen]
    return days[chosen], not parts[chosen][2].any()


def _only_sensible_order(
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    days: dict[str, Days],
    calendar: Calendar,
    notices: list[str],
) -> str:
    distinct = {dates.tobytes(): order for order, dates in reversed(days.items())}
    orders = [order for order in ORDERS if order in distinct.values()]
    if len(orders) == 1:
        return orders[0]
    at = int(np.argmax(days[orders[0]] != days[orders[1]]))
    read_as = {order: calendar.day_label(days[order][at]) for order in orders}
    unbroken = [order for order in orders if _is_unbroken(days[order])]
    if len(unbroken) == 1:
        notices.append(
            f"{name}: {cells[at]} in row {lines[at]} was read as {read_as[unbroken[0]]}, since "
            f"only that order leaves no gaps. `dates: {unbroken[0]}` confirms it."
        )
        return unbroken[0]
    raise InputError(
        f"{name}, row {lines[at]}: the date {cells[at]} is ambiguous. Write "
        + " or ".join(f"`dates: {order}` if it is {read_as[order]}" for order in orders)
        + "."
    )


def _is_unbroken(days: Days) -> bool:
    """Whether the dates are consecutive days for a month at least, or longer steps likewise."""
    steps = np.diff(np.unique(days[~np.isnat(days)])).astype(int)
    return any(
        len(steps) >= count and ((steps >= least) & (steps <= most)).all()
        for count, least, most in ((27, 1, 1), (8, 7, 11), (12, 28, 31))
    )


def _refuse_swapped_dates(
    name: str, cells: Sequence[str], lines: Sequence[int], days: Days
) -> None:
    """Refuse dates of which a spreadsheet has swapped the day and the month.

    One set to the other order converts the first twelve days of each month, wrongly, and leaves
    the rest as text. Every date is then valid, and most values are misplaced.
    """
    converted = np.array([cell[:4].isdigit() for cell in cells])
    steps = np.sign(np.diff(days).astype(int))
    if converted.any() and not converted.all() and (steps > 0).any() and (steps < 0).any():
        at = int(np.argmax(steps == (-1 if steps.sum() >= 0 else 1)))
        raise InputError(
            f"{name}, {rows_named(lines[at : at + 2])}: {cells[at + 1]} comes after {cells[at]}. "
            "The dates are in two spellings and out of order, as when a spreadsheet has swapped "
            "days and months. Import the original again with its dates as text."
        )
