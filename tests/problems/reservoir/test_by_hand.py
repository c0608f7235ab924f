"""Small reservoirs whose answers need only a pencil."""

from itertools import product

import numpy as np
import pytest

from hydroswarm.problems.reservoir.system.performance import measures
from hydroswarm.problems.reservoir.system.simulation import release_the_demand
from tests.problems.reservoir.examples import pond

PLANT = {
    "level": {"polynomial": [100]},
    "plant": {"capacity": 10, "tailwater": 0, "efficiency": 1},
}


def test_scarce_water_is_shared_evenly():
    problem = pond()
    [reference] = problem.references()
    assert (reference.kind, reference.objective) == ("exact", pytest.approx(4 * 0.5**2))
    assert release_the_demand(problem.reservoir).objective == 2


@pytest.mark.parametrize(
    ("objective", "spill", "optimum"),
    [
        ("deviation", "counts-as-release", 4),
        ("deviation", "free", 0),
        ("deficit", "counts-as-release", 0),
    ],
)
def test_a_flood_is_a_deviation_only_where_spill_counts(objective, spill, optimum):
    problem = pond(inflow=[50], objective=objective, spill=spill)
    assert problem.references()[0].objective == pytest.approx(optimum)
    assert problem.assess(np.array([10.0])).objective == pytest.approx(optimum)


def test_outlets_limit_the_drawdown_before_a_flood():
    """Without them 20 would leave in each month. With them 12 does, and then 28 over the crest."""
    storage = {"max": 30, "initial": 25}
    counted = {"objective": "deviation", "spill": "counts-as-release"}
    [reference] = pond(inflow=[0, 45], storage=storage, release={"max": 12}, **counted).references()
    assert (reference.kind, reference.objective) == ("exact", pytest.approx(0.2**2 + 1.8**2))


def test_outlets_smaller_than_the_demand_leave_a_deficit_though_spill_counts():
    [reference] = pond(release={"max": 4}, spill="counts-as-release").references()
    assert (reference.kind, reference.objective) == ("exact", pytest.approx(4 * 0.6**2))


def test_a_schedule_keeps_back_the_water_for_later_minimum_flows():
    did = pond(release={"min": 3}).operate(np.full(4, 10.0))
    assert did.release.tolist() == [10, 4, 3, 3]


def test_a_rule_has_no_such_foresight_and_is_infeasible():
    problem = pond(release={"min": 3}, policy="linear-rule")
    assessed = problem.assess(np.ones(36))
    assert (assessed.feasible, assessed.violation) == (False, 6)
    assert [reference.kind for reference in problem.references()] == ["bound", "infeasible"]


def test_flood_space_is_emptied_by_the_end_of_its_month():
    did = pond(storage={"max": [30, 5, 30, 30], "initial": 10}).operate(np.zeros(4))
    assert did.storage.tolist() == [20, 5, 5, 5]
    assert (did.release[1], did.spill[1]) == (10, 5)


def test_evaporation_takes_the_area_at_the_mean_storage():
    """From 20 to 10 MCM the mean is 15, where the lake covers 8 km²; 250 mm of that is 2 MCM."""
    lake = {"inflow": [0], "storage": {"max": 30, "initial": 20}, "evaporation": {"depth": 250}}
    for area in ({"table": [[0, 0], [15, 8], [30, 9]]}, {"polynomial": [2, 0.4]}):
        did = pond(area=area, **lake).operate(np.array([8.0]))
        assert (did.storage[0], did.evaporation[0]) == pytest.approx((10, 2))


def test_energy_is_that_of_the_falling_water():
    problem = pond(start="2001-02", objective="hydropower", **PLANT)
    schedule = problem.answer(np.full(4, 5.0)).tables["schedule"]
    joules = 1000 * 9.81 * 5e6 * 100
    np.testing.assert_allclose(schedule["energy_gwh"], joules / 3.6e12)
    np.testing.assert_allclose(schedule["power_mw"], joules / 86_400e6 / np.array([28, 31, 30, 31]))


def test_the_standard_policy_for_power_runs_the_plant_in_full():
    level = {"level": {"polynomial": [400, 2]}}
    did = release_the_demand(pond(objective="hydropower", **PLANT | level).reservoir)
    loads = did.reservoir.load(slice(None), did.outflow * 0.999, did.before, did.storage)
    np.testing.assert_allclose(loads[:3], 0.999)
    assert did.storage[-1] == 0


def test_the_best_path_is_the_best_of_all_paths():
    problem = pond(policy="storage-classes", storage_step=7, inflow=[10, 3, 9, 0])
    paths = [np.array([1, *rest], dtype=float) for rest in product(range(5), repeat=4)]
    assessed = [problem.assess(path) for path in paths]
    best = min(one.objective for one in assessed if one.feasible)
    assert problem.references()[0].objective == pytest.approx(best)
    assert min(one.objective for one in assessed) > 0
    assert not all(one.feasible for one in assessed)


def test_reliability_resilience_and_vulnerability():
    supply = np.array([10, 8, 5, 10, 10, 9, 10, 10.0])
    problem = pond(inflow=[10] * 7 + [28], storage={"max": 30, "initial": 10})
    assert measures(problem.operate(supply)) == pytest.approx({
        "objective": 0.2**2 + 0.5**2 + 0.1**2,
        "short_months": 3,
        "reliability": 5 / 8,
        "volumetric_reliability": 72 / 80,
        "resilience": 2 / 3,
        "vulnerability": (0.5 + 0.1) / 2,
        "worst_shortfall": 0.5,
        "spill_mcm_a_year": 6 * 12 / 8,
        "violation_mcm": 0,
    })  # fmt: skip
