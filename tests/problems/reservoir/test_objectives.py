"""Several objectives: the kernels, the compiled simulation and the box."""

import json

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.layout import lay_out
from hydroswarm.problems.reservoir.kernels.lines import follow_lines
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST
from tests.problems.reservoir.examples import POND, random_points, random_problem

POLICIES = ("releases", "linear-rule", "hedging")
NAMES = ("deviation", "deficit", "hydropower", "flood")
SIDE = {"best": 0, "worst": 100}


def random_front(seed, policy):
    single, rng = random_problem(seed, policy)
    entry = single.definition()
    del entry["objective"]
    names = rng.permutation(NAMES)[: rng.integers(2, 5)].tolist()
    if "flood" in names:
        entry["flood_outflow"] = float(np.mean(entry["inflow"]))
    return build_problem(entry | {"objectives": dict.fromkeys(names, SIDE)}), rng


@pytest.mark.parametrize("policy", POLICIES)
def test_each_row_of_costs_is_that_objective_of_the_plain_simulation(policy):
    kernels, broken = set(), 0
    for seed in range(30):
        problem, rng = random_front(seed, policy)
        box = problem.space()
        kernels.add(box.kernel)
        points = random_points(box, rng, 9)
        rows = zip(points, box.costs(points), problem.assess_points(points), strict=True)
        for point, costs, assessed in rows:
            did = problem.policy.operate(point)
            plain = [did.judged_by(each.name).objective for each in problem.objectives]
            np.testing.assert_allclose(
                [*assessed.values, assessed.violation], [*plain, did.violation]
            )
            if did.violation:
                broken += 1
                assert costs.min() == costs.max() >= LEAST_INFEASIBLE_COST
                continue
            cut = (point - did.release) / did.reservoir.flow_scale if policy == "releases" else 0
            np.testing.assert_allclose(costs, plain + np.sum(cut**2), rtol=1e-8, atol=1e-9)
    assert len(kernels) == 2
    assert (broken > 10) == (policy != "releases")


@pytest.mark.parametrize("policy", POLICIES)
def test_the_compiled_simulation_gives_the_interpreted_ones_bits(policy):
    for seed in range(30):
        problem, rng = random_problem(seed, policy)
        [period], point = problem.traces, random_points(problem.space(), rng, 3)[2]
        found = follow_lines(period, [problem.lines(point, period)], problem.floor(period))
        did = problem.operate(point)
        assert np.concatenate(found).tolist() == [did.storage.tolist(), did.outflow.tolist()]


def test_a_flood_is_the_squared_share_by_which_the_outflow_passes_its_limit():
    """Ten in store and 60 to come, for a lake of 30: 40 must leave, and the river takes 20."""
    entry = POND | {"inflow": [0, 60], "objectives": ["flood", "deficit"], "flood_outflow": 20}
    problem = build_problem(entry)
    assert problem.assess_point(np.array([0.0, 10.0])).values == [1.0, 1.0]
    assert problem.assess_point(np.array([10.0, 10.0])).values == [0.25, 0.0]
    assert problem.space().upper.tolist() == [20, 20]


def test_the_derived_box_holds_sensible_rules_and_is_kept_in_the_definition():
    entry = {"name": "synthetic-reservoir", "months": 36, "policy": "hedging"}
    problem = build_problem(entry | {"objectives": ["deficit", "hydropower"]})
    values = problem.assess_point(np.tile([1.0, 0.0], 12)).values
    assert all(o.best <= v < o.worst for o, v in zip(problem.objectives, values, strict=True))
    written = json.loads(json.dumps(problem.definition()))
    assert set(written["objectives"]["deficit"]) == {"best", "worst"}
    assert build_problem(written).fingerprint() == problem.fingerprint()


def test_a_front_of_rules_is_scored_on_the_years_held_out_and_each_point_laid_out():
    """The two halves of the record are the same, so the two hypervolumes are too."""
    entry = POND | {"inflow": ([40] + [5] * 11) * 2, "policy": "hedging", "holdout": {"last": 12}}
    problem = build_problem(entry | {"objectives": ["deficit", "flood"], "flood_outflow": 12})
    front = problem.front_of(np.random.default_rng(0).random((40, 24)))
    assessed = problem.assess(front.packed())
    assert 0 < assessed.objective == pytest.approx(assessed.metrics["holdout_objective"])
    table = lay_out(problem.describe(), problem, front.packed()).tables["front"]
    np.testing.assert_allclose(table["holdout_deficit"], table["deficit"])
    performance = problem.answer(front.points[0]).tables["performance"]
    np.testing.assert_allclose(performance.loc[0, ["deficit", "flood"]].tolist(), front.values[0])


@pytest.mark.parametrize(
    ("keys", "place", "cause"),
    [
        ({"objectives": ["deficit", "flood"]}, "flood_outflow", "`flood` needs it"),
        ({"objectives": ["deficit", "hydropower"]}, "plant", "`hydropower` needs it"),
        ({"objectives": ["deficit", "flod"]}, "objectives", "flood"),
        ({"objectives": ["deficit", "flood"], "flood_outflow": 0}, "flood_outflow", "above 0"),
        ({"objectives": ["deficit", "deviation"], "objective": "deficit"}, "objective", "beside"),
        ({"objectives": NAMES[:2], "policy": "storage-classes"}, "objectives", "belongs to"),
        ({"flood_outflow": 5}, "flood_outflow", "no use"),
    ],
)
def test_refusals(keys, place, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        build_problem(POND | keys)
    assert refusal.value.path[0] == place


def test_the_derived_box_holds_the_floods_of_a_rule_that_keeps_the_lake_full():
    entry = POND | {"inflow": [9] * 11 + [40], "policy": "linear-rule", "flood_outflow": 12}
    problem = build_problem(entry | {"objectives": ["deficit", "flood"]})
    _, flood = problem.assess_point(np.zeros(36)).values
    assert flood == pytest.approx((40 / 12 - 1) ** 2)
    assert flood < problem.objectives[1].worst


def test_years_held_out_with_a_far_greater_flood_still_tell_fronts_apart():
    inflow = [20] + [5] * 11 + [200] + [5] * 11
    entry = POND | {"inflow": inflow, "policy": "hedging", "holdout": {"last": 12}}
    problem = build_problem(entry | {"objectives": ["deficit", "flood"], "flood_outflow": 12})
    points = np.random.default_rng(0).random((2, 1, 24))
    first, second = (
        problem.assess_front(problem.front_of(point)).metrics["holdout_objective"]
        for point in points
    )
    assert 0 < first < 1
    assert 0 < second < 1
    assert first != second


@pytest.mark.parametrize(
    ("keys", "notice"),
    [
        ({}, "900 m³/s in 2001-03, against a `flood_outflow` of 150, but that month's mean is 48"),
        ({"start": "2001-04", "months": 6}, "peaks at 400 m³/s in 2001-07"),
        ({"months": 2}, None),
        ({"flood_outflow": "901 m3/s"}, None),
        ({"objectives": ["deficit", "deviation"], "flood_outflow": None}, None),
    ],
)  # fmt: skip
def test_a_daily_record_tells_of_floods_that_monthly_steps_miss(tmp_path, caplog, keys, notice):
    floods = {"2001-03-10": 900, "2001-07-01": 400}
    days = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]").astype(str)
    rows = [f"{day},{floods.get(day, 20)}" for day in days]
    (tmp_path / "daily.csv").write_text("\n".join(["date,flow (m3/s)", *rows]))
    entry = {
        "type": "reservoir", "inflow": {"file": "daily.csv"}, "demand": "18 m3/s",
        "storage": {"min": 10, "max": 100, "initial": 80},
        "objectives": ["deficit", "flood"], "flood_outflow": "150 m3/s",
    }  # fmt: skip
    build_problem(entry | keys, tmp_path)
    assert notice in caplog.text if notice else "Steps are monthly" not in caplog.text
