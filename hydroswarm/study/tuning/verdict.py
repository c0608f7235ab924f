"""Whether the tuned setting beats the starting one, from validation seeds alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from hydroswarm.ledger.findings import Verdict
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result
from hydroswarm.study.tuning.scores import ScoreScale, seed_scores
from hydroswarm.wording import number, rough

LEVEL = 0.05


@dataclass(frozen=True)
class PairedResults:
    """Both settings' results on one problem, seed by seed."""

    label: str
    problem: ProblemRow
    start: Sequence[Result]
    tuned: Sequence[Result]


def judge(scope: str, pairs: Sequence[PairedResults]) -> Verdict:
    """A two-sided paired t-test, whose interval therefore agrees with its conclusion."""
    bad = [
        sum(not r.feasible for d in pairs for r in getattr(d, arm)) for arm in ("tuned", "start")
    ]
    measure: Literal["objective", "score"] = "score" if len(pairs) > 1 or any(bad) else "objective"
    if measure == "objective":
        sign = pairs[0].problem.sign
        start, tuned = ([r.objective for r in arm] for arm in (pairs[0].start, pairs[0].tuned))
    else:
        # From both arms together, so that the scale favours neither.
        scales = [
            ScoreScale.of(paired.problem, [*paired.start, *paired.tuned], alone=len(pairs) == 1)
            for paired in pairs
        ]
        sign = 1.0
        start = seed_scores(scales, [paired.start for paired in pairs])
        tuned = seed_scores(scales, [paired.tuned for paired in pairs])
    differences = np.subtract(tuned, start)
    differences[np.abs(differences) <= 1e-12 * np.abs(start)] = 0  # rounding is no difference
    difference = float(differences.mean())
    interval, p_value, effect = _paired_test(differences)
    clear: Literal["better", "worse"] = "better" if sign * difference < 0 else "worse"
    verdict = Verdict(
        scope=scope,
        measure=measure,
        seeds=len(start),
        start_mean=float(np.mean(start)),
        tuned_mean=float(np.mean(tuned)),
        difference=difference,
        interval=interval,
        p_value=p_value,
        effect_size=None if effect is None else -sign * effect,
        conclusion=clear if p_value < LEVEL else "no clear difference",
        sentence="",
    )
    verdict.sentence = _sentence(verdict, *bad)
    return verdict


def _paired_test(differences: np.ndarray) -> tuple[tuple[float, float], float, float | None]:
    mean, spread = float(differences.mean()), float(differences.std(ddof=1))
    if spread <= 1e-12 * abs(mean):  # no t-test without spread: the sign test stands in
        return (mean, mean), math.ldexp(2, -len(differences)) if mean else 1.0, None
    test = stats.ttest_1samp(differences, 0)
    low, high = test.confidence_interval(1 - LEVEL)
    return (float(low), float(high)), float(test.pvalue), mean / spread


def _signed(value: float) -> str:
    return ("+" if value > 0 else "") + rough(value)


def _sentence(verdict: Verdict, tuned_bad: int, start_bad: int) -> str:
    if verdict.conclusion == "no clear difference":
        claim = "there is no clear difference between the tuned and the starting setting"
    else:
        claim = f"the tuned setting is {verdict.conclusion} than the starting one"
    digits = 6 if verdict.measure == "objective" else 3
    mean = "mean" if verdict.measure == "objective" else "mean score (less is better)"
    low, high = verdict.interval
    evidence = [
        f"difference {_signed(verdict.difference)}",
        f"95% CI {_signed(low)} to {_signed(high)}",
        "paired p < 0.001" if verdict.p_value < 0.001 else f"paired p = {verdict.p_value:.2g}",
    ]
    if verdict.effect_size is not None:
        evidence.append(f"effect size {verdict.effect_size:.2f}")
    bad = f", with {tuned_bad} against {start_bad} runs failed or infeasible"
    return (
        f"On {verdict.scope}, over {verdict.seeds} fresh seeds, {claim}: {mean} "
        f"{number(verdict.tuned_mean, digits)} against {number(verdict.start_mean, digits)} "
        f"({', '.join(evidence)}){bad if tuned_bad or start_bad else ''}."
    )
