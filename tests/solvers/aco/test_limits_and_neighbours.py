"""MAX-MIN limits and the shared deposit, against their rules applied to the tours scored."""

import numpy as np
import pytest

from hydroswarm.solvers.catalogue import built_in_solver
from tests.solvers.aco.watch import Watch

ANTS, RHO, ITERATIONS = 6, 0.3, 40
LOOSE = {"ants": ANTS, "q0": 0, "alpha": 0, "rho": RHO, "update": "global-best"}


def best_tours(watch):
    return [watch.best(0, last) for last in range(ANTS, ITERATIONS * ANTS + 1, ANTS)]


def test_a_deposit_is_shared_with_the_classes_on_either_side():
    watch = Watch(ITERATIONS * ANTS, **LOOSE, neighbour_share=0.4)
    sharing = 0.6 * np.eye(5) + 0.2 * (np.eye(5, k=1) + np.eye(5, k=-1) + np.diag([1, 0, 0, 0, 1]))
    pheromone = np.ones(watch.pheromone.shape)
    for tour in best_tours(watch):
        pheromone = (1 - RHO) * pheromone + RHO * watch.marks(tour) @ sharing
    assert watch.pheromone == pytest.approx(pheromone)


@pytest.mark.parametrize("deposit", ["scale-free", "inverse"])
def test_the_pheromone_stays_within_the_limits_of_stuetzle_and_hoos(deposit):
    watch = Watch(ITERATIONS * ANTS, **LOOSE, deposit=deposit, tau0=9, max_min=True, p_best=0.1)
    root, pheromone = 0.1 ** (1 / 12), np.full(watch.pheromone.shape, 9.0)
    for tour in best_tours(watch):
        most = 1 / watch.costs[tour] if deposit == "inverse" else 1
        pheromone = (1 - RHO) * pheromone + RHO * most * watch.marks(tour)
        pheromone = pheromone.clip(most * (1 - root) / (4 * root), most)
    assert watch.pheromone == pytest.approx(pheromone)


def test_a_converged_colony_builds_its_best_tour_with_the_chance_p_best():
    watch = Watch(20_000, ants=50, q0=0, rho=0.5, max_min=True, p_best=0.3)
    assert (watch.costs[10_000:] == 1).mean() == pytest.approx(0.3, abs=0.02)


def test_they_enter_a_runs_settings_only_when_on():
    solver = built_in_solver("aco")
    plain = solver.settings({})
    assert not {"max_min", "p_best", "neighbour_share"} & plain.keys()
    assert solver.settings({"max_min": False, "neighbour_share": 0}) == plain
    assert solver.settings({"max_min": True, "neighbour_share": 0.2}) == plain | {
        "max_min": True, "p_best": 0.05, "neighbour_share": 0.2,
    }  # fmt: skip
