from functools import cache

import pytest

from tests.compatibility.released import unpacked


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    return lambda release: unpacked(release, tmp_path_factory.mktemp("old"))


@pytest.fixture(scope="module")
def project_of(unpack):
    """One copy of each release's project, for the tests of a file to share."""
    return cache(unpack)
