"""Pipes and pumps for a route, and the heads that the design flow has in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hydroswarm.problems.pipeline.route import Point, PumpSite, Reach, Route, sum_in_order

TOLERANCE_M = 1e-5


class Joint(NamedTuple):
    """The end of a pipe or a pump."""

    label: str
    distance_m: float
    ground_m: float
    head_m: float

    @property
    def pressure_m(self) -> float:
        return self.head_m - self.ground_m


class Part(NamedTuple):
    """A pipe, or a pump, which has no diameter."""

    reach: int
    """The number of the node that it stands at or leaves."""
    start: Joint
    end: Joint
    cost: float
    diameter_m: float | None = None

    @property
    def length_m(self) -> float:
        return self.end.distance_m - self.start.distance_m

    @property
    def gain_m(self) -> float:
        return self.end.head_m - self.start.head_m


@dataclass(frozen=True)
class Design:
    parts: Sequence[Part]
    """In the order of the flow."""
    shortfall_m: float
    """The head by which pressures break their limits, and parts miss what was asked of them."""

    @property
    def cost(self) -> float:
        return sum_in_order(part.cost for part in self.parts)

    @property
    def feasible(self) -> bool:
        return self.shortfall_m <= TOLERANCE_M

    @property
    def pumps(self) -> list[Part]:
        return [part for part in self.parts if part.diameter_m is None]

    @property
    def joints(self) -> list[Joint]:
        return [self.parts[0].start, *(part.end for part in self.parts)]


def lay_out(route: Route, gains_m: Sequence[float]) -> Design:
    """Choose the parts nearest to the changes of head asked, and follow the flow through them."""
    parts: list[Part] = []
    joint = Joint("N1", route.points[0].distance_m, route.points[0].ground_m, route.source_head_m)
    shortfall_m = 0.0
    for stage, point, asked_m in zip(route.stages, route.points[1:], gains_m, strict=True):
        if isinstance(stage, Reach):
            parts += _pipes(route, stage, asked_m, joint, point)
        elif asked_m > TOLERANCE_M or not stage.optional:
            parts.append(_pump(stage, _clipped(asked_m, *stage.gains_m), joint, point))
        end = parts[-1].end if parts else joint
        shortfall_m += abs(end.head_m - joint.head_m - asked_m)
        shortfall_m += abs(end.pressure_m - _clipped(end.pressure_m, *point.pressures_m))
        joint = end
    return Design(parts, shortfall_m)


def _pipes(route: Route, reach: Reach, gain_m: float, start: Joint, end: Point) -> list[Part]:
    number, slope = end.node - 1, (end.ground_m - start.ground_m) / reach.length_m
    pipes, parts = reach.lay(gain_m), []
    for pipe in pipes:
        head_m = start.head_m - route.flow.gradient(pipe.diameter_m) * pipe.length_m
        if pipe is pipes[-1]:
            joint = Joint(f"N{end.node}", end.distance_m, end.ground_m, head_m)
        else:
            ground_m = start.ground_m + slope * pipe.length_m
            joint = Joint(f"N{number}-split", start.distance_m + pipe.length_m, ground_m, head_m)
        parts.append(Part(number, start, joint, pipe.cost, pipe.diameter_m))
        start = joint
    return parts


def _pump(site: PumpSite, gain_m: float, inlet: Joint, point: Point) -> Part:
    outlet = inlet._replace(label=f"N{point.node}-outlet", head_m=inlet.head_m + gain_m)
    return Part(point.node, inlet, outlet, site.cost(gain_m))


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
