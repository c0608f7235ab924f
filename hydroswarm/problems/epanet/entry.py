"""`type: epanet` in a study file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError, at
from hydroswarm.notices import notify
from hydroswarm.paths import stated_path
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.sections import Id, PressureLimits, Prices, VelocityLimits
from hydroswarm.problems.fronts.keys import ObjectivesKey
from hydroswarm.problems.problem import Problem

if TYPE_CHECKING:
    from hydroswarm.problems.epanet.evaluation import DesignEvaluator
    from hydroswarm.problems.epanet.sizing import Sizing


class EpanetEntry(ProblemEntry):
    """A distribution network whose pipes are to be sized. Numbers are in its file's units."""

    type: Literal["epanet"]
    file: str | None = None
    """The EPANET .inp file, relative to the study file."""
    text: str | None = None
    """In place of `file`: what it holds."""
    encoding: str = "utf-8"
    """That of `file`, which is otherwise detected; with `text`, that of design.inp."""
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
        if self.file is not None and "text" in self.model_fields_set:
            raise InputError("cannot stand beside `text`.", "file")
        try:
            (self.text or "").encode(self.encoding)
        except (LookupError, UnicodeError):
            cause = f"is {self.encoding!r}, in which the text cannot be written."
            raise InputError(cause, "encoding") from None
        return self

    def build(self, folder: Path) -> Problem:
        from hydroswarm.problems.epanet import doubts, matching
        from hydroswarm.problems.epanet.evaluation import DesignEvaluator

        with at(self._source):
            file = self._read(folder)
            doubts.refuse_short_links(file)
        sizing = self._sizing(file, folder)
        network = sizing.network
        for notice in doubts.short_node_notices(file) + doubts.pressure_notices(
            file, network.units
        ):
            notify(notice)
        with at("pressure"):
            least = matching.raised_to_service(
                sizing.least_pressure, sizing.greatest_pressure, network
            )
        with at(self._source):
            evaluation = DesignEvaluator(replace(sizing, least_pressure=least))
        with at("pressure"):
            evaluation.refuse_unreachable_heads()
        for notice in evaluation.notices():
            notify(notice)
        return self._problem(evaluation)

    def rebuild(self, fingerprint: str) -> Problem:
        """The problem with its limits as stored. A design means the same in every release."""
        from hydroswarm.problems.epanet.evaluation import DesignEvaluator

        return self._problem(DesignEvaluator(self._sizing(self._read(Path()), Path())))

    @classmethod
    def implied_name(cls, written: Mapping[str, Any]) -> str | None:
        return PureWindowsPath(file).stem if isinstance(file := written.get("file"), str) else None

    @property
    def _source(self) -> str:
        return "text" if self.file is None else "file"

    def _read(self, folder: Path) -> InpFile:
        if self.file is None:
            return InpFile(self.text or "", self.encoding)
        stated = self.encoding if "encoding" in self.model_fields_set else None
        return InpFile.read(stated_path(folder, self.file), stated)

    def _problem(self, evaluation: "DesignEvaluator") -> Problem:
        from hydroswarm.problems.epanet.problem import CostAndResilience, LeastCost

        if self.objectives is None:
            return LeastCost(evaluation, self.best_known)
        with at("objectives"):
            return CostAndResilience(evaluation, self.objectives)

    def _sizing(self, file: InpFile, folder: Path) -> "Sizing":
        from hydroswarm.problems.epanet import matching
        from hydroswarm.problems.epanet.sizing import Sizing
        from hydroswarm.problems.epanet.toolkit import Project

        with at(self._source):
            network = Project(file).network
        with at("pipes"):
            sized = matching.pipes_to_size(self.pipes, network)
        with at("prices"):
            diameters, prices = matching.sizes_on_sale(self.prices, network, folder)
        with at("pressure"):
            least, greatest = matching.pressure_limits(self.pressure, network, folder)
        return Sizing(file, network, sized, diameters, prices, least, greatest, self.velocity)
