"""Simulated solvers on families of problems whose costs differ a hundredfold.

A run's cost is a formula, so the true worth of a setting is known, and a study takes a second.
"""

import math
import random
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.solvers.parameter import Parameter
from hydroswarm.solvers.solver import Outcome, Solver
from hydroswarm.spaces.space import StagedGraph

_WAYS = ("a", "b", "c")


class Instance(Problem):
    """A numbered problem, whose objective is whatever the solver returns."""

    objective_name = "Cost"
    sense = "min"

    def __init__(self, number):
        self.number = number

    def definition(self):
        return {"type": "python", "name": f"instance {self.number}"}

    def describe(self):
        return super().describe().model_copy(update={"needs_study_file": True})

    def space(self):
        return StagedGraph(np.full((1, 1, 1), float(self.number)))

    def assess(self, solution):
        return Assessment(solution[0], True, 0.0)

    def references(self):
        return []

    def answer(self, solution):
        return Answer({})


@dataclass(frozen=True)
class Family:
    """How a simulated solver's cost depends on its setting, the problem and luck."""

    numbers: int = 6
    choices: int = 0
    """Each has three ways, and its last way brings a number of its own into play."""
    noise: float = 0.1
    """The standard deviation of the logarithm of a run's cost, on a middling problem."""
    unlike: float = 0.1
    """How far the problems' best settings lie apart, as a share of each range."""
    start_off: float = 0.35
    """How far each number starts from its best."""
    cliff: bool = False
    """Whether a corner of the space times out, at ten times the usual cost or more."""
    floor: float = 0.0
    """A part of the cost that no setting changes, in units of the best setting's other part."""
    pull: float = 2.5
    """How much the weightiest number matters."""
    quirks: float = 0.0
    """Like `noise`, but of a setting on a problem with every seed, and 0 on average."""


FAMILIES = {
    "quiet": Family(noise=0.04, unlike=0.05, floor=20),
    "noisy, good start": Family(numbers=6, choices=2, noise=0.5, start_off=0.12, cliff=True),
    "noisy, poor start": Family(numbers=6, choices=2, noise=0.5, start_off=0.45, cliff=True),
    "many choices": Family(numbers=4, choices=5, noise=0.15),
    "unlike problems": Family(numbers=5, choices=1, noise=0.15, unlike=0.25),
    "many numbers": Family(numbers=14, noise=0.15, cliff=True),
}


class Simulated(Solver):
    """A solver of a family. Each `landscape` puts its best setting elsewhere."""

    name, summary = "simulated", "A formula in place of a solver"

    def __init__(self, family, landscape=0):
        self.family, self._landscape, self._problems = family, landscape, {}
        draw = np.random.default_rng(landscape)
        count = family.numbers + family.choices
        self._best = draw.uniform(-0.1, 1.1, count).clip(0, 1)
        self._weights = family.pull * draw.permutation(0.72 ** np.arange(count))
        self._mixing = np.eye(count) + draw.normal(size=(count, count)) * 0.6 / math.sqrt(count)
        self._tolls = [draw.permutation([0, 0.25, 0.5]) * 0.7**k for k in range(family.choices)]
        start = self._best + family.start_off * np.where(self._best < 0.5, 1, -1)
        self._names = [f"x{index}" for index in range(count)]
        numbers = [
            Parameter(name, round(float(value), 3), "A number.", legal=(0, 1))
            for name, value in zip(self._names, start[: family.numbers], strict=False)
        ]
        for k, tolls in enumerate(self._tolls):
            way = _WAYS[np.argsort(tolls)[0 if family.start_off < 0.2 else 1]]
            own = family.numbers + k
            numbers += [
                Parameter(f"c{k}", way, "A choice.", choices=_WAYS),
                Parameter(
                    f"x{own}", round(float(start[own]), 3), "The last way's number.",
                    legal=(0, 1), only_if=(f"c{k}", _WAYS[-1]),
                ),
            ]  # fmt: skip
        self.parameters = tuple(numbers)

    def check(self, space, settings):
        pass

    def prepare(self, space, settings):
        pass

    def solve(self, space, settings, budget, seed):
        cost = self.cost(settings, int(space.edge_costs.item()), int(seed.generate_state(1)[0]))
        return Outcome(np.array([cost]), cost, budget, np.array([[budget, cost]]))

    def cost(self, settings, problem, seed):
        size, _, noise = self._problem(problem)
        named = sorted(settings.items())
        luck = random.Random(f"{problem} {seed} {named}").gauss()
        quirk = self.family.quirks and random.Random(f"{problem} {named}").gauss()
        part = math.exp(self._loss(settings, problem) + noise * luck + self.family.quirks * quirk)
        return size * (self.family.floor + part)

    def excess(self, settings, problems=range(1000, 1100)):
        """The mean logarithm of the cost without luck or floor, on problems that no study has."""
        return fmean(self._loss(settings, problem) for problem in problems)

    def _loss(self, settings, problem):
        _, best, _ = self._problem(problem)
        off = np.array([settings.get(name, b) for name, b in zip(self._names, best, strict=True)])
        off = off - best
        bent = self._mixing @ (off * np.where(off > 0, 1.3, 0.7))
        loss = math.log1p(self._weights @ bent**2)
        loss += sum(tolls[_WAYS.index(settings[f"c{k}"])] for k, tolls in enumerate(self._tolls))
        return loss + (2.3 if self.family.cliff and abs(off[0]) + abs(off[1]) > 1.1 else 0.0)

    def _problem(self, number):
        """A problem's size, its best numbers and its noise."""
        if number not in self._problems:
            draw = np.random.default_rng([self._landscape, number])
            best = self._best + self.family.unlike * draw.normal(size=len(self._best))
            noise = self.family.noise * 2 ** draw.uniform(-1, 1)
            self._problems[number] = 100 ** draw.random(), best, noise
        return self._problems[number]


def study_keys(solver, problems, held_out=0, *, seed=0, **tune):
    """A study that tunes all of a simulated solver's parameters."""
    tune["space"] = [parameter.name for parameter in solver.parameters]
    if held_out:
        tune["held_out"] = [Instance(problems + number) for number in range(held_out)]
    instances = [Instance(number) for number in range(problems)]
    return {"problem": instances, "solver": solver, "budget": 1, "seed": seed, "tune": tune}
