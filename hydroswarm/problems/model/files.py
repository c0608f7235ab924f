"""The files that a problem lists: read once, hashed, and carried to the workers with it."""

import hashlib
import os
import pickle
import stat
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from glob import has_magic, iglob
from pathlib import Path
from typing import Any, SupportsIndex

from hydroswarm.errors import InputError, at

MAX_FILES = 20_000
MAX_BYTES = 2 * 10**9

_NO_INPUTS = {".git", "__pycache__"}


@dataclass(frozen=True)
class ModelFile:
    content: bytes | memoryview
    executable: bool
    sha256: str

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """As a buffer where it can be, so that the workers of a node share one copy in memory."""
        content = pickle.PickleBuffer(self.content) if int(protocol) >= 5 else bytes(self.content)
        return _unpickled, (content, self.executable, self.sha256)


def _unpickled(content: Any, executable: bool, sha256: str) -> ModelFile:
    return ModelFile(memoryview(content), executable, sha256)


Files = Mapping[str, ModelFile | None]
"""By their paths in the model's folder. None is a folder."""


def files_identity(files: Files) -> list[Any]:
    return [[name, file and [file.sha256, file.executable]] for name, file in sorted(files.items())]


def read_files(listed: Sequence[str], folder: Path) -> dict[str, ModelFile | None]:
    """Read files, folders and patterns, once it is known that they are within the limits."""
    found: dict[str, Path] = {}
    size = 0
    for index, entry in enumerate(listed):
        with at(index):
            for name, path in _named_paths(entry, folder):
                if name in found:
                    if not found[name].samefile(path):
                        raise InputError(f"{path} and {found[name]} would both be {name}.")
                    continue
                found[name] = path
                size += _size(path)
                _refuse_too_much(entry, len(found), size)
    return {name: None if path.is_dir() else _read(path) for name, path in sorted(found.items())}


def _refuse_too_much(entry: str, count: int, size: int) -> None:
    if count > MAX_FILES or size > MAX_BYTES:
        limit = f"{MAX_FILES:,} files" if count > MAX_FILES else f"{MAX_BYTES / 1e9:g} GB"
        raise InputError(
            f"is {entry!r}, which takes the list past the limit of {limit}. List only what the "
            "model reads, and keep large data where every node can open it."
        )


def _named_paths(entry: str, folder: Path) -> Iterator[tuple[str, Path]]:
    """What lies outside `folder` goes to the top of the model's folder, under its own name."""
    pattern = os.path.expanduser(entry)  # noqa: PTH111 (Path would raise for an unknown user)
    literal = not has_magic(pattern) or os.path.lexists(folder / pattern)
    matches = [pattern] if literal else iglob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    missing = True
    for match in matches:
        path = Path(os.path.normpath(folder / match))
        if not entry or not os.path.lexists(path):
            break
        missing = False
        if literal or not any(map(_is_no_input, (path, *path.parents[: match.count("/")]))):
            base = folder if path.is_relative_to(folder) else path.parent
            name = "/".join(path.parts[len(base.parts) :])
            yield from (named for named in _within(name, path) if named[0])
    if missing:
        raise InputError(f"is {entry!r}, but there is no such file in {folder}.")


def _within(name: str, path: Path, above: tuple[Path, ...] = ()) -> Iterator[tuple[str, Path]]:
    """One at a time, so that a folder of millions of files is not even listed to its end."""
    yield name, path
    if not path.is_dir():
        return
    if (real := path.resolve()) in above:
        raise InputError(f"{path} is a link to a folder that holds it.")
    try:
        with os.scandir(path) as entries:
            for entry in entries:
                inner, child = f"{name}/{entry.name}".lstrip("/"), path / entry.name
                if entry.is_file() and entry.name not in _NO_INPUTS:
                    yield inner, child
                elif not _is_no_input(child):
                    yield from _within(inner, child, (*above, real))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _is_no_input(path: Path) -> bool:
    """A workspace and its like would change the runs' keys every time."""
    return path.name in _NO_INPUTS or os.path.lexists(path / "ledger.lock")


def _size(path: Path) -> int:
    if path.is_file():
        return path.stat().st_size
    if path.is_dir():
        return 0
    raise InputError(f"{path} is neither a file nor a folder.")


def _read(path: Path) -> ModelFile:
    try:
        content, mode = path.read_bytes(), path.stat().st_mode
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    return ModelFile(content, bool(mode & stat.S_IXUSR), hashlib.sha256(content).hexdigest())
