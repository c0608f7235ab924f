"""`type: instances` in a study file."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError, at
from hydroswarm.evaluation.files import MAX_BYTES, FolderKey, read_file
from hydroswarm.evaluation.instance import Instance
from hydroswarm.paths import stated_path
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.instances.listing import Listed, listed_files, listed_lines
from hydroswarm.problems.instances.problem import InstanceProblem
from hydroswarm.problems.problem import Problem
from hydroswarm.sections import Text, parse

Texts = Annotated[list[Text], Field(min_length=1)]


class InstancesEntry(ProblemEntry, FolderKey):
    """The files or arguments that a solver with a `command` is run on."""

    type: Literal["instances"]
    files: Text | Texts | None = None
    """Patterns or folders. Each file is a problem."""
    lines: Text | Texts | None = None
    """A file of lines, or a list. Each is a problem: a file's name, arguments, or both."""
    file: Text | None = None
    """The file of a single instance."""
    arguments: list[Text] = Field(default=[])
    """Words that follow the instance's file on the command line, or stand in its place."""
    in_place: bool = False
    """Do not send the files: every node opens them where they are."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [key for key in ("files", "lines", "file") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"cannot stand beside `{given[0]}`.", given[1])
        if not given and not self.arguments:
            raise InputError("is missing. Give a pattern such as train/*.tsp.", "files")
        return self

    @classmethod
    def implied_name(cls, written: Mapping[str, Any]) -> str | None:
        file, arguments = written.get("file"), written.get("arguments")
        if isinstance(file, str):
            return PurePath(file).stem
        return " ".join(map(str, arguments))[:60] if isinstance(arguments, list) else None

    @classmethod
    def split(cls, written: Mapping[str, Any], folder: Path) -> list[tuple[str, dict[str, Any]]]:
        entry = parse(cls, {key: value for key, value in written.items() if key != "label"})
        listed = entry._listed(folder)
        files = {stated_path(folder, each.file) for each in listed if each.file}
        if not entry.in_place:
            _refuse_too_much(sum(path.stat().st_size for path in files))
        shared = {"type": "instances", "in_place": entry.in_place}
        return [
            (
                each.file if each.file and len(files) == len(listed) else each.text,
                shared | {"file": each.file, "arguments": [*each.arguments, *entry.arguments]},
            )
            for each in listed
        ]

    def _listed(self, folder: Path) -> list[Listed]:
        if self.files is not None:
            with at("files"):
                return listed_files(self.files, folder)
        with at("lines"):
            return [] if self.lines is None else listed_lines(self.lines, folder)

    def build(self, folder: Path) -> InstanceProblem:
        for key in ("files", "lines"):
            if getattr(self, key) is not None:
                raise InputError("makes many problems. With `for_each`, use `file`.", key)
        if any("\0" in word for word in self.arguments):
            raise InputError("holds a null character, which no command line can.", "arguments")
        with at("file"):
            instance = self._instance(self.own_folder(folder))
        keys = self.model_dump(exclude_defaults=True, exclude={"folder"})
        return InstanceProblem(instance, {"name": self.implied_name(keys), **keys})

    def portable(self, written: dict[str, Any], problem: Problem, folder: Path) -> dict[str, Any]:
        return written | {"folder": str(self.own_folder(folder))}

    def _instance(self, folder: Path) -> Instance:
        arguments = tuple(self.arguments)
        if self.file is None:
            return Instance(arguments)
        if "\0" in self.file or not (path := stated_path(folder, self.file)).is_file():
            raise InputError(f"is {self.file!r}, but there is no such file in {folder}.")
        if not self.in_place:
            _refuse_too_much(path.stat().st_size)
            file = read_file(path)
            return Instance(arguments, path, file.sha256, file)
        try:
            with path.open("rb") as content:
                return Instance(arguments, path, hashlib.file_digest(content, "sha256").hexdigest())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _refuse_too_much(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"has {size / 1e9:,.1f} GB to send; the limit is {MAX_BYTES / 1e9:g} GB. Keep the "
            "files where every node can open them, and say `in_place: true`."
        )
