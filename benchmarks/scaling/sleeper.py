"""A solver that is worth tuning, and whose runs take a set time on next to no processor."""

import time

import hydroswarm
from hydroswarm import Parameter


@hydroswarm.solver(
    Parameter("step", 0.1, "The first move, as a share of the range.", legal=(1e-3, 1), log=True),
    Parameter("growth", 1.1, "Multiplies the step after a gain.", legal=(1, 4)),
    Parameter("decay", 0.98, "Multiplies the step after a miss.", legal=(0.3, 1)),
    Parameter("brood", 2, "The moves that are tried at once.", legal=(2, 20)),
    Parameter("pause", 0.0, "Seconds of sleep."),
)
def walk(task, rng, step, growth, decay, brood, pause):
    """A random walk downhill that adapts its step."""
    time.sleep(pause)
    best = rng.uniform(task.lower, task.upper)
    least = task.evaluate(best)
    while task.remaining:
        moves = step * (task.upper - task.lower) * rng.normal(size=(brood, len(best)))
        points = (best + moves).clip(task.lower, task.upper)
        costs = task.evaluate(points)
        step = min(step * (growth if costs.min() < least else decay), 1)
        if costs.min() < least:
            best, least = points[costs.argmin()], costs.min()
