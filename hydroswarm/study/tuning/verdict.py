"""Whether the tuned setting beats the starting one, from validation seeds alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import numpy as np

from hydroswarm.comparison.significance import (
    FEWEST_PROBLEMS,
    PairedTest,
    clear_sides,
    rounded_up,
    signed_rank_test,
    t_pairs_to_settle,
    t_test,
    without_noise,
)
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.findings import AblationFinding, Verdict
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.tuning.scores import ScoreScale
from hydroswarm.wording import counted, listed, number, rough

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


@dataclass(frozen=True, eq=False)
class _Contrast:
    """One setting against another. A side is -1 where it is clearly better, and 1 where worse."""

    differences: Floats
    """The differences in cost: by seed on one problem, and else by problem."""
    test: PairedTest | None
    """None where there are several problems, but too few for a test."""
    side: int
    better_on: list[str]
    worse_on: list[str]

    @property
    def mean(self) -> float:
        return float(self.differences.mean()) + 0.0  # never -0.0


_CONCLUSIONS: dict[int, Literal["better", "worse", "no clear difference"]] = {
    -1: "better", 0: "no clear difference", 1: "worse",
}  # fmt: skip
_EFFECTS: dict[int, Literal["matters", "better at its start", "no clear effect"]] = {
    -1: "better at its start", 0: "no clear effect", 1: "matters",
}  # fmt: skip


def judge(scope: str, pairs: Sequence[PairedResults]) -> Verdict:
    """The verdict on one problem, whose unit is the seed, or on several, a value for each."""
    arms = [[p.start for p in pairs], [p.tuned for p in pairs]]
    measure, sign, (start, tuned) = _measured(pairs, arms)
    contrast = _contrast(pairs, arms, 1, 0)
    test = contrast.test
    interval = None
    if test and test.interval:
        low, high = sorted(sign * end + 0.0 for end in test.interval)
        interval = low, high
    verdict = Verdict(
        scope=scope,
        measure=measure,
        seeds=start.shape[1],
        start_mean=float(start.mean()),
        tuned_mean=float(tuned.mean()),
        difference=sign * contrast.mean + 0.0,
        interval=interval,
        p_value=test.p_value if test else None,
        effect_size=None if test is None or test.effect_size is None else -test.effect_size,
        conclusion=_CONCLUSIONS[contrast.side],
        sentence="",
        worse_on=contrast.worse_on,
    )
    start_bad, tuned_bad = (sum(not r.feasible for each in arm for r in each) for arm in arms)
    bad = f", with {tuned_bad} against {start_bad} runs failed or infeasible"
    bad = bad if tuned_bad or start_bad else ""
    several = len(pairs) > 1
    size = _typical_gain(pairs) if len(pairs) >= FEWEST_PROBLEMS and not bad else ""
    verdict.sentence = (
        _over_problems(verdict, contrast, bad, size) if several else _on_one(verdict, bad)
    )
    return verdict


def judge_losses(
    pairs: Sequence[PairedResults], others: Mapping[tuple[str, Value, Value], Arm]
) -> list[AblationFinding]:
    """How much worse each of the other arms is than the tuned setting, all on one scale.

    An arm's key is the parameter that it puts back, with its starting and its tuned value.
    """
    arms = [[p.start for p in pairs], [p.tuned for p in pairs], *others.values()]
    measure = _measured(pairs, arms)[0]
    gain = _contrast(pairs, arms, 0, 1)
    judged = []
    for index, (parameter, start, tuned) in enumerate(others, start=2):
        loss = _contrast(pairs, arms, index, 1)
        interval, p_value = (loss.test.interval, loss.test.p_value) if loss.test else (None, None)
        share = loss.mean / gain.mean if gain.side > 0 and gain.mean > 0 else None
        judged.append(
            AblationFinding(
                parameter=parameter, start=start, tuned=tuned, measure=measure, loss=loss.mean,
                interval=interval, p_value=p_value, share=share, conclusion=_EFFECTS[loss.side],
                matters_on=loss.worse_on, better_at_start_on=loss.better_on,
            )
        )  # fmt: skip
    return judged


def _contrast(
    pairs: Sequence[PairedResults], arms: Sequence[Arm], this: int, that: int
) -> _Contrast:
    """Arm `this` against arm `that`.

    One problem gets a t-test over its seeds. Several get a signed-rank test over their means, as
    scores crowd at their limits and are far from normal. Too few for that get the conclusion that
    each of them has alone, if they all have the same.
    """
    _, sign, values = _measured(pairs, arms)
    if len(pairs) == 1:
        by_seed = sign * _differences(values[this][0], values[that][0])
        test = t_test(by_seed)
        return _Contrast(by_seed, test, test.clear_side, [], [])
    alone = [
        _contrast([paired], [[arm[index]] for arm in arms], this, that).test
        for index, paired in enumerate(pairs)
        if len(paired.start) > 1
    ]
    sides = clear_sides([test for test in alone if test]) if alone else [0] * len(pairs)
    better_on, worse_on = (
        [paired.label for paired, found in zip(pairs, sides, strict=True) if found == side]
        for side in (-1, 1)
    )
    means = _differences(values[this], values[that]).mean(axis=1)
    by_problem = without_noise(np.where(np.abs(means) < 1e-12, 0.0, means))
    if len(pairs) < FEWEST_PROBLEMS:
        shared = sides[0] if len(set(sides)) == 1 else 0
        return _Contrast(by_problem, None, shared, better_on, worse_on)
    test = signed_rank_test(by_problem)
    return _Contrast(by_problem, test, test.clear_side, better_on, worse_on)


def _measured(pairs: Sequence[PairedResults], arms: Sequence[Arm]) -> tuple[Measure, float, Floats]:
    """What is compared, the sign that makes it a cost, and its values: (arms, problems, seeds)."""
    alone = len(pairs) == 1
    if alone and all(result.feasible for (results,) in arms for result in results):
        objectives = [[[result.objective for result in results]] for (results,) in arms]
        return "objective", pairs[0].problem.sign, np.array(objectives)
    # From the starting and the tuned setting together, so that the scale favours neither.
    # With one seed, their spread would be their difference, and all differences would look alike.
    scales = [
        ScoreScale.of(p.problem, [*p.start, *p.tuned], alone=alone, by_spread=len(p.start) > 1)
        for p in pairs
    ]
    scores = [
        [list(map(scale.score, results)) for scale, results in zip(scales, arm, strict=True)]
        for arm in arms
    ]
    return "score", 1.0, np.array(scores)


def _differences(these: Floats, those: Floats) -> Floats:
    differences = these - those
    differences[np.abs(differences) <= 1e-12 * np.abs(those)] = 0  # rounding is no difference
    return differences


def _typical_gain(pairs: Sequence[PairedResults]) -> str:
    """A sentence on the size of the gain. Empty where a share of the start's mean says nothing."""
    start = np.array([fmean(result.objective for result in p.start) for p in pairs])
    tuned = np.array([fmean(result.objective for result in p.tuned) for p in pairs])
    if not (start * tuned > 0).all():
        return ""
    signs = np.array([paired.problem.sign for paired in pairs])
    gain = 100 * float(np.median(signs * (start - tuned) / np.abs(start)))
    way = "better" if gain > 0 else "worse"
    return f" On the median problem its objective is {rough(abs(gain))}% {way}." if gain else ""


def _signed(value: float) -> str:
    return ("+" if value > 0 else "") + rough(value)


def _claim(verdict: Verdict) -> str:
    if verdict.conclusion == "no clear difference":
        return "there is no clear difference between the tuned and the starting setting"
    return f"the tuned setting is {verdict.conclusion} than the starting one"


def _p(p_value: float | None) -> str:
    return "p < 0.001" if p_value is not None and p_value < 0.001 else f"p = {p_value:.2g}"


def _on_one(verdict: Verdict, bad: str) -> str:
    digits = 6 if verdict.measure == "objective" else 3
    mean = "mean" if verdict.measure == "objective" else "mean score (less is better)"
    evidence = [
        f"difference {_signed(verdict.difference)}",
        f"95% CI {' to '.join(map(_signed, verdict.interval or ()))}",
        f"paired {_p(verdict.p_value)}",
    ]
    if verdict.effect_size is not None:
        evidence.append(f"effect size {verdict.effect_size:.2f}")
    settle = ""
    if verdict.conclusion == "no clear difference" and verdict.effect_size:
        seeds = rounded_up(t_pairs_to_settle(verdict.effect_size))
        settle = f" If that difference is real, about {seeds} `validation_seeds` would settle it."
    return (
        f"On {verdict.scope}, over {verdict.seeds} fresh seeds, {_claim(verdict)}: {mean} "
        f"{number(verdict.tuned_mean, digits)} against {number(verdict.start_mean, digits)} "
        f"({', '.join(evidence)}){bad}.{settle}"
    )


def _over_problems(verdict: Verdict, contrast: _Contrast, bad: str, size: str) -> str:
    count = len(contrast.differences)
    seeds = counted(verdict.seeds, "fresh seed")
    opening = f"On {verdict.scope} ({count:,} problems, {seeds} each),"
    few = f"A claim about problems in general takes {FEWEST_PROBLEMS} or more."
    if contrast.test is None and contrast.side:
        where = listed(contrast.better_on or contrast.worse_on)
        return f"{opening} {_claim(verdict)} on each of {where}{bad}. {few}"
    ahead, behind = (contrast.differences < 0).sum(), (contrast.differences > 0).sum()
    tally = f"the tuned one is ahead on {ahead:,} and behind on {behind:,}"
    if contrast.test:
        tally += f" (signed-rank {_p(verdict.p_value)} over the problems)"
    sentences = [f"{opening} {_claim(verdict)}: {tally}{bad}.{size}"]
    if contrast.better_on and not contrast.side:
        sentences.append(f"It is clearly better on {listed(contrast.better_on)}.")
    if contrast.worse_on:
        sentences.append(f"It is clearly worse on {listed(contrast.worse_on)}.")
    return " ".join(sentences if contrast.test else [*sentences, few])
