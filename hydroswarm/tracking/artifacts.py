"""An entry's files on a disk."""

import shutil
from contextlib import suppress
from pathlib import Path

from hydroswarm.tracking.store import Entry


def lay_out(entry: Entry, folder: Path) -> None:
    """Put the entry's files into `folder`, over any of the same names."""
    for name, content in entry.files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_bytes(content.encode(errors="replace"))
        else:
            with suppress(FileNotFoundError):  # a report being rewritten: the next pass has it
                shutil.copyfile(content, path)


def remove_others(entry: Entry, folder: Path) -> None:
    """Remove the files that the entry no longer has."""
    for path in folder.rglob("*"):
        if path.is_file() and path.relative_to(folder).as_posix() not in entry.files:
            path.unlink()
