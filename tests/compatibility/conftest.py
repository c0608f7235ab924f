import shutil
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    """Makes a new copy of a user's project, with all that release 0.1 wrote in it."""

    def new_copy():
        folder = shutil.copytree(HERE / "project", tmp_path_factory.mktemp("old") / "project")
        with tarfile.open(HERE / "release-0.1" / "files.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        return folder

    return new_copy
