"""A study's rules, judged beside the standard policy, SDP and foresight on the same years."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE, HOLDOUT_VIOLATION, Reference
from hydroswarm.problems.reservoir.foresight.bound import FORESIGHT
from hydroswarm.problems.reservoir.rules.resampling import FEWEST_YEARS, interval_of_sum
from hydroswarm.problems.reservoir.rules.rule import Rule
from hydroswarm.problems.reservoir.rules.sdp import SDP
from hydroswarm.problems.review import Contender, Review, ReviewRow
from hydroswarm.wording import rough

_SHARE_IS = f"A share is of the way from releasing the demand to {FORESIGHT}, on the same years."
_MAX_RUNS = 100
"""The runs of one setting whose rules are simulated again, to spread its score over the years."""
_WORST_YEARS = 3


@dataclass(frozen=True, eq=False)
class _Policy:
    """A reference's scores, or the means of a setting's feasible runs."""

    label: str
    name: str
    fitted: float | None
    held_out: float | None
    by_year: Floats | None
    """The terms of `held_out`."""
    breaks_held_out: bool
    breaks_fitted: bool = False

    @property
    def interval(self) -> tuple[float, float] | None:
        return None if self.by_year is None else interval_of_sum(self.by_year)

    def row(self) -> ReviewRow:
        remark = "breaks a limit when held out" if self.breaks_held_out else ""
        remark = "breaks a limit" if self.breaks_fitted else remark
        return ReviewRow(self.label, self.fitted, self.held_out, self.interval, remark)


def review_rules(
    rule: Rule,
    references: Sequence[Reference],
    contenders: Sequence[Contender],
    judged: Sequence[Contender],
) -> Review:
    """Set the settings between the references, and say what the years held out show."""
    foresight, *baselines = map(_of_reference, references)
    settings = {each: _of_setting(rule, each, by_year=each in judged) for each in contenders}
    own, *rivals = (settings[each] for each in judged)
    fitted_on = "traces" if rule.ensemble else "fitting years"
    if own.fitted is None:
        verdicts = []
    elif not rule.held_out:
        verdicts = [
            f"SDP beats the rules of {own.label} on the {fitted_on}."
            for each in baselines
            if each.name == SDP and not each.breaks_fitted and (each.fitted or 0.0) < own.fitted
        ]
        verdicts.append(
            "No years are held out, so these scores flatter whatever was fitted to them. "
            "`holdout` keeps some back to judge by."
        )
    elif foresight.held_out is None:
        verdicts = ["Run the study again to see the references' scores on the years held out."]
    else:
        others = [each for each in (*baselines, *rivals) if each.held_out is not None]
        verdicts = [_spread(own), *(_against(own, other) for other in others)]
    caption = "The rules beside other policies. A setting's score is the mean of its feasible runs."
    if rule.held_out:
        caption += " Intervals come from resampling the years held out."
    rows = [each.row() for each in (*baselines, *settings.values(), foresight)]
    best = judged[0].best_solution
    cautions = [] if best is None else rule.cautions(best)
    return Review("policies", "policy", fitted_on, caption, _SHARE_IS, rows, verdicts, cautions)


def _of_reference(known: Reference) -> _Policy:
    by_year = None if known.holdout_by_year is None else np.array(known.holdout_by_year)
    return _Policy(
        FORESIGHT if known.role == "ideal" else known.method, known.name, known.objective,
        known.holdout_objective, by_year, known.holdout_violation > 0, known.kind == "infeasible",
    )  # fmt: skip


def _of_setting(rule: Rule, runs: Contender, *, by_year: bool) -> _Policy:
    held_out, terms = runs.metrics.get(HOLDOUT_OBJECTIVE), None
    if by_year and held_out is not None and rule.held_out:
        operations = (rule.operate(x, rule.held_out) for x in islice(runs.solutions, _MAX_RUNS))
        terms = np.mean([each.objective_by_year for each in operations], axis=0)
        terms = terms * (held_out / terms.sum() if terms.any() else 1.0)
    breaks = runs.metrics.get(HOLDOUT_VIOLATION, 0.0) > 0
    return _Policy(runs.label, runs.name, runs.mean, held_out, terms, breaks)


def _spread(own: _Policy) -> str:
    sentence = f"On the years held out, the rules of {own.name} score {rough(own.held_out)}"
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


def _against(own: _Policy, other: _Policy) -> str:
    """A sentence on the difference, whose interval is by year, as both meet the same droughts."""
    name, lead = other.name, (other.held_out or 0.0) - (own.held_out or 0.0)
    if abs(lead) <= 1e-9 + 1e-6 * (own.held_out or 0.0):
        return f"They score the same as {name}."
    sentence = f"They beat {name}" if lead > 0 else f"{name[0].upper()}{name[1:]} beats them"
    sentence += f" by {rough(abs(lead))}"
    if own.by_year is not None and other.by_year is not None:
        interval = interval_of_sum(np.sign(lead) * (other.by_year - own.by_year))
        if interval:
            clear = "which is clear" if interval[0] > 0 else "which may be the luck of these years"
            sentence += f" ({_span(interval)}), {clear}"
    if other.breaks_held_out:
        return f"{sentence}; {name} breaks a limit there."
    if name == SDP and lead < 0:
        return f"{sentence}. The report writes its releases to sdp.csv."
    return f"{sentence}."


def _span(interval: tuple[float, float]) -> str:
    return " to ".join(map(rough, interval))
