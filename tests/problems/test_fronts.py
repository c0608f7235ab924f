"""The `objectives` key, the score of a front, and what `solve` makes of one."""

import re

import numpy as np
import pytest
import yaml

import hydroswarm
from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.spaces.front import Front
from hydroswarm.spaces.hypervolume import ObjectiveBox
from tests.problems.contract import rebuilt

UNIT = {"best": 0, "worst": 1}


def plant(x):
    """Cost and supply rise together."""
    return {"cost": x[0] ** 2, "supply": x[0], "point": x[0]}


def plant_problem(**keys):
    objectives = {"cost": UNIT, "supply": {"best": 1, "worst": 0}}
    return hydroswarm.Objective(plant, [(0, 1)], **{"objectives": objectives, **keys})


def test_hypervolume_by_hand():
    box = ObjectiveBox(best=np.array([0.0, 10.0]), worst=np.array([4.0, 0.0]))
    assert box.hypervolume(np.array([[1.0, 5.0], [3.0, 10.0], [5.0, 20.0]])) == 0.5
    assert box.hypervolume(np.array([[-4.0, 10.0]])) == 2
    assert box.hypervolume(np.array([[16.0, -40.0], [40.0, 5.0]])) == -5


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "dtlz2"])
def test_kernel_and_plain_simulation_agree_with_pymoo_in_any_order(name):
    from pymoo.problems import get_problem

    order = [2, 0, 3, 1] if name == "dtlz2" else [1, 0]
    problem = build_problem(
        {"name": name, "dimensions": 7, "objectives": [f"f{k + 1}" for k in order]}
    )
    points = np.random.default_rng(0).random((11, 7))
    peer = get_problem(name, n_var=7, **({"n_obj": 4} if name == "dtlz2" else {}))
    expected = peer.evaluate(points)[:, order]
    assert problem.space().costs(points) == pytest.approx(expected, abs=1e-12)
    plain = np.array([problem.assess_point(point).values for point in points])
    assert plain == pytest.approx(expected, abs=1e-12)
    rebuilt(problem)


@pytest.mark.parametrize(
    ("name", "area"), [("zdt1", 2 / 3), ("zdt2", 1 / 3), ("dtlz2", 1 - np.pi / 4)]
)
def test_the_reference_is_the_area_above_the_known_front(name, area):
    (reference,) = build_problem(
        {"name": name, "objectives": {"f1": UNIT, "f2": UNIT}}
    ).references()
    assert reference.objective == pytest.approx(area, abs=1e-6)


def test_the_order_of_the_objectives_is_part_of_the_problem():
    one, other = (
        build_problem({"name": "zdt1", "objectives": o}) for o in (["f1", "f2"], ["f2", "f1"])
    )
    assert one.fingerprint() != other.fingerprint()


def test_a_derived_box_is_shown_and_can_be_pasted(caplog):
    problem = build_problem({"name": "zdt3", "objectives": {"f1": UNIT, "f2": None}})
    shown = yaml.safe_load(re.search("`(.*)`", caplog.text)[1])
    assert shown == {"objectives": {"f1": UNIT, "f2": {"best": -0.78, "worst": 1.1}}}
    assert build_problem({"name": "zdt3", **shown}).fingerprint() == problem.fingerprint()


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        (["f1"], "objectives lists 1; it must list 2 to 6"),
        ([f"f{k}" for k in range(1, 8)], "objectives lists 7"),
        (["f1", "f1"], r"objectives\[1\] is 'f1' again"),
        (["f1", "f22"], "Did you mean f2"),
        ({"f1": UNIT, "f2": {"best": 1}}, "objectives.f2.worst is missing"),
        ({"f1": UNIT, "f2": {"best": 1, "worst": 1}}, "they must differ"),
        ({"f1": UNIT, "f2": {"best": 1, "worst": 0}}, "objectives.f2 is minimised, so `best`"),
        ({"f1": UNIT, "f2": {"sense": "max"}}, "f2 is always minimised"),
        ({"f1": UNIT, "f2": {"best": -1e308, "worst": 1e308}}, "within ±1e"),
        ({"f1": UNIT, "f2": {"best": 0, "wrost": 1}}, "Did you mean worst"),
        ("f1", "objectives is 'f1'"),
    ],
)
def test_bad_objectives_are_refused(objectives, message):
    with pytest.raises(InputError, match=message):
        build_problem({"name": "zdt1", "objectives": objectives})


def test_solve_gives_a_front_in_both_senses_within_its_constraints():
    found = hydroswarm.solve(
        plant_problem(constraints={"point": {"max": 0.75}}), "nsga2", budget=1500
    )
    front = found.front
    assert list(front.columns[:2]) == ["cost", "supply"]
    assert front["cost"].is_monotonic_increasing
    assert front["supply"].tolist() == found.x[:, 0].tolist()
    assert 0.74 < front["supply"].max() <= 0.75
    assert found.objective == pytest.approx(0.75 - 0.75**3 / 3, abs=0.003)
    assert found.curve[-1].tolist() == [1500, found.objective]
    with pytest.raises(InputError, match="numbered from 1 to 200"):
        found.tables(point=0)


def test_with_nothing_feasible_the_front_is_the_nearest_point():
    found = hydroswarm.solve(plant_problem(constraints={"point": {"min": 2}}), "nsga2", budget=500)
    assert (found.feasible, found.objective, found.x.tolist()) == (False, 0, [[1]])


def test_a_front_is_recomputed_and_its_stored_values_are_not_trusted():
    problem = build_problem(
        {"name": "zdt1", "dimensions": 2, "objectives": {"f1": UNIT, "f2": UNIT}}
    )
    stored = Front(np.zeros((2, 2)), np.array([[0.25, 0.0], [0.5, 1.0]]), np.empty((2, 0)))
    assessment = problem.assess(stored.packed())
    assert (assessment.objective, assessment.metrics) == (0.75 * 0.5, {"front_points": 1})


def test_a_front_outside_its_box_is_ranked_and_given_a_box_that_holds_it(caplog):
    tight = {"name": "zdt1", "objectives": {f: {"best": 0, "worst": 0.1} for f in ("f1", "f2")}}
    poor, good = (hydroswarm.solve(tight, "nsga2", budget=budget) for budget in (200, 5000))
    assert poor.objective < good.objective < 0
    assert "No point of the front lies inside the box" in caplog.text
    better = yaml.safe_load(re.findall("`(objectives.*)`", caplog.text)[-1])["objectives"]
    for name, ends in better.items():
        assert good.front[name].between(ends["best"], ends["worst"]).all()


def test_a_users_solver_gets_vectors():
    seen = []

    @hydroswarm.solver()
    def two_steps(task, rng):
        seen.extend([task.objectives, task.evaluate([0.5]), task.evaluate([[0.25], [1.0], [0.0]])])

    found = hydroswarm.solve(plant_problem(), two_steps, budget=3)
    assert seen[0] == 2
    assert seen[1].tolist() == [0.25, -0.5]
    assert seen[2].tolist() == [[0.0625, -0.25], [1, -1], [np.inf, np.inf]]
    assert found.x.tolist() == [[0.25], [0.5], [1.0]]


def test_a_users_solver_of_one_objective_is_told_what_went_wrong():
    @hydroswarm.solver()
    def scalar(task, rng):
        return float(task.evaluate(task.lower))

    with pytest.raises(HydroswarmError, match="gives 2 costs for each point"):
        hydroswarm.solve("zdt1", scalar, budget=10)
