from itertools import combinations_with_replacement, permutations, product

import numpy as np
import pytest
from scipy import stats

from hydroswarm.comparison.ranking import Outcomes, rank_over_problems, rank_over_seeds
from hydroswarm.comparison.significance import holm, sign_test, signed_rank_test
from hydroswarm.ledger.endings import ENDING, FAILED, FEASIBLE, INFEASIBLE, Endings
from tests.report.ledgers import failed, feasible, infeasible


def outcomes(*settings, sign=1.0):
    def ending(run):
        run = feasible(float(run)) if np.isscalar(run) else run
        if run.error:
            return FAILED, 0, 0
        return FEASIBLE if run.feasible else INFEASIBLE, run.objective, run.violation

    records = [[(seed, *ending(run)) for seed, run in enumerate(runs)] for runs in settings]
    return Outcomes.of([Endings(np.array(each, ENDING)) for each in records], sign)


def test_signed_ranks_give_the_p_value_of_enumerating_all_signs():
    differences = np.array([1.5, -0.2, 3.0, 0.7, -1.1, 2.2, 4.0, 0.9])
    ranks = np.argsort(np.argsort(np.abs(differences))) + 1
    sums = np.array(list(product([-1, 1], repeat=8))) @ ranks
    expected = np.mean(np.abs(sums) >= abs(np.sign(differences) @ ranks))
    assert signed_rank_test(np.append(differences, [0, 0])).p_value == pytest.approx(expected)


def test_five_equal_wins_are_as_likely_as_five_equal_coins():
    assert signed_rank_test(np.full(5, -0.1)).p_value == pytest.approx(2 / 32)
    assert signed_rank_test(np.zeros(5)).p_value == 1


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
    (pair,) = rank_over_seeds(outcomes(cheat, range(100, 108))).comparisons
    assert (pair.first, pair.wins, pair.better) == (1, 8, 1)
    assert pair.corrected == pytest.approx(2 / 2**8)


def test_pairing_finds_a_small_steady_gain_among_large_differences_between_seeds():
    luck = np.arange(10) * 100.0
    (pair,) = rank_over_seeds(outcomes(luck + 0.01 * np.arange(1, 11), luck)).comparisons
    assert pair.better == 1


def test_friedman_by_hand():
    # Rank sums 4, 8 and 12 give a statistic of 8, and with two degrees of freedom p = exp(-8 / 2).
    ranking = rank_over_seeds(outcomes([3] * 4, [1] * 4, [2] * 4))
    assert ranking.order == [1, 2, 0]
    assert ranking.friedman == pytest.approx(np.exp(-4))
    assert ranking.seeds_needed == 7  # 3 × 2 / 2**7 is the first to fall below 0.05


def test_identical_settings_differ_in_nothing():
    ranking = rank_over_seeds(outcomes(*[[7.0] * 9] * 3))
    assert ranking.friedman is None
    assert {(pair.ties, pair.corrected, pair.better) for pair in ranking.comparisons} == {
        (9, 1, None)
    }


def test_the_correction_covers_the_pairs_that_are_not_shown():
    ranking = rank_over_seeds(outcomes(*[[float(level)] * 12 for level in range(30)]))
    assert len(ranking.comparisons) == 45 + 20
    assert ranking.comparisons[0].corrected == pytest.approx(435 * 2 / 2**12)


def test_among_equal_settings_a_difference_is_rarely_claimed():
    generator = np.random.default_rng(0)
    studies = [Outcomes(np.zeros((4, 15)), generator.lognormal(size=(4, 15))) for _ in range(150)]
    comparisons = [rank_over_seeds(study).comparisons for study in studies]
    claimed = np.mean([any(pair.better is not None for pair in each) for each in comparisons])
    uncorrected = np.mean([any(pair.p_value < 0.05 for pair in each) for each in comparisons])
    assert claimed <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 150) < uncorrected


@pytest.mark.parametrize(("wins", "losses"), [(6, 0), (4, 3), (2, 11), (5, 5), (530, 470)])
def test_the_sign_test_is_the_binomial_one(wins, losses):
    assert sign_test(wins, losses) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert sign_test(0, 0) == 1


@pytest.mark.parametrize(("settings", "q"), [(2, 1.960), (4, 2.569), (5, 2.728), (10, 3.164)])
def test_the_critical_difference_is_that_of_the_published_table(settings, q):
    """The values of q are those of Demšar (2006), for Nemenyi's test at 5%."""
    ranks = np.tile(np.arange(1.0, settings + 1), (14, 1)).T
    expected = q * np.sqrt(settings * (settings + 1) / (6 * 14))
    assert rank_over_problems(ranks).critical_difference == pytest.approx(expected, abs=1e-3)


def test_a_pair_is_clear_beyond_the_critical_difference_and_on_six_problems_or_more():
    def rivals(settings, problems):
        return rank_over_problems(np.tile(np.arange(1.0, settings + 1), (problems, 1)).T).rivals

    assert rivals(5, 6) == [1, 2]  # 2.49
    assert (rivals(2, 5), rivals(2, 6)) == ([1], [])


@pytest.mark.parametrize(("settings", "problems"), [(2, 4), (2, 8), (2, 11)])
def test_of_all_ways_to_rank_equal_settings_at_most_5_per_cent_show_a_difference(
    settings, problems
):
    """Only the number of problems with each order matters, so each such count is tried once."""
    orders = np.array(list(permutations(range(1, settings + 1))), float)
    chance = 0.0
    for drawn in combinations_with_replacement(range(len(orders)), problems):
        pairs = rank_over_problems(orders[list(drawn)].T).comparisons
        if any(pair.better is not None for pair in pairs):
            counts = np.bincount(drawn, minlength=len(orders))
            chance += stats.multinomial.pmf(counts, problems, [1 / len(orders)] * len(orders))
    assert chance <= 0.05
    assert (chance > 0) == (problems >= 6)
