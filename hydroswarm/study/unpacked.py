"""Making an archive's programs executable again, after a tool that unpacks no modes.

A model's key covers which of its files are executable, so the study would otherwise find no runs.
"""

import stat
from contextlib import suppress
from pathlib import Path

from hydroswarm.notices import notify
from hydroswarm.wording import listed

INPUTS = "inputs"
"""The folder of an archive that holds the study file and all that it reads."""
EXECUTABLES = "executable-inputs.txt"
"""The file beside that folder which lists the executable ones, a line each."""


def restore_modes(study_file: Path) -> None:
    """If the study file is an unpacked archive's, let its owner execute the inputs listed there."""
    restored = []
    for inputs in (folder for folder in study_file.resolve().parents if folder.name == INPUTS):
        with suppress(OSError, ValueError):  # it is no archive, or cannot be changed
            for name in inputs.with_name(EXECUTABLES).read_text(encoding="utf-8").splitlines():
                path = (inputs / name).resolve()
                if path.is_relative_to(inputs) and path.is_file() and not _is_executable(path):
                    path.chmod(path.stat().st_mode | stat.S_IXUSR)
                    restored += [name] * _is_executable(path)
    if restored:
        notify("Made executable again, as when the study was archived: %s.", listed(restored))


def _is_executable(path: Path) -> bool:
    return bool(path.stat().st_mode & stat.S_IXUSR)
