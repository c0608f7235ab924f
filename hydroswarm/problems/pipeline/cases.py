"""The three pipelines of Afshar, Abbasi and Jalali.

The paper gives the profiles and the limits on velocity and least pressure, and its tables imply the
flow and the roughness. It gives no prices, greatest pressure or greatest pump head: those here
are illustrative.
"""

from itertools import accumulate
from pathlib import Path
from typing import Literal, NamedTuple

from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.pipeline.entry import PipelineEntry, Prices
from hydroswarm.problems.pipeline.problem import Pipeline
from hydroswarm.problems.pipeline.sections import (
    HeadStep,
    Pressure,
    PriceFormula,
    Profile,
    PumpHead,
    PumpPrice,
    Pumps,
    Velocity,
)


class _Case(NamedTuple):
    lengths_m: list[float]
    elevations_m: list[float]
    pump_sites_m: list[float]


_CASES = {
    "pipeline-1": _Case(  # tables 1 and 2
        [*[1000] * 4, 1300, *[1000] * 6],
        [500, 492, 485, 470, 420, 380, 350, 328, 316, 315, 314, 314],
        [],
    ),
    "pipeline-2": _Case(  # tables 3 and 4
        [2000] * 11,
        [100, 100, 160, 150, 140, 230, 170, 150, 140, 120, 110, 100],
        [0],
    ),
    "pipeline-3": _Case(  # tables 5 and 6
        [1000, 1200, *[1000] * 7, 1200, *[1000] * 6],
        [170, 200, 210, 220, 234, 230, 265, 299, 317, 353, 373, 350, 332, 323, 310, 301, 290],
        [0, 6200],
    ),
}

# The Hanoi benchmark prices a metre of pipe at 1.1 * inches ** 1.5.
_PIPE_PRICE = PriceFormula(coefficient=271.73, exponent=1.5)
_PUMP_PRICE = PumpPrice(per_metre=20_000)


class PublishedPipeline(ProblemEntry):
    """A pipeline of the paper, at illustrative prices or at yours."""

    name: Literal["pipeline-1", "pipeline-2", "pipeline-3"]
    prices: Prices = Prices(pipe=_PIPE_PRICE, pump=_PUMP_PRICE)
    head_step: HeadStep = 1
    """The spacing of the heads that a solver chooses from, in metres."""

    def build(self, folder: Path) -> Pipeline:
        lengths_m, elevations_m, sites_m = _CASES[self.name]
        return PipelineEntry(
            type="pipeline",
            profile=Profile(distance=[0, *accumulate(lengths_m)], elevation=elevations_m),
            flow=0.3,
            roughness=120,
            velocity=Velocity(min=0.4, max=2.4),
            pressure=Pressure(min=3, max=160),
            pumps=Pumps(fixed=sites_m, head=PumpHead(max=160)) if sites_m else None,
            prices=Prices(pipe=self.prices.pipe, pump=self.prices.pump or _PUMP_PRICE),
            head_step=self.head_step,
        ).build(folder)
