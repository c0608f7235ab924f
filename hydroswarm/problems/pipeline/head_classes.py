"""The heads that a design can take at each point, and why a route has no design."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.problems.pipeline.route import Point, PumpSite, Reach, Route, Span, Stage
from hydroswarm.search.spaces import Floats

MAX_EDGES = 20_000_000
"""Stages times the square of the most classes at a point. The colony keeps a few such arrays."""

_STEPS_M = (1000, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_ROUNDING = 1e-9
_NO_LIMIT_M = 1e9


class HeadClasses:
    """Heads a whole number of steps from the source's, within the limits and within reach.

    Heads and gains are counted in steps here, so that a path keeps to the grid exactly.
    """

    def __init__(self, route: Route, step_m: float) -> None:
        _refuse_impossible(route)
        self._step_m = step_m
        levels = _levels(route, step_m)
        if not levels or _edges(levels) > MAX_EDGES:
            raise InputError(_why_the_step_fails(route, step_m, levels), "head_step")
        self._levels = levels
        # Priced once, here: the powers in the formulas may differ by a bit on another processor.
        self._costs = [
            _costs_by_gain(stage, before, after, step_m)
            for stage, (before, after) in zip(route.stages, pairwise(levels), strict=True)
        ]

    def edge_costs(self) -> Floats:
        """(stages, classes, classes). A point with fewer classes leaves the rest forbidden."""
        width = max(map(len, self._levels))
        edges = np.full((len(self._costs), width, width), np.inf)
        for stage, (before, after) in enumerate(pairwise(self._levels)):
            windows = np.lib.stride_tricks.sliding_window_view(self._costs[stage], len(after))
            edges[stage, : len(before), : len(after)] = windows[::-1]
        return edges

    def gains_m(self, path: Floats) -> list[float]:
        """The change of head in each stage of a path."""
        steps = [levels.start + round(k) for levels, k in zip(self._levels, path, strict=True)]
        return [(after - before) * self._step_m for before, after in pairwise(steps)]


def _refuse_impossible(route: Route) -> None:
    """Follow the lowest and the highest head that any design can have, on or off the grid."""
    low = high = route.source_head_m
    capped_at: Point | None = None
    for stage, point in zip(route.stages, route.points[1:], strict=True):
        least, most = stage.gains_m
        low, high = low + (0.0 if _may_be_idle(stage) else least), high + most
        floor, ceiling = point.heads_m
        if high < floor - _ROUNDING:
            raise InputError(_why_too_high(route, point, high, capped_at), "profile")
        if low > ceiling + _ROUNDING:
            raise InputError(_why_too_deep(stage, point, low), "pressure", "max")
        capped_at = point if high > ceiling else capped_at
        low, high = max(low, floor), min(high, ceiling)


def _why_too_high(route: Route, point: Point, head_m: float, capped_at: Point | None) -> str:
    pumped = any(isinstance(stage, PumpSite) for stage in route.stages[: route.points.index(point)])
    means = "the widest pipes and every pump at its greatest head" if pumped else "the widest pipes"
    if capped_at:
        remedy = (
            f"The greatest pressure holds the head down at {capped_at}. "
            "Add a pump site beyond it, or raise `pressure.max`."
        )
    elif pumped:
        remedy = "Raise `pumps.head.max`, or add a pump site before it."
    else:
        remedy = "Add a pump site before it, or raise `source_head`."
    return (
        f"cannot be passed at {point}. It needs a head of {point.heads_m[0]:.2f} m, "
        f"and {means} give {head_m:.2f} m. {remedy}"
    )


def _why_too_deep(stage: Stage, point: Point, head_m: float) -> str:
    remedy = (
        "lower `pumps.head.min`"
        if isinstance(stage, PumpSite)
        else "allow faster flow, or end the pipeline at a break-pressure tank before it"
    )
    return (
        f"is {point.pressures_m[1]:g} m, but at {point} every design has at least "
        f"{head_m - point.ground_m:.2f} m. Raise it, or {remedy}."
    )


def _why_the_step_fails(route: Route, step_m: float, levels: list[range]) -> str:
    if levels:
        fault = (
            f"which makes a graph of {_edges(levels):,} edges; the limit is {MAX_EDGES:,}. "
            "Narrow the limits on pressure and pump head"
        )
    else:
        fault = "and no design has all its heads on a grid of that step. Widen the limits"
    nearest_first = sorted(_STEPS_M, key=lambda other: abs(math.log(other / step_m)))
    for other in nearest_first:
        if (trial := _levels(route, other)) and _edges(trial) <= MAX_EDGES:
            return f"is {step_m:g} m, {fault}, or set it to {other:g}."
    return f"is {step_m:g} m, {fault}, or give the profile fewer, longer reaches."


def _levels(route: Route, step_m: float) -> list[range]:
    """The classes of each point between the lowest and highest of any design; [] if none has."""
    gains = [_gains(stage, step_m) for stage in route.stages]
    levels = [range(1)]
    reached = [range(1)]
    for choices, point in zip(gains, route.points[1:], strict=True):
        floor, ceiling = (head_m - route.source_head_m for head_m in point.heads_m)
        allowed = _whole_steps((max(floor, -_NO_LIMIT_M), min(ceiling, _NO_LIMIT_M)), step_m)
        reached = _merged([_within(_sums(old, new), allowed) for old in reached for new in choices])
        if not reached:
            return []
        levels.append(range(reached[0].start, reached[-1].stop))
    for stage in reversed(range(len(gains))):
        back = range(1 - gains[stage][-1].stop, 1 - gains[stage][0].start)
        levels[stage] = _within(levels[stage], _sums(levels[stage + 1], back))
    return levels


def _gains(stage: Stage, step_m: float) -> list[range]:
    """The changes of head that a stage allows, rising. A pipe loses a step at least."""
    gains = _whole_steps(stage.gains_m, step_m)
    if isinstance(stage, Reach):
        return _merged([range(gains.start, min(gains.stop, 0))])
    return _merged([range(max(gains.start, 1), gains.stop), range(_may_be_idle(stage))])


def _costs_by_gain(stage: Stage, before: range, after: range, step_m: float) -> Floats:
    """The cost of each gain, from highest before to lowest after, up to the reverse."""
    allowed = _gains(stage, step_m)
    return np.array(
        [
            stage.cost(gain * step_m) if any(gain in gains for gains in allowed) else math.inf
            for gain in range(after[0] - before[-1], after[-1] - before[0] + 1)
        ]
    )


def _may_be_idle(stage: Stage) -> bool:
    return isinstance(stage, PumpSite) and stage.optional


def _edges(levels: Sequence[range]) -> int:
    return (len(levels) - 1) * max(map(len, levels)) ** 2


def _whole_steps(span_m: Span, step_m: float) -> range:
    return range(
        math.ceil(span_m[0] / step_m - _ROUNDING), math.floor(span_m[1] / step_m + _ROUNDING) + 1
    )


def _sums(first: range, second: range) -> range:
    return range(first.start + second.start, first.stop + second.stop - 1)


def _within(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _merged(spans: list[range]) -> list[range]:
    """The same whole numbers as the fewest ranges, rising."""
    merged: list[range] = []
    for span in sorted(filter(None, spans), key=lambda span: span.start):
        if merged and span.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, span.stop))
        else:
            merged.append(span)
    return merged
