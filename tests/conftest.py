import gc
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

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

# Ray, MLflow and Numba leave a million objects, which the collector would walk again and again.
gc.set_threshold(50_000)

pytest.register_assert_rewrite("tests.problems.contract")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared_data(monkeypatch):
    """The folder of other people's data files, which also stands in for their download."""
    if not (DATA / "Dez_data.mat").is_file():
        pytest.skip(f"the Dez and Folsom data are not in {DATA}")
    monkeypatch.setenv("HYDROSWARM_DATA", str(DATA))
    return DATA


@pytest.fixture
def no_mirror(monkeypatch):
    """A study that runs in this process starts no process for MLflow."""
    idle = SimpleNamespace(abandon=lambda: None, finish=lambda _: None)
    monkeypatch.setattr("hydroswarm.driver.execution.MirrorProcess", lambda *_: idle)


@pytest.fixture
def no_report(monkeypatch, tmp_path):
    """A study that runs in this process draws no figures and writes no page."""
    monkeypatch.setattr("hydroswarm.driver.execution._write_report", lambda *_: tmp_path)


@pytest.fixture(scope="module", autouse=True)
def one_blas_thread(request):
    """As in a worker. On small matrices, more threads only spin, and slow the other tests too."""
    if request.path.parent.name == "cluster":  # these check that the executors set the limit
        yield
    else:
        with threadpool_limits(1, user_api="blas"):
            yield


def pytest_configure(config):
    config.option.loadscopereorder = False  # or xdist would start with the files of most tests


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Start with the files that have slow tests, so that no worker is left to end alone."""
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path.parent.name != "cluster", item.path not in slow_files))


def pytest_collection_finish():
    gc.freeze()  # what is imported by now stays to the end
