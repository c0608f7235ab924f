"""`type: command` in a study file."""

from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hydroswarm.errors import InputError, at, choose_from
from hydroswarm.evaluation.files import Files, ListedFiles, ModelFile, read_files
from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.program import Limits
from hydroswarm.evaluation.templates import Template, encoding_of
from hydroswarm.notices import notify
from hydroswarm.problems.command.model import CommandModel
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.model.problem import ModelFront, ModelProblem
from hydroswarm.problems.model.terms import FolderKey, ModelTerms
from hydroswarm.problems.problem import Problem
from hydroswarm.sections import Text
from hydroswarm.spaces.variables import Variables, VariablesEntry

_SHELL_SIGNS = {"<", ">", ">>", "2>", "2>&1", "|", "&&"}


class CommandTerms(ModelTerms):
    command: list[Text] = Field(min_length=1)
    """The program and its arguments. No shell runs it. {{name}} is a variable's value."""
    variables: VariablesEntry
    """By name: a range, or a list of values."""
    templates: list[Text] = Field(default=[])
    """Input files in which each {{name}} is replaced by that variable's value."""
    outputs: dict[Text, OutputEntry | None] = Field(min_length=1)
    """By name: where the program writes each number."""
    objective: Text | None = None
    """The output to optimise. It may be left out where there is just one."""
    timeout: Annotated[float, Field(gt=0, le=1e8)] | None = None
    """Seconds after which an evaluation is ended, and counts as failed."""
    max_folder_gb: Annotated[float, Field(gt=0, le=1e8)] = 10
    """The size of its folder at which an evaluation is ended, and counts as failed."""

    @field_validator("command", mode="before")
    @classmethod
    def _is_no_shell_line(cls, command: object) -> object:
        if isinstance(command, str):
            raise InputError(
                "must be a list, as in [./simulate, model.in], since no shell runs it."
            )
        return command

    @model_validator(mode="after")
    def _names_its_outputs(self) -> Self:
        if self.objective and self.objectives:
            raise InputError("cannot stand beside `objectives`.", "objective")
        if not (self.objective or self.objectives) and len(self.outputs) > 1:
            raise InputError(f"is missing. {choose_from('', self.outputs)}", "objective")
        named = {
            "objective": [self.objective] if self.objective else [],
            "objectives": self.objectives or [],
            "constraints": self.constraints,
        }
        for key, names in named.items():
            for name in (name for name in names if name not in self.outputs):
                raise InputError(
                    f"names {name!r}, which is no output. {choose_from(name, self.outputs)}", key
                )
        for name, output in self.outputs.items():
            path = PurePath(output.file or "") if output else PurePath()
            if path.anchor or ".." in path.parts:
                cause = (
                    f"is {str(path)!r}; it must lie in the model's own folder, which is private."
                )
                raise InputError(cause, "outputs", name, "file")
        return self


class CommandEntry(ProblemEntry, CommandTerms, FolderKey):
    """Any program that reads input files or arguments, and writes numbers."""

    type: Literal["command"]

    def build(self, folder: Path) -> ModelProblem:
        folder, variables = self.own_folder(folder), Variables(self.variables)
        files = ListedFiles() if (listed := self.read_files(folder)) is None else listed
        templates = self._read_templates(folder, variables)
        command = []
        for index, argument in enumerate(self.command):
            with at("command", index):
                command.append(Template(argument, variables.entries))
        self._note_unlisted(folder, {**files, **dict.fromkeys(templates)})
        self._note_unused([*command, *(template for _, template in templates.values())])
        self._note_shell_signs()
        outputs = {name: output or OutputEntry() for name, output in self.outputs.items()}
        written = [output.file for output in outputs.values() if output.file]
        limits = Limits(self.timeout, self.max_folder_gb, written)
        model = CommandModel(command, variables, files, templates, outputs, limits, self.command)
        terms = CommandTerms.model_construct(
            **{key: getattr(self, key) for key in CommandTerms.model_fields}
        )
        keys = {"type": "command", "name": self.name or PurePath(self.command[0]).name}
        kind = ModelProblem if self.objectives is None else ModelFront
        return kind(model, variables, terms, self.objective or next(iter(outputs)), keys)

    def portable(self, written: dict[str, Any], problem: Problem, folder: Path) -> dict[str, Any]:
        return written | {"folder": str(self.own_folder(folder))}

    def _read_templates(
        self, folder: Path, variables: Variables
    ) -> dict[str, tuple[ModelFile, Template]]:
        templates = {}
        with at("templates"):
            for name, file in read_files(self.templates, folder).items():
                if file:
                    text = str(file.content, encoding_of(file.content), "surrogateescape")
                    templates[name] = file, Template(text, variables.entries, name)
        return templates

    def _note_unused(self, templates: list[Template]) -> None:
        used = {name for template in templates for name in template.names}
        for name in (name for name in self.variables if name not in used):
            notify("The variable %s has no effect: no template or argument has {{%s}}.", name, name)

    def _note_shell_signs(self) -> None:
        if sign := next((word for word in self.command if word in _SHELL_SIGNS), None):
            notify(
                "No shell runs the command, so %s is a plain argument. To use one, write as in "
                '[sh, -c, "./simulate < model.in"].',
                sign,
            )

    def _note_unlisted(self, folder: Path, listed: Files) -> None:
        """Tell of the commonest slip: a file that is named in the command and nowhere else."""
        written = {output.file for output in self.outputs.values() if output}
        for index, argument in enumerate(self.command):
            path = PurePath(argument)
            if path.anchor or "{{" in argument or path.as_posix() in listed or argument in written:
                continue
            if index == 0 and path.name != argument:
                cause = f"is {argument!r}, which is not among `files`. List it, so that it is sent."
                raise InputError(cause, "command", 0)
            if len(argument) < 255 and (folder / argument).is_file():
                notify(
                    "The command names %s, which the model will not find unless `files` lists it.",
                    argument,
                )
