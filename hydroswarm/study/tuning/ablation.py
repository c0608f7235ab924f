"""Ablation: what is lost if one tuned parameter goes back to its starting value."""

from collections.abc import Sequence

from hydroswarm.ledger.findings import AblationFinding
from hydroswarm.notices import notify
from hydroswarm.runs.run import Stream
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.tuning.plan import Tuning
from hydroswarm.study.tuning.race import TrialRuns
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.verdict import PairedResults, judge_losses


class Ablation:
    """An ablation's runs, requested at once, on the problems tuned on and the validation seeds."""

    def __init__(self, plan: Plan, tuning: Tuning, scheduler: RunScheduler, winner: Trial) -> None:
        tuned = {**winner.configured.values, "solver": winner.origin.label}
        panel = tuning.panels[0]
        self._arms: dict[tuple[str, Value, Value], TrialRuns] = {}
        for place, (name, value, reverted) in enumerate(_reversions(tuning, winner)):
            trial_runs = TrialRuns(
                plan, scheduler, reverted, winner.number, Stream.VALIDATION, panel.problems,
                ablation_step=place,
            )  # fmt: skip
            trial_runs.run_to(panel.seeds)
            self._arms[name, value, tuned[name]] = trial_runs

    def findings(self, validated: Sequence[PairedResults]) -> list[AblationFinding]:
        """The findings, the greatest loss first. `validated` is of the problems tuned on."""
        found = judge_losses(validated, {key: runs.results() for key, runs in self._arms.items()})
        return sorted(found, key=lambda finding: -finding.loss)


def _reversions(tuning: Tuning, winner: Trial) -> list[tuple[str, Value, ConfiguredSolver]]:
    """Each parameter that tuning changed, its starting value, and the winner with that value.

    A parameter that played no part at the start goes back to what it would have been there. Where
    another solver won, its parameters go back to those in its own entry.
    """
    start, origin, tuned = tuning.space.start, winner.origin, winner.configured
    reversions: list[tuple[str, Value, ConfiguredSolver]] = []
    if origin is not start:
        reversions.append(("solver", start.label, start.changed({}, "tuned, solver back")))
    for dimension in tuning.space.dimensions[origin]:
        parameter, name = dimension.parameter, dimension.parameter.name
        value = parameter.checked(origin.given.get(name, parameter.default))
        if tuned.values.get(name, value) != value:
            reverted = tuned.changed({name: value}, f"tuned, {name} back")
            if rule := reverted.forbidden:
                notify("Ablation cannot put %s back, since %s is forbidden.", name, rule)
            else:
                reversions.append((name, value, reverted))
    return reversions
