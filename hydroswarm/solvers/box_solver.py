"""What the solvers that need a box have in common."""

from abc import abstractmethod

from numpy.random import SeedSequence

from hydroswarm.errors import InputError
from hydroswarm.solvers.parameter import Settings
from hydroswarm.solvers.solver import Outcome, Solver
from hydroswarm.spaces.space import Box, Space


class BoxSolver(Solver):
    """A solver of variables between bounds. It refuses a staged graph."""

    @abstractmethod
    def search(self, box: Box, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        """`solve`, once the space is known to be a box."""

    def solve(self, space: Space, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        return self.search(self.box_of(space), settings, budget, seed)

    def check(self, space: Space, settings: Settings) -> None:
        self.box_of(space)

    def box_of(self, space: Space) -> Box:
        if not isinstance(space, Box):
            raise InputError(
                f"The solver {self.name} needs variables between bounds, and this problem is a "
                "graph of classes. Use aco or random."
            )
        return space
