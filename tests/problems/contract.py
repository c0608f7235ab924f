"""Checks that hold for every problem, for the tests that have odd ones of their own."""

import json
import pickle
from pathlib import Path

import cloudpickle
import numpy as np

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.spaces.space import Opaque, StagedGraph


def random_path(graph, rng):
    """A path of finite cost."""
    edges = graph.edge_costs
    alive = [np.ones(edges.shape[1], dtype=bool)]
    for stage in edges[::-1]:
        alive.insert(0, np.isfinite(stage[:, alive[0]]).any(axis=1))
    path = [rng.choice(np.flatnonzero(alive[0]))]
    for stage, onward in zip(edges, alive[1:], strict=True):
        path.append(rng.choice(np.flatnonzero(np.isfinite(stage[path[-1]]) & onward)))
    return np.array(path)


def some_points(space, count):
    """Paths of finite cost, or points from near a box's lower corner to near its upper one."""
    rng = np.random.default_rng(0)
    if isinstance(space, StagedGraph):
        return np.array([random_path(space, rng) for _ in range(count)], dtype=float)
    if isinstance(space, Opaque):
        return rng.random((count, 1))
    shares = rng.random((count, len(space.lower))) ** np.geomspace(4, 0.02, count)[:, None]
    return space.rounded(space.lower + shares * (space.upper - space.lower))


def costs_of(space, points):
    if isinstance(space, StagedGraph):
        paths, stages = points.astype(int), np.arange(len(space.edge_costs))
        return space.edge_costs[stages, paths[:, :-1], paths[:, 1:]].sum(axis=1)
    return points[:, 0] if isinstance(space, Opaque) else space.costs(points)


def rebuilt(problem, folder=Path()):
    """The problem as its definition builds it after a trip through JSON, checked to be the same."""
    written = json.loads(json.dumps(problem.definition(), allow_nan=False))
    assert written == problem.definition()
    return assert_same(build_problem(written, folder), problem)


def travelled(problem):
    """The problem as a worker gets it, checked to be the same."""
    return assert_same(pickle.loads(cloudpickle.dumps(problem)), problem)


def assert_same(copy, problem):
    """Hold a copy to the problem's key, description, space and scores, and return it."""
    assert copy.fingerprint() == problem.fingerprint()
    assert copy.definition() == problem.definition()
    assert copy.describe().model_dump() == problem.describe().model_dump()
    ours, theirs = copy.space(), problem.space()
    if isinstance(theirs, StagedGraph):
        assert np.array_equal(ours.edge_costs, theirs.edge_costs)
    elif isinstance(theirs, Opaque):
        assert ours.identity() == theirs.identity()
    else:
        np.testing.assert_equal((ours.lower, ours.upper), (theirs.lower, theirs.upper))
        if problem.model is None:  # or else it is a handle, of which each space has its own
            np.testing.assert_equal(ours.model, theirs.model)
    points = some_points(theirs, 2)
    found, costs = points[1], None
    if theirs.objectives > 1:
        found, costs = points, theirs.costs(points)
    assert copy.judged(found, costs)[1] == problem.judged(found, costs)[1]
    return copy
