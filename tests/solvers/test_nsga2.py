"""NSGA-II on several objectives. The contract suite tries it on one."""

from dataclasses import replace

import moocore
import numpy as np
import pytest

import hydroswarm
from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import BUILT_IN
from hydroswarm.solvers.nsga2.survival import new_pool, rank
from tests.solvers.spy import solve

DEZ = {
    "name": "dez", "months": 480, "evaporation": True, "policy": "linear-rule",
    "objectives": {
        "deficit": {"best": 5.9, "worst": 47}, "hydropower": {"best": 64.3, "worst": 159},
    },
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "share"), [("zdt1", 0.99), ("zdt2", 0.99), ("zdt3", 0.99), ("dtlz2", 0.93)]
)
def test_known_fronts_are_reached(name, share):
    """The best 200 points on DTLZ2's sphere still leave out about a twentieth of its volume."""
    problem = build_problem(name)
    whole = problem.references()[0].objective
    found = [-solve("nsga2", problem.space(), 25_000, seed).cost for seed in range(3)]
    assert share * whole < np.median(found) < whole


def test_supply_against_power_at_dez(shared_data):
    space = build_problem(DEZ).space()
    assert np.median([-solve("nsga2", space, 20_000, seed).cost for seed in range(10)]) >= 0.80


def test_whole_variables_under_constraints_near_the_best_known_front_of_hanoi(shared_data):
    known = np.loadtxt(shared_data / "networks" / "hanoi-front.csv", delimiter=",", skiprows=1)
    box = {"cost": {"best": 6e6, "worst": 11e6}, "resilience": {"best": 0.36, "worst": 0.2}}
    found = hydroswarm.solve({"name": "hanoi", "objectives": box}, "nsga2", budget=1_000_000)
    whole = moocore.hypervolume(known * [1, -1], ref=[11, -0.2]) / (5 * 0.16)
    assert found.feasible
    assert 0.98 * whole <= found.objective <= 1.01 * whole


@pytest.mark.parametrize("objectives", [2, 4])
def test_survivors_are_ranked_by_front_and_then_by_crowding(objectives):
    from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

    box = build_problem({"name": "dtlz2", "objectives": [f"f{k + 1}" for k in range(objectives)]})
    pool = new_pool(box.space(), 60)
    pool.costs[:] = np.random.default_rng(0).random(pool.costs.shape)
    rank(pool, 120)
    fronts = moocore.pareto_rank(pool.costs)[pool.order]
    assert sorted(pool.order) == list(range(120))
    assert (np.diff(fronts) >= 0).all()
    for number in set(fronts[:60]):
        crowding = calc_crowding_distance(pool.costs[pool.order[fronts == number]])
        assert (crowding[:-1] >= crowding[1:]).all()


def test_the_archive_is_bounded_and_its_hypervolume_never_falls():
    space = build_problem("zdt1").space()
    outcome = solve("nsga2", space, 10_000, archive=7, population=20)
    assert outcome.solution.shape == (7, 30)
    assert -outcome.cost == space.objective_box.hypervolume(space.costs(outcome.solution))
    assert (np.diff(outcome.curve[:, 1]) <= 0).all()
    assert outcome.curve[-1].tolist() == [10_000, outcome.cost]


def test_the_archive_keeps_more_than_the_last_generation():
    assert len(solve("nsga2", build_problem("zdt1").space(), 20_000, population=10).solution) == 200


def test_whole_and_real_variables_mix():
    """With x1 whole, ZDT1's front is its two ends."""
    space = replace(
        build_problem({"name": "zdt1", "dimensions": 3}).space(), integer=np.eye(3)[0] > 0
    )
    points = solve("nsga2", space, 3000).solution
    assert points[:, 0].tolist() == [0, 1]
    assert space.costs(points) == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-3)


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"nsga2", "random"}))
def test_a_solver_of_one_objective_is_refused_before_any_run(name):
    with pytest.raises(InputError, match=f"{name} takes one objective.*Use nsga2, random or"):
        hydroswarm.Study("study", problem="zdt1", solver=name, budget=10**9)


def test_the_polish_is_refused_on_a_front():
    with pytest.raises(InputError, match="several objectives, and so no one gradient"):
        hydroswarm.solve("zdt1", {"name": "nsga2", "polish": True}, budget=100)
