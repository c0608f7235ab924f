"""Heads and their changes as whole numbers of steps, so that a path keeps to the grid exactly."""

import math
from collections.abc import Sequence

from hydroswarm.problems.pipeline.route import Reach, Route, Span, Stage

ROUNDING = 1e-9
_NO_LIMIT_M = 1e9


def class_ranges(route: Route, step_m: float) -> list[range]:
    """The classes of each point between the lowest and highest of any design; [] if none has."""
    gains = [allowed_gains(stage, step_m) for stage in route.stages]
    classes = [range(1)]
    reached = [range(1)]
    for choices, point in zip(gains, route.points[1:], strict=True):
        floor, ceiling = (head_m - route.source_head_m for head_m in point.heads_m)
        allowed = _whole_steps((max(floor, -_NO_LIMIT_M), min(ceiling, _NO_LIMIT_M)), step_m)
        reached = _merged([_within(_sums(old, new), allowed) for old in reached for new in choices])
        if not reached:
            return []
        classes.append(range(reached[0].start, reached[-1].stop))
    for stage in reversed(range(len(gains))):
        back = range(1 - gains[stage][-1].stop, 1 - gains[stage][0].start)
        classes[stage] = _within(classes[stage], _sums(classes[stage + 1], back))
    return classes


def allowed_gains(stage: Stage, step_m: float) -> list[range]:
    """The changes of head that a stage allows, rising. A pipe loses a step at least."""
    gains = _whole_steps(stage.gains_m, step_m)
    if isinstance(stage, Reach):
        return _merged([range(gains.start, min(gains.stop, 0))])
    return _merged([range(max(gains.start, 1), gains.stop), range(stage.optional)])


def edge_count(classes: Sequence[range]) -> int:
    return (len(classes) - 1) * max(map(len, classes)) ** 2


def _whole_steps(span_m: Span, step_m: float) -> range:
    return range(
        math.ceil(span_m[0] / step_m - ROUNDING), math.floor(span_m[1] / step_m + ROUNDING) + 1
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
