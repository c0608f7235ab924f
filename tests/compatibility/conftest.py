import shutil
import tarfile
from functools import cache
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    """Makes a new copy of a user's project, with all that a release wrote in it."""

    def new_copy(release):
        record = HERE / f"release-{release}"
        folder = shutil.copytree(record / "project", tmp_path_factory.mktemp("old") / "project")
        with tarfile.open(record / "files.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        return folder

    return new_copy


@pytest.fixture(scope="module")
def project_of(unpack):
    """One copy of each release's project, for the tests of a file to share."""
    return cache(unpack)
