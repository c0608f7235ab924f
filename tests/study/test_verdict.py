import pytest

from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.runs.run import Result
from hydroswarm.study.tuning.race import is_behind
from hydroswarm.study.tuning.verdict import PairedResults, judge

# Student's (1908) extra hours of sleep under two drugs: t = 4.062, p = 0.00283.
FIRST = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
SECOND = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


def paired(start, tuned, sense="max"):
    def results(values):
        return [
            Result("key", v, True) if v is not None else Result("key", error="!") for v in values
        ]

    return PairedResults(
        "sleep", ProblemRow("f", {}, sense, "Hours", []), results(start), results(tuned)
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


def test_a_race_pairs_its_seeds():
    rival = [1.0, 50.0, 100.0, 7.0]
    assert is_behind([1.1, 50.2, 100.1], rival, 0.05)
    assert not is_behind([0.9, 49.8, 99.9], rival, 0.25)
    assert not is_behind([99.0], rival, 0.25)
    assert is_behind([101.0], rival, 0.25)
