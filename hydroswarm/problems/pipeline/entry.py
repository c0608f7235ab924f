"""A user's own pipeline in a study file."""

import math
from pathlib import Path
from typing import Literal

from pydantic import Field

from hydroswarm.errors import InputError, at
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.pipeline.hydraulics import Flow
from hydroswarm.problems.pipeline.pipes import AnyDiameter, CommercialSizes, Pipes
from hydroswarm.problems.pipeline.problem import Pipeline
from hydroswarm.problems.pipeline.route import Point, PumpSite, Reach, Route, Stage
from hydroswarm.problems.pipeline.sections import (
    Catalogue,
    Elevation,
    HeadStep,
    Pressure,
    PriceFormula,
    Prices,
    Profile,
    Pumps,
    Velocity,
)

_SAME_PLACE_M = 0.005


class PipelineEntry(ProblemEntry):
    """A main that carries one steady flow from a source to a delivery."""

    type: Literal["pipeline"]
    profile: Profile
    flow: float = Field(ge=1e-5, le=100)
    """In cubic metres a second."""
    roughness: float = Field(ge=30, le=170)
    """The Hazen-Williams coefficient C."""
    source_head: Elevation | None = None
    """The water level at the source, in metres; by default the first elevation."""
    velocity: Velocity
    pressure: Pressure = Pressure()
    pumps: Pumps | None = None
    prices: Prices
    head_step: HeadStep = 1
    """The distance between classes of head, in metres."""

    def build(self, folder: Path) -> Pipeline:
        route = self._route(self.profile, self.prices.pipe)
        definition = self.model_dump(mode="json", exclude={"name"}, exclude_none=True)
        return Pipeline(route, self.head_step, definition)

    def _route(self, profile: Profile, pipe_prices: PriceFormula | Catalogue) -> Route:
        flow = Flow(self.flow, self.roughness)
        pipes, sites = self._pipes(flow, pipe_prices), self._pump_sites(profile)
        points: list[Point] = []
        stages: list[Stage] = []
        for place, position in enumerate(zip(profile.distance, profile.elevation, strict=True)):
            point = Point(place + 1, *position, self._pressures(place, len(profile.distance)))
            if points:
                stages.append(Reach(point.distance_m - points[-1].distance_m, pipes))
            points.append(point)
            if place in sites:
                stages.append(sites[place])
                points.append(point)
        source_head = profile.elevation[0] if self.source_head is None else self.source_head
        if source_head < profile.elevation[0] - 10:
            cause = (
                f"is {source_head:g} m, over 10 m below the first node at "
                f"{profile.elevation[0]:g} m. Give the water's elevation, not its pressure."
            )
            raise InputError(cause, "source_head")
        return Route(flow, source_head, points, stages)

    def _pressures(self, place: int, nodes: int) -> tuple[float, float]:
        limits = self.pressure
        greatest = math.inf if limits.max is None else limits.max
        if place == 0:  # the source's own pressure is given, so only a pump's can be too high
            return -math.inf, greatest
        if place == nodes - 1 and limits.delivery is not None:
            return limits.delivery, greatest
        return limits.min, greatest

    def _pipes(self, flow: Flow, prices: PriceFormula | Catalogue) -> Pipes:
        narrowest = flow.diameter_for_velocity(self.velocity.max)
        widest = flow.diameter_for_velocity(self.velocity.min)
        if isinstance(prices, PriceFormula):
            return AnyDiameter(flow, prices.coefficient, prices.exponent, narrowest, widest)
        sizes = zip(prices.diameter, prices.price, strict=True)
        usable = {diameter: price for diameter, price in sizes if narrowest <= diameter <= widest}
        if len(usable) < 2:
            span = f"to {widest:.3f} m" if self.velocity.min else "up"
            cause = (
                f"has {'only one' if usable else 'no'} size that keeps the velocity limits, and "
                f"two are needed. At {self.flow:g} m3/s these allow diameters from "
                f"{narrowest:.3f} m {span}."
            )
            raise InputError(cause, "prices", "pipe")
        return CommercialSizes(flow, list(usable), list(usable.values()))

    def _pump_sites(self, profile: Profile) -> dict[int, PumpSite]:
        """By the place of their node in the profile."""
        if (pumps := self.pumps) is None:
            return {}
        if not pumps.fixed and not pumps.optional:
            raise InputError("has no site. Give `fixed` or `optional` ones.", "pumps")
        if (price := self.prices.pump) is None:
            raise InputError("is missing; a pipeline with pumps needs it.", "prices", "pump")
        with at("pumps", "fixed"):
            fixed = _places(pumps.fixed, profile)
        with at("pumps", "optional"):
            optional = (
                set(range(len(profile.distance) - 1))
                if isinstance(pumps.optional, str)
                else _places(pumps.optional, profile)
            )
        heads = pumps.head.min, pumps.head.max
        return {
            place: PumpSite(heads, place not in fixed, price.station, price.per_metre)
            for place in fixed | optional
        }


def _places(sites: list[float], profile: Profile) -> set[int]:
    places = set()
    for number, site in enumerate(sites):
        off_by = [abs(distance - site) for distance in profile.distance]
        place = off_by.index(min(off_by))
        if off_by[place] > _SAME_PLACE_M:
            cause = (
                f"is {site:.10g}, but the profile has no node at that distance. "
                f"The nearest is at {profile.distance[place]:.10g} m."
            )
            raise InputError(cause, number)
        if place == len(off_by) - 1:
            raise InputError("is the last node, where a pump would feed no pipe.", number)
        places.add(place)
    return places
