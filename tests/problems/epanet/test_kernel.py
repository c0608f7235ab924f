"""The compiled kernel against EPANET, and both against figures known independently."""

import numpy as np
import pytest

from benchmarks.epanet.networks import NETWORKS, checked_design, kernel_heads, problem_of
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.epanet.kernel import evaluate_designs
from hydroswarm.problems.epanet.toolkit import Project
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST, cost_of_violation
from tests.problems.epanet.towns import generated, random_designs, town

BOTH = {"cost": {"best": 0, "worst": 1e9}, "resilience": {"best": 1, "worst": 0}}
BEST_DESIGNS = {
    "two-loop": [18, 10, 16, 4, 16, 10, 10, 1],
    "hanoi": [*[40] * 9, 30, 24, 24, 20, 16, 12, 12, 16, 24, 20, 40, 20, 12, 40, 30, 30, 20, 12,
              12, 16, 12, 12, 16, 16, 24],
    "new-york": [*[0] * 6, 144, *[0] * 8, 96, 96, 84, 72, 0, 72],
}  # fmt: skip


def in_inches(problem, inches):
    sizes = problem.sizing.diameters / problem.sizing.network.units.diameter_per_ft * 12
    return np.array([np.abs(sizes - size).argmin() for size in inches], float)


@pytest.mark.parametrize("seed", range(24))
def test_generated_networks_agree_with_epanet(seed):
    problem = generated(seed, objectives=BOTH)
    sizing, box = problem.sizing, problem.space()
    designs = random_designs(problem, 21)
    designs[10:] = np.maximum(designs[10:], box.upper - 2)
    assert box.kernel is evaluate_designs
    for design, heads, costs in zip(
        designs, kernel_heads(problem, designs), box.costs(designs), strict=True
    ):
        (cost, resilience), violation, _ = problem.assess_point(design)
        if violation > 1e4:  # a demand is cut off, and heads are only the leak of a closed pipe
            assert costs[0] == costs[1] > cost_of_violation(1e3)
            continue
        simulation = problem.evaluation.simulator.simulate(sizing.design(design))
        assert heads == pytest.approx(simulation.head[0, : len(heads)], abs=1e-3, rel=1e-5)
        if violation:
            assert costs / cost_of_violation(1) == pytest.approx([violation] * 2, 1e-4, 2e-3)
        else:
            assert costs == pytest.approx([cost, -resilience], rel=1e-12, abs=1e-5)


def test_the_generated_designs_include_feasible_ones_and_others():
    problems = [generated(seed) for seed in range(8)]
    costs = np.concatenate([p.space().costs(random_designs(p, 20)) for p in problems])
    assert 0.1 < (costs < LEAST_INFEASIBLE_COST).mean() < 0.9


@pytest.mark.parametrize("seed", [1, 2, 5, 14])
def test_a_cost_owes_nothing_to_the_other_designs(seed):
    problem = generated(seed, objectives=BOTH)
    box, designs = problem.space(), random_designs(problem, 37)
    alone = [box.costs(design[None])[0] for design in designs]
    assert box.costs(designs).tobytes() == np.array(alone).tobytes()


def test_one_pipe_by_hand():
    text = (
        "[JUNCTIONS]\nA 10 50\n[RESERVOIRS]\nR 60\n[PIPES]\n1 R A 1000 1 120\n[OPTIONS]\nUnits LPS"
    )
    problem = town(text)
    loss = 10.66683 * 1000 * 0.05**1.852 / (120**1.852 * 0.2**4.871)
    assert kernel_heads(problem, np.array([[3.0]]))[0, 0] == pytest.approx(60 - loss, abs=1e-3)
    assert problem.assess(np.array([3.0])).metrics == pytest.approx(
        {"least_margin_m": 25 - loss, "resilience": 1 - loss / 25}, abs=1e-3
    )
    narrow, wide = problem.space().costs(np.array([[2.4], [2.6]]))
    assert (narrow > LEAST_INFEASIBLE_COST, wide) == (True, 104_000)


def test_a_least_velocity_spares_pipes_that_are_not_built():
    prices = {"diameter": [0, 100, 200], "price": [0, 1, 2]}
    problem = town(prices=prices, pipes=["P12"], velocity={"min": 0.02}, pressure={"min": 0})
    slow = town(prices=prices, pipes=["P12"], velocity={"min": 0.5}, pressure={"min": 0})
    designs = np.array([[0.0], [1.0], [2.0]])
    assert problem.assess(designs[0]).feasible
    assert problem.space().costs(designs)[0] == 0
    violations = [slow.assess(design).violation for design in designs]
    assert slow.space().costs(designs) / cost_of_violation(1) == pytest.approx(violations, 1e-5)


@pytest.mark.parametrize("name", BEST_DESIGNS)
def test_the_best_known_designs_of_the_built_in_networks(name):
    problem, checked = build_problem(name), NETWORKS[name]
    design = in_inches(problem, BEST_DESIGNS[name])
    assessment, (reference,) = problem.assess(design), problem.references()
    assert assessment.feasible
    assert assessment.objective == pytest.approx(checked.cost, abs=0.005)
    assert assessment.objective == pytest.approx(reference.objective, rel=1e-14)
    assert next(iter(assessment.metrics.values())) == pytest.approx(checked.margin, abs=1e-3)
    assert problem.space().costs(design[None])[0] == pytest.approx(assessment.objective)


@pytest.mark.parametrize(
    ("name", "inches", "published"),
    [
        ("two-loop", BEST_DESIGNS["two-loop"], 0.153468),
        ("new-york", [*[0] * 14, 120, 84, 96, 84, 72, 0, 72], 0.390636),
    ],
)
def test_resilience_of_the_cheapest_points_of_the_best_known_fronts(name, inches, published):
    problem = build_problem({"name": name, "objectives": ["resilience", "cost"]})
    sizing, point = problem.sizing, in_inches(problem, inches)
    assert problem.assess_point(point).values[0] == pytest.approx(published, abs=1e-5)
    assert problem.space().costs(point[None])[0, 0] == pytest.approx(-published, abs=1e-5)
    # The last digits are those of EPANET's default accuracy.
    design = sizing.design(point)
    rough = Project(sizing.design_file(design))._simulate(0.001, extra_trials=-1)
    assert sizing.resilience(design, rough) == pytest.approx(published, abs=5e-7)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_checked_designs(shared_data, name):
    problem, checked = problem_of(name), NETWORKS[name]
    design = checked_design(name, problem.sizing)
    assessment = problem.assess(design)
    by_kernel = (kernel_heads(problem, design[None]) - problem.sizing.least_head).min()
    margins = [next(iter(assessment.metrics.values())), by_kernel]
    costs = [assessment.objective, problem.space().costs(design[None])[0]]
    assert assessment.feasible
    assert margins == pytest.approx([checked.margin] * 2, abs=1e-3)
    assert costs == pytest.approx([checked.cost] * 2, abs=0.005)


@pytest.mark.parametrize("name", BEST_DESIGNS)
def test_the_built_in_networks_are_those_of_the_benchmark_set(shared_data, name):
    ours, theirs = build_problem(name), problem_of(name)
    designs = random_designs(ours, 16)
    assert ours.space().costs(designs) == pytest.approx(theirs.space().costs(designs), rel=1e-9)
