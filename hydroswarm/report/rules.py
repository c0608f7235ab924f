"""Operating rules, judged beside the standard policy, SDP and foresight on the same years."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hydroswarm import wording
from hydroswarm.errors import HydroswarmError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.reader import Ledger
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reference import (
    FORESIGHT,
    HOLDOUT_OBJECTIVE,
    HOLDOUT_VIOLATION,
    SDP,
    STANDARD_POLICY,
    Reference,
)
from hydroswarm.report.notices import metric_means
from hydroswarm.report.resampling import FEWEST_YEARS, interval_of_sum
from hydroswarm.report.summary import SummaryRow

if TYPE_CHECKING:
    from hydroswarm.problems.reservoir.rules.rule import Rule

SHARE = f"A share is of the way from releasing the demand to {FORESIGHT}, on the same years."
_MAX_RUNS = 100
"""Of one setting, whose rules are simulated again to see how its score spreads over the years."""
_WORST_YEARS = 3
_TUNING_LABELS = {"start": "the starting setting", "tuned": "the tuned setting"}


@dataclass(frozen=True, eq=False)
class PolicyScore:
    """A reference's scores, or the means of a setting's feasible runs."""

    label: str
    fitted: float | None
    held_out: float | None
    by_year: Floats | None = None
    """The terms of `held_out`."""
    breaks_fitted: bool = False
    breaks_held_out: bool = False

    @property
    def interval(self) -> tuple[float, float] | None:
        return None if self.by_year is None else interval_of_sum(self.by_year)

    @property
    def remark(self) -> str:
        if self.breaks_fitted:
            return "breaks a limit"
        return "breaks a limit when held out" if self.breaks_held_out else ""


class RuleComparison:
    """One problem's settings among its references. `best` is the one that the sentences judge."""

    def __init__(self, ledger: Ledger, rows: list[SummaryRow], best: SummaryRow) -> None:
        self._ledger, self._best, self._problem = ledger, best, best.problem
        bound, *others = best.problem.references
        self._foresight = _of_reference(bound, FORESIGHT)
        self._baselines = {known.method: _of_reference(known, known.method) for known in others}
        validated = best.listed.placement.phase == "validate"
        self._rivals = [row for row in rows if validated and row is not best]
        self._settings = {
            row: self._of_setting(row, by_year=row is best or row in self._rivals)
            for row in dict.fromkeys([*rows, best])
        }

    @property
    def scores(self) -> list[PolicyScore]:
        return [*self._baselines.values(), *self._settings.values(), self._foresight]

    @property
    def fitted_on(self) -> str:
        return "traces" if "ensemble" in self._problem.definition else "fitting years"

    @property
    def has_holdout(self) -> bool:
        return "holdout" in self._problem.definition

    def shares(self, score: PolicyScore) -> tuple[str, str]:
        """On the months of the fit, and on those held out."""
        return (
            wording.share(self._problem, score.fitted),
            wording.share(self._problem, score.held_out, held_out=True),
        )

    def verdicts(self) -> list[str]:
        """What the years held out say of the best setting's rules."""
        own, sdp = self._settings[self._best], self._baselines.get(SDP)
        if own.fitted is None:
            return []
        if not self.has_holdout:
            beaten = sdp and not sdp.breaks_fitted and (sdp.fitted or 0.0) < own.fitted
            return [
                *(
                    [f"SDP beats the rules of {own.label} on the {self.fitted_on}."]
                    if beaten
                    else []
                ),
                "No years are held out, so these scores flatter whatever was fitted to them. "
                "`holdout` keeps some back to judge by.",
            ]
        if self._foresight.held_out is None:
            return ["Run the study again to see the references' scores on the years held out."]
        others = [*self._baselines.values(), *(self._settings[row] for row in self._rivals)]
        return [
            _spread(own),
            *(_against(own, other) for other in others if other.held_out is not None),
        ]

    def cautions(self) -> list[str]:
        """Of the best setting's best rule."""
        key = self._best.summary.best_key
        if key is None or self._rule is None:
            return []
        return self._rule.cautions(self._ledger.find(key)[1].solution)

    @cached_property
    def _rule(self) -> "Rule | None":
        """None if this version would not build the problem that the runs solved."""
        from hydroswarm.problems.reservoir.rules.rule import Rule  # imports the kernels

        try:
            problem = build_problem(self._problem.definition)
        except HydroswarmError:
            return None
        same = problem.fingerprint() == self._problem.fingerprint
        return problem if same and isinstance(problem, Rule) else None

    def _of_setting(self, row: SummaryRow, *, by_year: bool) -> PolicyScore:
        runs = self._ledger.scores(row.listed)
        means = metric_means(runs)
        held_out, terms = means.get(HOLDOUT_OBJECTIVE), None
        if by_year and held_out is not None and (rule := self._rule) and rule.held_out:
            keys = [run.key for run in runs if run.feasible][:_MAX_RUNS]
            solutions = (self._ledger.find(key)[1].solution for key in keys)
            terms = np.mean(
                [rule.operate(x, rule.held_out).objective_by_year for x in solutions], axis=0
            )
            terms = terms * (held_out / terms.sum() if terms.any() else 1.0)
        breaks = means.get(HOLDOUT_VIOLATION, 0.0) > 0
        return PolicyScore(
            wording.one_line(row.label), row.summary.mean, held_out, terms, False, breaks
        )


def _of_reference(known: Reference, label: str) -> PolicyScore:
    by_year = None if known.holdout_by_year is None else np.array(known.holdout_by_year)
    return PolicyScore(
        label, known.objective, known.holdout_objective, by_year,
        known.kind == "infeasible", known.holdout_violation > 0,
    )  # fmt: skip


def _spread(own: PolicyScore) -> str:
    sentence = (
        f"On the years held out, the rules of {_named(own)} score {wording.rough(own.held_out)}"
    )
    if own.by_year is None:
        return f"{sentence}."
    if own.interval is None:
        sentence += f", but fewer than {FEWEST_YEARS} years cannot say how much of that is luck."
    else:
        sentence += (
            f" (95% interval {_span(own.interval)}, by resampling the {len(own.by_year)} years)."
        )
        if total := own.by_year.sum():
            worst = np.sort(own.by_year)[-_WORST_YEARS:].sum()
            sentence += f" The {_WORST_YEARS} worst years make {worst / total:.0%} of that."
        sentence += " The interval knows no worse drought than these years hold."
    if own.breaks_held_out:
        sentence += " Some of the rules break a limit in those years."
    return sentence


def _against(own: PolicyScore, other: PolicyScore) -> str:
    """The interval is of the difference, year by year, since both meet the same droughts."""
    name = {STANDARD_POLICY: "releasing the demand", SDP: SDP}.get(other.label, _named(other))
    lead = (other.held_out or 0.0) - (own.held_out or 0.0)
    if abs(lead) <= 1e-9 + 1e-6 * (own.held_out or 0.0):
        return f"They score the same as {name}."
    sentence = f"They beat {name}" if lead > 0 else f"{name[0].upper()}{name[1:]} beats them"
    sentence += f" by {wording.rough(abs(lead))}"
    if own.by_year is not None and other.by_year is not None:
        interval = interval_of_sum(np.sign(lead) * (other.by_year - own.by_year))
        if interval:
            clear = "which is clear" if interval[0] > 0 else "which may be the luck of these years"
            sentence += f" ({_span(interval)}), {clear}"
    if other.breaks_held_out:
        return f"{sentence}; {name} breaks a limit there."
    if other.label == SDP and lead < 0:
        return f"{sentence}. The report writes its releases to sdp.csv."
    return f"{sentence}."


def _named(setting: PolicyScore) -> str:
    return _TUNING_LABELS.get(setting.label, setting.label)


def _span(interval: tuple[float, float]) -> str:
    return " to ".join(map(wording.rough, interval))
