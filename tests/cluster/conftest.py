import pytest

pytest.register_assert_rewrite("tests.cluster.gated")

from tests.cluster.gated import GatedStudy, export  # noqa: E402


@pytest.fixture(scope="session")
def gated_files(tmp_path_factory):
    return GatedStudy(tmp_path_factory.mktemp("gated"))


@pytest.fixture
def study(gated_files):
    yield gated_files
    gated_files.clear_up()


@pytest.fixture(scope="session")
def undisturbed(gated_files):
    """The export of the study when it runs with no workers and no faults."""
    workspace = gated_files.folder / "undisturbed"
    gated_files.finish(gated_files.start(workspace, "--workers", "0"))
    return export(workspace)
