from itertools import product

import numpy as np
import pytest

from hydroswarm.ledger.rows import ProblemRow, Score
from hydroswarm.problems.reference import Reference
from hydroswarm.report.convergence import choose_targets, hitting_times, quantile_bands
from hydroswarm.report.ranking import Outcomes, holm, rank, signed_rank_p
from tests.report.ledgers import failed, feasible, infeasible


def outcomes(*settings, sign=1.0):
    def score(run):
        run = feasible(float(run)) if np.isscalar(run) else run
        return Score("", 0, run.objective, run.feasible, run.violation, 0, 0, {}, run.error)

    return Outcomes.of([[score(run) for run in runs] for runs in settings], sign)


def problem(optimum, sense="min", kind="exact"):
    references = [] if optimum is None else [Reference(optimum, "by hand", kind)]
    return ProblemRow("", {}, sense, "Cost", references)


def test_signed_ranks_give_the_p_value_of_enumerating_all_signs():
    differences = np.array([1.5, -0.2, 3.0, 0.7, -1.1, 2.2, 4.0, 0.9])
    ranks = np.argsort(np.argsort(np.abs(differences))) + 1
    sums = np.array(list(product([-1, 1], repeat=8))) @ ranks
    expected = np.mean(np.abs(sums) >= abs(np.sign(differences) @ ranks))
    assert signed_rank_p(np.append(differences, [0, 0])) == pytest.approx(expected)


def test_five_equal_wins_are_as_likely_as_five_equal_coins():
    assert signed_rank_p(np.full(5, -0.1)) == pytest.approx(2 / 32)
    assert signed_rank_p(np.zeros(5)) == 1


def test_holm_by_hand():
    # 0.005 × 4, 0.01 × 3, 0.03 × 2, and 0.04 × 1 raised to the one before it
    assert holm([0.01, 0.04, 0.03, 0.005], family=4) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.001, 0.5], family=10) == pytest.approx([0.01, 1])


@pytest.mark.parametrize(("sign", "expected"), [(1.0, [1, 2, 3, 4, 5]), (-1.0, [2, 1, 3, 4, 5])])
def test_infeasible_runs_rank_behind_feasible_ones_and_failed_runs_last(sign, expected):
    runs = [[5], [9], [infeasible(99.0, 0.1)], [infeasible(-99.0, 7.0)], [failed()]]
    assert outcomes(*runs, sign=sign).ranks()[:, 0].tolist() == expected


def test_rounding_is_a_tie_but_tiny_objectives_still_differ():
    ranks = outcomes([0.1 + 0.2], [0.3], [1e-30], [1e-20]).ranks()
    assert ranks[:, 0].tolist() == [3.5, 3.5, 1, 2]


def test_a_setting_whose_infeasible_runs_look_better_clearly_loses():
    cheat = [infeasible(1.0 + seed) for seed in range(8)]
    (pair,) = rank(outcomes(cheat, range(100, 108))).comparisons
    assert (pair.first, pair.wins, pair.better) == (1, 8, 1)
    assert pair.corrected == pytest.approx(2 / 2**8)


def test_pairing_finds_a_small_steady_gain_among_large_differences_between_seeds():
    luck = np.arange(10) * 100.0
    (pair,) = rank(outcomes(luck + 0.01 * np.arange(1, 11), luck)).comparisons
    assert pair.better == 1


def test_friedman_by_hand():
    # Rank sums 4, 8 and 12 give a statistic of 8, and with two degrees of freedom p = exp(-8 / 2).
    ranking = rank(outcomes([3] * 4, [1] * 4, [2] * 4))
    assert ranking.order == [1, 2, 0]
    assert ranking.friedman == pytest.approx(np.exp(-4))
    assert ranking.seeds_needed == 7  # 3 × 2 / 2**7 is the first to fall below 0.05


def test_identical_settings_differ_in_nothing():
    ranking = rank(outcomes(*[[7.0] * 9] * 3))
    assert ranking.friedman is None
    assert {(pair.ties, pair.corrected, pair.better) for pair in ranking.comparisons} == {
        (9, 1, None)
    }


def test_the_correction_covers_the_pairs_that_are_not_shown():
    ranking = rank(outcomes(*[[float(level)] * 12 for level in range(30)]))
    assert len(ranking.comparisons) == 45 + 20
    assert ranking.comparisons[0].corrected == pytest.approx(435 * 2 / 2**12)


def test_among_equal_settings_a_difference_is_rarely_claimed():
    generator = np.random.default_rng(0)
    studies = [Outcomes(np.zeros((4, 15)), generator.lognormal(size=(4, 15))) for _ in range(150)]
    comparisons = [rank(study).comparisons for study in studies]
    claimed = np.mean([any(pair.better is not None for pair in each) for each in comparisons])
    uncorrected = np.mean([any(pair.p_value < 0.05 for pair in each) for each in comparisons])
    assert claimed <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 150) < uncorrected


def test_across_problems_no_scale_dominates():
    small = outcomes([0.001], [0.002])
    pooled = Outcomes.across([small, small, outcomes([9e9], [1.0])])
    assert rank(pooled).mean_ranks == pytest.approx([4 / 3, 5 / 3])


def test_bands_begin_when_all_runs_have_a_score_and_keep_a_stopped_runs_last():
    curves = [
        [[10, 9], [20, 8], [40, 2]],
        [[10, np.inf], [20, 6], [40, 4]],
        [[10, 9], [21, 5], [30, 1]],
        [],
    ]
    grid, levels = quantile_bands([np.array(curve, float).reshape(-1, 2) for curve in curves])
    assert grid.tolist() == [20, 40]
    assert levels[2].tolist() == [6, 2]  # the medians of 8, 6, 5 and of 2, 4, 1
    assert levels[1].tolist() == [5.5, 1.5]


def test_only_runs_that_end_feasible_and_on_target_reach_it():
    flattered = feasible(13.0, curve=np.array([[10, 5.0]]))
    penalised = feasible(10.0, curve=np.array([[100, 12.0]]))
    runs = [feasible(10.0), feasible(11.0), infeasible(0.0), failed(), flattered, penalised]
    assert hitting_times(runs, 11.0, 1.0).tolist() == [50, 100, np.inf, np.inf, np.inf, 100]
    assert hitting_times([feasible(10.0, "max")], 9.0, -1.0).tolist() == [50]


@pytest.mark.parametrize(
    ("known", "objectives", "targets"),
    [
        (
            problem(200.0),
            [200, 201.5, 230],
            {"within 1% of the exact optimum": 202, "the exact optimum": 200},
        ),
        (problem(200.0, "max"), [191.0], {"within 5% of the exact optimum": 190}),
        (problem(0.0), [0.004], {"within 0.01 of the exact optimum": 0.01}),
        (problem(None), [3, 4, 9], {"within 50% of the best run": 4.5}),
        (problem(1.0, kind="bound"), [2, 2.01, 3], {"within 0.5% of the best run": 2.01}),
        (problem(1.0), [], {}),
    ],
)
def test_targets_are_round_and_reached(known, objectives, targets):
    chosen = choose_targets(known, [np.array(objectives, float)])
    assert {target.name: target.objective for target in chosen} == targets
