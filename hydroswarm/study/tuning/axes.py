"""Settings as points, for the models that pool the trials."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.parameter_space import ParameterSpace


class Axes:
    """The unit cube of a space: an axis for each number, then for each choice and each solver."""

    def __init__(self, space: ParameterSpace, choices_apart: float = 1.0) -> None:
        owned = [(origin, d) for origin, own in space.dimensions.items() for d in own]
        self.numbers = [(origin, d) for origin, d in owned if d.is_axis]
        self.choices = [
            (o, d.parameter.name, choice) for o, d in owned if not d.is_axis for choice in d.choices
        ]
        self._solvers, self._choices_apart = list(space.dimensions), choices_apart

    def point(self, origin: ConfiguredSolver, configured: ConfiguredSolver) -> Floats:
        """The point of a setting drawn from `origin`, with NaN for a number that plays no part."""
        values = configured.values
        numbers = [
            d.share_of(values[d.parameter.name])
            if owner is origin and d.parameter.name in values
            else np.nan
            for owner, d in self.numbers
        ]
        choices = [
            self._choices_apart * (owner is origin and values.get(name) == choice)
            for owner, name, choice in self.choices
        ]
        return np.array([*numbers, *choices, *(owner is origin for owner in self._solvers)])


def filled(points: Floats) -> Floats:
    """The points with each number that plays no part in the middle of its axis."""
    return np.where(np.isnan(points), 0.5, points)
