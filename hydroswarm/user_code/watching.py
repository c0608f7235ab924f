"""Noticing every file that is read while a study is built, whoever reads it.

Python tells an audit hook of each file that it opens. So no reader has to report its files, and
what a user's module imports or loads is noticed too; but not what a compiled library opens itself.
"""

import hashlib
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from hydroswarm.paths import cache_root
from hydroswarm.user_code.origin import is_own_file

_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib/", "/usr/share/")
_CACHE_ENDINGS = (".nbi", ".nbc", ".pyc")
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC


class FileRead(NamedTuple):
    """A file as it was when it was read."""

    path: Path
    size: int
    sha256: str
    executable: bool
    downloaded: bool = False


@dataclass
class _Watch:
    outside: FrameType | None
    """The module that was running already when the watch began."""
    opened: dict[str, bool] = field(default_factory=dict)
    """By path, whether one of hydroswarm's readers opened it, which makes it an input anywhere."""
    overlooked: set[str] = field(default_factory=set)
    known: dict[Path, FileRead] = field(default_factory=dict)


_current: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching() -> Iterator[list[FileRead]]:
    """Give a list that, afterwards, holds the files read inside, but not within an inner watch."""
    _install_hook()
    files: list[FileRead] = []
    token = _current.set(watch := _Watch(_running_module(sys._getframe())))
    try:
        yield files
        _current.set(None)
        inputs = (
            Path(os.path.normpath(path))
            for path, is_stated in watch.opened.items()
            if path not in watch.overlooked and (is_stated or _is_users(path))
        )
        files += [*watch.known.values(), *hashed(p for p in inputs if p not in watch.known)]
    finally:
        _current.reset(token)


def note(files: Iterable[FileRead]) -> None:
    """Count files among the inputs, as they are given here, whether or not they are opened."""
    if watch := _current.get():
        watch.known.update((file.path, file) for file in files)


def overlook(path: Path) -> None:
    """Leave out a file that was opened only to find that it is no input."""
    if watch := _current.get():
        watch.overlooked.add(str(path.absolute()))


def hashed(paths: Iterable[Path]) -> Iterator[FileRead]:
    """The plain files among `paths`, each once."""
    for path in dict.fromkeys(paths):
        with suppress(OSError):  # it was only looked for, or was temporary
            if stat.S_ISREG((status := path.stat()).st_mode):
                with path.open("rb") as file:
                    sha256 = hashlib.file_digest(file, "sha256").hexdigest()
                yield FileRead(path, status.st_size, sha256, bool(status.st_mode & stat.S_IXUSR))


@cache
def _install_hook() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (watch := _current.get()) is None or isinstance(arguments[0], int):
        return
    path = str(Path(os.fsdecode(arguments[0])).absolute())
    if arguments[2] & _WRITING:
        watch.overlooked.add(path)
        return
    frame: FrameType | None = sys._getframe().f_back
    while frame and _module_of(frame).startswith("pathlib"):
        frame = frame.f_back
    opener = _module_of(frame) if frame else ""
    if opener.startswith("hydroswarm.kernels"):
        return
    module = _running_module(frame)
    if module and module is not watch.outside and not is_own_file(module.f_code.co_filename):
        return  # a library is being imported, and reads its own settings
    if path.endswith(".pyc"):
        with suppress(ValueError):
            path = source_from_cache(path)
    watch.opened[path] = watch.opened.get(path, False) or opener.startswith("hydroswarm.")


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _running_module(frame: FrameType | None) -> FrameType | None:
    """The innermost frame that runs a module's own lines, as an import does."""
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return frame


def _is_users(path: str) -> bool:
    """Whether a file is neither a library's, the system's nor a cache."""
    if path.startswith(_SYSTEM_FOLDERS) or path.endswith(_CACHE_ENDINGS):
        return False
    is_metadata = Path(path).parent.suffix in (".egg-info", ".dist-info")
    return is_own_file(path) and not is_metadata and not Path(path).is_relative_to(cache_root())
