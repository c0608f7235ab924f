"""The pipeline problem: the cheapest hydraulic grade line that keeps every limit."""

from copy import deepcopy
from functools import cached_property
from typing import Any

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.pipeline.design import Design, nearest_design
from hydroswarm.problems.pipeline.feasibility import refuse_impossible
from hydroswarm.problems.pipeline.head_classes import HeadClasses
from hydroswarm.problems.pipeline.optimum import SplitPipeOptimum, cheapest_path, split_pipe_optimum
from hydroswarm.problems.pipeline.pipes import CommercialSizes
from hydroswarm.problems.pipeline.route import Route, sum_in_order
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.space import StagedGraph


class Pipeline(Problem):
    """A pipeline to design. A solution is a class of head at each of its decision points."""

    def __init__(self, route: Route, head_step_m: float, definition: dict[str, Any]) -> None:
        refuse_impossible(route)
        self.route = route
        self._head_step_m = head_step_m
        self._classes = HeadClasses(route, head_step_m)
        self._definition = definition

    @property
    def objective_name(self) -> str:
        return "Cost of pipes and pumps (currency of the prices)"

    def definition(self) -> dict[str, Any]:
        return deepcopy(self._definition)

    def space(self) -> StagedGraph:
        return StagedGraph(self._classes.edge_costs())

    def design(self, solution: Floats) -> Design:
        return nearest_design(self.route, self._classes.gains_m(solution))

    def optimum(self) -> Floats:
        """The cheapest solution."""
        return cheapest_path(self._classes.edge_costs())

    def assess(self, solution: Floats) -> Assessment:
        design = self.design(solution)
        metrics = {
            "pumps": float(len(design.pumps)),
            "pump_head_m": sum_in_order(pump.gain_m for pump in design.pumps),
            "max_pressure_m": max(junction.pressure_m for junction in design.junctions),
        }
        violation = 0.0 if design.feasible else design.shortfall_m
        return Assessment(design.cost, design.feasible, violation, metrics)

    def references(self) -> list[Reference]:
        on_the_grid = f"dynamic programming on heads {self._head_step_m:g} m apart"
        if len(self.route.decision_points) < len(self.route.points):
            nodes = {self.route.points[index].node for index in self.route.decision_points}
            on_the_grid += f" at {len(nodes)} nodes"
        free = "split-pipe MIP" if self._has_catalogue else "MIP on tangents to the pipe price"
        return [
            Reference(self.design(self.optimum()).cost, on_the_grid, "exact"),
            Reference(self._split_pipe_optimum.bound, f"{free}, with heads off the grid", "bound"),
        ]

    def answer(self, solution: Floats) -> Answer:
        from hydroswarm.problems.pipeline.answer import lay_out_design  # workers need no pandas

        # The grid of heads splits nearly every reach; the MIP's design splits few, and costs less.
        gains_m = self._split_pipe_optimum.gains_m if self._has_catalogue else []
        split_pipe = nearest_design(self.route, gains_m) if gains_m else None
        return lay_out_design(self.route, self.design(solution), split_pipe)

    @property
    def _has_catalogue(self) -> bool:
        return isinstance(self.route.pipes, CommercialSizes)

    @cached_property
    def _split_pipe_optimum(self) -> SplitPipeOptimum:
        return split_pipe_optimum(self.route)
