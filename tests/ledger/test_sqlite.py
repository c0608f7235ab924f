import sqlite3
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from hydroswarm.ledger.sqlite import open_existing, sqlite_uri


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db?mode=ro"),
        (PureWindowsPath(r"C:\results\a.db"), "file:///C:/results/a.db?mode=ro"),
        (PurePosixPath("/results/a?#%.db"), "file:///results/a%3F%23%25.db?mode=ro"),
    ],
)
def test_a_uri_names_no_host(path, uri):
    assert sqlite_uri(path, write=False) == uri


def test_sqlite_opens_a_path_in_the_form_of_a_share(tmp_path):
    file = tmp_path / "é ?#%.db"
    sqlite3.connect(file).execute("CREATE TABLE found (x)").connection.close()
    share = PureWindowsPath(f"/{file}")  # on POSIX, //tmp/x is /tmp/x
    assert share.drive.startswith("\\\\")
    connection = sqlite3.connect(sqlite_uri(share, write=False), uri=True)
    assert connection.execute("SELECT name FROM sqlite_master").fetchall() == [("found",)]
    connection.close()


def test_a_missing_file_is_not_created(tmp_path):
    with pytest.raises(sqlite3.OperationalError):
        open_existing(tmp_path / "none.db", write=True)
    assert not list(tmp_path.iterdir())
