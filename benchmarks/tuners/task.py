"""What every tuner is given: a problem, a solver, a space and a starting setting."""

from pathlib import Path
from statistics import fmean

from hydroswarm.runs.run import Run, Stream
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan

FRESH_SEEDS = 100

_COLONY = ["rho", "beta", "q0", "ants", "ppr_fraction"]
_PAPER = {"name": "aco", "ants": 100, "rho": 0.25, "beta": 1, "q0": 0.9, "ppr_fraction": 0.5}

TASKS = {
    "four reservoirs, aco": {
        "problem": "four-reservoir",
        "solver": _PAPER,
        "budget": 20_000,
        "tune": {"space": _COLONY},
    },
    "Dez classes, aco": {
        "problem": {"name": "dez", "months": 60, "evaporation": True, "policy": "storage-classes"},
        "solver": _PAPER,
        "budget": 3_000,
        "tune": {"space": _COLONY},
    },
    "Dez releases, hbmo": {
        "problem": {"name": "dez", "months": 60, "evaporation": True, "policy": "releases"},
        "solver": "hbmo",
        "budget": 20_000,
        "tune": {},
    },
}


class Task:
    problems = 1

    def __init__(self, name, seed):
        self.seed = seed
        self.keys = {"name": "benchmark", "seed": seed, **TASKS[name]}
        self._plan = make_plan(self.keys, "", Path())
        self._runner = Runner(self._plan.inputs)
        self._results = {}
        self._solver = self._plan.solvers[0]
        self.dimensions = {
            dimension.parameter.name: dimension
            for dimension in self._plan.tuning.space.dimensions[self._solver]
        }
        self.start = {name: self._solver.parameters[name] for name in self.dimensions}
        problem = self._plan.problems[0].problem
        self._optimum = problem.references()[0].objective
        self._sign = 1 if problem.sense == "min" else -1

    def result(self, run):
        """A run is pure, so one that several tuners ask for is carried out once."""
        if run.key not in self._results:
            self._results[run.key] = self._runner.solve(run)
        return self._results[run.key]

    def gap(self, parameters, seed, stream=Stream.SEARCH):
        """One run's gap to the optimum in percent; an infeasible run counts as 100 more."""
        configured = self._solver.changed(parameters, "")
        setting = self._plan.setting(self._plan.problems[0], configured, stream)
        result = self.result(Run(setting, seed))
        gap = 100 * self._sign * (result.objective - self._optimum) / self._optimum
        return gap if result.feasible else 100 + abs(gap)

    def cost(self, parameters, problem, seed):
        return self.gap(parameters, seed)

    def fresh_gap(self, parameters):
        return fmean(self.gap(parameters, seed, Stream.VALIDATION) for seed in range(FRESH_SEEDS))

    def is_whole(self, name):
        return isinstance(self.start[name], int)
