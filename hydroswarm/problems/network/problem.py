"""A tree of reservoirs as a problem. A solution is the release asked of each in each period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.network.kernel import network_costs, packed, scratch_rows
from hydroswarm.problems.network.optimum import best_releases
from hydroswarm.problems.network.system import OUTLET, System
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.spaces.objectives import Sense
from hydroswarm.spaces.space import Box


@dataclass(frozen=True, eq=False)
class ReservoirNetwork(Problem):
    """The problem of the greatest benefit of releases, within limits on storage and release."""

    system: System
    months: Months | None = None
    """The periods, where they are calendar months. Volumes are then in MCM."""

    def label(self, period: int) -> str:
        """A period as a message names it."""
        return self.months.label(period) if self.months else f"period {period + 1}"

    @property
    def sense(self) -> Sense:
        return "max"

    @property
    def objective_name(self) -> str:
        return "Total benefit"

    def definition(self) -> dict[str, Any]:
        reservoirs = [self._reservoir_entry(index) for index in range(len(self.system.names))]
        entry: dict[str, Any] = {"type": "network", "whole_units": self.system.whole_units}
        if self.months:
            entry["start"] = self.months.start
        return entry | {"reservoirs": reservoirs}

    def _reservoir_entry(self, index: int) -> dict[str, Any]:
        system = self.system
        receiver = system.receivers[index]
        return {
            "name": system.names[index],
            **({} if receiver == OUTLET else {"releases_into": system.names[receiver]}),
            "inflow": system.inflow[index].tolist(),
            "benefit": self._compact(system.benefit[index]),
            "storage": {
                "min": self._compact(system.storage_min[index]),
                "max": self._compact(system.storage_max[index]),
                "initial": float(system.initial[index]),
                "final": float(system.final[index]),
            },
            "release": {
                "min": self._compact(system.release_min[index]),
                "max": self._compact(system.release_max[index]),
            },
        }

    def _compact(self, series: Floats) -> float | list[float]:
        if (series == series[0]).all():
            return float(series[0])
        if self.months and len(series) == 12:  # twelve values would be read from January
            series = np.roll(series, self.months.month - 1)
        return list(series.tolist())

    def space(self) -> Box:
        least, most = self.system.release_limits
        return Box(
            lower=least.ravel(),
            upper=most.ravel(),
            kernel=network_costs,
            model=packed(self.system),
            scratch_rows=scratch_rows(self.system),
            integer=self.system.whole_units,
            heuristic=self._heuristic,
        )

    def _heuristic(self, releases: Floats) -> Floats:
        """Benefit × release (Jalali et al., eq. 16), raised so that no release is ruled out."""
        earned = self.system.benefit.reshape(-1, 1) * releases
        earned -= earned.min(axis=1, keepdims=True)
        spread = earned.max(axis=1, keepdims=True)
        return np.where(spread > 0, earned + spread, 1.0)

    def _releases(self, solution: Floats) -> Floats:
        return self.system.operate(solution.reshape(self.system.inflow.shape))

    def assess(self, solution: Floats) -> Assessment:
        releases = self._releases(solution)
        violation = self.system.violation(releases)
        return Assessment(self.system.total_benefit(releases), violation == 0, violation)

    def references(self) -> list[Reference]:
        optimum = self.system.total_benefit(best_releases(self.system))
        return [Reference(optimum, "linear programming", "exact")]

    def answer(self, solution: Floats) -> Answer:
        import pandas as pd

        system, releases = self.system, self._releases(solution)
        storage = system.storage(releases)
        columns = {
            "storage_start": np.column_stack([system.initial, storage[:, :-1]]),
            "inflow": system.inflow,
            "from_upstream": system.arrivals(releases),
            "release": releases,
            "storage_end": storage,
            "benefit": system.benefit * releases,
        }
        dated = self.months is not None and self.months.year is not None
        periods = [self.label(period) if dated else period + 1 for period in range(system.periods)]
        schedule = pd.DataFrame(
            {
                "reservoir": np.repeat(system.names, system.periods),
                "period": periods * len(system.names),
                **{name: values.ravel() for name, values in columns.items()},
            }
        )
        totals = schedule.groupby("reservoir", sort=False, as_index=False).agg(
            dict.fromkeys(columns, "sum") | {"storage_start": "first", "storage_end": "last"}
        )
        drawings = [
            drawing
            for index in range(len(system.names))
            for drawing in self._drawings(index, storage[index], releases[index])
        ]
        return Answer({"schedule": schedule, "totals": totals}, drawings)

    def _drawings(self, index: int, storage: Floats, releases: Floats) -> tuple[Drawing, Drawing]:
        system, name = self.system, self.system.names[index]
        volume, period = ("MCM", "month") if self.months else ("units", "period")
        ends = np.arange(system.periods + 1.0)
        return (
            Drawing(
                f"Storage in {name}",
                f"End of {period}",
                f"Storage ({volume})",
                ends,
                lines={"Storage": np.append(system.initial[index], storage)},
                limits={
                    "Minimum": np.append(np.nan, system.storage_floor[index]),
                    "Maximum": np.append(np.nan, system.storage_max[index]),
                },
            ),
            Drawing(
                f"Release from {name}",
                period.capitalize(),
                f"Release ({volume} a {period})",
                ends[1:],
                lines={"Release": releases},
                limits={"Minimum": system.release_min[index], "Maximum": system.release_max[index]},
                steps=True,
            ),
        )
