"""A design as an EPANET input file."""

from collections.abc import Iterable

from hydroswarm.problems.pipeline.design import TOLERANCE_M, Design
from hydroswarm.problems.pipeline.hydraulics import Flow


def input_file(design: Design, flow: Flow) -> str:
    """An input file with a reservoir at the source, the flow drawn at the end, and duty points.

    EPANET refuses a pump that adds no head, so such a station is written as an open bypass valve.
    """
    source, *junctions = design.junctions
    litres = 1000 * flow.rate_m3s
    pipes = [
        (link.start.label, link.end.label, link.length_m, 1000 * link.diameter_m)
        for link in design.links
        if link.diameter_m
    ]
    pumps = [pump for pump in design.pumps if pump.gain_m > TOLERANCE_M]
    idle = [pump for pump in design.pumps if pump.gain_m <= TOLERANCE_M]
    bypass_mm = max(diameter_mm for *_, diameter_mm in pipes)
    sections = [
        "[TITLE]\nA pipeline designed with hydroswarm\n",
        _section("RESERVOIRS", "ID Head(m)", [(source.label, source.head_m)]),
        _section(
            "JUNCTIONS",
            "ID Elevation(m) Demand(L/s)",
            ((j.label, j.ground_m, litres if j is junctions[-1] else 0.0) for j in junctions),
        ),
        _section(
            "PIPES",
            "ID From To Length(m) Diameter(mm) Roughness",
            ((f"P{number}", *pipe, flow.roughness) for number, pipe in enumerate(pipes, start=1)),
        ),
        _section(
            "PUMPS",
            "ID From To Curve",
            ((f"Pump{p.node}", p.start.label, p.end.label, f"HEAD Duty{p.node}") for p in pumps),
        ),
        _section(
            "VALVES",
            "ID From To Diameter(mm) Type Loss",
            ((f"Bypass{p.node}", p.start.label, p.end.label, bypass_mm, "TCV", 0) for p in idle),
        ),
        _section(
            "CURVES",
            "ID Flow(L/s) Head(m)",
            ((f"Duty{pump.node}", litres, pump.gain_m) for pump in pumps),
        ),
        _section(
            "COORDINATES",
            "ID Distance(m) Elevation(m)",
            ((j.label, j.distance_m, j.ground_m) for j in design.junctions),
        ),
        "[OPTIONS]\nUNITS LPS\nHEADLOSS H-W\n",
        "[TIMES]\nDURATION 0\n",
        "[END]\n",
    ]
    return "\n".join(sections)


def _section(name: str, headings: str, rows: Iterable[Iterable[str | float]]) -> str:
    lines = [f"[{name}]", _line(f";{headings}".split()), *map(_line, rows)]
    return "\n".join(lines) + "\n"


def _line(cells: Iterable[str | float]) -> str:
    texts = (cell if isinstance(cell, str) else f"{cell:.10g}" for cell in cells)
    return " ".join(text.ljust(13) for text in texts).rstrip()
