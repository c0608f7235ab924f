"""Head losses by EPANET's formulas and constants (its hydcoeffs.c), for a pack of designs.

Each law gives the loss over the flow, and the loss's derivative by the flow.
"""

import math

from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.pack_powers import log2, raised
from hydroswarm.kernels.packs import PACK, Pack, first_above, larger, spread, where_above
from hydroswarm.problems.epanet.layout import TYPICAL_FRICTION

HAZEN_WILLIAMS_EXPONENT = 1.852
CLOSED_SLOPE = 1e8
"""A closed pipe loses this many feet for each cubic foot a second."""

_LEAST_GRADIENT = 1e-7
_TURBULENT, _LAMINAR = 1000 * math.pi, 500 * math.pi  # Reynolds' 4,000 and 2,000, times π/4
_SWAMEE_JAIN = 4.618413198590667  # 5.74 (π/4) ** 0.9
_MINUS_TWO_LOG10_OF_E, _MINUS_TWO_LOG10_OF_2 = -0.8685889638065036, -0.6020599913279624


@inlined_without_refcounts
def hazen_williams(flow: Pack, resistance: Pack) -> tuple[Pack, Pack]:
    """`flow` is above zero."""
    scaled = larger(resistance * flow, spread(1e-30))
    slope = resistance * raised(scaled, HAZEN_WILLIAMS_EXPONENT - 1.0)
    slope = larger(slope, spread(_LEAST_GRADIENT / HAZEN_WILLIAMS_EXPONENT))
    return slope, slope * spread(HAZEN_WILLIAMS_EXPONENT)


@inlined_without_refcounts
def darcy_weisbach(
    flow: Pack, resistance: Pack, inverse_diameter: Pack, roughness: float, viscosity: float
) -> tuple[Pack, Pack]:
    """By Swamee and Jain's friction factor. Its trend is its derivative by the flow's logarithm."""
    reynolds = larger(flow * inverse_diameter * spread(1.0 / viscosity), spread(1e-30))
    smooth = spread(_SWAMEE_JAIN) * raised(larger(reynolds, spread(_TURBULENT)), -0.9)
    argument = inverse_diameter * spread(roughness / 3.7) + smooth
    inverse = spread(1.0) / (argument * log2(argument) * spread(_MINUS_TWO_LOG10_OF_2))
    factor = (argument * inverse) * (argument * inverse)
    trend = factor * smooth * inverse * spread(1.8 * _MINUS_TWO_LOG10_OF_E)
    if first_above(spread(_TURBULENT), reynolds) < PACK:
        factor, trend = _with_slow_flows(reynolds, factor, trend)
    scale = resistance * resistance * spread(1.0 / TYPICAL_FRICTION) * flow
    return scale * factor, scale * (factor + factor + trend)


@inlined_without_refcounts
def _with_slow_flows(reynolds: Pack, factor: Pack, trend: Pack) -> tuple[Pack, Pack]:
    """Hagen and Poiseuille's factor in laminar flow, and Dunlop's cubic from there to turbulent."""
    fa, fb = factor, factor + factor + trend  # both at Reynolds' 4,000
    x1 = spread(7.0) * fa - fb
    x2 = spread(0.128) - spread(17.0) * fa + spread(2.5) * fb
    x3 = spread(13.0) * fa - spread(0.128) - (fb + fb)
    x4 = spread(0.032) - spread(3.0) * fa + spread(0.5) * fb
    r = reynolds * spread(1.0 / _LAMINAR)
    cubic = x1 + r * (x2 + r * (x3 + r * x4))
    cubic_trend = r * (x2 + r * (x3 + x3 + spread(3.0) * r * x4))
    laminar = spread(16.0 * math.pi) / reynolds
    high, low = spread(_TURBULENT), spread(_LAMINAR)
    slow = where_above(reynolds, low, cubic, laminar)
    slow_trend = where_above(reynolds, low, cubic_trend, spread(0.0) - laminar)
    return where_above(high, reynolds, slow, factor), where_above(high, reynolds, slow_trend, trend)
