"""What must hold for every reservoir, tried on random ones."""

import numpy as np
import pytest

from hydroswarm.problems.reservoir.foresight.bound import perfect_foresight
from hydroswarm.problems.reservoir.kernels.packing import has_simple_curves
from hydroswarm.solvers.polish import polish
from hydroswarm.solvers.solver import Outcome
from tests.problems.contract import random_path, rebuilt, travelled
from tests.problems.reservoir.examples import random_points, random_problem

SEEDS = range(40)
RULES = ("linear-rule", "hedging")
POLICIES = ("releases", "storage-classes", *RULES)


def random_solutions(problem, rng, count):
    space = problem.space()
    if problem.policy == "storage-classes":
        return [random_path(space, rng).astype(float) for _ in range(count)]
    return random_points(space, rng, count)


def area_of(definition, storage):
    area = definition["area"]
    if "table" in area:
        return np.interp(storage, *np.transpose(area["table"]))
    return np.polynomial.polynomial.polyval(storage, area["polynomial"])


@pytest.mark.parametrize("policy", POLICIES)
def test_the_balance_closes_and_feasible_solutions_keep_every_limit(policy):
    feasible = 0
    for seed in SEEDS:
        problem, rng = random_problem(seed, policy)
        reservoir, slack = problem.reservoir, 1e-8 * problem.reservoir.capacity
        for solution in random_solutions(problem, rng, 6):
            did = problem.operate(solution)
            change = reservoir.inflow - did.evaporation - did.release - did.spill
            np.testing.assert_allclose(did.before + change, did.storage, rtol=0, atol=slack)
            assert min(did.release.min(), did.spill.min(), did.storage.min()) >= -slack
            assert (did.storage <= reservoir.storage_max + slack).all()
            assert (did.release <= reservoir.release_max).all()
            if policy != "storage-classes":
                assert (did.storage >= reservoir.storage_max - slack)[did.spill > slack].all()
            kept = (
                (did.storage >= reservoir.storage_min - slack).all()
                and (did.release >= reservoir.release_min - slack).all()
                and did.storage[-1] >= (reservoir.final or 0) - slack
            )
            if not problem.assess(solution).feasible:
                assert policy in RULES
                assert not kept or did.storage.min() == 0
                continue
            feasible += 1
            assert kept
            area = area_of(problem.definition(), (did.before + did.storage) / 2)
            loss = reservoir.evaporation_mcm + reservoir.evaporation_mm / 1000 * area
            np.testing.assert_allclose(did.evaporation, loss, rtol=0, atol=slack)
    assert feasible > 100


def test_a_schedules_cost_is_its_objective_and_a_penalty_on_what_was_cut():
    kernels = set()
    for seed in SEEDS:
        problem, rng = random_problem(seed, "releases")
        box = problem.space()
        kernels.add(box.kernel)
        points = random_points(box, rng, 11)
        for point, cost in zip(points, box.costs(points), strict=True):
            did = problem.operate(point)
            cut = (point - did.release) / problem.reservoir.flow_scale
            assert cost == pytest.approx(did.objective + cut @ cut, rel=1e-9, abs=1e-10)
    assert len(kernels) == 3


@pytest.mark.parametrize("policy", RULES)
def test_a_rules_cost_is_its_objective_and_rules_that_break_a_limit_rank_last(policy):
    kernels, mixed = set(), 0
    for seed in range(2 * len(SEEDS)):
        problem, rng = random_problem(seed, policy)
        box = problem.space()
        kernels.add(box.kernel)
        points = random_points(box, rng, 11)
        costs, assessed = box.costs(points), [problem.assess(point) for point in points]
        objectives = np.array([one.objective for one in assessed])
        kept = np.array([one.feasible for one in assessed])
        np.testing.assert_allclose(costs[kept], objectives[kept], rtol=1e-9, atol=1e-10)
        if kept.any() and not kept.all():
            mixed += 1
            assert costs[~kept].min() > costs[kept].max()
            lack = np.array([one.violation for one in assessed]) / problem.reservoir.capacity
            barrier = ((costs - objectives) / (1 + lack))[~kept]
            np.testing.assert_allclose(barrier, barrier[0], rtol=1e-9)
    assert len(kernels) == 3
    assert mixed > 15


def test_a_paths_cost_is_its_objective():
    for seed in SEEDS[:15]:
        problem, rng = random_problem(seed, "storage-classes")
        graph = problem.space()
        path = random_path(graph, rng)
        cost = graph.edge_costs[np.arange(len(path) - 1), path[:-1], path[1:]].sum()
        assert problem.assess(path.astype(float)).objective == pytest.approx(cost)


@pytest.mark.parametrize("policy", ["releases", *RULES])
def test_a_candidates_cost_does_not_depend_on_its_neighbours(policy):
    for seed in SEEDS[:20]:
        problem, rng = random_problem(seed, policy)
        box = problem.space()
        for space in filter(None, (box, box.smooth and box.smooth.box)):
            points = random_points(space, rng, 43)
            alone = [space.costs(point[None])[0] for point in points[:6]]
            points[20] = np.nan
            assert space.costs(points)[:6].tolist() == alone


def test_the_smooth_coordinates_give_back_the_same_operation_free_of_penalty():
    for seed in SEEDS:
        problem, rng = random_problem(seed, "releases")
        box = problem.space()
        asked = random_points(box, rng, 3)[2]
        objective, storages = problem.assess(asked).objective, box.smooth.enter(asked)
        assert ((box.smooth.box.lower <= storages) & (storages <= box.smooth.box.upper)).all()
        rounding = 1e-3 * len(asked) if problem.reservoir.objective == "hydropower" else 1e-9
        assert box.smooth.box.costs(storages[None])[0] == pytest.approx(objective, abs=rounding)
        assert box.costs(box.smooth.leave(storages)[None])[0] == pytest.approx(objective, abs=1e-9)


def test_no_feasible_solution_beats_an_exact_reference_or_a_bound():
    exact = 0
    for seed in SEEDS:
        problem, rng = random_problem(seed, "releases")
        references, box = problem.references(), problem.space()
        start = random_points(box, rng, 3)[2]
        found = Outcome(start, box.costs(start[None])[0], 1, np.zeros((1, 2)))
        reached = problem.assess(polish(box, found, 20_000).solution).objective
        assert references[-1].kind in ("exact", "bound")
        assert references[-1].objective <= min(reached, references[0].objective) + 1e-8
        assert references[0].objective <= 1.02 * reached + 0.01
        if problem.reservoir.objective == "deficit" and has_simple_curves(problem.reservoir):
            assert references[0].kind == "exact"
        if references[0].kind == "exact":
            exact += 1
            best = perfect_foresight(problem.reservoir).operation
            assert problem.assess(best.release).objective == pytest.approx(
                references[0].objective, rel=1e-6, abs=1e-8
            )
    assert exact > 10


@pytest.mark.parametrize("policy", ["linear-rule", "storage-classes"])
def test_no_rule_or_path_beats_its_reference(policy):
    for seed in SEEDS[:15]:
        problem, rng = random_problem(seed, policy)
        least = problem.references()[0].objective
        for solution in random_solutions(problem, rng, 8):
            assessed = problem.assess(solution)
            assert not assessed.feasible or assessed.objective >= least - 1e-9


@pytest.mark.parametrize("policy", POLICIES)
def test_every_form_of_reservoir_is_rebuilt_and_travels(policy):
    problems = [random_problem(seed, policy)[0] for seed in SEEDS]
    assert len({travelled(rebuilt(problem)).fingerprint() for problem in problems}) == len(SEEDS)
