"""Where things are: the files that a study names, and the cache."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def stated_path(folder: Path, text: str) -> Path:
    """A path in a study file, which starts from `folder`. One written on Windows works anywhere."""
    if os.path.lexists(folder / text):
        return folder / text
    # Path's own method would raise for a name such as ~draft.csv.
    return folder / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111


def anchored(name: str, folder: Path) -> str:
    """A name of the form "file.py:name" with the file's full path. Any other stays as it is."""
    file, colon, attribute = name.rpartition(":")
    return f"{stated_path(folder, file).resolve()}:{attribute}" if colon else name


def cache_root() -> Path:
    """Where hydroswarm keeps what it can make or fetch again."""
    return Path(os.environ.get("HYDROSWARM_CACHE") or user_cache_path("hydroswarm"))
