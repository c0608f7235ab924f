import os
from pathlib import Path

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

# Parts of the ids of tests that count as marked `slow`.
SLOW = (
    "tests/cluster/",
    "tests/tracking/",
    "tests/report/test_browser.py",
    "tests/problems/python/test_studies_of_own_code.py",
    "tests/problems/reservoir/test_published_figures.py",
    "tests/problems/reservoir/test_random_reservoirs.py",
    "tests/solvers/aco/test_solver.py",
    "tests/study/test_valid_studies.py",
    "test_a_generic_processor",
    "test_a_parameter_without_effect",
)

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
    """Mark the slow tests, and start with their files, so that no worker is left to end alone."""
    for item in items:
        if any(part in item.nodeid for part in SLOW):
            item.add_marker(pytest.mark.slow)
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path.parent.name != "cluster", item.path not in slow_files))
