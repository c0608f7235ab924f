"""A design as an engineer reads it."""

import numpy as np
import pandas as pd

from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.pipeline.design import Design
from hydroswarm.problems.pipeline.epanet import input_file
from hydroswarm.problems.pipeline.route import Route

_WATER_KN_M3 = 9.81


def lay_out_design(route: Route, design: Design, split_pipe: Design | None) -> Answer:
    """Lay out `design`, and beside it the split-pipe MIP's if there is one."""
    tables = {"reaches": _reaches(route, design)}
    files = {"pipeline.inp": input_file(design, route.flow)}
    if design.pumps:
        tables["pumps"] = _pumps(route, design)
    if split_pipe:
        tables["split-pipe-optimum"] = _reaches(route, split_pipe)
        files["split-pipe-optimum.inp"] = input_file(split_pipe, route.flow)
    return Answer(
        tables={name: table.round(6) for name, table in tables.items()},
        drawings=[_grade_line(route, design)],
        files=files,
    )


def _reaches(route: Route, design: Design) -> pd.DataFrame:
    """A table with a row a pipe and the pump that feeds it, whose costs add up to the objective."""
    pumps = {pump.end: pump for pump in design.pumps}
    return pd.DataFrame(
        {
            "reach": link.node,
            "from_m": link.start.distance_m,
            "length_m": link.length_m,
            "diameter_m": link.diameter_m,
            "velocity_m_s": route.flow.velocity(link.diameter_m),
            "pump_head_m": pumps[link.start].gain_m if link.start in pumps else 0.0,
            "start_head_m": link.start.head_m,
            "end_head_m": link.end.head_m,
            "start_pressure_m": link.start.pressure_m,
            "end_pressure_m": link.end.pressure_m,
            "pipe_cost": link.cost,
            "pump_cost": pumps[link.start].cost if link.start in pumps else 0.0,
        }
        for link in design.links
        if link.diameter_m
    )


def _pumps(route: Route, design: Design) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "node": pump.node,
            "distance_m": pump.start.distance_m,
            "head_m": pump.gain_m,
            "inlet_pressure_m": pump.start.pressure_m,
            "outlet_pressure_m": pump.end.pressure_m,
            "water_power_kw": _WATER_KN_M3 * route.flow.rate_m3s * pump.gain_m,
            "cost": pump.cost,
        }
        for pump in design.pumps
    )


def _grade_line(route: Route, design: Design) -> Drawing:
    distance_m, ground_m, head_m = np.array([junction[1:] for junction in design.junctions]).T
    limits = {}
    if np.isfinite(greatest_m := route.points[-1].pressures_m[1]):
        limits["Greatest head allowed"] = ground_m + greatest_m
    return Drawing(
        title="Hydraulic grade line",
        x_label="Distance (km)",
        y_label="Elevation (m)",
        x=distance_m / 1000,
        lines={"Hydraulic grade line": head_m},
        limits=limits,
        ground=ground_m,
    )
