"""Weeks by their numbers, as ISO 8601 counts them."""

import re
from functools import lru_cache

import numpy as np

from hydroswarm.records.calendars import GREGORIAN, NO_DAY, Days, Integers
from hydroswarm.records.words import WEEK, fold

_YEAR, _NUMBER = r"(?P<year>\d{4})", r"(?P<week>0?[1-9]|[1-4]\d|5[0-3])"
_WORD = rf"(?P<word>(?:{WEEK}|w|v|u) ?)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:{_YEAR} ?)?{_WORD}{_NUMBER}(?(word)(?: [17])?)",
        rf"{_WORD}{_NUMBER} (?:of )?{_YEAR}",
    )
]


@lru_cache(maxsize=4096)
def week_in(cell: str, headed: bool = False) -> tuple[int | None, int] | None:
    """The year, if any, and the week in 2011-W05 or "week 5". Under a heading that says week,
    also in 5, 2011-05 or 201105."""
    words = fold(re.sub("[年第周]", lambda mark: "w" * (mark[0] == "第") + " ", cell[:40]))
    match = next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)
    if not match or not (headed or match["word"]):
        return None
    year = int(match["year"]) if match["year"] else None
    return (year, int(match["week"])) if year is None or year in GREGORIAN.years else None


def mondays(years: Integers, weeks: Integers) -> Days:
    """The first days of these weeks, with NO_DAY for week 53 of a year that has 52."""

    def of_week_one(years: Integers) -> Days:
        return np.busday_offset(GREGORIAN.days(12 * years, 4), 0, "backward", weekmask="Mon")

    days = of_week_one(years) + (7 * (weeks - 1)).astype("timedelta64[D]")
    return np.where(days < of_week_one(years + 1), days, NO_DAY)
