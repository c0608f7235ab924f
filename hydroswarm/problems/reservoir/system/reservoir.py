"""A reservoir's figures, its water balance, and what a month's outflow is worth.

Volumes are in MCM. A month's *outflow* is its release plus its spill.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.curves import FLAT, Curve
from hydroswarm.problems.reservoir.system.months import Months

Objective = Literal["deviation", "deficit", "hydropower"]
AnyObjective = Literal[Objective, "flood"]
"""An objective of a front. Floods count only there: alone, they would leave the lake empty."""
Spill = Literal["free", "counts-as-release"]

LARGEST_MCM = 1e9
"""The largest volume, over ten times the Caspian Sea: a larger number is in another unit."""
GRAVITY = 9.81
_M3S_PER_MCM = 0.3858  # in a month of 30 days, rounded as the Dez papers round it


@dataclass(frozen=True)
class Plant:
    """A power station that runs for the share `plant_factor` of each month."""

    capacity: float
    """MW."""
    tailwater: float
    """m, on the level curve's datum."""
    efficiency: float
    plant_factor: float


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A dam and its lake. Every array has one value a month, and storage limits bind at its end."""

    months: Months
    inflow: Floats
    demand: Floats
    evaporation_mm: Floats
    evaporation_mcm: Floats
    storage_min: Floats
    storage_max: Floats
    release_min: Floats
    release_max: Floats
    flood_outflow: Floats
    """The outflow above which a month is a flood; infinite if none is given."""
    initial: float
    final: float | None = None
    """The least storage at the end."""
    area: Curve = FLAT
    """km²."""
    level: Curve = FLAT
    """m."""
    plant: Plant | None = None
    objectives: tuple[AnyObjective, ...] = ("deficit",)
    spill: Spill = "free"

    @property
    def objective(self) -> AnyObjective:
        """The objective that `cost` measures."""
        return self.objectives[0]

    def judged_by(self, objective: AnyObjective) -> "Reservoir":
        """The same reservoir, operated alike, whose `cost` is another of its objectives."""
        others = [each for each in self.objectives if each != objective]
        return replace(self, objectives=(objective, *others))

    def part(self, steps: range) -> "Reservoir":
        """Some of the months as a reservoir of their own, which starts at `initial` too."""
        cut: dict[str, Any] = {
            name: series[steps.start : steps.stop] for name, series in self._series.items()
        }
        return replace(self, months=self.months.part(steps), **cut)

    def with_inflow(self, months: Months, inflow: Floats) -> "Reservoir":
        """The same dam on other months. Its other series take each calendar month's mean."""
        of_year = months.of_year
        typical: dict[str, Any] = {
            name: self.monthly_means(series)[of_year] for name, series in self._series.items()
        }
        typical["inflow"] = inflow
        return replace(self, months=months, **typical)

    def monthly_means(self, series: Floats) -> Floats:
        """A series' mean in each of the 12 calendar months, all of which must occur."""
        of_year = self.months.of_year
        return np.asarray(np.bincount(of_year, series) / np.bincount(of_year))

    @property
    def _series(self) -> dict[str, Floats]:
        whole = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in whole.items() if isinstance(value, np.ndarray)}

    @property
    def supplies(self) -> bool:
        """Whether an objective measures the supply against the demand."""
        return "deviation" in self.objectives or "deficit" in self.objectives

    @cached_property
    def capacity(self) -> float:
        return max(float(self.storage_max.max()), self.initial)

    @cached_property
    def bottom(self) -> float:
        """The least storage that the limits ever allow."""
        return min(float(self.storage_min.min()), self.initial)

    @cached_property
    def tolerance(self) -> float:
        """The volume within which a limit is missed only by rounding."""
        return 1e-9 * self.capacity

    @cached_property
    def floor(self) -> Floats:
        """The least storage at each month's end, with the final one."""
        floor = self.storage_min.copy()
        floor[-1] = max(floor[-1], self.final or 0.0)
        return floor

    @cached_property
    def ceiling(self) -> Floats:
        """The most that is released. For supply alone with free spill, no more than is wanted."""
        if self.spill == "free" and not {"hydropower", "flood"}.intersection(self.objectives):
            return np.clip(self.demand, self.release_min, self.release_max)
        return self.release_max

    @cached_property
    def counted(self) -> Floats:
        """The most of each month's outflow that the objective sees."""
        seen = self.ceiling
        if self.spill == "counts-as-release" and self.objective != "hydropower":
            seen = np.full(self.months.count, np.inf)
        return np.minimum(seen, self.demand) if self.objective == "deficit" else seen

    @cached_property
    def flow_scale(self) -> float:
        """The flow that makes the objective free of units: for supply, the greatest demand."""
        flows = self.demand if self.supplies else self.release_max
        return float(flows.max())

    @cached_property
    def m3s_per_mcm(self) -> Floats:
        """The steady flow of one MCM a month."""
        if self.months.year is None:
            return np.full(self.months.count, _M3S_PER_MCM)
        return 1e6 / (86_400 * self.months.days())

    @cached_property
    def load_per_mcm_metre(self) -> Floats:
        """The share of the plant's capacity that one MCM gives under one metre of head."""
        if self.plant is None:
            return np.zeros(self.months.count)
        megawatts = GRAVITY * self.plant.efficiency / self.plant.plant_factor / 1000
        return self.m3s_per_mcm * megawatts / self.plant.capacity

    def lacking(self, before: Floats) -> Floats:
        """What each month lacks for its minimum flow and least storage, if it starts so."""
        available = self.outflow(slice(None), before, self.floor)
        return np.asarray(np.maximum(self.release_min - available, 0.0))

    # In the methods below, `step` is one month or a slice, and the storages broadcast against it.

    def evaporation(self, step: Any, before: Any, after: Any) -> Any:
        """The month's loss, from the area at the mean of its two storages."""
        area = self.area((before + after) / 2)
        return self.evaporation_mcm[step] + self.evaporation_mm[step] / 1000 * area

    def outflow(self, step: Any, before: Any, after: Any) -> Any:
        """What must leave for the storage to go from `before` to `after`."""
        return before - after + self.inflow[step] - self.evaporation(step, before, after)

    def load(self, step: Any, outflow: Any, before: Any, after: Any) -> Any:
        """Power as a share of capacity. The turbines take the outflow up to `release_max`."""
        assert self.plant is not None
        head = (self.level(before) + self.level(after)) / 2 - self.plant.tailwater
        turbined = np.minimum(outflow, self.release_max[step])
        return np.minimum(self.load_per_mcm_metre[step] * turbined * head, 1.0)

    def cost(self, step: Any, outflow: Any, before: Any, after: Any) -> Any:
        """The month's term of the objective."""
        if self.objective == "hydropower":
            return 1 - self.load(step, outflow, before, after)
        if self.objective == "flood":
            return np.maximum(outflow / self.flood_outflow[step] - 1, 0.0) ** 2
        supplied = np.minimum(outflow, self.counted[step])
        return ((supplied - self.demand[step]) / self.flow_scale) ** 2
