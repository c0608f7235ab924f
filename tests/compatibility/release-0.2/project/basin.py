"""Stands for a user's program. It fails for the deepest basins, and counts its calls if asked."""

import os
import sys
import time
from pathlib import Path

given = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
area, depth = float(given["area"]), float(given["depth"])
if calls := os.environ.get("BASIN_CALLS"):
    with Path(calls).open("a") as file:
        print(area, depth, file=file)
    time.sleep(float(os.environ.get("BASIN_PAUSE", 0)))
if depth > 4.5:
    sys.exit("too deep")
print(f"Volume (m3): {area * depth:.2f}")
price = 55 if given["lining"] == "concrete" else 40
Path("report.txt").write_text(f"part   cost\nfloor  {area * price + 900 * depth * depth:.2f}\n")
