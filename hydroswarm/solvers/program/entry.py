"""A solver with a `command` in a study file."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hydroswarm.errors import InputError, at, quoted
from hydroswarm.evaluation.command import Command
from hydroswarm.evaluation.command_keys import CommandKeys, refuse_outside_file
from hydroswarm.evaluation.files import FolderKey, listed_paths, read_model_files
from hydroswarm.evaluation.installed import is_code, program_name
from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.program import Limits
from hydroswarm.evaluation.templates import Domain
from hydroswarm.notices import notify
from hydroswarm.sections import Text, parse
from hydroswarm.solvers.program.command_line import PLACES, CommandLine
from hydroswarm.solvers.program.conditions import read_condition, with_conditions
from hydroswarm.solvers.program.parameters import ConditionKeys, ParameterEntry, ProgramParameter
from hydroswarm.solvers.program.solver import COST, Costing, ProgramSolver
from hydroswarm.spaces.objectives import Sense
from hydroswarm.spaces.variables import RangeEntry

MAX_PARAMETERS = 1000
_PENALTY = 10
"""A time-out costs this many times its limit, as in the measure PAR10."""


class ProgramEntry(CommandKeys, FolderKey):
    """Any program that solves an instance, and says at what cost."""

    name: Annotated[Text, Field(pattern=r"^\w[\w .+-]{0,99}$")] | None = None
    """What to call it. By default, the name of its program or script."""
    files: list[Text] = Field(default=[])
    """Files, folders or patterns that the program needs. It works in a private copy of them."""
    in_place: bool = False
    """Run in `folder` itself, which every node must have. `files` are hashed, and not sent."""
    parameters: dict[Text, ParameterEntry] = Field(default={}, max_length=MAX_PARAMETERS)
    """By name: a range or choices, with any default, switch and condition."""
    forbidden: ConditionKeys = Field(default=[])
    """The combinations of values that must never be run."""
    digits: Annotated[int, Field(strict=True, ge=0, le=15)] | None = None
    """The decimals to which real parameters are rounded."""
    cost: OutputEntry | Literal["seconds"]
    """Where the program writes its cost; or `seconds`, its processor time."""
    sense: Sense = "min"
    """With `max`, the number read is a gain, and the cost is its negative."""
    exit_status: list[Annotated[int, Field(strict=True, ge=0)]] = Field(default=[0], min_length=1)
    """The statuses that mean success."""
    bound: Annotated[float, Field(gt=0, le=1e150)] | None = None
    """A limit that {{bound}} passes on. A cost that reaches it is a time-out."""
    failure_cost: Annotated[float, Field(ge=-1e150, le=1e150)] | None = None
    """The cost of a time-out or a crash. By default ten times a limit on the cost, or infinite."""

    @field_validator("cost", mode="before")
    @classmethod
    def _is_a_place_or_seconds(cls, cost: object) -> object:
        if cost != "seconds" and not isinstance(cost, Mapping):
            raise InputError(f'is {quoted(cost)}. Write as in {{after: "Best"}}, or seconds.')
        return cost

    @field_validator("exit_status", mode="before")
    @classmethod
    def _as_list(cls, statuses: object) -> object:
        return [statuses] if isinstance(statuses, int) else statuses

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        refuse_outside_file(self._output, "cost")
        if self.in_place and (self.templates or (self._output and self._output.file)):
            cause = "cannot stand beside `templates` or a cost in a `file`: runs would share them."
            raise InputError(cause, "in_place")
        if self.sense == "max" and (self.bound or not self._output):
            raise InputError("cannot be max with a `bound` or `cost: seconds`.", "sense")
        if self._limit and self.failure_cost is not None and self.failure_cost < self._limit:
            cause = f"is below the limit of {self._limit:g}, so failing would pay."
            raise InputError(cause, "failure_cost")
        for name in self.parameters:
            if name in RESERVED_NAMES:
                cause = "is a name that study files use for something else. Rename it."
                raise InputError(cause, "parameters", name)
        return self

    @property
    def _output(self) -> OutputEntry | None:
        return None if isinstance(self.cost, str) else self.cost

    @property
    def _limit(self) -> float | None:
        """The most that a run can cost if it works, where that is known."""
        return self.bound or (None if self._output else self.timeout)

    def build(self, study_folder: Path, written: Mapping[str, Any]) -> ProgramSolver:
        folder = self.own_folder(study_folder)
        if not folder.is_dir():
            raise InputError(f"is {self.folder!r}, but there is no such folder.", "folder")
        declared = self._declared()
        conditions = {n: e.only_if for n, e in self.parameters.items() if e.only_if is not None}
        with at("parameters"):
            parameters = with_conditions(declared, conditions)
        with at("forbidden"):
            forbidden = read_condition(self.forbidden, declared)
        domains = {**{name: _domain(each) for name, each in declared.items()}, **PLACES}
        templates = self.read_templates(folder, domains)
        line = CommandLine(
            self.command, self.read_arguments(domains), [t for _, t in templates.values()],
            list(declared.values()), self.bound,
        )  # fmt: skip
        line.note_unused({name for p in parameters if p.when for name in p.when.names})
        outputs = {COST: self._output} if self._output else {}
        output_files = [output.file for output in outputs.values() if output.file]
        with at("files"):
            files = {} if self.in_place else read_model_files(self.files, folder)
            watched = listed_paths(self.files, folder) if self.in_place else {}
        if self.in_place:  # the code that the command names there counts, listed or not
            named = {os.path.normpath(word): folder / word for word in self.command}
            watched = {name: path for name, path in named.items() if is_code(path)} | watched
        else:
            self.note_unlisted(folder, {*files, *templates}, output_files)
        self.note_shell_signs()
        if not self._output:
            notify("With `cost: seconds`, results depend on the machine, and do not repeat.")
        command = Command(
            self.command, files, templates, outputs,
            Limits(self.timeout, self.max_folder_gb, output_files),
            successes=self.exit_status, place=folder if self.in_place else None,
        )  # fmt: skip
        return ProgramSolver(
            self.name or program_name(self.command), parameters, forbidden, command, line,
            self._costing(), watched, self._terms(), {**written, "folder": str(folder)},
        )  # fmt: skip

    def _declared(self) -> dict[str, ProgramParameter]:
        declared = {}
        for name, entry in self.parameters.items():
            with at("parameters", name):
                declared[name] = entry.declared(name, self.digits)
        return declared

    def _costing(self) -> Costing:
        usual = _PENALTY * self._limit if self._limit else math.inf
        of_failure = usual if self.failure_cost is None else self.failure_cost
        sign = 1.0 if self.sense == "min" else -1.0
        return Costing(sign, self.bound or math.inf, of_failure, is_time=not self._output)

    def _terms(self) -> dict[str, Any]:
        """The keys that decide a run's result. A range may change, and its runs still serve."""
        idle = {"name", "folder", "files", "templates", "parameters", "forbidden", "digits"}
        return self.model_dump(mode="json", exclude=idle, exclude_defaults=True)


RESERVED_NAMES = {*ProgramEntry.model_fields, *PLACES, "label", "solver"}
"""What no parameter may be called."""


def read_program(written: Mapping[str, Any], folder: Path) -> tuple[ProgramSolver, dict[str, Any]]:
    """The solver of an entry, and the values that the entry gives to its parameters."""
    stated = written.get("parameters")
    names = stated.keys() - ProgramEntry.model_fields.keys() if isinstance(stated, Mapping) else ()
    keys = {key: value for key, value in written.items() if key not in names}
    given = {key: value for key, value in written.items() if key in names}
    return parse(ProgramEntry, keys).build(folder, keys), given


def _domain(parameter: ProgramParameter) -> Domain:
    low, high = parameter.legal
    if math.isfinite(low):
        return RangeEntry(low=low, high=high, integer=isinstance(parameter.default, int))
    return parameter.choices or [parameter.default]
