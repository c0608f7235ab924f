"""Dates that have several values, and what may safely be advised about them."""

import re

import numpy as np
import pandas as pd

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import month_label
from hydroswarm.records.entry import Quantity, RecordEntry
from hydroswarm.records.layout.observations import Observations, Step
from hydroswarm.records.values.dekads import dekad_in
from hydroswarm.records.words import (
    fold,
    likeliness,
    names_a_date,
    names_an_identity,
    role_of,
)
from hydroswarm.wording import listed

# What counts the parts of a month or a day, though it may count stations too.
_ORDINAL = re.compile(
    r"([^\W\d]+ ?)?\d{1,4}( \d+)?(st|nd|rd|th)?( [^\W\d]+)?|[ivx]+|[a-f]|[ap] ?m"
    r"|(first|second|third|fourth|last)\b.*|early|mid|late|day|night|morning|(after)?noon|evening"
)
_PART_OF_TIME = re.compile(r"\b(half|part|pentad|fortnight|quarter|shift|block|interval|step)\b")
_NAME_THE_PARTS = (
    "If the rows are parts of one date, give each its own date or time, or number them in a "
    "column headed Dekad, Week or Hour. If they are stations or variables, name them in a column "
    "headed Station."
)


def without_duplicates(
    found: Observations,
    frame: pd.DataFrame,
    step: Step,
    entry: RecordEntry,
    quantity: Quantity,
    notices: list[str],
) -> pd.DataFrame:
    """One row with a value for each date. Duplicates outside the wanted months do not matter."""
    frame = frame.dropna(subset="value")
    key = ["day", "second"] if step == "reading" else ["day"]
    twice = frame[frame.duplicated(key, keep=False) & frame.wanted]
    if not twice.empty:
        first = twice[(twice[key] == twice[key].iloc[0]).all(axis=1)]
        calendar, day = found.dates.calendar, first.day.iloc[0]
        date = (
            month_label(int(calendar.months_of(day)))
            if step == "month"
            else calendar.day_label(day)
        )
        others = len(twice.drop_duplicates(key)) - 1
        cause = (
            f"{found.place(first.index)}: duplicate values for {date} "
            f"({listed([found.cells[i] for i in first.index])})"
            f"{f', and for {others:,} more dates' if others else ''}."
        )
        slips = _are_slips(frame[frame.wanted], key)
        if entry.duplicates is None:
            remedy = (
                _NAME_THE_PARTS
                if not slips
                else (
                    "Delete the wrong rows, or write `duplicates: first`, `duplicates: last` or "
                    "`duplicates: mean`."
                )
            )
            raise InputError(f"{cause} {_choice_of_rows(found, twice, key, quantity) or remedy}")
        if not slips:
            notices.append(
                f"{cause} Only their {entry.duplicates} counts, which is wrong if they are parts "
                "of one total."
            )
    kept = dict.fromkeys(["date", "length", "wanted"], "first")
    merged = frame.groupby(key, as_index=False).agg({"value": entry.duplicates or "first", **kept})
    return pd.DataFrame(merged)


def _are_slips(frame: pd.DataFrame, key: list[str]) -> bool:
    """Whether one value may stand for each date's several: they are few, or copies, and do not
    look like the parts of that date."""
    groups = frame.assign(cell=frame.index).groupby(key)
    if (groups.date.nunique() > 1).any() or (groups.second.nunique() > 1).any():
        return False
    differing = (groups.value.nunique() > 1).to_numpy()
    several = (groups.size() > 1).to_numpy()
    together = (groups.cell.max() - groups.cell.min() < groups.size()).to_numpy()
    runs = np.convolve(several & together, np.ones(3, dtype=int)) == 3
    if (groups.size() > 2).mean() > 0.5:
        return False
    return not differing.any() or (differing.mean() <= 0.5 and not runs.any())


def _choice_of_rows(
    found: Observations, twice: pd.DataFrame, key: list[str], quantity: Quantity
) -> str | None:
    """Look for a column, of stations or variables, that tells the duplicates apart."""
    table = found.table
    for column, heading in enumerate(table.headings):
        cells = np.array(found.beside(column), dtype=object)[twice.index].tolist()
        kinds = list(dict.fromkeys(cells))
        if column in found.columns or "" in kinds or len(kinds) > len(cells) / 10:
            continue
        if twice.assign(kind=cells).duplicated([*key, "kind"]).any():
            continue
        if role_of(heading) or (_may_count_time(heading, kinds) and not names_an_identity(heading)):
            continue
        label, best = table.label(column), max(kinds, key=lambda kind: likeliness(kind, quantity))
        return (
            f"Column {label} tells them apart ({listed(kinds)}). If these are stations or "
            f"variables, choose one, as in `where: {{{label}: {best}}}`."
        )
    return None


def _may_count_time(heading: str, kinds: list[str]) -> bool:
    ordinals = all(dekad_in(kind) or _ORDINAL.fullmatch(fold(kind)) for kind in kinds)
    return ordinals or names_a_date(heading) or bool(_PART_OF_TIME.search(fold(heading)))
