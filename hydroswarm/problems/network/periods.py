"""A network's horizon, and its series laid on it.

Periods have no set length, unless a record, `start` or `months` makes them calendar months. A
series then takes any form that a single reservoir's does.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hydroswarm.errors import InputError, KeyPath, at, dotted
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.inputs.series import (
    Series,
    Values,
    horizon,
    lay_on,
    listed_values,
)
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.records.series import RecordEntry
from hydroswarm.records.values.units import volume_mcm

MAX_RELEASES = 50_000
"""Reservoirs × periods."""
MAX_NUMBER = 1e15


def lay_on_periods(
    series: Mapping[KeyPath, Series], start: str | int | None, count: int | None, folder: Path
) -> tuple[dict[KeyPath, Floats], Months | None]:
    """Each series, by its place in the study file, with one value a period; and any months."""
    recorded = any(isinstance(each, RecordEntry) for each in series.values())
    if recorded or start is not None or count is not None:
        laid, months = _by_month(series, start, count, folder)
    else:
        laid, months = _by_period(series), None
    for key, values in laid.items():
        if (size := np.abs(values).max()) > MAX_NUMBER:
            raise InputError(f"reaches {size:g}; keep it within ±{MAX_NUMBER:g}.", *key)
    return laid, months


def _by_period(series: Mapping[KeyPath, Series]) -> dict[KeyPath, Floats]:
    lengths = {key: len(each) for key, each in series.items() if isinstance(each, list)}
    if not any(lengths.values()):
        cause = "has no list, so the number of periods is unknown. Give a value for each period."
        raise InputError(cause, "reservoirs")
    longest = max(lengths, key=lengths.__getitem__)
    periods = lengths[longest]
    _check_size(series, periods)
    values = {}
    for key, each in series.items():
        with at(*key):
            if isinstance(each, Values):
                raise InputError("has a unit, which needs calendar months. Set `start`.")
            if lengths.get(key, periods) != periods:
                raise InputError(
                    f"has {lengths[key]:,} values, but {dotted(longest)} has {periods:,}. "
                    "Give one number, or one for each period."
                )
            items = each if isinstance(each, list) else [each]
            values[key] = np.broadcast_to([volume_mcm(item) for item in items], periods)  # type: ignore[arg-type]
    return values


def _by_month(
    series: Mapping[KeyPath, Series], start: str | int | None, count: int | None, folder: Path
) -> tuple[dict[KeyPath, Floats], Months]:
    """The series laid on the months of the first recorded inflow, or else of the longest listed."""
    leading = max((key for key in series if key[-1] == "inflow"), key=lambda k: _length(series[k]))
    try:
        months, inflow, _ = horizon(series[leading], start, count, folder)
    except InputError as error:
        if error.path[:1] == ("inflow",):
            error.path = (*leading[:-1], *error.path)
        raise
    _check_size(series, months.count)
    values = {leading: inflow}
    for key, each in series.items():
        if key != leading:
            with at(*key):
                values[key] = lay_on(
                    months, each, "storage" if "storage" in key else "volume", folder
                )
    return values, months


def _length(inflow: Series) -> float:
    return np.inf if isinstance(inflow, RecordEntry) else len(listed_values(inflow) or ())


def _check_size(series: Mapping[KeyPath, Series], periods: int) -> None:
    reservoirs = sum(key[-1] == "inflow" for key in series)
    if reservoirs * periods > MAX_RELEASES:
        cause = (
            f"has {reservoirs} × {periods:,} releases to decide; the limit is {MAX_RELEASES:,}. "
            "Shorten the horizon."
        )
        raise InputError(cause, "reservoirs")
