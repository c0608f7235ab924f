"""A route as a staged graph: the classes of head at each node, and the cost between them."""

import math
from itertools import pairwise

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.pipeline.grid import ROUNDING, allowed_gains, class_ranges, edge_count
from hydroswarm.problems.pipeline.route import Reach, Route

MAX_EDGES = 20_000_000
"""Stages times the square of the most classes at a point. The colony keeps a few such arrays."""

_STEPS_M = (1000, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)


class HeadClasses:
    """The attainable heads within the limits, each a whole number of steps from the source's."""

    def __init__(self, route: Route, step_m: float) -> None:
        self._route, self._step_m = route, step_m
        thinned = route.thinned()
        self._stages, self._classes = thinned.stages, class_ranges(thinned, step_m)
        if not self._classes or edge_count(self._classes) > MAX_EDGES:
            raise InputError(_why_the_step_fails(thinned, step_m, self._classes), "head_step")
        # Priced once, here: the powers in the formulas may differ by a bit on another processor.
        self._tables = [self._tabulate(stage) for stage in range(len(self._stages))]
        if len(thinned.points) < len(route.points) and not _has_a_path(self.edge_costs()):
            raise InputError(
                "leaves no design that keeps the pressure limits all along each reach. "
                "Lower it, or `head_step`.",
                "shortest_reach",
            )

    def edge_costs(self) -> Floats:
        """The edges' costs, (stages, classes, classes). A point's spare classes are forbidden."""
        width = max(map(len, self._classes))
        edges = np.full((len(self._stages), width, width), np.inf)
        for stage, (before, after) in enumerate(pairwise(self._classes)):
            windows = np.lib.stride_tricks.sliding_window_view(self._tables[stage], len(after), 1)
            cost, lowest_m, highest_m = windows[:, ::-1]
            head_m = self._route.source_head_m + self._step_m * np.array(before)[:, None]
            allowed = (lowest_m - ROUNDING <= head_m) & (head_m <= highest_m + ROUNDING)
            edges[stage, : len(before), : len(after)] = np.where(allowed, cost, np.inf)
        return edges

    def gains_m(self, path: Floats) -> list[float]:
        """The change of head that a path asks of each of the route's stages."""
        steps = [classes.start + round(k) for classes, k in zip(self._classes, path, strict=True)]
        return [
            later_m - earlier_m
            for stage, (before, after) in enumerate(pairwise(steps))
            for earlier_m, later_m in pairwise(self._gains_along(stage, after - before))
        ]

    def _tabulate(self, stage: int) -> Floats:
        """(3, gains): the cost of each gain, and the lowest and highest head it may start from.

        The gains run from the highest class before to the lowest after, up to the reverse.
        """
        before, after = self._classes[stage : stage + 2]
        first, last = self._route.decision_points[stage : stage + 2]
        passed = [point.heads_m for point in self._route.points[first + 1 : last]]
        gains = range(after[0] - before[-1], after[-1] - before[0] + 1)
        allowed = allowed_gains(self._stages[stage], self._step_m)
        table = np.tile([[np.inf], [-np.inf], [np.inf]], len(gains))
        for column, gain in enumerate(gains):
            if any(gain in span for span in allowed):
                table[0, column] = self._stages[stage].cost(gain * self._step_m)
                if passed:
                    starts_m = np.transpose(passed) - self._gains_along(stage, gain)[1:-1]
                    table[1:, column] = starts_m[0].max(), starts_m[1].min()
        return table

    def _gains_along(self, stage: int, steps: int) -> list[float]:
        """The head gained at each point of a stage, from its first to its last."""
        gain_m = steps * self._step_m
        first, last = self._route.decision_points[stage : stage + 2]
        start, *passed = self._route.points[first:last]
        reach = self._stages[stage]
        if not passed or not isinstance(reach, Reach):
            return [0.0, gain_m]
        bends_m, gained_m = [0.0], [0.0]
        for pipe in reach.lay(gain_m):
            bends_m.append(bends_m[-1] + pipe.length_m)
            gained_m.append(gained_m[-1] - self._route.flow.loss_m(pipe.diameter_m, pipe.length_m))
        along_m = [point.distance_m - start.distance_m for point in passed]
        return [0.0, *np.interp(along_m, bends_m, gained_m).tolist(), gain_m]


def _has_a_path(edge_costs: Floats) -> bool:
    reached = np.ones(edge_costs.shape[1], dtype=bool)
    for edges in edge_costs:
        reached = np.isfinite(edges[reached]).any(axis=0)
    return bool(reached.any())


def _why_the_step_fails(route: Route, step_m: float, classes: list[range]) -> str:
    if classes:
        fault = (
            f"which makes a graph of {edge_count(classes):,} edges; the limit is {MAX_EDGES:,}. "
            "Narrow the limits on pressure and pump head"
        )
    else:
        fault = "and no design has all its heads on a grid of that step. Widen the limits"
    nearest_first = sorted(_STEPS_M, key=lambda other: abs(math.log(other / step_m)))
    for other in nearest_first:
        if (others := class_ranges(route, other)) and edge_count(others) <= MAX_EDGES:
            return f"is {step_m:g} m, {fault}, or set it to {other:g}."
    return f"is {step_m:g} m, {fault}, or make the reaches longer with `shortest_reach`."
