"""A pipeline as a chain of stages, each of which changes the head: reaches and pumps."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import ClassVar, NamedTuple

from hydroswarm.problems.pipeline.hydraulics import Flow
from hydroswarm.problems.pipeline.pipes import Pipe, Pipes

_FLATTEST = 1e-12

Span = tuple[float, float]


def sum_in_order(values: Iterable[float]) -> float:
    """A sum with the same bits on every Python: from 3.12 on, `sum` compensates for rounding."""
    return reduce(operator.add, values, 0)


class Point(NamedTuple):
    """Where a stage begins or ends. A pump's inlet and outlet are two points at one node."""

    node: int
    """The node's number, counted from 1."""
    distance_m: float
    ground_m: float
    pressures_m: Span
    """The least and the greatest allowed."""

    @property
    def heads_m(self) -> Span:
        return self.ground_m + self.pressures_m[0], self.ground_m + self.pressures_m[1]

    def __str__(self) -> str:
        return f"node {self.node} ({self.distance_m:,.10g} m along, ground {self.ground_m:g} m)"


@dataclass(frozen=True)
class Reach:
    length_m: float
    pipes: Pipes
    optional: ClassVar[bool] = False

    @property
    def gains_m(self) -> Span:
        """The least and the greatest change of head. A reach only loses."""
        flattest, steepest = self.pipes.gradients
        return -steepest * self.length_m, -flattest * self.length_m

    def lay(self, gain_m: float) -> list[Pipe]:
        """The pipes that come nearest to this change of head."""
        flattest, steepest = self.pipes.gradients
        gradient = min(max(-gain_m / self.length_m, flattest, _FLATTEST), steepest)
        return self.pipes.lay(self.length_m, gradient)

    def cost(self, gain_m: float) -> float:
        return sum_in_order(pipe.cost for pipe in self.lay(gain_m))


@dataclass(frozen=True)
class PumpSite:
    gains_m: Span
    """The least and the greatest head of a pump, if one is built."""
    optional: bool
    station_price: float
    price_per_metre: float

    def cost(self, gain_m: float) -> float:
        built = gain_m or not self.optional
        return self.station_price + self.price_per_metre * gain_m if built else 0.0


Stage = Reach | PumpSite


@dataclass(frozen=True)
class Route:
    """A chain of stages from the source. Stage s leads from point s to point s + 1."""

    flow: Flow
    source_head_m: float
    points: Sequence[Point]
    stages: Sequence[Stage]
    decision_points: Sequence[int]
    """The points whose head is chosen, rising. Between them, pressures are only checked."""

    @property
    def pipes(self) -> Pipes:
        """What every reach is laid with."""
        return next(stage.pipes for stage in self.stages if isinstance(stage, Reach))

    def thinned(self) -> "Route":
        """The route through its decision points alone."""
        points = [self.points[index] for index in self.decision_points]
        stages = [
            self.stages[index]
            if start.node == end.node
            else Reach(end.distance_m - start.distance_m, self.pipes)
            for index, (start, end) in zip(self.decision_points, pairwise(points), strict=False)
        ]
        return Route(self.flow, self.source_head_m, points, stages, range(len(points)))
