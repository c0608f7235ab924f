"""The transition rule, against the probabilities that the papers' equations give."""

import math

import numpy as np
import pytest

from hydroswarm.kernels.powers import logarithm, power
from tests.solvers.aco.watch import Watch

ANTS = 4000
CHANCE = 0.035  # more than four standard errors of a share among that many ants


def rising(values):
    return values + 1


def normalised(weights):
    return weights / weights.sum(axis=-1, keepdims=True)


@pytest.mark.parametrize("values", [5, 16, 17, 40])
@pytest.mark.parametrize(("q0", "beta"), [(0, 0), (0, 2), (0.6, 1), (0.95, 0.5)])
def test_on_a_blank_trail_ants_follow_the_heuristic(q0, beta, values):
    watch = Watch(ANTS, 3, values, heuristic=rising, ants=ANTS, q0=q0, beta=beta)
    expected = (1 - q0) * normalised(np.arange(1.0, values + 1) ** beta)
    expected[-1] += q0
    assert watch.shares(0) == pytest.approx(np.tile(expected, (3, 1)), abs=CHANCE)
    assert watch.shares(0).mean(axis=0) @ np.arange(values) == pytest.approx(
        expected @ np.arange(values), rel=0.03
    )


def test_ants_leave_the_favourites_independently_at_each_place():
    watch = Watch(ANTS, 10, 2, heuristic=rising, ants=ANTS, q0=0.7, beta=1)
    departures = np.bincount((watch.tours == 0).sum(axis=1), minlength=11) / ANTS
    binomial = [math.comb(10, k) * 0.1**k * 0.9 ** (10 - k) for k in range(11)]
    assert departures == pytest.approx(binomial, abs=CHANCE)


def test_with_q0_at_one_every_ant_takes_the_favourites():
    assert (Watch(50, heuristic=rising, ants=50, q0=1, beta=1).tours == 4).all()


def test_a_tie_favours_no_class():
    favourites = Watch(1, variables=3000, ants=1, q0=1).tours[0]
    assert np.bincount(favourites) / 3000 == pytest.approx([0.2] * 5, abs=CHANCE)


@pytest.mark.parametrize("alpha", [0, 1, 2.5])
def test_alpha_weighs_the_pheromone(alpha):
    watch = Watch(2 * ANTS, ants=ANTS, q0=0, rho=0.6, alpha=alpha)
    pheromone = 0.4 + 0.6 * watch.marks(watch.best(0, ANTS))
    assert watch.shares(ANTS) == pytest.approx(normalised(pheromone**alpha), abs=CHANCE)


def test_explorers_shun_what_the_others_follow():
    watch = Watch(4 * ANTS, ants=2 * ANTS, q0=0, rho=0.8, explorers=True, explorer_fraction=0.5)
    marked = watch.marks(watch.best(0, 2 * ANTS))
    assert watch.shares(2 * ANTS, 3 * ANTS) == pytest.approx(
        normalised(0.2 + 0.8 * marked), abs=CHANCE
    )
    assert watch.shares(3 * ANTS) == pytest.approx(normalised(1 - marked), abs=CHANCE)


def test_the_local_update_turns_later_ants_away():
    def followers(**given):
        watch = Watch(40, ants=20, q0=1, rho=0.5, tau0=0.1, evaporation="where-laid", **given)
        return (watch.tours[20:] == watch.tours[watch.best(0, 20)]).all(axis=1).tolist()

    assert followers() == [True] * 20
    assert followers(local_update=True, local_decay=1) == [True] + [False] * 19


def test_logarithm_and_power_agree_with_the_c_library():
    rng = np.random.default_rng(0)
    for share in [1.0, 2.0**-53, *rng.random(200), *10 ** rng.uniform(-8, 0, 200)]:
        exponent = rng.uniform(0, 5)
        assert logarithm(share) == pytest.approx(math.log(share), rel=1e-13, abs=0)
        assert power(share, exponent) == pytest.approx(share**exponent, rel=1e-12, abs=0)
    assert power(0.3, 0.0) == power(0.0, 0.0) == power(1.0, 7.0) == 1
    assert 0 < power(0.0, 20.0) < 1e-90
