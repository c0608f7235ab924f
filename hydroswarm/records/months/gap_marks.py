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
from hydroswarm.records.words import fold

_USUAL = re.compile(r"-(99+(\.9+)?|999+\.\d+|99+8|777+|888+|3276[78])|-?\d(\.\d+)?e\+[23]\d")
_SMALL_BELOW = re.compile(r"-(1|2|9|9\.9+)")
_LARGE_BELOW = re.compile(r"-(100+|(\d)\2{3,})")
_LARGE_ABOVE = re.compile(r"999+(\.9+)?|8888+|10{6,}|32767|65535|2147483647|99\.99+")
_ROUND = re.compile(r"-?(\d0*|(\d)\2+|9+\.9+)")
_APART = 3.0  # times the size of the next value
_FAR_APART = 20.0
_OFTEN = 3
_MAX_MARKS = 3


@dataclass(frozen=True)
class GapMarks:
    known: list[float]
    """The marks that `missing` lists, or else the usual ones that the file has."""
    suspects: list[float]


def find_marks(
    found: Observations, values: NDArray[np.float64], given: list[float] | None, quantity: Quantity
) -> GapMarks:
    if given is not None:
        return GapMarks(given, [])
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    usual = np.array([_is(_USUAL, value) for value in distinct], dtype=bool)
    others, counts = distinct[~usual].tolist(), counts[~usual]
    # Where one year is written out many times, every value recurs.
    frequent = set(distinct[~usual][counts >= _OFTEN * np.gcd.reduce(counts)].tolist())
    lowest = _lowest(others, frequent, quantity == "depth", _is_net(found))
    return GapMarks(distinct[usual].tolist(), lowest + _highest(others, frequent))


def _is(kind: re.Pattern[str], value: float) -> bool:
    return bool(kind.fullmatch(f"{value:.12g}"))


def _is_net(found: Observations) -> bool:
    return bool({"net", "netto", "nette", "neta", "neto"} & set(fold(found.heading).split()))


def _lowest(values: list[float], frequent: set[float], is_depth: bool, is_net: bool) -> list[float]:
    """The few negative numbers, among sorted ones, that are unlike the tail of the rest.

    Net evaporation is often negative, and so is an inflow that was worked out from a balance.
    """
    signed = is_depth or is_net
    for count in range(min(_MAX_MARKS, len(values) - 1), 0, -1):
        marks, rest = values[:count], values[count:]
        below = -min(rest[0], 0)
        if marks[-1] >= -_APART * below:
            continue
        reach = max(rest[-1], below)
        adjoins = rest[0] - marks[-1] < 1.5 * np.diff(values).min()  # -0.1 beside 0 and 0.1
        for mark in marks:
            times = _FAR_APART if not _is(_ROUND, mark) else _APART if signed else 1
            outsized = -mark > times * reach
            recurs = mark in frequent and not (is_net or adjoins)
            large = _is(_LARGE_BELOW, mark) and not (signed and below)
            small = _is(_SMALL_BELOW, mark) and not (is_depth or below or (count > 1 and adjoins))
            if not (outsized or recurs or large or small):
                break
        else:
            return marks
    return []


def _highest(values: list[float], frequent: set[float]) -> list[float]:
    """The largest values that look like marks. A flood may dwarf all else, but does not recur."""
    for count in range(min(_MAX_MARKS, len(values) - 1), 0, -1):
        marks, rest = values[-count:], values[:-count]
        varied = len(rest) >= 5 and rest[-1] > 0  # unlike a gate that is shut or open
        if all(
            mark > _APART * rest[-1]
            if _is(_LARGE_ABOVE, mark)
            else varied and mark > _FAR_APART * rest[-1] and mark in frequent
            for mark in marks
        ):
            return marks
    return []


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
    if (negative := used[used < 0]).size and not (quantity == "depth" and _is_net(found)):
        likeliest = negative.mode().min()
        notices.append(
            f"{found.place(negative.index)}: negative values are used as they stand. If one marks "
            f"a gap, say so, as in `missing: [{_spelt([*marks.known, likeliest])}]`."
        )
    flagged = {cell for cell in set(found.cells) if (n := numeral_in(cell)) and n.flagged}
    if with_flags := [i for i in (used.index if flagged else ()) if found.cells[i] in flagged]:
        notices.append(
            f"{found.place(with_flags)}: the flags on values such as {found.cells[with_flags[0]]} "
            "were ignored."
        )
    return frame


def _spelt(marks: list[float]) -> str:
    """The marks written with every digit, since a mark is matched exactly."""
    return ", ".join(repr(float(mark)).removesuffix(".0") for mark in marks)
