"""Partial path replacement and local search, from the tours of one iteration."""

import numpy as np
import pytest

from hydroswarm.solvers.aco.state import RESTART_BEST_TOUR
from tests.solvers.aco.watch import Watch

ANTS = 200
DISTINCT = {"ants": ANTS, "q0": 0, "variables": 20, "values": 5000}  # a choice names its ant


def leader_and_offspring(watch):
    return watch.tours[watch.best(0, ANTS)], watch.tours[ANTS:]


def ppr_ants(watch, child, places):
    return np.flatnonzero((watch.tours[:ANTS, places] == child[places]).all(axis=1))


@pytest.mark.parametrize("segment", ["contiguous", "scattered"])
def test_offspring_are_the_leader_with_a_part_of_one_ant(segment):
    watch = Watch(ANTS + 99, **DISTINCT, ppr_fraction=0.5, ppr_segment=segment, ppr_length=4)
    leader, offspring = leader_and_offspring(watch)
    parts = [np.flatnonzero(child != leader) for child in offspring[:98]]
    assert {len(part) for part in parts} == {1, 2, 3, 4}
    assert {place for part in parts for place in part} == set(range(20))
    assert all(np.ptp(part) == len(part) - 1 for part in parts) == (segment == "contiguous")
    ants = [ppr_ants(watch, child, part)[0] for child, part in zip(offspring, parts, strict=False)]
    assert len(set(ants)) > 90


@pytest.mark.parametrize(("fraction", "offspring"), [(0, 0), (0.001, 1), (0.25, 50), (1, 200)])
def test_ppr_fraction_is_the_share_of_ants_that_lend(fraction, offspring):
    watch = Watch(2 * ANTS + 10, **DISTINCT, alpha=0, ppr_fraction=fraction)
    leader, later = leader_and_offspring(watch)
    near_the_leader = ((later == leader).sum(axis=1) > 10).tolist()
    assert offspring - 1 <= near_the_leader.index(False) <= offspring  # the leader lends nothing
    assert near_the_leader[0] == (fraction > 0)


def test_no_evaluation_goes_to_a_copy_of_the_leader():
    watch = Watch(100, ants=10, q0=1, ppr_fraction=1)
    assert watch.colony.counters["ant_group"] == 10  # ten iterations of ten ants, and no offspring


def test_an_offspring_can_take_the_lead():
    watch = Watch(2 * ANTS - 1, **DISTINCT, ppr_fraction=1)
    assert watch.colony.elite_costs[RESTART_BEST_TOUR] == watch.costs[ANTS:].min()
    assert watch.costs[ANTS:].min() < watch.costs[:ANTS].min()


def test_local_search_exchanges_one_section_both_ways():
    watch = Watch(ANTS + 60, **DISTINCT, local_search=True, local_search_pairs=30)
    leader, offspring = leader_and_offspring(watch)
    lengths = set()
    for one, other in offspring.reshape(30, 2, -1):
        ant = one + other - leader
        assert len(ppr_ants(watch, ant, slice(None))) == 1
        section = np.flatnonzero(one != leader)
        assert (one[section] == ant[section]).all()
        assert (np.diff(section) == 1).all()
        lengths.add(len(section))
    assert len(lengths) > 5
