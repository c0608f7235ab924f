"""The pipes that can be bought, and the cheapest way to lose a given head in them."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydroswarm.problems.pipeline.hydraulics import DIAMETER_EXPONENT, Flow

_SLIVER_M = 1e-7


class Pipe(NamedTuple):
    diameter_m: float
    length_m: float
    cost: float


class PipeOption(NamedTuple):
    """What a metre of pipe loses and costs."""

    gradient: float
    price: float


class AnyDiameter:
    """Pipe made to measure, at ``coefficient * diameter ** exponent`` a metre."""

    def __init__(
        self, flow: Flow, coefficient: float, exponent: float, narrowest_m: float, widest_m: float
    ) -> None:
        self._flow, self._coefficient, self._exponent = flow, coefficient, exponent
        self.gradients = flow.gradient(widest_m), flow.gradient(narrowest_m)

    def lay(self, length_m: float, gradient: float) -> list[Pipe]:
        """The one pipe of this gradient."""
        diameter_m = self._flow.diameter_for_gradient(gradient)
        price = self._coefficient * math.pow(diameter_m, self._exponent)
        return [Pipe(diameter_m, length_m, price * length_m)]

    def options_below(self, tangents: int) -> list[PipeOption]:
        """The corners of a polygon of tangents. The price is convex, so none lies above it."""
        flattest, steepest = self.gradients
        touch = np.geomspace(max(flattest, 1e-6 * steepest), steepest, tangents)
        price = np.array([self.lay(1.0, gradient)[0].cost for gradient in touch])
        slope = -self._exponent / DIAMETER_EXPONENT * price / touch
        intercept = price - slope * touch
        corners = np.r_[flattest, -np.diff(intercept) / np.diff(slope), steepest]
        floor = (intercept + slope * corners[:, None]).max(axis=1)
        return [PipeOption(*corner) for corner in zip(corners, floor, strict=True)]


class CommercialSizes:
    """A catalogue. A reach is split between two sizes, so that it loses just the head asked."""

    def __init__(self, flow: Flow, diameters_m: Sequence[float], prices: Sequence[float]) -> None:
        self._diameters_m = {
            PipeOption(flow.gradient(diameter_m), price): diameter_m
            for diameter_m, price in zip(diameters_m, prices, strict=True)
        }
        self._hull = _lower_hull(self.options())
        self.gradients = self._hull[0].gradient, self._hull[-1].gradient

    def lay(self, length_m: float, gradient: float) -> list[Pipe]:
        """The cheapest pipes of this mean gradient, the wider one upstream."""
        pairs = list(pairwise(self._hull))
        place = bisect_left(pairs, gradient, key=lambda pair: pair[1].gradient)
        wide, narrow = pairs[place]
        share = (gradient - wide.gradient) / (narrow.gradient - wide.gradient)
        narrow_m = share * length_m
        return [
            Pipe(self._diameters_m[option], part_m, option.price * part_m)
            for option, part_m in ((wide, length_m - narrow_m), (narrow, narrow_m))
            if part_m > _SLIVER_M
        ]

    def options(self) -> list[PipeOption]:
        """Every size, from the widest."""
        return sorted(self._diameters_m)


Pipes = AnyDiameter | CommercialSizes


def _lower_hull(options: list[PipeOption]) -> list[PipeOption]:
    """Drop each size that a mix of two others undercuts."""
    hull: list[PipeOption] = []
    for option in options:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], option):
            hull.pop()
        hull.append(option)
    return hull


def _slope(first: PipeOption, second: PipeOption) -> float:
    return (second.price - first.price) / (second.gradient - first.gradient)
