import os
import pickle

import pytest

from hydroswarm.errors import InputError
from hydroswarm.evaluation import files
from hydroswarm.evaluation.files import read_files
from hydroswarm.evaluation.folder import PrivateFolder


@pytest.fixture
def study(tmp_path):
    names = ["study/run", "study/data/a.csv", "study/data/deep/b.csv", "study/c[1].txt", "rain.txt"]
    for name in [*names, "study/results/ledger.lock", "study/data/__pycache__/d.csv"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    (tmp_path / "study/run").chmod(0o755)
    (tmp_path / "study/empty").mkdir()
    return tmp_path / "study"


@pytest.mark.parametrize(
    ("listed", "names"),
    [
        (["./run", "run"], ["run"]),
        (["data"], ["data/a.csv", "data/deep/b.csv"]),
        (["**/*.csv"], ["data/a.csv", "data/deep/b.csv"]),
        (["c[1].txt", "../rain.txt"], ["c[1].txt", "rain.txt"]),
        (["."], ["c[1].txt", "data/a.csv", "data/deep/b.csv", "run"]),
    ],
)
def test_files_folders_and_patterns(study, listed, names):
    assert [name for name, file in read_files(listed, study).items() if file] == names


def test_a_private_folder_has_the_files_with_their_run_bits_and_goes_with_its_owner(study):
    folder = PrivateFolder(pickle.loads(pickle.dumps(read_files(["."], study), protocol=5)))
    folder.restore()
    path = folder.path
    assert (path / "data/deep/b.csv").read_text() == "study/data/deep/b.csv"
    assert (path / "empty").is_dir()
    assert [os.access(path / name, os.X_OK) for name in ("run", "c[1].txt")] == [True, False]
    del folder
    assert not path.exists()


def test_too_large_a_file_is_refused_unread(study):
    with (study / "huge").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(InputError, match=r"\[1\] is 'huge', .* limit of 2 GB"):
        read_files(["run", "huge"], study)


def test_too_many_files_are_refused(study, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILES", 3)
    with pytest.raises(InputError, match="limit of 3 files"):
        read_files(["."], study)


def test_what_cannot_be_copied_is_refused(study):
    (study / "data" / "loop").symlink_to(study / "data")
    os.mkfifo(study / "pipe")
    (study / "rain.txt").touch()
    for listed, message in (
        (["data"], "is a link to a folder that holds it"),
        (["pipe"], "neither a file nor a folder"),
        (["rain.txt", "../rain.txt"], "would both be rain.txt"),
    ):
        with pytest.raises(InputError, match=message):
            read_files(listed, study)
