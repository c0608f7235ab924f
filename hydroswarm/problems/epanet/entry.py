"""`type: epanet` in a study file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError, at
from hydroswarm.notices import notify
from hydroswarm.paths import stated_path
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.sections import (
    Id,
    PressureLimits,
    Prices,
    VelocityLimits,
)
from hydroswarm.problems.objectives import ObjectivesKey
from hydroswarm.problems.problem import Problem

if TYPE_CHECKING:
    from hydroswarm.problems.epanet.sizing import Sizing


class EpanetEntry(ProblemEntry):
    """A distribution network whose pipes are to be sized. Numbers are in its file's units."""

    type: Literal["epanet"]
    file: str | None = None
    """The EPANET .inp file, relative to the study file."""
    text: str | None = None
    """In place of `file`: what it holds."""
    encoding: str = "utf-8"
    """With `text`: the encoding in which design.inp is written."""
    pipes: Literal["all"] | Annotated[list[Id], Field(min_length=1)] = "all"
    """The ids of the pipes to size. Only these are paid for."""
    prices: Prices
    pressure: PressureLimits
    velocity: VelocityLimits = VelocityLimits()
    best_known: Annotated[float, Field(gt=0)] | None = None
    """The least cost that anyone has found, to measure runs against."""
    objectives: ObjectivesKey | None = None
    """cost and resilience, for the front between them."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.text is None:
            raise InputError("is missing. It names the network's .inp file.", "file")
        if self.file is not None and {"text", "encoding"} & self.model_fields_set:
            raise InputError("cannot stand beside `text` or `encoding`.", "file")
        try:
            (self.text or "").encode(self.encoding)
        except (LookupError, UnicodeError):
            cause = f"is {self.encoding!r}, in which the text cannot be written."
            raise InputError(cause, "encoding") from None
        return self

    def build(self, folder: Path) -> Problem:
        from hydroswarm.problems.epanet.evaluation import DesignEvaluator
        from hydroswarm.problems.epanet.problem import CostAndResilience, LeastCost

        sizing = self._sizing(folder)
        with at("text" if self.file is None else "file"):
            evaluation = DesignEvaluator(sizing)
        with at("pressure"):
            evaluation.refuse_unreachable_heads()
        for notice in evaluation.notices():
            notify(notice)
        if self.objectives is None:
            return LeastCost(evaluation, self.best_known)
        with at("objectives"):
            return CostAndResilience(evaluation, self.objectives)

    def _sizing(self, folder: Path) -> "Sizing":
        from hydroswarm.problems.epanet import matching
        from hydroswarm.problems.epanet.sizing import Sizing
        from hydroswarm.problems.epanet.toolkit import Project

        with at("text" if self.file is None else "file"):
            if self.file is None:
                file = InpFile(self.text or "", self.encoding)
            else:
                file = InpFile.read(stated_path(folder, self.file))
            network = Project(file).network
        with at("pipes"):
            sized = matching.pipes_to_size(self.pipes, network)
        with at("prices"):
            diameters, prices = matching.sizes_on_sale(self.prices, network, folder)
        with at("pressure"):
            least, greatest = matching.pressure_limits(self.pressure, network, folder)
        return Sizing(file, network, sized, diameters, prices, least, greatest, self.velocity)
