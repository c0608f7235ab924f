"""A user's program that calls on the names that release 0.2 added, and prints what it gets."""

import hydroswarm
from hydroswarm import Objective


def tank(v):
    price = {"steel": 900, "concrete": 700}[v["material"]]
    diameter = v["diameter"]
    return {"cost": price * v["count"] * diameter, "volume": 3 * v["count"] * diameter * diameter}


@hydroswarm.solver()
def scatter(task, rng):
    print(task.objectives, task.whole.tolist())
    while task.remaining:
        task.evaluate(rng.uniform(task.lower, task.upper, (10, len(task.lower))))


variables = {
    "diameter": {"low": 2, "high": 20, "log": True},
    "count": {"low": 1, "high": 4, "integer": True},
    "material": ["steel", "concrete"],
}
limits = {"volume": {"min": 2000}}
cheapest = Objective(tank, variables=variables, output="cost", constraints=limits)
found = hydroswarm.solve(cheapest, "rde", budget=300, seed=1)
print(found.objective, found.x.tolist(), dict(found.variables), dict(found.metrics), found.front)
print(found.tables()["solution"].to_numpy().tolist())

box = {"cost": {"best": 0, "worst": 80_000}, "volume": {"best": 5000, "worst": 0}}
trade_off = Objective(tank, variables=variables, objectives=box, catch_exceptions=True)
for problem, solver in [(trade_off, scatter), ("zdt1", "nsga2")]:
    found = hydroswarm.solve(problem, solver, budget=200, seed=1)
    print(round(found.objective, 12), found.x.shape, found.x[0].tolist()[:3], dict(found.variables))
    print(list(found.front.columns)[:5], list(found.tables(point=1)), dict(found.metrics))

rule = {"name": "synthetic-reservoir", "policy": "hedging", "holdout": {"last": 12}}
found = hydroswarm.solve(rule, "rde", budget=300)
print(found.objective, dict(found.metrics), list(found.tables()))
