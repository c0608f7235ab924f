from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.problems.description import Description
from hydroswarm.runs.run import Result
from hydroswarm.study.tuning.race import is_behind
from hydroswarm.study.tuning.verdict import PairedResults, judge, judge_losses

# Student's (1908) extra hours of sleep under two drugs: t = 4.062, p = 0.00283.
FIRST = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
SECOND = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


def paired(start, tuned, sense="max"):
    def results(values):
        return [
            Result("key", v, True) if v is not None else Result("key", error="!") for v in values
        ]

    return PairedResults(
        "sleep",
        ProblemRow("f", Description(objective_name="Hours", sense=sense), []),
        results(start),
        results(tuned),
    )


@pytest.mark.parametrize(
    ("sense", "conclusion", "sign"), [("max", "better", 1), ("min", "worse", -1)]
)
def test_the_textbook_case(sense, conclusion, sign):
    verdict = judge("sleep", [paired(FIRST, SECOND, sense)])
    assert verdict.difference == pytest.approx(1.58)
    assert verdict.interval == pytest.approx((0.7001, 2.4599), abs=1e-4)
    assert verdict.p_value == pytest.approx(0.002833, abs=1e-6)
    assert verdict.effect_size == pytest.approx(sign * 1.2846, abs=1e-4)
    assert f"is {conclusion} than" in verdict.sentence
    assert "difference +1.58, 95% CI +0.7 to +2.46, paired p = 0.0028" in verdict.sentence


@pytest.mark.parametrize(
    ("start", "tuned"), [(FIRST, FIRST), (FIRST, FIRST[::-1]), ([1, 1, 1], [2, 2, 2])]
)
def test_no_clear_difference(start, tuned):
    assert "no clear difference" in judge("sleep", [paired(start, tuned)]).sentence


def test_a_failed_run_counts_against_its_setting_and_is_named():
    verdict = judge("sleep", [paired(FIRST, [None, None, *SECOND[2:]])])
    assert verdict.conclusion != "better"
    assert verdict.seeds == 10
    assert "2 against 0 runs failed or infeasible" in verdict.sentence


def problems(gains, seeds=10, noise=0.01, luck=0):
    """A problem for each gain of the tuned setting, named by its place."""
    generator = np.random.default_rng(luck)
    runs = generator.normal(100, noise, (len(gains), 2, seeds))
    return [
        replace(paired(start, tuned + gain), label=f"p{n}")
        for n, (gain, (start, tuned)) in enumerate(zip(gains, runs, strict=True))
    ]


@pytest.mark.parametrize("seeds", [5, 200])
def test_a_problem_counts_once_however_many_seeds_it_has(seeds):
    verdict = judge("all", problems([1] * 4 + [-50] * 3, seeds))
    assert (verdict.conclusion, verdict.worse_on) == ("no clear difference", ["p4", "p5", "p6"])
    assert verdict.p_value == pytest.approx(stats.wilcoxon([1, 2, 3, 4, -5, -6, -7]).pvalue)


def test_a_clear_gain_over_problems_still_names_its_losses():
    verdict = judge("all", problems([-1] + [5] * 11))
    assert (verdict.conclusion, verdict.p_value) == ("better", pytest.approx(2 * 2 / 2**12))
    assert verdict.sentence.endswith("It is clearly worse on p0.")


@pytest.mark.parametrize(
    ("gains", "conclusion"),
    [([1, 2], "better"), ([-1, -2], "worse"), ([1, 1, 0], "no clear difference")],
)
def test_few_problems_have_no_test_and_a_verdict_only_if_each_has_it(gains, conclusion):
    verdict = judge("all", problems(gains))
    assert (verdict.conclusion, verdict.p_value) == (conclusion, None)
    assert "problems in general takes 6 or more" in verdict.sentence


@pytest.mark.slow
@pytest.mark.parametrize("count", [7, 12])
def test_gains_that_cancel_over_a_class_of_problems_are_rarely_called_clear(count):
    effects = np.random.default_rng(0).standard_cauchy((200, count))
    found = [judge("all", problems(gains, 4, luck=n)) for n, gains in enumerate(effects)]
    clear = sum(verdict.conclusion != "no clear difference" for verdict in found)
    assert clear <= stats.binom.ppf(0.99, len(found), 0.05)


@pytest.mark.slow
def test_without_any_effect_a_problem_is_rarely_named():
    named = [judge("all", problems([0] * 12, luck=n)).worse_on for n in range(200)]
    assert sum(map(bool, named)) <= stats.binom.ppf(0.99, len(named), 0.025)


def test_an_ablation_counts_each_problem_once_too():
    pairs = problems([1] * 4 + [-50] * 3)
    (loss,) = judge_losses(pairs, {("aim", 0.0, 1.0): [each.start for each in pairs]})
    assert (loss.conclusion, loss.share) == ("no clear effect", None)
    assert (len(loss.matters_on), loss.better_at_start_on) == (4, ["p4", "p5", "p6"])


def test_a_race_pairs_its_seeds():
    rival = [1.0, 50.0, 100.0, 7.0]
    assert is_behind([1.1, 50.2, 100.1], rival, 0.05)
    assert not is_behind([0.9, 49.8, 99.9], rival, 0.25)
    assert not is_behind([99.0], rival, 0.25)
    assert is_behind([101.0], rival, 0.25)
