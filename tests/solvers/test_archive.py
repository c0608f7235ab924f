"""The bounded archive, against moocore and against a slow statement of its rule."""

from dataclasses import replace

import moocore
import numpy as np
import pytest

from hydroswarm.solvers.numerics.archive import front_cost, new_archive, offer_rows
from hydroswarm.spaces.feasibility import cost_of_violation
from hydroswarm.spaces.hypervolume import ObjectiveBox
from tests.solvers.spy import Spy


def archive_of(costs, bound, worst=2.0):
    """Each candidate's first variable is its number, and the result is those that were kept."""
    objectives = costs.shape[1]
    corners = ObjectiveBox(np.zeros(objectives), np.full(objectives, worst))
    box = replace(Spy(lower=[0], upper=[1]).box, objective_box=corners)
    archive = new_archive(box, bound)
    offer_rows(archive, np.arange(len(costs), dtype=float)[:, None], costs)
    kept = archive.members()[:, 0].astype(int)
    assert np.array_equal(archive.costs[: len(kept)], costs[kept])
    return set(kept), front_cost(box, costs[kept])


def near_sphere(count, objectives):
    rng = np.random.default_rng(objectives)
    points = rng.random((count, objectives))
    return points / np.linalg.norm(points, axis=1, keepdims=True) * rng.uniform(1, 1.1, (count, 1))


@pytest.mark.parametrize("objectives", [2, 3, 6])
def test_with_room_it_is_the_dominance_filter_and_keeps_the_first_of_equals(objectives):
    costs = near_sphere(500, objectives).round(1)
    expected = {
        i
        for i, cost in enumerate(costs)
        if not any((o <= cost).all() and (j < i or (o < cost).any()) for j, o in enumerate(costs))
    }
    assert archive_of(costs, 500)[0] == expected


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_past_its_bound_the_least_useful_member_leaves(objectives):
    costs, members = near_sphere(400, objectives), np.empty(0, int)
    for newcomer in range(len(costs)):
        members = np.append(members, newcomer)
        members = members[moocore.is_nondominated(costs[members])]
        if len(members) > 12:
            front = costs[members]
            if objectives == 2:
                worth = moocore.hv_contributions(front, ref=[2, 2])
                worth[front.argmin(axis=0)] = np.inf
            else:
                shortfalls = (front[None] - front[:, None]).max(axis=2)
                worth = np.where(np.eye(len(front)), np.inf, shortfalls).min(axis=1)
            members = np.delete(members, worth.argmin())
    assert archive_of(costs, 12)[0] == set(members)


def test_points_outside_the_box_give_way_to_those_inside():
    x = np.random.default_rng(0).permutation(np.linspace(0, 10, 101))
    costs = np.column_stack([x, 10 - x])
    kept, _ = archive_of(costs, 11, worst=5.45)
    assert sorted(x[list(kept)]) == pytest.approx([0, *np.arange(4.6, 5.45, 0.1), 10])


def test_constraints_rank_first_and_failures_never_enter():
    far, near = cost_of_violation(3.0), cost_of_violation(0.5)
    costs = np.array([[np.nan, 0], [0, np.inf], [far, far], [near, near], [far, far], [1.0, 1.0]])
    assert archive_of(costs[:2], 5) == (set(), np.inf)
    assert archive_of(costs[:5], 5) == ({3}, near)
    assert archive_of(costs, 5) == ({5}, -0.25)
