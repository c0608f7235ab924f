import pytest

from hydroswarm.ledger.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    """The workspace that a command finds in `tmp_path`."""
    (tmp_path / "hydroswarm-results").mkdir()
    return Workspace(tmp_path / "hydroswarm-results")


@pytest.fixture
def other(tmp_path):
    """A colleague's workspace."""
    return Workspace(tmp_path / "other")
