"""Run SWMM on an input file, and print what the design in it costs and how much it floods."""

import sys
from pathlib import Path

from swmm.toolkit import solver
from swmm.toolkit.shared_enum import ObjectType

BASIN_PRICE_M2 = 120


def pipe_price_m(diameter_m):
    return 150 + 900 * diameter_m**1.5


def section(text, name):
    lines = text.split(f"[{name}]")[1].split("[")[0].splitlines()
    return [line.split() for line in lines if line.strip() and not line.startswith(";")]


def simulate(model, report):
    """Write SWMM's report, and return all that overflowed a node, in m³ (ft³ under US units).

    The report's "Flooding Loss" will not do: it leaves out water that ponds and drains back.
    """
    solver.swmm_open(model, report, "results.out")
    solver.swmm_start(True)
    while solver.swmm_stride(86_400):
        pass
    nodes = range(solver.project_get_count(ObjectType.NODE))
    flooded = sum(solver.node_get_stats(node).volFlooded for node in nodes)
    solver.swmm_end()
    solver.swmm_report()
    solver.swmm_close()
    return flooded


model, report = sys.argv[1:]
flooded = simulate(model, report)

text = Path(model).read_text()
length_m = {row[0]: float(row[3]) for row in section(text, "CONDUITS")}
pipes = sum(length_m[row[0]] * pipe_price_m(float(row[2])) for row in section(text, "XSECTIONS"))
basins = sum(BASIN_PRICE_M2 * float(row[7]) for row in section(text, "STORAGE"))
print(f"Cost: {pipes + basins:.2f}")
print(f"Flooded volume: {flooded:.0f}")
