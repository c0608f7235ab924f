"""The trail that a colony leaves, against the papers' equations applied to the tours it scored."""

import numpy as np
import pytest

from hydroswarm.solvers.aco.state import OVERALL_BEST_TOUR
from tests.solvers.aco.watch import Watch

ANTS = 6
LOOSE = {"ants": ANTS, "q0": 0, "alpha": 0}  # random tours, so that the rules come apart


def replayed(watch, iterations, update, deposit, evaporation, rho, tau0):
    pheromone = np.full(watch.pheromone.shape, float(tau0))
    for first in range(0, iterations * ANTS, ANTS):
        tours = {
            "ant-system": range(first, first + ANTS),
            "iteration-best": [watch.best(first, first + ANTS)],
            "global-best": [watch.best(0, first + ANTS)],
        }[update]
        costs, marks = watch.costs[tours], np.array([watch.marks(tour) for tour in tours])
        amounts = 1 - (costs - costs.min()) / (np.ptp(costs) or 1)
        amounts = 1 / costs if deposit == "inverse" else amounts
        pheromone *= 1 - rho * (1 if evaporation == "everywhere" else marks.max(axis=0))
        pheromone += rho * np.tensordot(amounts, marks, 1)
    return pheromone


@pytest.mark.parametrize("update", ["ant-system", "iteration-best", "global-best"])
@pytest.mark.parametrize("deposit", ["scale-free", "inverse"])
@pytest.mark.parametrize("evaporation", ["everywhere", "where-laid"])
@pytest.mark.parametrize(("iterations", "rho"), [(8, 0.3), (90, 0.8), (3, 1)])
def test_the_global_update(update, deposit, evaporation, iterations, rho):
    settings = {"update": update, "deposit": deposit, "evaporation": evaporation, "rho": rho}
    watch = Watch(iterations * ANTS, **LOOSE, **settings, tau0=0.5)
    expected = replayed(watch, iterations, **settings, tau0=0.5)
    assert watch.pheromone == pytest.approx(expected, rel=1e-9, abs=1e-95)


@pytest.mark.parametrize("update", ["ant-system", "global-best"])
def test_only_the_default_deposit_ignores_the_scale_of_the_objective(update):
    def tours(deposit, offset, slope):
        return Watch(300, offset=offset, slope=slope, ants=10, update=update, deposit=deposit).tours

    assert (tours("scale-free", 1, 1) == tours("scale-free", -(2**30), 2**10)).all()
    assert (tours("inverse", 1, 1) != tours("inverse", 2**10, 2**10)).any()


def test_a_cost_that_has_no_inverse_lays_the_scale_free_amount():
    watches = [Watch(60, offset=-99, ants=6, deposit=rule) for rule in ("inverse", "scale-free")]
    assert (watches[0].pheromone == watches[1].pheromone).all()


def test_the_local_update_draws_each_tour_towards_tau0():
    watch = Watch(3 * ANTS, **LOOSE, rho=0.5, tau0=0.2, local_update=True, local_decay=0.3)
    pheromone = np.full(watch.pheromone.shape, 0.2)
    for tour in range(3 * ANTS):
        pheromone += 0.3 * (0.2 - pheromone) * watch.marks(tour)
        if tour % ANTS == ANTS - 1:
            pheromone = 0.5 * pheromone + 0.5 * watch.marks(watch.best(0, tour + 1))
    assert watch.pheromone == pytest.approx(pheromone)


def test_promotion_lifts_a_new_best_tour_to_the_strongest_pheromone():
    watch = Watch(20 * ANTS, **LOOSE, rho=0.1, tau0=0.1, promotion=True)
    pheromone, record, records = np.full(watch.pheromone.shape, 0.1), np.inf, 0
    for last in range(ANTS, 21 * ANTS, ANTS):
        best = watch.best(0, last)
        pheromone = 0.9 * pheromone + 0.1 * watch.marks(best)
        if watch.costs[best] < record:
            pheromone[watch.marks(best) == 1] = pheromone.max()
            record, records = watch.costs[best], records + 1
    assert records > 1
    assert watch.pheromone == pytest.approx(pheromone)


@pytest.mark.parametrize(("iterations", "age"), [(3, 3), (4, 1), (6, 3), (7, 1)])
def test_reinitiation_waits_for_its_patience(iterations, age):
    """On level ground only the first iteration improves, so the fourth and seventh reset."""
    watch = Watch(iterations, slope=0, ants=1, q0=1, rho=0.5, tau0=2, pri=True, pri_patience=3)
    assert watch.pheromone.min() == 2 * 0.5**age


def test_an_improvement_puts_reinitiation_off():
    watch = Watch(40 * ANTS, **LOOSE, rho=0.5, pri=True, pri_patience=4)
    record, idle, age, ages = np.inf, 0, 0, []
    for last in range(ANTS, 41 * ANTS, ANTS):
        idle = 0 if watch.costs[:last].min() < record else idle + 1
        record = watch.costs[:last].min()
        idle, age = (0, 1) if idle == 4 else (idle, age + 1)
        ages.append(age)
    assert max(ages) > 4
    for iterations in range(1, 41):
        shorter = Watch(iterations * ANTS, **LOOSE, rho=0.5, pri=True, pri_patience=4)
        assert shorter.pheromone.min() == 0.5 ** ages[iterations - 1]


def test_a_restart_forgets_the_leader_and_keeps_the_best():
    """With q0 = 1 a lone ant repeats one tour. Patience is 2 × 12 variables."""
    watch = Watch(200, ants=1, q0=1, restart=True, restart_patience=2)
    changes = np.flatnonzero((watch.tours[1:] != watch.tours[:-1]).any(axis=1)) + 1
    assert changes.tolist() == list(range(25, 200, 25))
    assert watch.colony.elite_costs[OVERALL_BEST_TOUR] == watch.costs.min() < watch.costs[-1]
    assert len(np.unique(Watch(200, ants=1, q0=1).tours, axis=0)) == 1
