import math

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.caco import measure_spread, weigh_ants
from tests.solvers.spy import FLAT, Spy, mean_cost, solve


def test_the_spread_is_the_papers_weighted_deviation():
    rng = np.random.default_rng(0)
    points, costs = rng.normal(size=(5, 24)), rng.random(24)
    weights, sigma, best = np.empty(24), np.empty(5), costs[:21].argmin()
    assert weigh_ants(costs, 21, costs[best], weights)
    measure_spread(points, points[:, best].copy(), weights, sigma)

    others = np.delete(np.arange(21), best)
    squares = (points[:, others] - points[:, [best]]) ** 2
    variance = np.average(squares, axis=1, weights=1 / (costs[others] - costs[best]))
    assert sigma == pytest.approx(np.sqrt(variance), rel=1e-12)


def test_ties_and_infinite_costs_have_no_weight_and_tiny_gaps_do_not_overflow():
    weights = np.empty(5)
    assert weigh_ants(np.array([0, 0, 1e-320, 3e-320, math.inf]), 5, 0.0, weights)
    assert weights == pytest.approx([0, 0, 0.75, 0.25, 0])
    assert not weigh_ants(np.array([2, 2, 2, math.inf, 3]), 4, 2.0, weights)


def test_elitism_helps_a_small_colony():
    box = build_problem("sphere").space()
    elitist, plain = (mean_cost("caco", box, 20_000, ants=16, elitism=on) for on in (True, False))
    assert elitist < plain / 10


@pytest.mark.parametrize(("elitism", "spent"), [(True, 10 + 3 * 9), (False, 4 * 10)])
def test_the_stop_waits_for_its_patience_and_the_elite_is_not_scored_again(elitism, spent):
    given = {"ants": 10, "elitism": elitism, "early_stop": True, "patience": 3}
    assert solve("caco", Spy(FLAT).box, 1000, **given).evaluations == spent


def test_a_tighter_tolerance_runs_longer_and_ends_lower():
    box = build_problem("sphere").space()
    loose, tight = (solve("caco", box, 10**6, early_stop=True, tolerance=t) for t in (1e-2, 1e-9))
    assert loose.evaluations < tight.evaluations < 10**6
    assert tight.cost < 1e-6 < loose.cost
    assert solve("caco", Spy(FLAT).box, 10**4).evaluations == 10**4


def test_a_colony_too_large_for_memory_is_refused():
    box = build_problem({"name": "sphere", "dimensions": 10_000}).space()
    with pytest.raises(InputError, match=r"ants is 6000; .* at most 5,000"):
        solve("caco", box, 10, ants=6000)
