"""A user's own pipeline in a study file."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from hydroswarm.errors import InputError, at
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.pipeline.files import CatalogueFile, ProfileFile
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
    Profile,
    PumpPrice,
    Pumps,
    Velocity,
)
from hydroswarm.problems.pipeline.thinning import decision_nodes
from hydroswarm.records.values.units import amount_in
from hydroswarm.sections import Section

_SAME_PLACE_M = 0.005


def _profile_form(value: object) -> str:
    return "in a file" if _form(value) == "in a file" else "listed"


def _form(value: object) -> str:
    """Tell the forms of a key apart by their keys, so that a fault is one of the form meant."""
    keys = set(dict(value)) if isinstance(value, Mapping | Section) else set()
    if "file" in keys:
        return "in a file"
    return "a formula" if keys & {"coefficient", "exponent"} else "listed"


def _cubic_metres_a_second(flow: object) -> object:
    return amount_in("m3/s", flow) if isinstance(flow, str) else flow


class Prices(Section):
    """The prices of pipes and pumps, in any one currency."""

    pipe: Annotated[
        Annotated[PriceFormula, Tag("a formula")]
        | Annotated[Catalogue, Tag("listed")]
        | Annotated[CatalogueFile, Tag("in a file")],
        Discriminator(_form),
    ]
    pump: PumpPrice | None = None


class PipelineEntry(ProblemEntry):
    """A main that carries one steady flow from a source to a delivery."""

    type: Literal["pipeline"]
    profile: Annotated[
        Annotated[Profile, Tag("listed")] | Annotated[ProfileFile, Tag("in a file")],
        Discriminator(_profile_form),
    ]
    flow: Annotated[
        float,
        Field(ge=1e-5, le=100),
        BeforeValidator(_cubic_metres_a_second, json_schema_input_type=float | str),
    ]
    """The design flow in m3/s, or with its unit, as in 300 L/s."""
    roughness: float = Field(ge=30, le=170)
    """The Hazen-Williams coefficient C."""
    source_head: Elevation | None = None
    """The water level at the source, in metres; by default the first elevation."""
    velocity: Velocity
    pressure: Pressure = Pressure()
    pumps: Pumps | None = None
    prices: Prices
    head_step: HeadStep = 1
    """The spacing of the heads that a solver chooses from, in metres."""
    shortest_reach: float = Field(default=0, ge=0)
    """For a dense profile: choose heads at nodes this many metres apart, and check the rest."""

    def build(self, folder: Path) -> Pipeline:
        profile, pipe = self.profile, self.prices.pipe
        with at("profile"):
            profile = profile.read(folder) if isinstance(profile, ProfileFile) else profile
        with at("prices", "pipe"):
            pipe = pipe.read(folder) if isinstance(pipe, CatalogueFile) else pipe
        prices = Prices(pipe=pipe, pump=self.prices.pump if self.pumps else None)
        inline = self.model_copy(update={"profile": profile, "prices": prices})
        definition = inline.model_dump(mode="json", exclude={"name"}, exclude_none=True)
        return Pipeline(self._route(profile, pipe), self.head_step, definition)

    def _route(self, profile: Profile, pipe_prices: PriceFormula | Catalogue) -> Route:
        flow = Flow(self.flow, self.roughness)
        pipes = self._pipes(flow, pipe_prices)
        fixed, optional = self._named_sites(profile)
        nodes = decision_nodes(profile, self.shortest_reach, fixed | optional)
        if self.pumps and self.pumps.optional == "anywhere":
            optional = nodes - {max(nodes)}
        points: list[Point] = []
        stages: list[Stage] = []
        for place, position in enumerate(zip(profile.distance, profile.elevation, strict=True)):
            point = Point(place + 1, *position, self._pressures(place, len(profile.distance)))
            if points:
                stages.append(Reach(point.distance_m - points[-1].distance_m, pipes))
            points.append(point)
            if place in fixed or place in optional:
                stages.append(self._pump_site(optional=place not in fixed))
                points.append(point)
        source_head = profile.elevation[0] if self.source_head is None else self.source_head
        if source_head < profile.elevation[0] - 10:
            cause = (
                f"is {source_head:g} m, over 10 m below the first node at "
                f"{profile.elevation[0]:g} m. Give the water's elevation, not its pressure."
            )
            raise InputError(cause, "source_head")
        decision_points = [index for index, point in enumerate(points) if point.node - 1 in nodes]
        return Route(flow, source_head, points, stages, decision_points)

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

    def _named_sites(self, profile: Profile) -> tuple[set[int], set[int]]:
        """The places in the profile of the fixed and of the optional sites that are listed."""
        if (pumps := self.pumps) is None:
            return set(), set()
        if not pumps.fixed and not pumps.optional:
            raise InputError("has no site. Give `fixed` or `optional` ones.", "pumps")
        with at("pumps", "fixed"):
            fixed = _places(pumps.fixed, profile)
        with at("pumps", "optional"):
            return fixed, _places([] if pumps.optional == "anywhere" else pumps.optional, profile)

    def _pump_site(self, optional: bool) -> PumpSite:
        if self.pumps is None or (price := self.prices.pump) is None:
            raise InputError("is missing; a pipeline with pumps needs it.", "prices", "pump")
        heads = self.pumps.head.min, self.pumps.head.max
        return PumpSite(heads, optional, price.station, price.per_metre)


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
