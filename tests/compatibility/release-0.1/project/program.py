"""A user's program that calls on every public name, and prints what it gets."""

import numba
import numpy as np

import hydroswarm
from hydroswarm import Objective, Parameter


def bowl(x):
    return (x[0] - 1) * (x[0] - 1) + (x[1] + 2) * (x[1] + 2)


@hydroswarm.solver(
    Parameter("draws", 8, "Points at a time.", legal=(1, 100), tune=(2, 20)),
    Parameter("where", "box", "Where they lie.", choices=("box", "middle")),
    Parameter("share", 0.5, "The middle's size.", legal=(0, 1), only_if=("where", "middle")),
)
def scatter(task, rng, draws, where, share):
    margin = (task.upper - task.lower) * (1 - share) / 2 if where == "middle" else 0
    while task.remaining:
        points = rng.uniform(task.lower + margin, task.upper - margin, (draws, len(task.lower)))
        task.evaluate(np.rint(points) if task.integer else points)


bounds = [(-5, 5)] * 2
own = {"name": scatter, "where": "middle"}
for problem, solver in [
    ("pipeline-1", {"name": "aco", "ants": 10}),
    ({"name": "four-reservoir", "whole_units": False}, "hbmo"),
    (Objective(bowl, bounds), "caco"),
    (Objective(numba.njit(bowl), np.array(bounds)), "hbmo"),
    (Objective(bowl, bounds, sense="max", integer=True, optimum=85, name="rim"), own),
]:
    found = hydroswarm.solve(problem, solver, budget=300, seed=1)
    assert isinstance(found, hydroswarm.Solution)
    assert found.seconds > 0
    print(found.objective, found.feasible, found.evaluations)
    print(found.x.tolist()[:6], found.curve[-1].tolist(), len(found.tables()) > 0)

study = hydroswarm.Study(
    "from-python",
    description="Two sizes of batch.",
    problem=Objective(bowl, bounds, optimum=0),
    solver=own,
    budget=100,
    seeds=2,
    seed=7,
    time_limit=600,
    sweep={"one_at_a_time": {"draws": range(4, 9, 4)}},
)
result = study.run("from-python", workers=0, retry_failed=True, progress=False)
assert isinstance(result, hydroswarm.StudyResult)
assert result.headline
assert result.report.is_file()
print(result.best, len(result.summary))
print(result.runs[["key", "seed", "objective", "gap", "draws"]].to_numpy().tolist())

try:
    hydroswarm.Study.from_file("absent.yaml")
except hydroswarm.InputError as error:
    print(isinstance(error, hydroswarm.HydroswarmError), isinstance(error, ValueError))
