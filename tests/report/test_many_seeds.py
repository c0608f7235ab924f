import math

import numpy as np
import pytest
from scipy import stats

from hydroswarm.comparison.distribution import Distribution, chance, restarts
from hydroswarm.comparison.ranking import rank_over_seeds
from hydroswarm.comparison.significance import pairs_to_settle, t_pairs_to_settle
from hydroswarm.ledger.findings import Amount
from hydroswarm.report.blocks import Paragraph, Picture, Table
from hydroswarm.report.chapters.seeds import seeds
from hydroswarm.report.evidence import Evidence
from tests.comparison.test_ranking import outcomes
from tests.report.ledgers import Entry, Tank, failed, infeasible, record


def chapter(folder, entries, **outline):
    folder.mkdir(exist_ok=True)
    with record(folder, entries, **outline) as ledger:
        blocks = seeds(Evidence(ledger, "study"))
    text = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    tables = {block.name: block.rows for block in blocks if isinstance(block, Table)}
    return text, tables, [block.name for block in blocks if isinstance(block, Picture)]


def test_the_median_of_a_hundred_lies_between_the_40th_and_the_61st():
    runs = Distribution(np.arange(100.0, 0, -1), 100)
    assert runs.quantile(0.5) == (50, 40, 61)
    assert math.isnan(runs.quantile(0.99).high)


def test_intervals_cover_what_theory_gives_for_exponential_costs():
    rng = np.random.default_rng(0)
    samples = [Distribution(rng.exponential(size=1000), 1000) for _ in range(300)]
    for estimate, truth in [
        (lambda runs: runs.quantile(0.95), math.log(20)),
        (lambda runs: runs.tail_mean(0.05), math.log(20) + 1),  # it has no memory
        (lambda runs: runs.best_of(10, 0.5), math.log(2) / 10),  # the least is exponential too
        (lambda runs: runs.best_of(10, 0.95), math.log(20) / 10),
    ]:
        values, low, high = np.array([estimate(runs) for runs in samples]).T
        assert values.mean() == pytest.approx(truth, rel=0.02)
        assert 0.92 <= np.mean((low <= truth) & (truth <= high)) < 0.99


@pytest.mark.parametrize("hits", [0, 1, 17, 50])
def test_a_chance_has_the_exact_binomial_interval(hits):
    assert chance(hits, 50)[1:] == pytest.approx(stats.binomtest(hits, 50).proportion_ci())


@pytest.mark.parametrize(("hits", "runs"), [(0, math.inf), (1, 299), (50, 5), (95, 1), (100, 1)])
def test_restarts_are_the_fewest_that_give_95_per_cent(hits, runs):
    assert restarts(chance(hits, 100)).value == runs


@pytest.mark.parametrize(("sense", "worse"), [("min", 1), ("max", -1)])
def test_the_chapter_counts_bad_runs_as_misses_in_either_sense(tmp_path, sense, worse):
    runs = [10.0] * 10 + [10.0 + worse * step for step in range(1, 83)]
    entry = Entry("aco", runs + [infeasible(10.0)] * 4 + [failed()] * 4, Tank(sense=sense))
    text, tables, pictures = chapter(tmp_path, [entry], target=Amount(value=100, percent=True))
    assert "in 20% of its 100 runs. A 95% chance of that takes 14 runs" in text
    assert [(row[1], row[4], row[9]) for row in tables["chances"]] == [
        ("within 100% of the exact optimum", 20, 14),
        ("the exact optimum", 10, 29),
    ]
    quantiles = {row[2]: row[3:] for row in tables["quantiles"]}
    assert quantiles["half reach"] == [10 + worse * 40, *sorted([10 + worse * 30, 10 + worse * 51])]
    assert quantiles["95% reach"][0] == "no solution"
    assert {row[2]: row[3] for row in tables["best-of-k"]}[2] == 10 + worse * 20  # 1 - √½ of runs
    assert pictures == ["best-of-k", "bad-tail"]


def test_few_seeds_have_no_chapter_unless_a_target_is_stated(tmp_path):
    entries = [Entry("aco", [infeasible(11.0)] * 10, Tank(optimum=None))]
    assert chapter(tmp_path / "plain", entries) == ("", {}, [])
    text, _, _ = chapter(tmp_path / "number", entries, target=Amount(value=3))
    assert "no run of aco reaches the stated target (3)" in text
    assert "below 30.8%" in text  # 1 - 0.025 ** (1 / 10)
    text, _, _ = chapter(tmp_path / "share", entries, target=Amount(value=3, percent=True))
    assert "No reference is known for tank" in text


def test_a_share_of_a_reference_of_zero_is_no_target(tmp_path):
    entries = [Entry("aco", [infeasible(11.0)] * 10, Tank(optimum=0.0))]
    text, tables, _ = chapter(tmp_path, entries, target=Amount(value=3, percent=True))
    assert "The reference of tank is 0, so a target of 3% has no meaning." in text
    assert "within 3%" not in f"{text} {tables}"


def test_two_settings_are_compared_on_all_the_seeds_that_both_have():
    late_winner, early_winner = [2.0] * 30 + [1.0] * 270, [1.5] * 300
    ranking = rank_over_seeds(outcomes(early_winner, late_winner, [9.0] * 30))
    assert ranking.order == [1, 0, 2]
    assert ranking.mean_ranks == pytest.approx([1.9, 1.1, 3])
    assert [(p.wins, p.losses, p.better) for p in ranking.against_first] == [
        (270, 30, 1),
        (30, 0, 1),
    ]


def test_the_seeds_that_would_settle_a_lead_are_those_of_a_power_calculation():
    differences = stats.norm.ppf((np.arange(100) + 0.5) / 100) + 0.1
    by_the_book = (1.96 + 0.8416) ** 2 / 0.1**2 * math.pi / 3  # Wilcoxon's efficiency is 3/π
    assert pairs_to_settle(differences, 0.05) == pytest.approx(by_the_book, rel=0.1)
    assert math.ceil(t_pairs_to_settle(-0.5)) == 34  # the tabled size for a medium effect
    assert pairs_to_settle(np.zeros(9), 0.05) == math.inf
