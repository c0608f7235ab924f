"""Labels of dekads: a month's days 1 to 10, 11 to 20, and 21 to its end."""

import re
from functools import lru_cache
from typing import TypeVar

from hydroswarm.records.calendars import Integers
from hydroswarm.records.values.dates import is_date, is_month
from hydroswarm.records.values.month_names import day_as_dey, month_named
from hydroswarm.records.words import DEKAD, fold

_LABELS = [
    re.compile(rf"(?:(?:{DEKAD}|d|p) )?(?:{label})(?: (?:{DEKAD}))?")
    for label in (
        r"0?1(?: st)?|i(?: ?st)?|first|early|上旬?|اول|0?1(?: st)? (?:to )?10(?: th)?",
        r"0?2(?: nd)?|ii(?: ?nd)?|second|mid(?:dle)?|中旬?|دوم|11(?: th)? (?:to )?20(?: th)?",
        r"0?3(?: rd)?|iii(?: ?rd)?|third|last|late|下旬?|سوم"
        r"|21(?: st)? (?:to )?(?:2[89]|3[01]|30 31|end|eom|last)(?: th| st)?",
    )
]
_LONGEST = 40
Count = TypeVar("Count", int, Integers)


@lru_cache(maxsize=4096)
def dekad_in(cell: str) -> int | None:
    """1, 2 or 3, from a label such as II, 2, D2, 2nd, mid or 11-20."""
    if len(cell) > _LONGEST or re.fullmatch(r"-.*|\d+[.,]\d+", cell):
        return None
    words = " ".join(_words(cell))
    return next((k for k, label in enumerate(_LABELS, 1) if label.fullmatch(words)), None)


@lru_cache(maxsize=4096)
def split_dekad(cell: str) -> tuple[str, int] | None:
    """The month, with its year if it has one, and the dekad of a label such as "Jun II 2011"."""
    if len(cell) > _LONGEST or not any(map(str.isalpha, cell)) or is_date(cell):
        return None
    words = _words(cell)
    for length in range(min(len(words) - 1, 6), 0, -1):
        for i in reversed(range(len(words) - length + 1)):
            if dekad := dekad_in(" ".join(words[i : i + length])):
                rest = "-".join(words[:i] + words[i + length :])
                if words[0] != "day" and fold(rest) != "day":
                    rest = day_as_dey(rest)
                if is_month(rest) or month_named(rest) or re.fullmatch(r"0?[1-9]|1[0-2]", rest):
                    return rest, dekad
    return None


def first_day_of(dekad: Count) -> Count:
    return 10 * dekad - 9


def _words(cell: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d]+", fold(re.sub(r"(?<=\d)[年月]|(?<=月)", " ", cell)))
