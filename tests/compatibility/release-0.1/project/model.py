"""A user's own objective and solver."""

import numpy as np

import hydroswarm

DEMAND = np.array([30.0, 45.0, 25.0])


def shortage(allocation):
    excess = max(allocation.sum() - 80, 0)
    return ((DEMAND - allocation) ** 2 / DEMAND).sum() + 10 * excess


@hydroswarm.solver(
    hydroswarm.Parameter("step", 0.1, "A share of the range.", legal=(1e-6, 1), log=True)
)
def walk(task, rng, step):
    best = rng.uniform(task.lower, task.upper)
    least = task.evaluate(best)
    while task.remaining:
        move = step * (task.upper - task.lower) * rng.uniform(-1, 1, len(best))
        point = (best + move).clip(task.lower, task.upper)
        if (cost := task.evaluate(point)) < least:
            best, least = point, cost
