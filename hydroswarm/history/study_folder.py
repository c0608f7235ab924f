"""A study's file and its inputs, arranged so that the study runs from any machine's disk.

The inputs keep their places relative to the study file, so that every model keeps its key. The
file is the user's own text, unless it has full paths, which are made relative.
"""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

from hydroswarm.ledger.rows import InputFile, StudyRow
from hydroswarm.paths import stated_path
from hydroswarm.study.document import parse_document
from hydroswarm.study.writing import as_yaml
from hydroswarm.wording import file_name

_NO_PATHS = ("command", "description", "name", "label")
"""The keys whose values stay as they are. A full path in a command is an installed program's."""
_OPEN_PART = re.compile(r"[*?\[]|\{\{|\.py:")
"""What makes a path more than a file's: a pattern, a placeholder, or a name within the file."""


@dataclass(frozen=True)
class StudyFolder:
    """Paths are from a top folder that holds them all, with slashes."""

    study_file: str
    text: str
    inputs: Mapping[str, InputFile]
    empty_folders: list[str]
    """A model that lists a folder gets these too, and they are part of its key."""


def arrange(study: StudyRow, files: list[InputFile], folder: str | None) -> StudyFolder:
    """Arrange a study that read `files`. `folder` is where it was run from, if on this machine."""
    names = {file.name for file in files}
    depth = max((PurePosixPath(name).parts.count("..") for name in names), default=0)
    above = [*["study"] * depth, *(PurePath(folder).parts[1:] if folder else ())]
    home = "/".join(above[len(above) - depth :])

    def placed(name: str) -> str:
        return posixpath.normpath(posixpath.join(home, name))

    name = (
        PurePath(study.outline.file).name if study.outline.file else f"{file_name(study.name)}.yaml"
    )
    while name in names:
        name = f"archived-{name}"
    written = parse_document(study.source, study.name).data
    text = study.source
    if isinstance(written, dict):
        data = _relative(written, Path(folder), _places(files)) if folder else written
        if str(written.get("name", PurePath(name).stem)).strip() != study.name:
            data = {**data, "name": study.name}
        text = text if data == written else as_yaml(data)
    empty = _empty_folders(Path(folder), names) if folder else ()
    return StudyFolder(
        placed(name), text, {placed(f.name): f for f in files}, [*map(placed, empty)]
    )


def _places(files: list[InputFile]) -> set[Path]:
    """The inputs' full paths, and the folders above them."""
    return {place for file in files for place in (Path(file.path), *Path(file.path).parents)}


def _relative(value: Any, start: Path, places: set[Path]) -> Any:
    """A study's keys, with each full path to an input as one from `start`, or from `folder`."""
    if isinstance(value, dict):
        own = value.get("folder")
        inner = stated_path(start, own).resolve() if isinstance(own, str) else start
        return {
            key: each
            if key in _NO_PATHS
            else _relative(each, start if key == "folder" else inner, places)
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [_relative(each, start, places) for each in value]
    if not isinstance(value, str) or not PurePath(os.path.expanduser(value)).is_absolute():  # noqa: PTH111
        return value
    path = Path(value).expanduser()
    fixed = next(each for each in (path, *path.parents) if not _OPEN_PART.search(str(each)))
    for real in (fixed.resolve(), Path(os.path.normpath(fixed))):
        if real in places and real != real.parent:
            return Path(os.path.relpath(real / path.relative_to(fixed), start)).as_posix()
    return value


def _empty_folders(folder: Path, names: Iterable[str]) -> Iterator[str]:
    """The folders without any file that lie beside the study file or an input."""
    parents = {PurePosixPath(name).parent for name in names}
    parents |= {above for each in parents for above in each.parents if above.name != ".."}
    for parent in sorted({PurePosixPath(), *parents}):
        for child in sorted((folder / parent).glob("[!.]*/")):
            if not any(files for _, _, files in os.walk(child)):
                for place, _, _ in os.walk(child):
                    yield Path(os.path.relpath(place, folder)).as_posix()
