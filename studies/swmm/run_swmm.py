"""Run SWMM on an input file, as `runswmm` would, and print what the design in it costs."""

import sys
from pathlib import Path

from swmm.toolkit import solver

BASIN_PRICE_M2 = 120


def pipe_price_m(diameter_m):
    return 150 + 900 * diameter_m**1.5


def section(text, name):
    lines = text.split(f"[{name}]")[1].split("[")[0].splitlines()
    return [line.split() for line in lines if line.strip() and not line.startswith(";")]


model, report = sys.argv[1:]
solver.swmm_run(model, report, "results.out")

text = Path(model).read_text()
length_m = {row[0]: float(row[3]) for row in section(text, "CONDUITS")}
pipes = sum(length_m[row[0]] * pipe_price_m(float(row[2])) for row in section(text, "XSECTIONS"))
basins = sum(BASIN_PRICE_M2 * float(row[7]) for row in section(text, "STORAGE"))
print(f"\nCost: {pipes + basins:.2f}")
