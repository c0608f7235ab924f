"""A run's artifacts on a disk."""

import shutil
from contextlib import suppress
from pathlib import Path

from hydroswarm.tracking.stores.store import MlflowRun


def write_artifacts(run: MlflowRun, folder: Path) -> None:
    """Put the run's artifacts into `folder`, over any of the same names."""
    for name, content in run.artifacts.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_bytes(content.encode(errors="replace"))
        else:
            with suppress(FileNotFoundError):  # a report being rewritten: the next pass has it
                shutil.copyfile(content, path)


def remove_stale_artifacts(run: MlflowRun, folder: Path) -> None:
    for path in folder.rglob("*"):
        if path.is_file() and path.relative_to(folder).as_posix() not in run.artifacts:
            path.unlink()
