import os

import pytest

from hydroswarm.ledger.workspace import Workspace
from tests.tracking.stores import postgresql

os.environ["MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR"] = "false"


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "results")


@pytest.fixture(scope="session")
def cluster():
    with postgresql() as cluster:
        yield cluster
