"""The colony on staged graphs."""

import itertools

import numpy as np
import pytest

from hydroswarm.solvers.aco.state import OVERALL_BEST_TOUR
from hydroswarm.spaces.space import StagedGraph
from tests.solvers.aco.watch import pheromone, searched
from tests.solvers.spy import solve

EVERYTHING = {
    "ppr_fraction": 1, "local_search": True, "explorers": True, "promotion": True,
    "local_update": True, "pri": True, "restart": True, "restart_patience": 20, "beta": 1,
}  # fmt: skip


def maze(seed, stages=6, nodes=5):
    """Most edges are missing, so most nodes lead nowhere. One path is sure to be open."""
    rng = np.random.default_rng(seed)
    costs = rng.normal(size=(stages, nodes, nodes))
    closed = rng.random(costs.shape) < 0.7
    path = rng.integers(nodes, size=stages + 1)
    closed[np.arange(stages), path[:-1], path[1:]] = False
    return StagedGraph(np.where(closed, np.inf, costs))


def lengths(staged_graph, paths):
    """Of paths in columns."""
    stages = np.arange(len(staged_graph.edge_costs))[:, None]
    return staged_graph.edge_costs[stages, paths[:-1], paths[1:]].sum(axis=0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("segment", ["contiguous", "scattered"])
@pytest.mark.parametrize("on", ["edge", "node"])
def test_no_ant_or_offspring_enters_a_dead_end(seed, segment, on):
    staged_graph, given = (
        maze(seed),
        {"ppr_segment": segment, "pheromone": on, "ants": 200, "q0": 0},
    )
    for grafts in ({"ppr_fraction": 1}, {"local_search": True, "local_search_pairs": 100}):
        _, colony = searched(staged_graph, 400, seed, **given, **grafts, random_start_fraction=0.5)
        assert np.isfinite(lengths(staged_graph, colony.tours[:, :200])).all()
        assert np.isfinite(lengths(staged_graph, colony.offspring[:, :200])).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("given", [{}, {"pheromone": "node", "q0": 0.5}, EVERYTHING])
def test_the_shortest_path_of_a_small_graph_is_found(seed, given):
    staged_graph = maze(seed, stages=5)
    every_path = np.array(list(itertools.product(range(5), repeat=6))).T
    outcome = solve("aco", staged_graph, 5000, **given)
    assert outcome.cost == pytest.approx(lengths(staged_graph, every_path).min())
    assert outcome.cost == pytest.approx(
        lengths(staged_graph, outcome.solution.astype(int)[:, None])[0]
    )


@pytest.mark.parametrize(("on", "steered"), [("edge", False), ("node", True)])
def test_only_node_pheromone_leads_a_stray_ant_back(on, steered):
    staged_graph = StagedGraph(np.random.default_rng(0).random((8, 6, 6)))
    given = {"pheromone": on, "ants": 3000, "q0": 0, "rho": 0.8}
    best = searched(staged_graph, 3000, **given)[1].elite[:, OVERALL_BEST_TOUR, None]
    on_trail = searched(staged_graph, 6000, **given)[1].tours[:, :3000] == best
    assert on_trail[1:][on_trail[:-1]].mean() == pytest.approx(0.5, abs=0.03)  # 1 / (1 + 5 × 0.2)
    assert on_trail[1:][~on_trail[:-1]].mean() == pytest.approx(0.5 if steered else 1 / 6, abs=0.03)


@pytest.mark.parametrize("on", ["edge", "node"])
def test_a_tour_lays_pheromone_once_for_each_layer(on):
    _, colony = searched(maze(1), 1, ants=1, rho=0.5, tau0=0.5, pheromone=on)
    assert (pheromone(colony) == 0.75).sum() == 7
    assert set(pheromone(colony)) == {0.25, 0.75}


@pytest.mark.parametrize("fraction", [0, 0.5, 1])
def test_ants_that_start_at_random_walk_both_ways(fraction):
    """Two lanes that never meet: a greedy ant from the first layer takes the cheap-looking one."""
    costs = np.full((4, 2, 2), np.inf)
    costs[0, 0], costs[1:, 0, 0], costs[1:, 1, 1] = (1, 2), 1, 1
    given = {"ants": 4000, "q0": 1, "beta": 1, "random_start_fraction": fraction}
    tours = searched(StagedGraph(costs), 4000, **given)[1].tours[:, :4000]
    assert (tours[0] == 0).all()
    assert (tours[1:] == tours[1]).all()
    assert tours[1].mean() == pytest.approx(fraction * 4 / 5 / 2, abs=0.03)


def test_the_heuristic_of_a_graph_is_free_of_scale_and_sign():
    costs = np.full((1, 3, 3), np.inf)
    costs[0, 0] = 0, 1, 5  # 2 above the least on average, so the weights are 1, 2/3 and 2/7
    for staged_graph in (StagedGraph(costs), StagedGraph(1e6 * costs - 1e9)):
        ends = searched(staged_graph, 4000, ants=4000, q0=0, beta=1)[1].tours[1, :4000]
        assert np.bincount(ends) / 4000 == pytest.approx(np.array([21, 14, 6]) / 41, abs=0.03)
