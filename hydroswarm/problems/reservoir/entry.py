"""`type: reservoir` in a study file."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.problems.fronts.keys import resolve
from hydroswarm.problems.problem import Problem
from hydroswarm.problems.reservoir.formulation import RULES, Formulation
from hydroswarm.problems.reservoir.front import KNOWN_OBJECTIVES, ReservoirFront, derived_box
from hydroswarm.problems.reservoir.inputs.sections import (
    CurveEntry,
    EvaporationEntry,
    PlantEntry,
    ReleaseEntry,
    StorageEntry,
)
from hydroswarm.problems.reservoir.inputs.series import Amount, Series, horizon, lay_on
from hydroswarm.problems.reservoir.rules.rule import Rule
from hydroswarm.problems.reservoir.schedules.releases import Releases
from hydroswarm.problems.reservoir.schedules.storage_classes import StorageClasses
from hydroswarm.problems.reservoir.system.feasibility import check_figures, check_operable
from hydroswarm.problems.reservoir.system.reservoir import LARGEST_MCM, Reservoir
from hydroswarm.records.series import Quantity
from hydroswarm.records.values.units import DAY_SECONDS, volume_mcm

_DEFAULT_STEPS = 20
_KEY_OF_OBJECTIVE = {
    "deviation": "demand",
    "deficit": "demand",
    "hydropower": "plant",
    "flood": "flood_outflow",
}


class ReservoirEntry(Formulation):
    """Your own reservoir. A series is a file, a list or a number."""

    type: Literal["reservoir"]
    """Marks the entry as your own reservoir."""
    inflow: Series
    """MCM a month, in order of time. It sets the horizon."""
    start: str | int | None = None
    """The first month, as 1990-10, or as 10 without a year; by default the record's, or January."""
    demand: Series | None = None
    """MCM a month. Twelve values repeat from January."""
    storage: StorageEntry
    """Limits on storage, and its value at the start."""
    release: ReleaseEntry = ReleaseEntry()
    """Limits on release."""
    evaporation: EvaporationEntry = EvaporationEntry()
    """Losses from the lake, as a depth or a volume."""
    area: CurveEntry | None = None
    """The lake's area in km² against its storage."""
    level: CurveEntry | None = None
    """The lake's level in m against its storage."""
    plant: PlantEntry | None = None
    """A power station, for the hydropower objective or to report energy."""

    def build(self, folder: Path) -> Problem:
        self._check_keys()
        reservoir = self._reservoir(folder)
        policy: Releases | Rule
        if self.policy in RULES:
            policy = self._rule(reservoir, folder)
        else:
            check_operable(reservoir)
            if self.policy == "storage-classes":
                return self._classes(reservoir)
            policy = Releases(reservoir)
        if self.objectives is None:
            return policy
        with at("objectives"):
            ranges = resolve(self.objectives, KNOWN_OBJECTIVES, lambda _: derived_box(policy))
        return ReservoirFront(policy, ranges)

    def _check_keys(self) -> None:
        self._check_policy()
        names = self._objective_names()
        needs = {
            **{_KEY_OF_OBJECTIVE[name]: f"`{name}`" for name in names},
            **({"demand": "`policy: hedging`"} if self.policy == "hedging" else {}),
            **({"level": "a plant"} if self.plant else {}),
            **({"area": "evaporation as a depth"} if self.evaporation.depth != 0 else {}),
        }
        for key, user in needs.items():
            if getattr(self, key) is None:
                raise InputError(f"is missing; {user} needs it.", key)

    def _reservoir(self, folder: Path) -> Reservoir:
        months, inflow, daily_peaks = horizon(self.inflow, self.start, self.months, folder)

        def checked(values: Floats, *key: str) -> Floats:
            signed = key[0] in ("inflow", "evaporation")
            wrong = (np.abs(values) > LARGEST_MCM) | ((values < 0) & (not signed))
            if wrong.any():
                step = int(wrong.argmax())
                demand = "must not be negative" if values[step] < 0 else "is too large for its unit"
                raise InputError(f"is {values[step]:g} in {months.label(step)}; it {demand}.", *key)
            return values

        def laid(series: Series | None, quantity: Quantity, *key: str) -> Floats:
            with at(*key):
                values = lay_on(months, 0.0 if series is None else series, quantity, folder)
            return checked(values, *key)

        reservoir = Reservoir(
            months=months,
            inflow=checked(inflow, "inflow"),
            demand=laid(self.demand, "volume", "demand"),
            evaporation_mm=laid(self.evaporation.depth, "depth", "evaporation", "depth"),
            evaporation_mcm=laid(self.evaporation.volume, "volume", "evaporation", "volume"),
            storage_min=laid(self.storage.min, "storage", "storage", "min"),
            storage_max=laid(self.storage.max, "storage", "storage", "max"),
            release_min=laid(self.release.min, "volume", "release", "min"),
            release_max=np.full(months.count, np.inf)
            if self.release.max is None
            else laid(self.release.max, "volume", "release", "max"),
            flood_outflow=np.full(months.count, np.inf)
            if self.flood_outflow is None
            else laid(self.flood_outflow, "volume", "flood_outflow"),
            initial=_volume(self.storage.initial, "storage", "initial"),
            objectives=self._objective_names(),
            spill=self.spill,
        )
        if self.storage.final is not None:
            reservoir = replace(reservoir, final=_volume(self.storage.final, "storage", "final"))
        reservoir = self._with_curves_and_plant(reservoir, folder)
        check_figures(reservoir)
        _notice_odd_flows(reservoir)
        if daily_peaks is not None and "flood" in reservoir.objectives:
            _notice_short_floods(reservoir, daily_peaks)
        if self.release.max is None:
            reservoir = replace(reservoir, release_max=_ample_outlets(reservoir))
        return reservoir

    def _with_curves_and_plant(self, reservoir: Reservoir, folder: Path) -> Reservoir:
        span = (float(reservoir.storage_min.min()), float(reservoir.storage_max.max()))
        if self.area:
            with at("area"):
                reservoir = replace(reservoir, area=self.area.build("area", *span, folder))
        if self.level:
            with at("level"):
                reservoir = replace(reservoir, level=self.level.build("level", *span, folder))
        with at("plant"):
            return replace(reservoir, plant=self.plant.build() if self.plant else None)

    def _classes(self, reservoir: Reservoir) -> StorageClasses:
        if self.storage_step is None:
            step = float(reservoir.storage_max.max() - reservoir.storage_min.min()) / _DEFAULT_STEPS
        elif (step := _volume(self.storage_step, "storage_step")) <= 0:
            raise InputError(f"is {step:g}; it must be above 0.", "storage_step")
        classes = StorageClasses(reservoir, step)
        classes.check()
        return classes


def _volume(amount: Amount, *key: str) -> float:
    with at(*key):
        return volume_mcm(amount)


def _ample_outlets(reservoir: Reservoir) -> Floats:
    """The `release.max` of an entry that gives none: the largest release that could be of use."""
    useful = [reservoir.demand.max(), reservoir.release_min.max()]
    if reservoir.spill == "counts-as-release" and "deviation" in reservoir.objectives:
        useful.append(reservoir.inflow.max())
    if "flood" in reservoir.objectives:
        useful.append(reservoir.flood_outflow.max())
    if reservoir.plant:
        least_head = reservoir.level(reservoir.bottom) - reservoir.plant.tailwater
        useful.append(1 / (reservoir.load_per_mcm_metre.min() * least_head))
    return np.full(reservoir.months.count, max(useful))


def _notice_odd_flows(reservoir: Reservoir) -> None:
    inflow, demand = reservoir.inflow.mean(), reservoir.demand.mean()
    if inflow > 0 and demand > 0 and not 1e-3 < demand / inflow < 20:
        notify(
            "The mean demand is %.4g MCM a month and the mean inflow %.4g. Check their units.",
            demand,
            inflow,
        )


def _notice_short_floods(reservoir: Reservoir, daily_peaks: Floats) -> None:
    """Say what `flood` cannot see, if the inflow of any day passes the limit."""
    days, m3s_per_mcm_a_day = reservoir.months.days(), 1e6 / DAY_SECONDS
    limits = reservoir.flood_outflow / days
    if (passing := daily_peaks > limits).any():
        step = int(np.where(passing, daily_peaks, -np.inf).argmax())
        peak, mean, limit = (
            flows[step] * m3s_per_mcm_a_day
            for flows in (daily_peaks, reservoir.inflow / days, limits)
        )
        notify(
            "The inflow peaks at %.5g m³/s in %s, against a `flood_outflow` of %.5g, but that "
            "month's mean is %.5g. Steps are monthly, so `flood` cannot see a flood of a few "
            "days: a damage of 0 does not mean that none passes the dam.",
            peak, reservoir.months.label(step), limit, mean,
        )  # fmt: skip
