"""An ensemble beside the record: what its traces keep of the river, and what they miss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.reservoir import Reservoir

DROUGHT_YEARS = (1, 2, 3, 5)
_NOTABLE_SHARE, _NOTABLE_CORRELATION = 0.1, 0.1


class Statistic(NamedTuple):
    name: str
    record: float
    traces: float
    notable: float
    """A difference beyond this is told."""
    if_lower: str
    if_higher: str

    @property
    def miss(self) -> str | None:
        if not abs(self.traces - self.record) > self.notable:
            return None
        fault = self.if_lower if self.traces < self.record else self.if_higher
        spec = ",.0f" if abs(self.record) >= 100 else "z.3g" if "MCM" in self.name else "z.2f"
        return f"{fault} ({self.traces:{spec}} against {self.record:{spec}})"


def compare(record: Reservoir, traces: Sequence[Reservoir]) -> list[Statistic]:
    """The statistics of the record and of the traces, less any that either is too short for."""
    periods = ([record], traces)
    years = [[yearly_inflow(period) for period in each] for each in periods]
    means, spreads = (
        [float(of(np.concatenate(each))) for each in years] for of in (np.mean, np.std)
    )
    seasons = [_monthly_means(each) for each in periods]
    anomalies = [_anomalies(each) for each in periods]
    peak = int(np.abs(seasons[0] - seasons[1]).argmax())
    month = record.months.calendar.month_names[peak]
    statistics = [
        _of_flow("Mean year", means[0], means[1], "they are drier", "they are wetter"),
        _of_flow(
            "SD of years", spreads[0], spreads[1], "their years vary less", "their years vary more"
        ),
        Statistic(
            f"Mean of {month}, the least alike (MCM)", seasons[0][peak], seasons[1][peak],
            _NOTABLE_SHARE * np.abs(seasons[0]).max(), f"{month} is drier", f"{month} is wetter",
        ),
        _of_memory("month", *map(_lag_one, anomalies)),
        _of_memory("year", *map(_lag_one, years)),
        *(_of_drought(length, record, traces) for length in DROUGHT_YEARS),
    ]  # fmt: skip
    return [each for each in statistics if np.isfinite([each.record, each.traces]).all()]


def misses(statistics: Sequence[Statistic]) -> str | None:
    found = [each.miss for each in statistics if each.miss]
    if not found:
        return None
    return (
        f"The traces differ from the fitting years' record: {'; '.join(found)}. Flows are in MCM."
    )


def yearly_inflow(period: Reservoir) -> Floats:
    """The inflow of each whole year from the period's first month."""
    return np.asarray(period.inflow[: len(period.inflow) // 12 * 12].reshape(-1, 12).sum(axis=1))


def _of_flow(name: str, record: float, traces: float, if_lower: str, if_higher: str) -> Statistic:
    notable = _NOTABLE_SHARE * abs(record)
    return Statistic(f"{name} (MCM)", record, traces, notable, if_lower, if_higher)


def _of_memory(step: str, record: float, traces: float) -> Statistic:
    less, more = (f"a {step} is {how} correlated with the next" for how in ("less", "more"))
    name = f"Correlation of a {step} with the next"
    return Statistic(name, record, traces, _NOTABLE_CORRELATION, less, more)


def _of_drought(years: int, record: Reservoir, traces: Sequence[Reservoir]) -> Statistic:
    """The record's driest spell, and the median of the traces' in as many years as it has.

    A longer ensemble is bound to hold a drier spell, which would say nothing of its droughts.
    """
    own = _spells(record.inflow, 12 * years)
    pooled = np.concatenate([_spells(trace.inflow, 12 * years) for trace in traces])
    driest = typical = np.nan
    if 0 < len(own) <= len(pooled):
        stretches = pooled[: len(pooled) // len(own) * len(own)].reshape(-1, len(own))
        driest, typical = own.min(), np.median(stretches.min(axis=1))
    spell = f"driest {12 * years} months"
    return _of_flow(
        spell.capitalize(), driest, typical, f"their {spell} are drier", f"their {spell} are wetter"
    )


def _spells(inflow: Floats, months: int) -> Floats:
    """The inflow of every run of so many months."""
    totals = np.concatenate(([0.0], np.cumsum(inflow)))
    return np.asarray(totals[months:] - totals[:-months])


def _monthly_means(periods: Sequence[Reservoir], power: int = 1) -> Floats:
    of_year = np.concatenate([period.months.of_year for period in periods])
    inflow = np.concatenate([period.inflow for period in periods])
    return np.asarray(np.bincount(of_year, inflow**power) / np.bincount(of_year))


def _anomalies(periods: Sequence[Reservoir]) -> list[Floats]:
    """Inflows in standard deviations from their calendar month's mean."""
    mean, mean_square = _monthly_means(periods), _monthly_means(periods, 2)
    variance = mean_square - mean**2
    spread = np.sqrt(np.where(variance > 1e-12 * mean_square, variance, np.inf))
    return [
        (each.inflow - mean[each.months.of_year]) / spread[each.months.of_year] for each in periods
    ]


def _lag_one(series: Sequence[Floats]) -> float:
    earlier = np.concatenate([each[:-1] for each in series])
    later = np.concatenate([each[1:] for each in series])
    if len(earlier) < 3 or not np.ptp(earlier) or not np.ptp(later):
        return np.nan
    return float(np.corrcoef(earlier, later)[0, 1])
