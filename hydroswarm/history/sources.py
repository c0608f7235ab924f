"""The files of what is to be merged: a workspace's folder or an archive. Neither is trusted."""

import os
import shutil
import stat
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from hydroswarm.errors import InputError

MAX_ARCHIVE_BYTES = 2 * 10**9
"""The most that an archive may take, packed or unpacked."""
MAX_ARCHIVE_FILES = 100_000
LEDGER = "ledger.db"

_SQLITE_HEADER = b"SQLite format 3\0"
_COPY_TRIES = 3


def is_plain(name: str) -> bool:
    """Whether a path with slashes stays inside the folder that it starts from, on any system."""
    parts = name.split("/")
    is_odd = any(part in ("", ".", "..") for part in parts) or "\\" in name or "\0" in name
    return not is_odd and not any(PureWindowsPath(part).drive for part in parts)


class Source(ABC):
    """A workspace to be read. Its files go by their paths from its root, with slashes."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def files(self, folder: str) -> list[str]:
        """The plain files under a folder. Links are not followed."""

    @abstractmethod
    def copy(self, name: str, target: Path) -> None:
        """Write a file's content to `target`."""

    @abstractmethod
    def copy_ledger(self, target: Path) -> None:
        """Copy the ledger and any log of it. SQLite would write beside a file that it opened."""

    def _refuse_journal(self) -> InputError:
        """A journal is never copied: SQLite deletes a file that one names."""
        return InputError(
            f"The ledger of {self.path} was cut off in a change. Run a study in that workspace, "
            "and merge it then."
        )


@contextmanager
def opened(path: Path) -> Iterator[Source]:
    """The workspace or archive at `path`. One that is past the limits is refused unread."""
    if path.is_dir() or (path.name == LEDGER and path.is_file()):
        yield _Folder(path if path.is_dir() else path.parent)
        return
    if not path.is_file():
        raise InputError(f"There is no workspace or archive at {path}.")
    _refuse_past_limits(path, path.stat().st_size, 0)
    try:
        with zipfile.ZipFile(path) as archive:
            yield _Archive(path, archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise InputError(f"{path} is not an archive, or is damaged: {error}.") from None


def _refuse_past_limits(path: Path, size: int, count: int) -> None:
    if size > MAX_ARCHIVE_BYTES or count > MAX_ARCHIVE_FILES:
        raise InputError(
            f"{path} is past the limit for an archive, of {MAX_ARCHIVE_BYTES / 1e9:g} GB unpacked "
            f"and {MAX_ARCHIVE_FILES:,} files. If you trust it, unpack it and merge the folder."
        )


class _Folder(Source):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        if not self._is_file(LEDGER):
            raise InputError(f"{path} is not a workspace: it has no plain file {LEDGER}.")

    def _is_file(self, name: str) -> bool:
        return (self.path / name).is_file() and not (self.path / name).is_symlink()

    def files(self, folder: str) -> list[str]:
        top = self.path.resolve() / folder
        if top.resolve() != top:
            return []
        paths = (Path(place, name) for place, _, names in os.walk(top) for name in names)
        names = (f"{folder}/{path.relative_to(top).as_posix()}" for path in paths)
        return [name for name in names if is_plain(name) and self._is_file(name)]

    def copy(self, name: str, target: Path) -> None:
        shutil.copyfile(self.path / name, target)

    def copy_ledger(self, target: Path) -> None:
        for _ in range(_COPY_TRIES):
            before = self._state()
            if "-journal" in before:
                raise self._refuse_journal()
            Path(f"{target}-wal").unlink(missing_ok=True)
            for ending in before:
                self.copy(LEDGER + ending, Path(f"{target}{ending}"))
            if self._state() == before:
                return
        raise InputError(
            f"A study is running in {self.path}. Wait for it, or archive a study there."
        )

    def _state(self) -> dict[str, tuple[int, int]]:
        endings = (each for each in ("", "-wal", "-journal") if self._is_file(LEDGER + each))
        found = {ending: (self.path / (LEDGER + ending)).stat() for ending in endings}
        return {
            ending: (status.st_size, status.st_mtime_ns)
            for ending, status in found.items()
            if status.st_size or not ending
        }


class _Archive(Source):
    """A zip file whose workspace is at its top, or in a folder of it."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        super().__init__(path)
        self._archive, members = archive, archive.infolist()
        _refuse_past_limits(path, sum(member.file_size for member in members), len(members))
        for member in members:
            if fault := _fault(member):
                raise InputError(f"{path} holds {member.filename!r}, {fault}. Nothing was merged.")
        names = [member.filename for member in members if not member.is_dir()]
        ledgers = [name for name in names if PurePosixPath(name).name == LEDGER]
        if not ledgers:
            raise InputError(f"{path} is not an archive of hydroswarm's: it has no {LEDGER}.")
        self._root = min(ledgers, key=len).removesuffix(LEDGER)
        self._names = {n.removeprefix(self._root) for n in names if n.startswith(self._root)}

    def files(self, folder: str) -> list[str]:
        return sorted(name for name in self._names if name.startswith(f"{folder}/"))

    def copy(self, name: str, target: Path) -> None:
        # zipfile gives no more than a member's stated size.
        with self._archive.open(self._root + name) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)

    def copy_ledger(self, target: Path) -> None:
        if f"{LEDGER}-journal" in self._names:
            raise self._refuse_journal()
        with self._archive.open(self._root + LEDGER) as packed:
            if packed.read(len(_SQLITE_HEADER)) != _SQLITE_HEADER:
                raise InputError(f"The {LEDGER} of {self.path} is not a hydroswarm ledger.")
        for ending in ("", "-wal"):
            if LEDGER + ending in self._names:
                self.copy(LEDGER + ending, Path(f"{target}{ending}"))


def _fault(member: zipfile.ZipInfo) -> str:
    if not is_plain(member.filename.removesuffix("/")):
        return "a path that may lead out of it"
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "which is a link or a device"
    if member.flag_bits & 1 or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        return "which is encrypted, or packed in an unusual way"
    return ""
