"""A test function as a study file states it."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from hydroswarm.errors import InputError, at
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.fronts.keys import (
    MAX_OBJECTIVES,
    KnownObjective,
    ObjectiveKeys,
    ObjectivesKey,
    resolve,
)
from hydroswarm.problems.functions.fronts import FrontFunction
from hydroswarm.problems.functions.problem import FORMULAS, MAX_DIMENSIONS, FunctionProblem


class FunctionEntry(ProblemEntry):
    """One of the built-in test functions."""

    name: str
    dimensions: int | None = None
    """The number of variables: 30 unless the function has only two."""
    bounds: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The least and the greatest value of every variable."""

    def build(self, folder: Path) -> FunctionProblem:
        formula = FORMULAS[self.name]
        dimensions = formula.dimensions if self.dimensions is None else self.dimensions
        fewest, most = formula.legal_dimensions
        if not fewest <= dimensions <= most:
            legal = f"exactly {most}" if fewest == most else f"from {fewest} to {most:,}"
            raise InputError(f"is {dimensions}; {self.name} takes {legal} variables.", "dimensions")
        low, high = self.bounds or formula.bounds
        if low > high:
            raise InputError(f"is [{low:g}, {high:g}]; give the lower bound first.", "bounds")
        if max(-low, high) > formula.reach:
            cause = f"is [{low:g}, {high:g}]; for {self.name}, keep within ±{formula.reach:g}."
            raise InputError(cause, "bounds")
        return FunctionProblem(self.name, dimensions, (low, high))


class FrontFunctionEntry(ProblemEntry):
    """One of the built-in test functions of several objectives."""

    name: str
    dimensions: int | None = None
    """The number of variables: 30, or for dtlz2 nine more than it has objectives."""
    objectives: ObjectivesKey | None = None
    """f1 and f2. dtlz2 has f1 to f3 unless you list from two to six."""

    def build(self, folder: Path) -> FrontFunction:
        spherical = self.name == "dtlz2"
        count = min(len(self.objectives or range(3)), MAX_OBJECTIVES) if spherical else 2
        known = {f"f{k}": KnownObjective(f"f{k}", "min") for k in range(1, count + 1)}
        usual = dict.fromkeys(known, (0.0, 1.1))
        if self.name == "zdt3":
            usual["f2"] = (-0.78, 1.1)
        key = self.objectives
        if key is None:
            key = {name: ObjectiveKeys(best=b, worst=w) for name, (b, w) in usual.items()}
        with at("objectives"):
            objectives = resolve(key, known, lambda senses: usual)
        dimensions = self.dimensions
        if dimensions is None:
            dimensions = count + 9 if spherical else 30
        if not count <= dimensions <= MAX_DIMENSIONS:
            legal = f"from {count} to {MAX_DIMENSIONS:,}"
            raise InputError(f"is {dimensions}; {self.name} takes {legal} variables.", "dimensions")
        return FrontFunction(self.name, dimensions, objectives)
