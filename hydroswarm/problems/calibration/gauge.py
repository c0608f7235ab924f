"""One series of observations, and a model's series laid against it period by period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError, at
from hydroswarm.evaluation.series import Series
from hydroswarm.evaluation.times import DAY, shown_time, span_of
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.calibration.keys import (
    OF_INSTANTS,
    Match,
    ObservedEntry,
    PeriodEntry,
    PeriodName,
    PeriodsEntry,
)
from hydroswarm.problems.calibration.matching import Matching, MismatchError, matching
from hydroswarm.problems.calibration.scores import Target

Window = tuple[float, float]
"""A period's first time, and the first that is past it. An open end is infinite."""

_FEWEST = 2


class Part(NamedTuple):
    """What a period holds of two matched series."""

    rows: NDArray[np.intp]
    """The steps that are compared: those that are both observed and simulated."""
    target: Target | None
    """Their observations, unless they are too few to score."""
    gaps: int
    """The steps, within the record, that have no observation."""
    not_simulated: int
    """The observations that the model's series has no value for."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A simulated series beside its observations, with a value of each for every matched step."""

    matching: Matching
    parts: Mapping[PeriodName, Part]
    source: Series
    """The series as the model gave it."""
    unit: str

    @property
    def times(self) -> Floats:
        return self.matching.starts

    @property
    def observed(self) -> Floats:
        """The observation of each step, or NaN for a gap."""
        return self.matching.observed

    @property
    def simulated(self) -> Floats:
        """The simulated value of each step, or NaN where the model gave none."""
        return np.where(self.matching.is_simulated, self.matching.pick(self.source.values), np.nan)

    def simulated_in(self, period: PeriodName) -> Floats:
        """The simulated values that stand against a period's target."""
        return self.matching.pick(self.source.values)[self.parts[period].rows]

    def left_out(self, window: Window) -> int:
        """How many observations a period asks for that the model's series has no value for.

        An open end asks for none beyond the model's series.
        """
        matched = self.matching
        first, last = self.source.times[[0, -1]]
        is_asked = _within(matched, window) & ~np.isnan(matched.observed)
        is_asked &= math.isfinite(window[0]) | (matched.starts > first)
        is_asked &= math.isfinite(window[1]) | (matched.ends <= last)
        return int((is_asked & ~matched.is_simulated).sum())

    def shown(self, row: int) -> str:
        """The time of a step, in words."""
        return shown_time(self.times[row], dated=self.source.dated)


class Gauge:
    """The observations of one of a model's series, in the model's unit and on its clock."""

    def __init__(
        self, series: Series, place: str, entry: ObservedEntry, windows: Mapping[PeriodName, Window]
    ) -> None:
        if entry.shift_hours is not None:
            with at("shift_hours"):
                series = _shifted(series, entry.shift_hours, entry.match)
        if entry.factor is not None:
            series = replace(series, values=series.values * entry.factor, unit="")
        self.series = series
        self.place = place
        """Where the observations were found, in words."""
        self.match, self.weight, self.windows = entry.match, entry.weight, windows
        self._is_shifted = entry.shift_hours is not None
        self._last: Comparison | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_last": None}

    def identity(self) -> list[Any]:
        """Plain data that changes whenever the observations do, or how they are matched."""
        series = self.series
        content = hash_of(np.concatenate([series.times, series.values]))
        clock = [series.dated, series.utc_offset, self._is_shifted]
        return [content, *clock, series.unit, self.match, self.weight]

    def observed_in(self, period: PeriodName) -> Target | None:
        """A period's observations at their own step, unless they are too few to score."""
        own = matching(self.series, self.series, "same_time")
        return _part(own, self.windows[period]).target

    def compared(self, simulated: Series) -> Comparison:
        """Lay a model's series against the observations, or raise a MismatchError.

        Nothing about the validation period is a reason to raise, since that would steer a search.
        """
        last = self._last
        if last and last.source.is_alike(simulated):
            return replace(last, source=simulated)
        matched = matching(simulated, self.series, self.match, is_shifted=self._is_shifted)
        parts = {name: _part(matched, window) for name, window in self.windows.items()}
        found = Comparison(matched, parts, simulated, simulated.unit or self.series.unit)
        self._refuse_too_little(found)
        self._last = found
        return found

    def _refuse_too_little(self, found: Comparison) -> None:
        matched, window = found.matching, self.windows["calibration"]
        rows = found.parts["calibration"].rows
        wanted = np.flatnonzero(_within(matched, window) & ~np.isnan(matched.observed))
        ran = f"the model's series runs {extent(found.source)}"
        if len(rows) < _FEWEST:
            both = found.source.times, self.series.times
            first, last = (pick(times[k] for times in both) for pick, k in ((max, 0), (min, -1)))
            overlap = bool(max(first, window[0]) < min(last, window[1]))
            raise MismatchError(
                f"{ran}, and the observations {extent(self.series)}. They have "
                f"{'one step' if len(rows) else 'no step'} in common in the calibration period."
                + " Their steps begin at different times: see `shift_hours` and `match`."
                * overlap
            )
        for end, bound in zip((0, -1), window, strict=True):
            if math.isfinite(bound) and wanted[end] != rows[end]:
                raise MismatchError(
                    f"{ran}, and has no value for {found.shown(wanted[end])}, which is observed "
                    "in the calibration period. Run the model longer, or shorten the period."
                )


def hash_of(numbers: Floats) -> str:
    plain = np.where(np.isnan(numbers), np.inf, numbers)  # NaN has many forms
    return sha256(plain.astype("<f8").tobytes()).hexdigest()


def windows_of(periods: PeriodsEntry | None, *, dated: bool) -> dict[PeriodName, Window]:
    """The periods on the clock of a series. Without any, all of it is for calibration."""
    if periods is None:
        return {"calibration": (-math.inf, math.inf)}
    with at("calibration"):
        windows: dict[PeriodName, Window] = {"calibration": _window(periods.calibration, dated)}
    if periods.validation is not None:
        with at("validation"):
            windows["validation"] = _window(periods.validation, dated)
            starts, ends = zip(*windows.values(), strict=True)
            if max(starts) < min(ends):
                raise InputError("overlaps the calibration period, so it would validate nothing.")
    return windows


def _window(period: PeriodEntry, dated: bool) -> Window:
    with at("from"):
        start = -math.inf if period.from_ is None else span_of(period.from_, dated=dated)[0]
    with at("to"):
        end = math.inf if period.to is None else span_of(period.to, dated=dated)[1]
    if start >= end:
        raise InputError(f"is {period.from_}, which comes after `to: {period.to}`.", "from")
    return start, end


def _shifted(series: Series, hours: float, match: Match | None) -> Series:
    """Observations on the model's clock, whatever zone they state."""
    if hours and not series.dated:
        raise InputError("is for dates, and the observations have step numbers.")
    if hours % 24 and match not in OF_INSTANTS and not (series.times % DAY).any():
        raise InputError(
            f"is {hours:g}, but the observations have no time of day, and are matched by their "
            "dates. Leave this key out, or shift by whole days, as with -24. If each was read at "
            "one hour, add `match: same_time`."
        )
    return replace(series, times=series.times + round(3600 * hours), utc_offset=None)


def _within(matched: Matching, window: Window) -> NDArray[np.bool_]:
    """Which steps lie in a period. One of whole days, or of several readings, must do so whole."""
    starts, ends = matched.starts, matched.ends
    is_span = matched.step.is_whole_days or matched.is_pooled
    is_before_end = ends <= window[1] if is_span else starts < window[1]
    return (starts >= window[0]) & is_before_end


def _part(matched: Matching, window: Window) -> Part:
    within, is_gap = _within(matched, window), np.isnan(matched.observed)
    rows = np.flatnonzero(within & ~is_gap & matched.is_simulated)
    return Part(
        rows,
        Target(matched.observed[rows]) if len(rows) >= _FEWEST else None,
        int((within & is_gap).sum()) + matched.step.absent(matched.starts, matched.ends, window),
        int((within & ~is_gap).sum()) - len(rows),
    )


def extent(series: Series) -> str:
    """A series' first and last time, in words."""
    first, last = (shown_time(series.times[end], dated=series.dated) for end in (0, -1))
    return f"from {first} to {last}"
