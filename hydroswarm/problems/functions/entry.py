"""A test function as a study file states it."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from hydroswarm.errors import InputError
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.functions.problem import FORMULAS, FunctionProblem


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
