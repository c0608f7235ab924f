"""Which simulated values stand against which observations, or why none can."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hydroswarm.evaluation.series import Series
from hydroswarm.evaluation.times import DAY, DECIMALS, shown_time
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.calibration.keys import OF_INSTANTS, Match
from hydroswarm.problems.calibration.steps import Step, step_of
from hydroswarm.records.values.units import Unit, unit_or_none
from hydroswarm.records.values.zones import zone_name

Mask = NDArray[np.bool_]
Pick = Callable[[Floats], Floats]


class MismatchError(ValueError):
    """A simulated series cannot be compared with its observations. The text is a sentence."""


@dataclass(frozen=True, eq=False)
class Matching:
    """The steps at which two series are compared: as a rule, those of the observations."""

    step: Step
    starts: Floats
    ends: Floats
    observed: Floats
    """The observation of each step, or NaN for a gap."""
    is_simulated: Mask
    """Whether the model's series has the times that a step needs."""
    pick: Pick
    """Turns the model's values into one for each step: any number where it is not simulated."""
    is_pooled: bool = False
    """Whether each step's observation is made of several."""


def matching(
    simulated: Series, observed: Series, match: Match | None, *, is_shifted: bool = False
) -> Matching:
    """Match two series by their times. The model's values play no part.

    Once the user has shifted the observations, each is known to be timed by its step's start.
    """
    if simulated.dated != observed.dated:
        raise MismatchError(
            "the model's series has dates, and the observations have step numbers."
            if simulated.dated
            else "the observations have dates, and the model's series has step numbers. Index it "
            "by dates, or for a program's output, give `start` and `time_unit`."
        )
    simulated, observed = (
        replace(each, times=np.round(each.times, DECIMALS)) for each in (simulated, observed)
    )
    own, seen = step_of(simulated), step_of(observed)
    _refuse_unlike_units(simulated.unit, own, observed.unit, seen, match)
    _refuse_unlike_zones(simulated.utc_offset, observed.utc_offset)
    times = own.spans(simulated.times)[0]
    starts, ends = seen.spans(observed.times)
    if match not in OF_INSTANTS and (twice := np.flatnonzero(np.diff(starts) == 0)).size:
        first, second = (shown_time(observed.times[twice[0] + k], dated=True) for k in (0, 1))
        raise MismatchError(
            f"the observations have {seen}, but several on one day, as at {first} and {second}. "
            "Keep one for each day, or write `match: same_time` or `match: interpolate`."
        )
    if match == "interpolate":
        known = simulated.times
        within = (known[0] <= observed.times) & (observed.times <= known[-1])
        return Matching(
            seen, starts, ends, observed.values, within, _Between(known, observed.times)
        )
    if match == "same_time" or (own == seen and own.length):
        wanted = own.spans(observed.times)[0]
    elif np.array_equal(simulated.times, observed.times):
        wanted = times
    elif match is None or not (own.length and seen.length):
        raise MismatchError(_other_steps(own, seen))
    elif own.length < seen.length:
        if seen.is_whole_days and not seen.calendar:
            has_hours = not own.is_whole_days and bool((observed.times % DAY).any())
            if not is_shifted and (has_hours or seen.length > DAY):
                raise MismatchError(_start_in_doubt(observed, seen, has_hours=has_hours))
            if has_hours:
                starts, ends = observed.times, observed.times + seen.length
        whole = _Totals(*own.spans(simulated.times), starts, ends, match)
        return Matching(seen, starts, ends, observed.values, whole.is_complete, whole)
    else:
        return _on_the_models_step(own, simulated, seen, observed, match)
    rows = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    return Matching(seen, starts, ends, observed.values, times[rows] == wanted, _Rows(rows))


def _on_the_models_step(
    own: Step, simulated: Series, seen: Step, observed: Series, match: Match
) -> Matching:
    """Match observations that are finer than the model's series. Their gaps spoil a whole step.

    The model's steps are continued to both ends of the record, so that one that ends early shows.
    """
    times, parts = own.spans(simulated.times)[0], seen.spans(observed.times)
    earlier = own.holding(parts[0][parts[0] < times[0]], times[0])
    later = own.holding(parts[0][parts[0] > times[-1]], times[-1])
    starts, ends = own.spans(np.unique(np.concatenate([earlier, times, later])))
    is_recorded = (ends > parts[0][0]) & (starts < parts[1][-1])
    starts, ends = starts[is_recorded], ends[is_recorded]
    whole = _Totals(*parts, starts, ends, match)
    values = np.where(whole.is_complete, whole(observed.values), np.nan)
    rows = np.searchsorted(times, starts).clip(max=len(times) - 1)
    return Matching(own, starts, ends, values, times[rows] == starts, _Rows(rows), is_pooled=True)


@dataclass(frozen=True, eq=False)
class _Rows:
    rows: NDArray[np.intp]

    def __call__(self, values: Floats) -> Floats:
        return values[self.rows]


@dataclass(frozen=True, eq=False)
class _Between:
    known: Floats
    wanted: Floats

    def __call__(self, values: Floats) -> Floats:
        return np.interp(self.wanted, self.known, values)


class _Totals:
    """The sums or the means of short steps, over the long steps that they fill."""

    def __init__(
        self, starts: Floats, ends: Floats, long_starts: Floats, long_ends: Floats, match: Match
    ) -> None:
        first, past = (
            np.searchsorted(starts, long_starts),
            np.searchsorted(ends, long_ends, "right"),
        )
        self._edges = np.column_stack([first, past]).ravel()
        lengths, long_lengths = ends - starts, long_ends - long_starts
        filled = np.isclose(self._sums(lengths), long_lengths, rtol=1e-7, atol=0)
        self.is_complete: Mask = (first < past) & filled
        self._weights: Floats | float = lengths if match == "mean" else 1.0
        self._divisors: Floats | float = long_lengths if match == "mean" else 1.0

    def __call__(self, values: Floats) -> Floats:
        return self._sums(values * self._weights) / self._divisors

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(np.append(values, 0.0), self._edges)[::2]


def _other_steps(own: Step, seen: Step) -> str:
    ways = "`match: mean` or `match: sum` takes the finer over each step of the coarser; " * bool(
        own.length and seen.length
    )
    return (
        f"the model's series has {own}, and the observations have {seen}. Say how to match them, "
        f"under `observed`: {ways}`match: same_time` takes the model's value at the time of each "
        "observation, and `match: interpolate` takes it from between two."
    )


def _start_in_doubt(observed: Series, step: Step, *, has_hours: bool) -> str:
    """Why it is not known which hours a day's value is of, or which days a week's."""
    first, hours = shown_time(observed.times[0], dated=True), step.length / 3600
    if has_hours:
        ways = (
            f"0 if the step begins at that time, {-hours:g} if it ends then, and "
            f"{-(observed.times[0] % DAY) / 3600:zg} if it begins at midnight"
        )
    else:
        ways = f"0 if that is the step's first day, and {24 - hours:g} if it is the last"
    return (
        f"the observations have {step}, and it is not known what time the one of {first} covers. "
        f"Under `observed`, give `shift_hours`: {ways}."
    )


def _refuse_unlike_zones(simulated: int | None, observed: int | None) -> None:
    if simulated is not None and observed is not None and simulated != observed:
        raise MismatchError(
            f"the model's series is in {zone_name(simulated)}, and the observations are in "
            f"{zone_name(observed)}. Under `observed`, write "
            f"`shift_hours: {(simulated - observed) / 3600:g}`."
        )


def _refuse_unlike_units(
    simulated: str, own: Step, observed: str, seen: Step, match: Match | None
) -> None:
    if not (simulated and observed):
        return
    ours, theirs, factor = unit_or_none(simulated), unit_or_none(observed), None
    if ours and theirs:
        if match == "sum" and own != seen:
            ours, theirs = _as_amount(ours, own), _as_amount(theirs, seen)
            if ours.per or theirs.per:
                raise MismatchError(
                    f"values in {(ours if ours.per else theirs).name} are rates, which have no "
                    "sum. Write `match: mean`."
                )
        elif ours.per or theirs.per:
            ours, theirs = _as_rate(ours, own), _as_rate(theirs, seen)
        if (factor := theirs.to(ours)) is not None and np.isclose(factor, 1, rtol=1e-12):
            return
    elif simulated.replace(" ", "").casefold() == observed.replace(" ", "").casefold():
        return
    example = f", which is {factor:.9g}" if factor else ""
    raise MismatchError(
        f"the model's series is in {simulated}, and the observations are in {observed}. Under "
        f"`observed`, give the `factor` that turns {observed} into {simulated}{example}."
    )


def _as_amount(unit: Unit, step: Step) -> Unit:
    """The unit without a period that is the step: in a daily series, ML/day is ML."""
    return replace(unit, per="") if unit.per == step.name else unit


def _as_rate(unit: Unit, step: Step) -> Unit:
    return replace(unit, per=unit.per or step.name)
