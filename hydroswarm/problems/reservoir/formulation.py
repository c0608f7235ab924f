"""The keys that say how a reservoir is operated and judged, whatever its figures are."""

from pathlib import Path
from typing import Literal, cast

from pydantic import Field

from hydroswarm.errors import InputError, at
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.fronts.keys import ObjectivesKey, senses_of
from hydroswarm.problems.reservoir.ensembles.ensemble import EnsembleEntry
from hydroswarm.problems.reservoir.front import KNOWN_OBJECTIVES
from hydroswarm.problems.reservoir.inputs.sections import CoefficientsEntry, HoldoutEntry
from hydroswarm.problems.reservoir.inputs.series import MAX_MONTHS, Amount, Series
from hydroswarm.problems.reservoir.rules.hedging import HedgingRule
from hydroswarm.problems.reservoir.rules.linear import LinearRule
from hydroswarm.problems.reservoir.rules.rule import Rule, fitting_period
from hydroswarm.problems.reservoir.system.feasibility import check_operable
from hydroswarm.problems.reservoir.system.reservoir import AnyObjective, Objective, Reservoir, Spill

RULES = ("linear-rule", "hedging")
_POLICIES_OF_KEY = {
    "coefficients": ("linear-rule",),
    "holdout": RULES,
    "inflow_known": RULES,
    "ensemble": RULES,
    "objectives": ("releases", *RULES),
    "storage_step": ("storage-classes",),
}


class Formulation(ProblemEntry):
    """The keys that a built-in reservoir shares with a user's own."""

    months: int | None = Field(None, ge=1, le=MAX_MONTHS)
    """The length of the horizon; by default, the whole inflow."""
    policy: Literal["releases", "storage-classes", "linear-rule", "hedging"] = "releases"
    """What a solver chooses: each month's release, each month's storage, or an operating rule."""
    objective: Objective = "deficit"
    """Squared deviation from the demand, squared shortfall, or unused plant capacity."""
    objectives: ObjectivesKey | None = None
    """In place of `objective`, two or more of deviation, deficit, hydropower and flood."""
    flood_outflow: Series | None = None
    """For the objective flood: the release and spill that the river takes, in MCM a month."""
    spill: Spill = "free"
    """Whether spilled water counts towards the deviation from the demand."""
    coefficients: CoefficientsEntry | None = None
    """For a linear rule: the range of its coefficients, by default 0 to 1."""
    holdout: HoldoutEntry | None = None
    """For a rule: the months on which it is scored but not fitted."""
    inflow_known: bool | None = None
    """For a rule: false if it sees last month's inflow in place of this month's."""
    ensemble: EnsembleEntry | None = None
    """For a rule: the traces of inflow on which it is fitted, in place of the record."""
    storage_step: Amount | None = None
    """For storage classes: the volume between two, by default a twentieth of the range."""

    def _objective_names(self) -> tuple[AnyObjective, ...]:
        if self.objectives is None:
            return (self.objective,)
        if "objective" in self.model_fields_set:
            raise InputError("cannot stand beside `objectives`. Give one of the two.", "objective")
        with at("objectives"):
            names = tuple(senses_of(self.objectives, KNOWN_OBJECTIVES))
        return cast(tuple[AnyObjective, ...], names)

    def _check_policy(self) -> None:
        for key, policies in _POLICIES_OF_KEY.items():
            if getattr(self, key) is not None and self.policy not in policies:
                owners = " or ".join(f"`policy: {policy}`" for policy in policies)
                raise InputError(f"belongs to {owners}, not to {self.policy}.", key)
        if self.flood_outflow is not None and "flood" not in self._objective_names():
            raise InputError("has no use unless `objectives` lists flood.", "flood_outflow")

    def _rule(self, reservoir: Reservoir, folder: Path) -> Rule:
        limits = self.coefficients or CoefficientsEntry()
        if limits.min >= limits.max:
            raise InputError(f"must lie below the max of {limits.max:g}.", "coefficients", "min")
        with at("holdout"):
            holdout = self.holdout.steps(reservoir.months) if self.holdout else range(0)
        fitting, known = fitting_period(reservoir, holdout), self.inflow_known is not False
        check_operable(fitting)
        if holdout:
            check_operable(reservoir.part(holdout))
        by_season = {
            "policy": self.policy == "hedging",
            "inflow_known": not known,
            "ensemble": self.ensemble,
        }
        for key, is_used in by_season.items():
            if is_used and fitting.months.count < 12:
                raise InputError(f"needs 12 months or more; there are {fitting.months.count}.", key)
        if self.policy == "hedging" and not fitting.demand.any():
            raise InputError("is zero in every month, which leaves nothing to ration.", "demand")
        with at("ensemble"):
            ensemble = self.ensemble.build(fitting, folder) if self.ensemble else None
        if self.policy == "hedging":
            return HedgingRule(reservoir, holdout, known, ensemble)
        return LinearRule(reservoir, holdout, known, ensemble, (limits.min, limits.max))
