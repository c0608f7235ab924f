"""The kernel against EPANET: its figures, and its speed."""

import time
from functools import partial

import numpy as np

from benchmarks.epanet.networks import NETWORKS, checked_design, kernel_heads, problem_of
from benchmarks.epanet.toolkit_loop import ToolkitLoop


def designs():
    print(f"{'':9} {'cost':>14} {'EPANET':>14} {'kernel':>14} {'margin':>8} {'EPANET':>8} kernel")
    for name, checked in NETWORKS.items():
        problem = problem_of(name)
        design, unit = checked_design(name, problem.sizing), problem.sizing.network.units.length
        assessment = problem.assess(design)
        margin = (kernel_heads(problem, design[None]) - problem.sizing.least_head).min()
        print(
            f"{name:9} {checked.cost:14,.2f} {assessment.objective:14,.2f} "
            f"{problem.space().costs(design[None])[0]:14,.2f} {checked.margin:8.4f} "
            f"{assessment.metrics[f'least_margin_{unit}']:8.4f} {margin:6.4f} {unit}"
        )


def speed(count=480):
    """Random designs, and ones a size away from the checked design in a third of their pipes."""
    print(f"{'Designs a second':17} {'toolkit':>9} {'kernel':>10}  ratio")
    for name in NETWORKS:
        problem, rng = problem_of(name), np.random.default_rng(0)
        sizing, box = problem.sizing, problem.space()
        shape = count, len(sizing.sized)
        steps = rng.choice([-1, 0, 0, 0, 0, 1], shape)
        populations = {
            "random": rng.integers(len(sizing.diameters), size=shape),
            "near": (checked_design(name, sizing) + steps).clip(0, box.upper).astype(int),
        }
        loops = [ToolkitLoop(sizing, warm=warm) for warm in (False, True)]
        for kind, population in populations.items():
            ours = _rate(partial(box.costs, population.astype(float)), count)
            theirs = max(
                _rate(partial(loop.costs_and_violations, population), count) for loop in loops
            )
            print(f"{name:9} {kind:7} {theirs:9,.0f} {ours:10,.0f} {ours / theirs:6.1f}")


def _rate(score, count, repeats=4):
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        score()
        seconds.append(time.process_time() - started)
    return count / min(seconds)
