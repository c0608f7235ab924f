"""Numbers that are no measurements: -999 and its like, of any size."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.entry import Quantity
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.values.numbers import numeral_in

_USUAL = re.compile(r"-(99+(\.9+)?|999+\.\d+|99+8|777+|888+|3276[78])|-?\d(\.\d+)?e\+[23]\d")
_ROUND_BELOW = re.compile(r"-(2|10*|9+(\.9+)?|(\d)\3+|\d+0)")
_ROUND_ABOVE = re.compile(r"999+(\.9+)?|(\d)\2{3,}|32767|65535|2147483647|99\.9+")
_APART = 3.0  # times the size of the next value, for a round number
_FAR_APART = 20.0  # for any number
_MOST_MARKS = 3


@dataclass(frozen=True)
class GapMarks:
    known: list[float]
    """Those that `missing` lists, or else the usual ones that the file has."""
    suspects: list[float]


def find_marks(
    values: NDArray[np.float64], given: list[float] | None, quantity: Quantity
) -> GapMarks:
    if given is not None:
        return GapMarks(given, [])
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    usual = np.array([bool(_USUAL.fullmatch(f"{value:.12g}")) for value in distinct], dtype=bool)
    others, repeated = distinct[~usual].tolist(), (counts[~usual] > 1).tolist()
    suspects = _lowest(others, repeated, quantity) + _highest(others, repeated)
    return GapMarks(distinct[usual].tolist(), suspects)


def _lowest(values: list[float], repeated: list[bool], quantity: Quantity) -> list[float]:
    """The few negative numbers, among sorted ones, that stand apart from all the rest."""
    for count in range(min(_MOST_MARKS, len(values) - 1), 0, -1):
        marks, nearest = values[:count], values[count - 1]
        below = -min(values[count], 0)  # how far the measurements go below zero
        reach = max(values[-1], below)
        if nearest >= -_APART * below:
            continue
        signs = [
            again + bool(_ROUND_BELOW.fullmatch(f"{mark:.12g}")) + 2 * (mark < -_FAR_APART * reach)
            for mark, again in zip(marks, repeated, strict=False)
        ]
        # Where negative values are natural, as in a net loss, a modest one needs two signs.
        natural = (below > 0 or quantity == "depth") and nearest >= -min(reach, 99)
        if min(signs) > natural:
            return marks
    return []


def _highest(values: list[float], repeated: list[bool]) -> list[float]:
    for count in range(min(_MOST_MARKS, len(values) - 1), 0, -1):
        pairs = zip(values[-count:], repeated[-count:], strict=True)
        if all(_stands_above(values[:-count], mark, again) for mark, again in pairs):
            return values[-count:]
    return []


def _stands_above(rest: list[float], mark: float, repeated: bool) -> bool:
    if _ROUND_ABOVE.fullmatch(f"{mark:.12g}"):
        return mark > _APART * rest[-1]
    varied = len(rest) >= 5 and rest[-1] > 0  # unlike a gate that is shut or open
    return varied and mark > _FAR_APART * rest[-1] and (repeated or np.log10(mark) % 1 == 0)


def without_suspects(
    found: Observations,
    frame: pd.DataFrame,
    marks: GapMarks,
    quantity: Quantity,
    notices: list[str],
) -> pd.DataFrame:
    """Refuse a suspect in the months that are wanted, and tell of other odd values there."""
    suspect = frame.value.isin(marks.suspects)
    if (doubted := frame.value[suspect & frame.wanted]).size:
        first = doubted.iloc[0]
        others = [mark for mark in marks.suspects if mark != first]
        raise InputError(
            f"{found.place(doubted.index[doubted == first])}: {_spelt([first])} looks like a mark "
            f"for a missing value{f', as does {_spelt(others)}' if others else ''}. If it is, "
            f"write `missing: [{_spelt(marks.known + marks.suspects)}]`; if it is a measurement, "
            f"`missing: [{_spelt(marks.known + others or [-999.0])}]`."
        )
    frame = frame.assign(value=frame.value.mask(suspect))
    used = frame.value[frame.wanted].dropna()
    if quantity != "depth" and (negative := used[used < 0]).size:
        notices.append(
            f"{found.place(negative.index)}: negative values are used as they stand. If one marks "
            f"a gap, say so, as in `missing: [{_spelt([*marks.known, negative.min()])}]`."
        )
    flagged = {cell for cell in set(found.cells) if (n := numeral_in(cell)) and n.flagged}
    if with_flags := [i for i in (used.index if flagged else ()) if found.cells[i] in flagged]:
        notices.append(
            f"{found.place(with_flags)}: the flags on values such as {found.cells[with_flags[0]]} "
            "were ignored."
        )
    return frame


def _spelt(marks: list[float]) -> str:
    """With every digit, since a mark is matched exactly."""
    return ", ".join(repr(float(mark)).removesuffix(".0") for mark in marks)
