"""The built-in reservoirs. Each is an entry of `type: reservoir` with its figures filled in."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.problems.datasets import dez_series, folsom_inflow
from hydroswarm.problems.problem import Problem
from hydroswarm.problems.reservoir.entry import ReservoirEntry
from hydroswarm.problems.reservoir.formulation import Formulation
from hydroswarm.problems.reservoir.inputs.series import MAX_MONTHS
from hydroswarm.problems.reservoir.system.reservoir import Objective, Spill
from hydroswarm.sections import parse

_DEZ_DEMAND = [516.4, 603.7, 757.2, 831.1, 818.8, 706.0, 467.6, 318.0, 163.0, 150.1, 203.0, 365.5]
_DEZ_STORAGE = {"min": 830, "max": 3340, "initial": 1430}
_DEZ_DAM = {
    "demand": _DEZ_DEMAND,
    "storage": _DEZ_STORAGE,
    "release": {"min": 0, "max": 1000},
    "area": {"polynomial": [11.291, 0.0157]},
    "level": {"polynomial": [249.83364, 0.0587205, -1.37e-5, 1.526e-9]},
    "plant": {"capacity": 650, "tailwater": 172, "efficiency": 0.9, "plant_factor": 0.417},
}

# A snow-fed river with a dry summer. The year starts in spring, as Dez's demand does.
_SYNTHETIC_MEAN_MCM = [1000, 900, 550, 330, 220, 160, 140, 190, 310, 390, 510, 700]
_SYNTHETIC_EVAPORATION_MM = [90, 170, 250, 290, 280, 230, 140, 70, 10, -30, -20, 10]


def _build(options: Formulation, figures: dict[str, Any], folder: Path) -> Problem:
    chosen = options.model_dump(
        include=set(Formulation.model_fields), by_alias=True, exclude_none=True
    )
    if options.objectives is not None and "objective" not in options.model_fields_set:
        del chosen["objective"]
    return parse(ReservoirEntry, {"type": "reservoir", **figures, **chosen}).build(folder)


class _DezDam(Formulation):
    objective: Objective = "deviation"
    """Squared deviation from the demand, squared shortfall, or unused plant capacity."""
    spill: Spill = "counts-as-release"
    """Whether spilled water counts towards the deviation from the demand."""
    evaporation: bool = False
    """Whether the lake evaporates."""

    def _figures(self, inflow: list[float], evaporation_mm: Any) -> dict[str, Any]:
        figures: dict[str, Any] = {**_DEZ_DAM, "inflow": inflow}
        if self.evaporation:
            figures["evaporation"] = {"depth": list(evaporation_mm)}
        if self.policy == "storage-classes":
            figures |= {"storage": _DEZ_STORAGE | {"final": 1430}, "storage_step": 200}
        return figures


class Dez(_DezDam):
    """Dez reservoir in Iran, as the ant colony and honey-bee papers pose it."""

    months: int = Field(60, ge=1, le=480)
    """The length of the horizon."""

    def build(self, folder: Path) -> Problem:
        inflow, evaporation_mm = dez_series()
        notify(
            "Dez's inflow is 40 annual totals times one fixed monthly pattern: "
            "a fair test of an optimiser, but misleading for anything about forecasts."
        )
        return _build(self, self._figures(inflow, evaporation_mm), folder)


class Synthetic(_DezDam):
    """Dez's dam and demand with generated inflow and evaporation. It needs no download."""

    months: int = Field(60, ge=1, le=MAX_MONTHS)
    """The length of the horizon."""
    inflow_seed: int = Field(0, ge=0, lt=2**32)
    """Each seed gives another river of the same climate."""

    def build(self, folder: Path) -> Problem:
        notify(
            "synthetic-reservoir is synthetic: its inflow and evaporation are generated, "
            "so its results say nothing about Dez."
        )
        return _build(self, self._figures(self._inflow(), _SYNTHETIC_EVAPORATION_MM), folder)

    def _inflow(self) -> list[float]:
        """Monthly inflows, log-normal about the seasonal mean, with wet and dry spells."""
        spread, memory = 0.3, 0.8
        # The legacy generator, since NumPy promises never to change its stream.
        shocks = np.random.RandomState(self.inflow_seed).standard_normal(self.months)
        anomalies = [0.0]
        for shock in shocks:
            anomalies.append(memory * anomalies[-1] + (1 - memory**2) ** 0.5 * shock)
        wetness = np.exp(spread * np.array(anomalies[1:]) - spread**2 / 2)
        # Rounded, so that the last bit of a machine's exp() cannot change the problem.
        return list((np.resize(_SYNTHETIC_MEAN_MCM, self.months) * wetness).round(1).tolist())


class Folsom(Formulation):
    """Folsom Lake in California, from October 1904 to September 2016."""

    months: int = Field(1344, ge=1, le=1344)
    """The length of the horizon."""
    objective: Literal["deviation", "deficit"] = "deficit"
    """Squared deviation from the demand, or squared shortfall."""

    def build(self, folder: Path) -> Problem:
        if "hydropower" in (self.objectives or ()):
            raise InputError("lists hydropower, but this case has no plant.", "objectives")
        figures = {
            "start": "1904-10",
            "inflow": folsom_inflow(),
            "demand": [107, 88, 95, 92, 139, 195, 250, 187, 147, 151, 124, 126],
            "storage": {"min": 111, "max": 1203, "initial": 1203},
        }
        return _build(self, figures, folder)
