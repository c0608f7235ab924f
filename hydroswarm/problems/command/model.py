"""A user's program as a model."""

from collections.abc import Iterator, Sequence
from typing import Any

from hydroswarm.evaluation.command import Command
from hydroswarm.evaluation.files import ListedFiles
from hydroswarm.evaluation.model import Evaluation, Failure, Mend, Model
from hydroswarm.evaluation.templates import Template
from hydroswarm.evaluation.termination import heeding_termination
from hydroswarm.kernels.arrays import Floats
from hydroswarm.spaces.variables import Variables
from hydroswarm.user_code.software import Software


class CommandModel(Model):
    """A user's program, with its files and templates."""

    is_program = True
    mends = (
        Mend(
            "0.3",
            "could take the wrong number from a program's output, above all from a table. "
            "Whether it did cannot be told from what is stored",
        ),
    )

    def __init__(
        self,
        command: Command,
        arguments: Sequence[Template],
        variables: Variables,
        files: ListedFiles,
    ) -> None:
        self._command, self._arguments = command, arguments
        self._variables, self._files = variables, files

    def identity(self) -> list[Any]:
        return self._command.identity()

    def former_identities(self, study_texts: Sequence[str]) -> Iterator[list[Any]]:
        return map(self._command.identity, self._files.as_once_listed(study_texts))

    def software(self) -> list[Software]:
        return self._command.software()

    def filled_files(self, point: Floats) -> dict[str, bytes]:
        return self._command.filled(self._variables.values(point))

    @heeding_termination
    def evaluate(self, point: Floats) -> Evaluation:
        values = self._variables.values(point)
        call = self._command.call([word.filled(values) for word in self._arguments], values)
        if isinstance(call, Failure):
            return call._replace(detail=f"at {self._variables.shown(point)}, {call.detail}")
        return call.outputs

    def sources(self) -> dict[str, list[str]]:
        return self._command.sources()
