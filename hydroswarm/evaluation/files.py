"""The files that a problem lists: read once, hashed, and carried to the workers with it."""

import hashlib
import os
import pickle
import re
import stat
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from glob import has_magic, iglob
from itertools import product
from pathlib import Path
from typing import Any, SupportsIndex
from weakref import WeakValueDictionary

from hydroswarm.errors import InputError, at
from hydroswarm.paths import stated_path
from hydroswarm.sections import Section, Text
from hydroswarm.user_code.watching import overlook

MAX_FILES = 20_000
MAX_BYTES = 2 * 10**9

_NO_INPUTS = {".git", "__pycache__"}
_OF_WORKSPACE = re.compile(
    r"(ledger|mlflow)\.(db.*|lock|new)|\.locks|studies|checkpoints|replays|mlartifacts"
)
_SIGNS_OF_STUDY = (
    rb"(?m)^[^#\n]*?\bproblem[\"']? *:",
    rb"(?m)^[^#\n]*?\btype[\"']? *: *[\"']?(command|python)\b",
    rb"(?m)^[^#\n]*?\b(outputs|objective)[\"']? *:",
)
_STUDY_BYTES = 10**7


@dataclass(frozen=True)
class ModelFile:
    content: bytes | memoryview
    executable: bool
    sha256: str

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """Pickle the content as a buffer if possible, so that a node's workers share one copy."""
        content = pickle.PickleBuffer(self.content) if int(protocol) >= 5 else bytes(self.content)
        return _unpickled, (content, self.executable, self.sha256)


_IN_MEMORY: WeakValueDictionary[tuple[str, bool], ModelFile] = WeakValueDictionary()
"""The files in use, so that one which a thousand problems list is held, and sent, once."""


def _unpickled(content: Any, executable: bool, sha256: str) -> ModelFile:
    return ModelFile(memoryview(content), executable, sha256)


Files = Mapping[str, ModelFile | None]
"""By their paths in the model's folder. None is a folder."""


class FolderKey(Section):
    folder: Text | None = None
    """Where this entry's paths start. By default, the study file's folder."""

    def own_folder(self, study_folder: Path) -> Path:
        return stated_path(study_folder, self.folder or "").resolve()


def files_identity(files: Files) -> list[Any]:
    return [[name, file and [file.sha256, file.executable]] for name, file in sorted(files.items())]


class ListedFiles(dict[str, ModelFile | None]):
    """A model's files. A listed folder or pattern may take in more, which is left out."""

    def __init__(self) -> None:
        self.left_out: dict[str, ModelFile | None] = {}
        """Study files, and folders with nothing but workspaces in them."""

    def as_once_listed(self, study_texts: Sequence[str]) -> Iterator[Files]:
        """The lists that release 0.2, which left nothing out, made with these study files."""
        if not self.left_out:
            return
        study_files = {name: file for name, file in self.left_out.items() if file}
        contents = [text.replace("\r\n", "\n").encode() for text in study_texts]
        contents += [content.replace(b"\n", b"\r\n") for content in contents]
        for whole in ({**self, **self.left_out}, {**self, **study_files}):
            yield whole
            for (name, file), content in product(study_files.items(), contents):
                yield {**whole, name: replace(file, sha256=hashlib.sha256(content).hexdigest())}


def read_model_files(listed: Sequence[str], folder: Path) -> ListedFiles:
    """Read a model's `files`. A study file is among them only if it is listed by its own name."""
    paths = listed_paths(listed, folder)
    named = {os.path.normpath(folder / os.path.expanduser(entry)) for entry in listed}  # noqa: PTH111
    files = ListedFiles()
    for name, path in paths.items():
        file = None if path.is_dir() else read_file(path)
        is_ours = _is_study_file(path, file) if file else _holds_only_workspaces(path)
        if is_ours and str(path) not in named:
            files.left_out[name] = file
            overlook(path)
        else:
            files[name] = file
    return files


def read_files(listed: Sequence[str], folder: Path) -> dict[str, ModelFile | None]:
    """Read files, folders and patterns."""
    paths = listed_paths(listed, folder)
    return {name: None if path.is_dir() else read_file(path) for name, path in paths.items()}


def listed_paths(listed: Sequence[str], folder: Path) -> dict[str, Path]:
    """The paths by their names in the model's folder. Too many or too large ones are refused."""
    found: dict[str, Path] = {}
    size = 0
    for index, entry in enumerate(listed):
        with at(index):
            for name, path in named_paths(entry, folder):
                if name in found:
                    if not found[name].samefile(path):
                        raise InputError(f"{path} and {found[name]} would both be {name}.")
                    continue
                found[name] = path
                size += _size(path)
                _refuse_too_much(entry, len(found), size)
    return dict(sorted(found.items()))


def _refuse_too_much(entry: str, count: int, size: int) -> None:
    if count > MAX_FILES or size > MAX_BYTES:
        limit = f"{MAX_FILES:,} files" if count > MAX_FILES else f"{MAX_BYTES / 1e9:g} GB"
        raise InputError(
            f"is {entry!r}, which takes the list past the limit of {limit}. List only what the "
            "model reads, and keep large data where every node can open it."
        )


def named_paths(entry: str, folder: Path) -> Iterator[tuple[str, Path]]:
    """An entry's paths by name. What lies outside `folder` goes to the top of the model's."""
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
    """A path and all under it, one at a time, so that millions of files are never listed."""
    yield name, path
    if not path.is_dir():
        return
    if (real := path.resolve()) in above:
        raise InputError(f"{path} is a link to a folder that holds it.")
    is_workspace = _is_workspace(path)  # the study's own folder may serve as one
    try:
        with os.scandir(path) as entries:
            for entry in entries:
                inner, child = f"{name}/{entry.name}".lstrip("/"), path / entry.name
                if entry.is_file() and entry.name not in _NO_INPUTS and not is_workspace:
                    yield inner, child
                elif not _is_no_input(child):
                    yield from _within(inner, child, (*above, real))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _is_no_input(path: Path) -> bool:
    """Whether a path is a workspace or the like, which would change the runs' keys every time."""
    is_of_workspace = _OF_WORKSPACE.fullmatch(path.name) and _is_workspace(path.parent)
    return path.name in _NO_INPUTS or bool(is_of_workspace) or _is_workspace(path)


def _is_workspace(path: Path) -> bool:
    return os.path.lexists(path / "ledger.lock")


def _holds_only_workspaces(path: Path) -> bool:
    """Whether a folder was made for a workspace, as `runs` is by --workspace runs/first."""
    if _is_workspace(path):
        return True
    return (
        path.is_dir() and any(path.iterdir()) and all(map(_holds_only_workspaces, path.iterdir()))
    )


def _is_study_file(path: Path, file: ModelFile) -> bool:
    """Whether a file states a study of a model, so that studies in one folder ignore each other."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return False
    head = bytes(file.content[:_STUDY_BYTES]).replace(b"\0", b"")  # it may be UTF-16
    return b"problem" in head and all(re.search(sign, head) for sign in _SIGNS_OF_STUDY)


def _size(path: Path) -> int:
    if path.is_file():
        return path.stat().st_size
    if path.is_dir():
        return 0
    raise InputError(f"{path} is neither a file nor a folder.")


def read_file(path: Path) -> ModelFile:
    try:
        content, mode = path.read_bytes(), path.stat().st_mode
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    file = ModelFile(content, bool(mode & stat.S_IXUSR), hashlib.sha256(content).hexdigest())
    return _IN_MEMORY.setdefault((file.sha256, file.executable), file)
