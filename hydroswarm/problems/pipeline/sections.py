"""The parts of a pipeline in a study file. Lengths, heads and pressures are in metres."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError
from hydroswarm.sections import Section

MAX_NODES = 2000
MAX_SIZES = 100

Distance = Annotated[float, Field(ge=-1e8, le=1e8)]
Elevation = Annotated[float, Field(ge=-1e4, le=1e4)]
Head = Annotated[float, Field(ge=-10, le=1e4)]
HeadStep = Annotated[float, Field(ge=0.001, le=1000)]
Diameter = Annotated[float, Field(ge=0.005)]
Money = Annotated[float, Field(ge=0, le=1e15)]

_WIDEST_M = 10


class Profile(Section):
    """The nodes of the route, from the source. The pipe runs straight from one to the next."""

    distance: list[Distance] = Field(min_length=2, max_length=MAX_NODES)
    """The distances along the pipe, in metres."""
    elevation: list[Elevation] = Field(max_length=MAX_NODES)
    """The pipe's elevations, in metres."""

    @model_validator(mode="after")
    def _one_rising_distance_a_node(self) -> Self:
        _require_equal_lengths("elevation", self.elevation, "distance", self.distance)
        for place, (before, after) in enumerate(pairwise(self.distance), start=1):
            if after - before < 0.01:
                cause = (
                    f"is {after:.10g} after {before:.10g}; distances must rise. "
                    "Give each node's distance from the start, not the length of its reach."
                )
                raise InputError(cause, "distance", place)
        return self


class PriceFormula(Section):
    """A price for any diameter: coefficient * (diameter in metres) ** exponent a metre."""

    coefficient: Money
    exponent: float = Field(gt=0, le=5)


class Catalogue(Section):
    """Commercial sizes."""

    diameter: list[Diameter] = Field(min_length=2, max_length=MAX_SIZES)
    """Inside diameters, in metres."""
    price: list[Money]
    """The price of a metre of each size, laid."""

    @model_validator(mode="after")
    def _one_price_a_size(self) -> Self:
        _require_equal_lengths("price", self.price, "diameter", self.diameter)
        for place, diameter in enumerate(self.diameter):
            if diameter > _WIDEST_M:
                cause = f"is {diameter:g}; it must be in metres, and at most {_WIDEST_M}."
                raise InputError(cause, "diameter", place)
            if diameter in self.diameter[:place]:
                raise InputError(f"is {diameter:g} again; list each size once.", "diameter", place)
        return self


class PumpPrice(Section):
    station: Money = 0
    """What a station costs whatever its head."""
    per_metre: Money
    """What each metre of its head costs, with the present value of the energy."""


class Velocity(Section):
    """Limits on the velocity, in metres a second."""

    min: float = Field(default=0, ge=0)
    max: float = Field(ge=0.01, le=20)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _require_below("min", self.min, self.max)
        return self


class Pressure(Section):
    """Limits in metres of water at every node and both sides of a pump, but not at the source."""

    min: Head = 0
    max: Head | None = None
    delivery: Head | None = None
    """The least at the last node, in place of `min`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _require_below("min", self.min, self.max)
        _require_below("delivery", self.delivery, self.max)
        return self


class PumpHead(Section):
    """Limits on the head of one station, in metres."""

    min: float = Field(default=0, ge=0)
    max: float = Field(gt=0, le=1e4)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min != self.max:  # a pump that is already chosen has one head
            _require_below("min", self.min, self.max)
        return self


class Pumps(Section):
    """The pumps' sites and head. A site is the distance of a node of the profile, in metres."""

    fixed: list[float] = Field(default=[], max_length=MAX_NODES)
    """Where a pump must stand."""
    optional: Annotated[list[float], Field(max_length=MAX_NODES)] | Literal["anywhere"] = Field(
        default=[]
    )
    """Where a pump may stand, if it pays."""
    head: PumpHead


def _require_equal_lengths(key: str, values: list[float], other: str, others: list[float]) -> None:
    if len(values) != len(others):
        cause = f"has {len(values)} values and `{other}` has {len(others)}; give one for each."
        raise InputError(cause, key)


def _require_below(key: str, value: float | None, greatest: float | None) -> None:
    if value is not None and greatest is not None and value >= greatest:
        raise InputError(f"is {value:g}; it must be below `max`, which is {greatest:g}.", key)
