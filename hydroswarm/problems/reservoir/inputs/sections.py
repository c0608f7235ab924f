"""The mappings inside a reservoir's entry."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.paths import stated_path
from hydroswarm.problems.reservoir.inputs.series import Amount, Series, parse_month
from hydroswarm.problems.reservoir.system.curves import Curve, Polynomial, TabledCurve
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.problems.reservoir.system.reservoir import Plant
from hydroswarm.records.values.units import amount_in, parse_unit, unit_or_none
from hydroswarm.sections import Section, Text

_ALIASES = {
    "storage": ("volume", "capacity", "contents"),
    "area": ("surface",),
    "level": ("elevation", "stage", "elev"),
}


class StorageEntry(Section):
    """Storages in MCM, or with a unit as in ``975 TAF``. A limit binds at the month's end."""

    min: Series = 0.0
    """The dead storage, below which nothing is released."""
    max: Series
    """The capacity. Twelve values keep flood space free."""
    initial: Amount
    """The storage at the start."""
    final: Amount | None = None
    """The least storage at the end. Storage classes end in the lowest class that holds it."""


class ReleaseEntry(Section):
    """Limits on release in MCM a month, or with a unit as in ``5 m3/s``."""

    min: Series = 0.0
    """The minimum flow."""
    max: Series | None = None
    """What the outlets or turbines can pass. A full reservoir spills the rest."""


class EvaporationEntry(Section):
    """The lake's net loss. Rain on the lake makes it negative."""

    depth: Series = 0.0
    """mm a month. It needs the `area` curve."""
    volume: Series = 0.0
    """MCM a month."""


class PlantEntry(Section):
    """A power station. It needs the `level` curve."""

    capacity: float = Field(gt=0)
    """MW."""
    tailwater: Amount
    """The level below the turbines, in m."""
    efficiency: float = Field(0.9, gt=0, le=1)
    """The share of the water's energy that becomes electricity."""
    plant_factor: float = Field(1.0, gt=0, le=1)
    """The share of each month in which the plant runs."""

    def build(self) -> Plant:
        with at("tailwater"):
            tailwater = amount_in("m", self.tailwater)
        return Plant(self.capacity, tailwater, self.efficiency, self.plant_factor)


class CurveEntry(Section):
    """Area or level against storage: one of `polynomial`, `table` and `file`."""

    polynomial: Annotated[list[float], Field(min_length=1, max_length=10)] | None = None
    """The coefficients of 1, S, S² and so on."""
    table: list[Annotated[list[float], Field(min_length=2, max_length=2)]] | None = None
    """Rows of storage and value, joined by straight lines."""
    file: str | None = None
    """A CSV, text or Excel file that holds the table."""
    columns: Annotated[list[Text], Field(min_length=2, max_length=2)] | None = None
    """The headings of storage and of the values, if they are not the usual words."""
    sheet: Text | None = None
    """The sheet of a workbook."""
    unit: str | None = None
    """The unit of the values, if it is not km2 or m."""
    storage_unit: str | None = None
    """The unit of storage, if it is not MCM."""

    def build(self, key: str, low: float, high: float, folder: Path) -> Curve:
        """The curve `key` in MCM and km² or m. It must span the storages `low` to `high`."""
        if sum(form is not None for form in (self.polynomial, self.table, self.file)) != 1:
            raise InputError("needs exactly one of `polynomial`, `table` and `file`.")
        own = "km2" if key == "area" else "m"
        if self.file is not None:
            return _table(self._read(key, own, folder), low, high)
        per_storage = _factor(self.storage_unit, "MCM", "storage_unit")
        per_value = _factor(self.unit, own, "unit")
        if self.polynomial is None:
            return _table(
                np.reshape(self.table or [], (-1, 2)) * [per_storage, per_value], low, high
            )
        terms = [c * per_value / per_storage**power for power, c in enumerate(self.polynomial)]
        while len(terms) > 1 and not terms[-1]:
            terms.pop()
        return Polynomial(tuple(terms))

    def _read(self, key: str, own: str, folder: Path) -> Floats:
        from hydroswarm.records.columns import read_columns  # imports pandas

        names = self.columns or ["storage", key]
        wanted = dict(zip(names, ("MCM", own), strict=True))
        if len(wanted) < 2:
            raise InputError("names the same column twice.", "columns")
        aliases = None if self.columns else _ALIASES
        columns = read_columns(
            stated_path(folder, str(self.file)), names, self.sheet, units=wanted, aliases=aliases
        )
        for name, stated, unit_key in zip(
            names, (self.storage_unit, self.unit), ("storage_unit", "unit"), strict=True
        ):
            in_file = columns.units.get(name)
            if in_file is None and stated is None:
                raise InputError(
                    f"is missing, and {self.file} states no unit for {columns.headings[name]!r}.",
                    unit_key,
                )
            factor = _factor(stated, wanted[name], unit_key)
            if in_file is None:
                columns[name] = columns[name] * factor
            elif stated is not None and unit_or_none(in_file) not in (None, parse_unit(stated)):
                raise InputError(f"is {stated}, but {self.file} says {in_file}.", unit_key)
        return np.column_stack([columns[name] for name in names])


class CoefficientsEntry(Section):
    """The range in which a solver looks for each of a rule's 36 coefficients."""

    min: float = 0.0
    """The least value."""
    max: float = 1.0
    """The greatest value."""

    @field_validator("min", "max")
    @classmethod
    def _moderate(cls, limit: float) -> float:
        if abs(limit) > 1e6:
            raise InputError(f"is {limit:g}; it must lie between -1e6 and 1e6.")
        return limit


class HoldoutEntry(Section):
    """The months on which a rule is scored but not fitted. Give one key."""

    last: int | None = Field(None, ge=1)
    """This many months at the end."""
    first: int | None = Field(None, ge=1)
    """This many months at the start."""
    from_: Text | None = Field(None, alias="from")
    """From this month, as 1980-10, to the end."""
    to: Text | None = None
    """From the start to this month."""

    def steps(self, months: Months) -> range:
        given: dict[str, Any] = self.model_dump(by_alias=True, exclude_none=True)
        if len(given) != 1:
            raise InputError("needs exactly one of `last`, `first`, `from` and `to`.")
        [(key, value)] = given.items()
        with at(key):
            if key in ("last", "first"):
                split = value if key == "first" else months.count - value
            else:
                split = _step_of(value, months, 1 if key == "from" else 12) + (key == "to")
            at_end = key in ("last", "from")
            held = range(split, months.count) if at_end else range(split)
            if not 0 < len(held) <= months.count - 12:
                raise InputError(
                    f"is {value}, but the horizon is {months.span}. It must hold out at least "
                    "one month, and leave at least 12 to fit the rule on."
                )
        return held


def _step_of(text: str, months: Months, month_of_bare_year: int) -> int:
    if months.year is None:
        raise InputError("is a date, but the inflow has none. Count months with `last` or `first`.")
    bare_year = len(text) == 4 and text.isdigit()
    month = parse_month(f"{text}-{month_of_bare_year}" if bare_year else text)
    if month.year is None:
        raise InputError(f"is {text!r}; write a year and a month, as in 1990-10.")
    return months.step_of(month.year, month.month)


def _factor(stated: str | None, own: str, key: str) -> float:
    with at(key):
        factor = parse_unit(stated or own).to(parse_unit(own))
        if factor is None:
            raise InputError(f"is {stated!r}, which does not convert to {own}.")
    return factor


def _table(rows: Floats, low: float, high: float) -> TabledCurve:
    storages, values = rows[np.argsort(rows[:, 0], kind="stable")].T
    if len(rows) < 2:
        raise InputError("needs at least two rows of storage and value.")
    if (repeated := np.diff(storages) == 0).any():
        raise InputError(f"gives the storage {storages[repeated.argmax()]:g} MCM twice.")
    slack = 0.01 * (high - low)  # a capacity is often rounded
    if storages[0] > low + slack or storages[-1] < high - slack:
        raise InputError(
            f"covers storages of {storages[0]:g} to {storages[-1]:g} MCM, but the reservoir holds "
            f"{low:g} to {high:g} MCM. Storage comes first in each row; check `storage_unit` too."
        )
    return TabledCurve(tuple(storages.tolist()), tuple(values.tolist()))
