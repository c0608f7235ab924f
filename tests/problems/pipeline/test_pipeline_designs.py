import itertools
import math

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from scipy.optimize import brentq

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from tests.problems.pipeline.systems import (
    CASES,
    CATALOGUE,
    FORMULA,
    best_tables,
    pipeline,
    profile,
)


def head_loss(length, diameter):
    """Hazen-Williams in SI units, as handbooks have it, for 0.3 m3/s and C = 120."""
    return 10.667 * length * (0.3 / 120) ** 1.852 / diameter**4.871


def path_cost(edges, path):
    return sum(edges[stage, i, j] for stage, (i, j) in enumerate(itertools.pairwise(path)))


@pytest.mark.parametrize("exponent", [1, 1.5, 2])
def test_the_first_case_has_the_papers_heads_and_velocities(exponent):
    prices = {"pipe": {"coefficient": 100, "exponent": exponent}}
    reaches = best_tables(build_problem({"name": "pipeline-1", "prices": prices}))["reaches"]
    heads = [reaches.start_pressure_m[0], *reaches.end_pressure_m]
    assert heads == [0, 3, 3, 4, 40, 62, 78, 86, 84, 71, 58, 44]
    velocities = [1.562, 1.793, 2.384, 2.384, 2.373, *[2.384] * 6]
    assert reaches.velocity_m_s.tolist() == pytest.approx(velocities, abs=0.002)


def test_dear_pumping_gives_the_second_case_the_papers_rising_main():
    prices = {"pipe": FORMULA, "pump": {"per_metre": 100_000}}
    reaches = best_tables(build_problem({"name": "pipeline-2", "prices": prices}))["reaches"]
    assert reaches.pump_head_m[0] == 138
    assert reaches.end_pressure_m[:5].tolist() == [137, 76, 85, 94, 3]
    assert reaches.diameter_m[:5].tolist() == pytest.approx([0.794] * 5, abs=0.001)


def test_a_uniform_slope_gets_one_diameter_that_spends_all_the_head():
    problem = pipeline(pressure={"min": 0, "delivery": 4})
    diameter = brentq(lambda d: head_loss(2000, d) - 16, 0.1, 1)
    exact, bound = problem.references()
    assert (exact.kind, bound.kind) == ("exact", "bound")
    assert exact.objective == pytest.approx(2000 * 270 * diameter**1.5, rel=1e-5)
    assert 0.9999 * exact.objective < bound.objective <= exact.objective


def test_a_reach_is_split_between_the_two_sizes_that_are_worth_buying():
    pipe = {"diameter": [0.6, 0.5, 0.4], "price": [120, 119, 70]}  # the middle one is poor value
    problem = pipeline(profile=profile(100, 90), pipe=pipe)
    narrow = (7 - head_loss(1000, 0.6)) / (head_loss(1, 0.4) - head_loss(1, 0.6))
    reaches = best_tables(problem)["reaches"]
    assert reaches.diameter_m.tolist() == [0.6, 0.4]
    assert reaches.length_m.tolist() == pytest.approx([1000 - narrow, narrow], rel=1e-4)
    costs = [reference.objective for reference in problem.references()]
    assert costs == pytest.approx([120_000 - 50 * narrow] * 2, rel=1e-5)


@pytest.mark.parametrize(("station", "sites"), [(0, [1000]), (10**6, [])])
def test_an_optional_pump_is_built_only_if_it_pays(station, sites):
    problem = pipeline(
        profile=profile(100, 90, 90, 90, 93),
        pumps={"optional": [1000], "head": {"max": 60}},
        pump={"station": station, "per_metre": 100},
    )
    design = problem.design(problem.optimum())
    assert [pump.start.distance_m for pump in design.pumps] == sites


def test_a_fixed_pump_is_built_though_it_does_not_pay():
    problem = pipeline(pumps={"fixed": [1000], "head": {"min": 20, "max": 20}})
    pumps = best_tables(problem)["pumps"]
    assert pumps.head_m.tolist() == [20]
    assert pumps.cost.tolist() == [50_000 + 20 * 5000]
    assert pumps.water_power_kw.tolist() == pytest.approx([9.81 * 0.3 * 20])


def test_a_low_greatest_pressure_calls_for_a_booster():
    keys = {
        "profile": profile(0, 40, 80, 120),
        "pumps": {"optional": "anywhere", "head": {"max": 200}},
    }
    counts = [
        len(best_tables(pipeline(pressure={"min": 3, "max": greatest}, **keys))["pumps"])
        for greatest in (200, 100, 60)
    ]
    assert counts == [1, 2, 3]


def test_dynamic_programming_equals_trying_every_design():
    """The designs are enumerated from the formulation alone, without the graph."""
    problem = pipeline(
        profile=profile(100, 95, 104, 90),
        pressure={"min": 3, "max": 16},
        pumps={"optional": [0, 1000], "head": {"min": 4, "max": 14}},
        pump={"station": 3000, "per_metre": 900},
    )
    diameters = {loss: (head_loss(1000, 1) / loss) ** (1 / 4.871) for loss in range(1, 30)}
    prices = {
        loss: 270_000 * d**1.5
        for loss, d in diameters.items()
        if 0.4 <= 1.2 / math.pi / d**2 <= 2.4
    }
    lifts, costs = [0, *range(4, 15)], []
    for first, second, a, b, c in itertools.product(lifts, lifts, prices, prices, prices):
        pressures = list(itertools.accumulate([first, 5 - a, second, -9 - b, 14 - c]))
        if min(pressures[1:]) >= 3 and max(pressures) <= 16:
            pumps = sum(3000 + 900 * lift for lift in (first, second) if lift)
            costs.append(pumps + prices[a] + prices[b] + prices[c])
    assert problem.references()[0].objective == pytest.approx(min(costs), rel=1e-5)
    paths = np.ones(problem.space().edge_costs.shape[1])
    for edges in problem.space().edge_costs:
        paths = paths @ np.isfinite(edges)
    assert paths.sum() == len(costs)


@given(
    rises=st.lists(st.floats(-25, 25), min_size=1, max_size=6),
    reach=st.sampled_from([400, 1000, 1750]),
    pipe=st.sampled_from([FORMULA, CATALOGUE]),
    pumps=st.sampled_from([{"optional": "anywhere"}, {"fixed": [0]}]),
    least_lift=st.sampled_from([0, 25]),
    step=st.sampled_from([0.5, 1, 2.5]),
    shortest=st.sampled_from([0, 1500]),
    seed=st.integers(0, 99),
)
def test_every_path_keeps_the_limits_and_none_beats_a_reference(
    rises, reach, pipe, pumps, least_lift, step, shortest, seed
):
    try:
        problem = pipeline(
            profile=profile(*itertools.accumulate([200, *rises]), reach=reach),
            pressure={"min": 3, "max": 70},
            pumps={**pumps, "head": {"min": least_lift, "max": 50}},
            pipe=pipe,
            head_step=step,
            shortest_reach=shortest,
        )
    except InputError:
        reject()
    edges = problem.space().edge_costs
    alive = [np.ones(edges.shape[1], bool)]
    for stage in edges[::-1]:
        alive.insert(0, (np.isfinite(stage) & alive[0]).any(axis=1))
    rng, path = np.random.default_rng(seed), [0]
    for stage, ahead in zip(edges, alive[1:], strict=True):
        path.append(rng.choice(np.flatnonzero(np.isfinite(stage[path[-1]]) & ahead)))

    solution = np.array(path, dtype=float)
    assessment, (exact, bound) = problem.assess(solution), problem.references()
    assert assessment.feasible
    assert assessment.objective == pytest.approx(path_cost(edges, path), rel=1e-12)
    assert bound.objective <= exact.objective * (1 + 1e-9)
    assert exact.objective <= assessment.objective * (1 + 1e-12)

    tables = problem.answer(solution).tables
    for name, cost in (("reaches", assessment.objective), ("split-pipe-optimum", bound.objective)):
        if (table := tables.get(name)) is None:
            assert pipe is FORMULA
            continue
        assert table.pipe_cost.sum() + table.pump_cost.sum() == pytest.approx(cost)
        assert table.length_m.sum() == pytest.approx(reach * len(rises))
        assert table.velocity_m_s.between(0.4, 2.4).all()
        assert table.groupby("reach").end_pressure_m.last().between(3, 70).all()
        assert (table.pump_head_m.between(least_lift, 50) | (table.pump_head_m == 0)).all()
        losses = (table.start_head_m - table.end_head_m).tolist()
        assert losses == pytest.approx(head_loss(table.length_m, table.diameter_m), 1e-4, 1e-5)
        assert pipe is FORMULA or table.diameter_m.isin(CATALOGUE["diameter"]).all()


@pytest.mark.parametrize("case", CASES)
def test_a_path_is_feasible_just_when_the_graph_allows_it(case):
    problem = build_problem(case)
    edges, best = problem.space().edge_costs, problem.optimum().astype(int)
    verdicts = set()
    for layer, change in itertools.product(range(1, len(best)), (-20, -1, 1, 20)):
        path = best.copy()
        path[layer] = np.clip(path[layer] + change, 0, edges.shape[1] - 1)
        assessment = problem.assess(path.astype(float))
        assert assessment.feasible == np.isfinite(path_cost(edges, path))
        assert assessment.feasible == (assessment.violation == 0)
        verdicts.add(assessment.feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize("pipe", [FORMULA, CATALOGUE], ids=["formula", "catalogue"])
def test_a_thinned_survey_keeps_the_limits_at_every_node(pipe):
    along = np.arange(0, 12_001, 50)
    ground = 100 + 90 * np.exp(-(((along - 7130) / 2500) ** 2)) + 6 * np.sin(along / 170)
    problem = pipeline(
        profile={"distance": along.tolist(), "elevation": ground.tolist()},
        pressure={"min": 3, "max": 90},
        pumps={"fixed": [0], "optional": [5050], "head": {"max": 90}},
        pipe=pipe,
        shortest_reach=800,
    )
    reaches = best_tables(problem)["reaches"]
    pressures = reaches.groupby("reach").end_pressure_m.last()
    assert len(pressures) == len(along) - 1
    assert pressures.between(3, 90).all()
    assert (reaches.diameter_m.diff().abs() > 1e-6).sum() < 2 * 12_000 / 800
    exact, bound = problem.references()
    assert bound.objective < exact.objective < 1.01 * bound.objective


def test_a_finer_grid_closes_in_on_the_bound():
    coarse, fine = (
        build_problem({"name": "pipeline-1", "head_step": step}).references() for step in (1, 0.1)
    )
    assert coarse[1] == fine[1]
    coarse_gap, fine_gap = (exact.objective - bound.objective for exact, bound in (coarse, fine))
    assert 0 < fine_gap < coarse_gap / 5


def test_the_grade_line_is_drawn_over_the_ground_and_jumps_at_pumps():
    problem = build_problem("pipeline-3")
    (drawing,) = problem.answer(problem.optimum()).drawings
    line = drawing.lines["Hydraulic grade line"]
    assert (line >= drawing.ground).all()
    assert (line <= drawing.limits["Greatest head allowed"]).all()
    assert drawing.x[1:][np.diff(line) > 0].tolist() == [0, 6.2]
