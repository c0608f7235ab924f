import os
from pathlib import Path

import pytest
from hypothesis import settings

# Set before any test imports Ray or MLflow, and inherited by every process that a test starts.
os.environ.update(
    MLFLOW_DISABLE_TELEMETRY="true",
    RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
    RAY_USAGE_STATS_ENABLED="0",
    RAY_USAGE_STATS_REPORT_URL="http://127.0.0.1:9",
)
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.pop("RAY_ADDRESS", None)

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("HYDROSWARM_DATA") or ROOT.parent / "shared" / "data").resolve()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared_data(monkeypatch):
    """The folder of other people's data files, which also stands in for their download."""
    if not (DATA / "Dez_data.mat").is_file():
        pytest.skip(f"the Dez and Folsom data are not in {DATA}")
    monkeypatch.setenv("HYDROSWARM_DATA", str(DATA))
    return DATA
