"""The solvers that a study file can name."""

from importlib import import_module

from hydroswarm.errors import InputError, choose_from
from hydroswarm.solvers.polish import with_polish
from hydroswarm.solvers.solver import Solver

BUILT_IN = {
    "aco": ("aco.solver", "AntColony"),
    "caco": ("caco", "ContinuousColony"),
    "hbmo": ("hbmo.solver", "HoneyBeeMating"),
    "nsga2": ("nsga2.solver", "Nsga2"),
    "cmaes": ("baselines", "CmaEs"),
    "de": ("baselines", "DifferentialEvolution"),
    "rde": ("rde", "RestartingEvolution"),
    "random": ("baselines", "RandomSearch"),
}


def built_in_solver(name: object) -> Solver:
    """The solver of that name, with the polish that may follow it."""
    if not isinstance(name, str) or name not in BUILT_IN:
        raise InputError(f"is {name!r}. {choose_from(name, BUILT_IN)}")
    module, solver = BUILT_IN[name]
    return with_polish(getattr(import_module(f"hydroswarm.solvers.{module}"), solver)())
