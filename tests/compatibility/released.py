"""The records of the releases."""

import shutil
import tarfile
from pathlib import Path


def unpacked(release, parent):
    """A new copy of a user's project, with all that a release wrote in it."""
    record = Path(__file__).parent / f"release-{release}"
    folder = shutil.copytree(record / "project", parent / "project")
    with tarfile.open(record / "files.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
