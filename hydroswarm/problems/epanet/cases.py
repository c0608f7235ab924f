"""Three benchmarks, from the tables that their papers print. The maps are our own sketches.

Two-loop is from Alperovits and Shamir (1977), Hanoi from Fujiwara and Khang (1990), and the New
York City tunnels from Schaake and Lai (1969). The best known costs are those of designs that
EPANET finds feasible; cheaper ones in print need a laxer Hazen-Williams constant than its own.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.epanet.entry import EpanetEntry
from hydroswarm.problems.epanet.sections import Limit, PressureLimits, PriceList
from hydroswarm.problems.fronts.keys import ObjectivesKey
from hydroswarm.problems.problem import Problem


@dataclass(frozen=True)
class _Case:
    """A benchmark's tables. Nodes and pipes are numbered as listed, after node 1, the reservoir."""

    title: str
    flow_unit: str
    source_head: float
    demands: list[float]
    places: list[tuple[float, float]]
    pipes: list[tuple[int, int, float]]
    """Start, end and length."""
    roughness: float
    prices: dict[float, float]
    least_pressure: Limit
    best_known: float
    elevations: list[float] = field(default_factory=list)
    existing: list[float] = field(default_factory=list)
    """The diameters of pipes that stand already. Beside pipe n, pipe 100 + n may be built."""

    def new_pipes(self) -> range:
        first = 101 if self.existing else 1
        return range(first, first + len(self.pipes))

    def text(self) -> str:
        elevations = self.elevations or [0] * len(self.demands)
        unsized = [max(self.prices)] * len(self.pipes)
        pipes = [
            *zip(range(1, 100), self.pipes, self.existing, strict=False),
            *zip(self.new_pipes(), self.pipes, unsized, strict=True),
        ]
        sections: dict[str, list[tuple[object, ...]]] = {
            "TITLE": [(self.title,)],
            "JUNCTIONS": [*zip(range(2, 100), elevations, self.demands, strict=False)],
            "RESERVOIRS": [(1, self.source_head)],
            "PIPES": [(n, *pipe, size, self.roughness, 0, "Open") for n, pipe, size in pipes],
            "OPTIONS": [("Units", self.flow_unit), ("Headloss", "H-W"), ("Accuracy", "0.00001")],
            "COORDINATES": [(node, *place) for node, place in enumerate(self.places, 1)],
            "END": [],
        }
        lines = []
        for section, rows in sections.items():
            lines += [f"[{section}]", *("".join(f" {c!s:<9}" for c in row) for row in rows), ""]
        return "\n".join(line.rstrip() for line in lines)


_CASES = {
    "two-loop": _Case(
        title="The two-loop network of Alperovits and Shamir (1977)",
        flow_unit="CMH",
        source_head=210,
        elevations=[150, 160, 155, 150, 165, 160],
        demands=[100, 100, 120, 270, 330, 200],
        places=[(2, 2), (1, 2), (0, 2), (1, 1), (0, 1), (1, 0), (0, 0)],
        pipes=[(1, 2, 1000), (2, 3, 1000), (2, 4, 1000), (4, 5, 1000), (4, 6, 1000), (6, 7, 1000),
               (3, 5, 1000), (5, 7, 1000)],
        roughness=130,
        prices={25.4: 2, 50.8: 5, 76.2: 8, 101.6: 11, 152.4: 16, 203.2: 23, 254: 32, 304.8: 50,
                355.6: 60, 406.4: 90, 457.2: 130, 508: 170, 558.8: 300, 609.6: 550},
        least_pressure=30.0,
        best_known=419_000,
    ),
    "hanoi": _Case(
        title="The Hanoi network of Fujiwara and Khang (1990)",
        flow_unit="CMH",
        source_head=100,
        demands=[890, 850, 130, 725, 1005, 1350, 550, 525, 525, 500, 560, 940, 615, 280, 310, 865,
                 1345, 60, 1275, 930, 485, 1045, 820, 170, 900, 370, 290, 360, 360, 105, 805],
        places=[(7, 0), (7, 1), (7, 2), (8, 2), (9.5, 2), (11, 2), (11, 3.3), (11, 4.7), (11, 6),
                (10, 6), (10, 7), (10, 8), (8, 8), (9, 6), (8, 6), (7, 6), (7, 5), (7, 4), (7, 3),
                (5, 2), (5, 1), (5, 0), (3, 2), (3, 4), (3, 6), (4.3, 6), (5.7, 6), (1.5, 2),
                (0, 2), (0, 4), (0, 6), (1.5, 6)],
        pipes=[(1, 2, 100), (2, 3, 1350), (3, 4, 900), (4, 5, 1150), (5, 6, 1450), (6, 7, 450),
               (7, 8, 850), (8, 9, 850), (9, 10, 800), (10, 11, 950), (11, 12, 1200),
               (12, 13, 3500), (10, 14, 800), (14, 15, 500), (15, 16, 550), (17, 16, 2730),
               (18, 17, 1750), (19, 18, 800), (3, 19, 400), (3, 20, 2200), (20, 21, 1500),
               (21, 22, 500), (20, 23, 2650), (23, 24, 1230), (24, 25, 1300), (26, 25, 850),
               (27, 26, 300), (16, 27, 750), (23, 28, 1500), (28, 29, 2000), (29, 30, 1600),
               (30, 31, 150), (32, 31, 860), (25, 32, 950)],
        roughness=130,
        prices={round(25.4 * inches, 1): round(1.1 * inches**1.5, 6)
                for inches in (12, 16, 20, 24, 30, 40)},
        least_pressure=30.0,
        best_known=6_081_127.5294,
    ),
    "new-york": _Case(
        title="The New York City tunnels of Schaake and Lai (1969)",
        flow_unit="CFS",
        source_head=300,
        demands=[92.4, 92.4, 88.2, 88.2, 88.2, 88.2, 88.2, 170, 1, 170, 117.1, 117.1, 92.4, 92.4,
                 170, 57.5, 117.1, 117.1, 170],
        places=[(3, 11), (1.5, 10), (1, 9), (0.6, 8), (0.4, 7), (0.4, 6), (0.8, 5), (1.6, 4),
                (3, 3), (2, 1.8), (4.4, 4.4), (5, 6), (5.2, 7.3), (4.9, 8.6), (4.3, 10),
                (6, 1), (0, 0.4), (8, 6), (10.5, 6.2), (7.5, 3.4)],
        pipes=[(1, 2, 11600), (2, 3, 19800), (3, 4, 7300), (4, 5, 8300), (5, 6, 8600),
               (6, 7, 19100), (7, 8, 9600), (8, 9, 12500), (9, 10, 9600), (11, 9, 11200),
               (12, 11, 14500), (13, 12, 12200), (14, 13, 24100), (15, 14, 21100), (1, 15, 15500),
               (10, 17, 26400), (12, 18, 31200), (18, 19, 24000), (11, 20, 14400),
               (20, 16, 38400), (9, 16, 26400)],
        existing=[*[180] * 6, 132, 132, 180, *[204] * 6, 72, 72, 60, 60, 60, 72],
        roughness=100,
        prices={inches: round(1.1 * inches**1.24, 6) for inches in (0, *range(36, 205, 12))},
        least_pressure={"default": "255 ft", "16": "260 ft", "17": "272.8 ft"},
        best_known=38_643_523.1592,
    ),
}  # fmt: skip


class BenchmarkNetwork(ProblemEntry):
    """A classic test of pipe sizing."""

    name: Literal["two-loop", "hanoi", "new-york"]
    objectives: ObjectivesKey | None = None
    """cost and resilience, for the front between them."""

    def build(self, folder: Path) -> Problem:
        case = _CASES[self.name]
        return EpanetEntry(
            type="epanet",
            text=case.text(),
            pipes=[str(pipe) for pipe in case.new_pipes()],
            prices=PriceList(diameter=list(case.prices), price=list(case.prices.values())),
            pressure=PressureLimits(min=case.least_pressure),
            best_known=case.best_known,
            objectives=self.objectives,
        ).build(folder)
