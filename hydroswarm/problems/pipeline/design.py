"""Pipes and pumps for a route, and the heads that the design flow has in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hydroswarm.problems.pipeline.route import Point, PumpSite, Reach, Route, sum_in_order

TOLERANCE_M = 1e-5


class Junction(NamedTuple):
    """The end of a pipe or a pump."""

    label: str
    distance_m: float
    ground_m: float
    head_m: float

    @property
    def pressure_m(self) -> float:
        return self.head_m - self.ground_m


class Link(NamedTuple):
    """A pipe, or a pump, which has no diameter."""

    node: int
    """The number of the node that it stands at or leaves."""
    start: Junction
    end: Junction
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
    links: Sequence[Link]
    """The pipes and pumps, in the order of the flow."""
    shortfall_m: float
    """The head by which pressures break their limits, and links miss what was asked of them."""

    @property
    def cost(self) -> float:
        return sum_in_order(link.cost for link in self.links)

    @property
    def feasible(self) -> bool:
        return self.shortfall_m <= TOLERANCE_M

    @property
    def pumps(self) -> list[Link]:
        return [link for link in self.links if link.diameter_m is None]

    @property
    def junctions(self) -> list[Junction]:
        return [self.links[0].start, *(link.end for link in self.links)]


def nearest_design(route: Route, gains_m: Sequence[float]) -> Design:
    """Choose the links nearest to the changes of head asked, and follow the flow through them."""
    links: list[Link] = []
    source = route.points[0]
    junction = Junction("N1", source.distance_m, source.ground_m, route.source_head_m)
    shortfall_m = 0.0
    for stage, point, asked_m in zip(route.stages, route.points[1:], gains_m, strict=True):
        if isinstance(stage, Reach):
            links += _pipes(route, stage, asked_m, junction, point)
        elif asked_m > TOLERANCE_M or not stage.optional:
            links.append(_pump(stage, _clipped(asked_m, *stage.gains_m), junction, point))
        end = links[-1].end if links else junction
        shortfall_m += abs(end.head_m - junction.head_m - asked_m)
        shortfall_m += abs(end.pressure_m - _clipped(end.pressure_m, *point.pressures_m))
        junction = end
    return Design(links, shortfall_m)


def _pipes(route: Route, reach: Reach, gain_m: float, start: Junction, end: Point) -> list[Link]:
    number, slope = end.node - 1, (end.ground_m - start.ground_m) / reach.length_m
    pipes, links = reach.lay(gain_m), []
    for pipe in pipes:
        head_m = start.head_m - route.flow.loss_m(pipe.diameter_m, pipe.length_m)
        if pipe is pipes[-1]:
            junction = Junction(f"N{end.node}", end.distance_m, end.ground_m, head_m)
        else:
            place_m = start.distance_m + pipe.length_m, start.ground_m + slope * pipe.length_m
            junction = Junction(f"N{number}-split", *place_m, head_m)
        links.append(Link(number, start, junction, pipe.cost, pipe.diameter_m))
        start = junction
    return links


def _pump(site: PumpSite, gain_m: float, inlet: Junction, point: Point) -> Link:
    outlet = inlet._replace(label=f"N{point.node}-outlet", head_m=inlet.head_m + gain_m)
    return Link(point.node, inlet, outlet, site.cost(gain_m))


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
