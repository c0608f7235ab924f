"""Whether the tuned setting beats the starting one, from validation seeds alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from hydroswarm.ledger.findings import Verdict
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result
from hydroswarm.study.tuning.scores import ScoreScale, seed_scores
from hydroswarm.wording import number, rough

LEVEL = 0.05

Measure = Literal["objective", "score"]
Arm = Sequence[Sequence[Result]]
"""One setting's results, by problem and then by seed."""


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
    measure, sign, (start, tuned) = _measured(
        [paired.problem for paired in pairs], [[p.start for p in pairs], [p.tuned for p in pairs]]
    )
    differences = _differences(tuned, start)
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


class Loss(NamedTuple):
    """As in an AblationFinding."""

    measure: Measure
    loss: float
    interval: tuple[float, float]
    p_value: float
    share: float | None
    conclusion: Literal["matters", "better at its start", "no clear effect"]


def judge_losses(pairs: Sequence[PairedResults], arms: Sequence[Arm]) -> list[Loss]:
    """How much worse each arm is than the tuned setting, all on one scale."""
    measure, sign, (start, tuned, *others) = _measured(
        [paired.problem for paired in pairs],
        [[p.start for p in pairs], [p.tuned for p in pairs], *arms],
    )
    gains = sign * _differences(start, tuned)
    gain = float(gains.mean()) if gains.mean() > 0 and _paired_test(gains)[1] < LEVEL else None
    judged = []
    for values in others:
        losses = sign * _differences(values, tuned)
        loss = float(losses.mean()) + 0.0  # never -0.0
        interval, p_value, _ = _paired_test(losses)
        clear: Literal["matters", "better at its start"] = (
            "matters" if loss > 0 else "better at its start"
        )
        judged.append(
            Loss(
                measure, loss, interval, p_value, loss / gain if gain else None,
                clear if p_value < LEVEL else "no clear effect",
            )
        )  # fmt: skip
    return judged


def _measured(
    problems: Sequence[ProblemRow], arms: Sequence[Arm]
) -> tuple[Measure, float, list[list[float]]]:
    """What is compared, the sign that makes it a cost, and each arm's values by seed."""
    if len(problems) == 1 and all(result.feasible for (results,) in arms for result in results):
        return "objective", problems[0].sign, [[r.objective for r in arm[0]] for arm in arms]
    # From the starting and the tuned setting together, so that the scale favours neither.
    scales = [
        ScoreScale.of(problem, [*start, *tuned], alone=len(problems) == 1)
        for problem, start, tuned in zip(problems, *arms[:2], strict=True)
    ]
    return "score", 1.0, [seed_scores(scales, arm) for arm in arms]


def _differences(these: Sequence[float], those: Sequence[float]) -> np.ndarray:
    differences: np.ndarray = np.subtract(these, those)
    differences[np.abs(differences) <= 1e-12 * np.abs(those)] = 0  # rounding is no difference
    return differences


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
