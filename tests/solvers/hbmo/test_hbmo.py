import math

import numpy as np
import pytest

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.hbmo import breeding
from hydroswarm.solvers.hbmo.flight import fly, new_spermatheca, store_sperm
from hydroswarm.solvers.hbmo.hive import new_hive, run_hive
from hydroswarm.solvers.hbmo.operators import UNUSED, new_operators, reward
from hydroswarm.solvers.hbmo.solver import HoneyBeeMating, hive_settings_of
from hydroswarm.solvers.hbmo.workers import CREEP, DRAWS_A_FEED, TRANSFER, feed
from hydroswarm.solvers.numerics.convergence import blank_curve
from hydroswarm.solvers.numerics.population import new_population
from tests.solvers.spy import VALLEY, Spy, mean_cost, solve


def draws(count):
    return np.random.default_rng(0).random(count)


def flight(costs, speed, slowing=1.0, energy=40_000, room=40_000):
    mates = np.empty(room, np.int64)
    return mates[: fly(np.array(costs, float), 10.0, speed, slowing, draws(2 * energy), mates)]


def test_a_drone_is_accepted_with_the_annealing_probability():
    # The gaps 1, 2 and 4 among five drones have the typical gap 5/1.75, so the speed is 2.
    met = np.bincount(flight([10, 11, 12, 14, math.inf], speed=0.7), minlength=5) / 8000
    assert met == pytest.approx([0, math.exp(-0.5), math.exp(-1), math.exp(-2), 0], abs=0.02)


def test_a_slowing_queen_grows_choosy():
    mates = flight([11, 15], speed=100, slowing=0.999)
    assert mates[:500].mean() > 0.4
    assert mates[-100:].mean() < 0.1


def test_the_flight_ends_with_her_energy_or_a_full_spermatheca():
    assert len(flight([11, 12], 1e9, energy=5)) == 5
    assert len(flight([11, 12], 1e9, room=3)) == 3


def broods_of(chances, count=400):
    """Broods of a queen of zeros and a drone of ones, as words of Q and D."""
    queen, spermatheca = np.zeros(6), new_spermatheca(1, 6)
    store_sperm(np.ones((6, 8)), queen, 1, spermatheca)
    crossovers, broods = new_operators(4, count), np.empty((6, count))
    crossovers.chances[:] = chances
    breeding.breed(queen, spermatheca, 1, crossovers, draws(4 * count), broods)
    return {"".join("QD"[int(gene)] for gene in brood) for brood in broods.T}, crossovers.applied


def test_the_four_crossovers_put_the_queen_where_the_paper_says():
    left, right, middle, ends = (broods_of(chances)[0] for chances in np.eye(4))
    cuts = range(1, 6)
    assert left == {"Q" * a + "D" * (6 - a) for a in cuts}
    assert right == {"D" * a + "Q" * (6 - a) for a in cuts}
    pairs = [(a, b) for a in cuts for b in cuts if a <= b]
    assert middle == {"D" * a + "Q" * (b - a) + "D" * (6 - b) for a, b in pairs}
    assert ends == {"Q" * a + "D" * (b - a) + "Q" * (6 - b) for a, b in pairs}


def test_operators_are_used_by_their_chances():
    _, applied = broods_of([0.7, 0.2, 0.1, 0.0], count=8000)
    assert np.bincount(applied, minlength=4) / 8000 == pytest.approx([0.7, 0.2, 0.1, 0], abs=0.02)


def fed(worker, feeding=1.0, crossed=0, count=2000):
    """The change that feeding makes to broods of 20 genes, one in each column."""
    broods = new_population(Spy(lower=np.full(20, -1), upper=1).box, count)
    broods.points[:] = 0.0
    workers = new_operators(2, count)
    workers.chances[:] = np.eye(2)[worker]
    feeds = draws(DRAWS_A_FEED * count)
    feed(broods, np.full(count, crossed), workers, feeding, 10.0, feeds, np.zeros(count))
    return broods.points


def test_creep_moves_one_gene_either_way_on_every_scale():
    changes = fed(CREEP)
    assert np.all(np.count_nonzero(changes, axis=0) == 1)
    assert np.count_nonzero(changes, axis=1).min() > 60
    steps = changes.sum(axis=0)
    assert np.mean(steps > 0) == pytest.approx(0.5, abs=0.04)
    assert np.histogram(np.log2(np.abs(steps)), np.arange(-9, 0))[0].min() > 150


def test_transfer_keeps_the_sum_and_favours_near_genes():
    changes = fed(TRANSFER)
    assert np.all(np.count_nonzero(changes, axis=0) == 2)
    assert np.all(changes.sum(axis=0) == 0)
    apart = np.bincount(np.abs(changes.argmax(axis=0) - changes.argmin(axis=0)))
    assert apart[1] > apart.sum() / 2
    assert apart[1:].min() > 0


def test_feeding_is_a_share_of_crossed_broods_and_all_plain_copies():
    assert fed(CREEP, feeding=0.3).any(axis=0).mean() == pytest.approx(0.3, abs=0.04)
    assert fed(CREEP, feeding=0.0, crossed=UNUSED).any(axis=0).all()


def test_chances_follow_the_mean_gain_and_none_dies_out():
    operators = new_operators(4, 6)
    operators.applied[:] = 0, 0, 1, 2, 3, UNUSED
    costs = np.array([4, 10, 9, 12, math.inf, 0])
    reward(operators, costs, 10.0, 1.0)
    assert operators.chances == pytest.approx([0.65, 0.25, 0.05, 0.05])
    reward(operators, costs, -1.0, 1.0)  # no brood gains
    assert operators.chances == pytest.approx([0.65, 0.25, 0.05, 0.05])


def hive_after(box, budget, **given):
    hive_settings = hive_settings_of(HoneyBeeMating().settings(given))
    hive = new_hive(box, hive_settings, 4, np.random.SeedSequence(0))
    run_hive(box.kernel.compile(), hive, hive_settings, budget, blank_curve(budget))
    return hive


def test_the_hive_learns_which_worker_suits_the_problem():
    valley = Spy(VALLEY, lower=np.full(30, -5), upper=5).box
    assert hive_after(valley, 5000).workers.chances[TRANSFER] > 0.7
    assert np.ptp(hive_after(valley, 5000).crossovers.chances) > 0
    fixed = hive_after(valley, 5000, adaptation=0)
    assert np.ptp(fixed.workers.chances) == np.ptp(fixed.crossovers.chances) == 0


@pytest.mark.parametrize(("share", "strangers"), [(0, 0), (0.25, 8), (1, 31)])
def test_newcomers_are_unrelated_to_the_queen(share, strangers):
    hive = hive_after(build_problem("sphere").space(), 64, newcomers=share, energy=0)
    unrelated = (hive.bees.points != hive.queen[:, None]).all(axis=0).sum()
    assert strangers <= unrelated <= max(strangers, round(32 * share))


def test_mating_speeds_up_a_large_hive():
    box = build_problem("sphere").space()
    large = {"bees": 256, "seeds": 1000}  # over 20 seeds the gain varies from 1.3 to 2.1
    mated = mean_cost("hbmo", box, 10_000, energy=256, slowing=0.99, **large)
    assert mated < mean_cost("hbmo", box, 10_000, energy=0, **large) / 1.5


def test_steps_grow_finer_as_the_queen_closes_in():
    assert solve("hbmo", build_problem("sphere").space(), 200_000).cost < 1e-25
