"""One evaluation of a program: fill the templates, run it, and read its outputs."""

import errno
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydroswarm.evaluation.evaluations import notify_of_run
from hydroswarm.evaluation.files import Files, ListedFiles, ModelFile, files_identity
from hydroswarm.evaluation.folder import PrivateFolder, ThreadFolders, write_file
from hydroswarm.evaluation.model import Cause, Evaluation, Failure, Mend, Model
from hydroswarm.evaluation.outputs.entry import OutputEntry, Reading
from hydroswarm.evaluation.outputs.numbers import MissingNumberError
from hydroswarm.evaluation.program import MAX_OUTPUT_BYTES, Limits, run_program
from hydroswarm.evaluation.templates import Template, encoding_of
from hydroswarm.evaluation.termination import TERMINATED_STATUSES, Terminated, heeding_termination
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.command.installed import installed_software
from hydroswarm.spaces.variables import Value, Variables
from hydroswarm.user_code.software import Software

_TAIL_BYTES, _TAIL_LINES = 1000, 10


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
        command: Sequence[Template],
        variables: Variables,
        files: ListedFiles,
        templates: Mapping[str, tuple[ModelFile, Template]],
        outputs: Mapping[str, OutputEntry],
        limits: Limits,
        words: Sequence[str],
    ) -> None:
        """Make the model. `words` are the command as it was written."""
        self._command, self._variables, self._outputs = command, variables, outputs
        self._templates, self._limits = templates, limits
        self._files, self._words = files, words
        # An old copy of an output, in a listed folder, must not pass for a new one.
        written = {Path(output.file).as_posix() for output in outputs.values() if output.file}
        kept = {name: file for name, file in files.items() if name not in {*written, *templates}}
        folders = {Path(name).parent.as_posix(): None for name in (*templates, *written)}
        self._folders = ThreadFolders({**folders, **kept})

    def identity(self) -> list[Any]:
        return self._identity_with(self._files)

    def former_identities(self, study_texts: Sequence[str]) -> Iterator[list[Any]]:
        return map(self._identity_with, self._files.as_once_listed(study_texts))

    def software(self) -> list[Software]:
        return installed_software(self._words, {*self._files, *self._templates})

    def filled_files(self, point: Floats) -> dict[str, bytes]:
        return self._filled(self._variables.values(point))

    @heeding_termination
    def evaluate(self, point: Floats) -> Evaluation:
        values, folder = self._variables.values(point), self._folders.own()
        folder.clear()
        folder.restore()
        for name, content in self._filled(values).items():
            write_file(folder.path / name, replace(self._templates[name][0], content=content))
        arguments = [argument.filled(values) for argument in self._command]
        program = arguments[0]
        arguments[0] = _located(program, folder)

        def failure(cause: Cause, what: str) -> Failure:
            tail = _tail(folder.stderr, "error output") or _tail(folder.stdout, "output")
            return Failure(cause, f"at {self._variables.shown(point)}, {what}.{tail}")

        try:
            status = run_program(arguments, folder, self._limits)
        except (OSError, ValueError) as error:
            return failure("start", f"{program} could not start: {_why(error, arguments[0])}")
        if isinstance(status, Failure):
            return failure(status.cause, f"{program} {status.detail}")
        if status:
            ending = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else ""
            ended = failure("exit_status", f"{program} ended with {ending or f'status {status}'}")
            return Terminated(*ended) if status in TERMINATED_STATUSES else ended
        try:
            readings = self._readings(folder)
        except MissingNumberError as error:
            return failure("missing_number", str(error))
        for name, reading in readings.items():
            if reading.caveat:
                notify_of_run(f"The output {name} {reading.caveat}.")
        return {name: reading.value for name, reading in readings.items()}

    def sources(self) -> dict[str, list[str]]:
        return {
            name: reading.excerpt(self._outputs[name].source)
            for name, reading in self._readings(self._folders.own()).items()
        }

    def _readings(self, folder: PrivateFolder) -> dict[str, Reading]:
        readings = {}
        texts: dict[str | None, str] = {}
        for name, output in self._outputs.items():
            try:
                if output.file not in texts:
                    path = folder.path / output.file if output.file else folder.stdout
                    texts[output.file] = _text(path)
                readings[name] = output.find(texts[output.file])
            except MissingNumberError as error:
                raise MissingNumberError(f"{name} is missing: {output.source} {error}") from None
        return readings

    def _identity_with(self, files: Files) -> list[Any]:
        return files_identity({**files, **{n: file for n, (file, _) in self._templates.items()}})

    def _filled(self, values: Mapping[str, Value]) -> dict[str, bytes]:
        return {
            name: template.filled(values).encode(encoding_of(file.content), "surrogateescape")
            for name, (file, template) in self._templates.items()
        }


def _located(program: str, folder: PrivateFolder) -> str:
    """A listed file, this very Python, or else a name for the PATH."""
    if (folder.path / program).is_file():
        return str(folder.path / program)
    return sys.executable if program == "python" else program


def _why(error: OSError | ValueError, program: str) -> str:
    if isinstance(error, PermissionError):
        return "it may not be executed (see chmod +x)"
    if isinstance(error, FileNotFoundError):
        if Path(program).is_absolute() and Path(program).is_file():
            return "the interpreter on its first line is missing, or that line ends as on Windows"
        return "it is not on the PATH. Install it on every node, or list it under `files`"
    if isinstance(error, OSError) and error.errno == errno.ENOEXEC:
        return "it was built for another system, or is a script with no first line like #!/bin/sh"
    return str(getattr(error, "strerror", error))


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_OUTPUT_BYTES:
            raise MissingNumberError(f"is past the limit of {MAX_OUTPUT_BYTES // 10**6} MB")
        content = path.read_bytes()
    except OSError:
        raise MissingNumberError("was not written") from None
    try:
        return content.decode(encoding_of(content)).removeprefix("\ufeff")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _tail(path: Path, name: str) -> str:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        lines = file.read().decode(errors="replace").strip().splitlines()[-_TAIL_LINES:]
    shown = ("".join(filter(str.isprintable, line.expandtabs())) for line in lines)
    return f" The end of its {name}:" + "".join(f"\n  {line}" for line in shown) if lines else ""
