from pathlib import PureWindowsPath

import pytest
import sqlalchemy

from hydroswarm.tracking.uri import TrackingUri, sqlalchemy_uri


@pytest.mark.parametrize(
    ("text", "shown", "password"),
    [
        ("https://ann:p%40ss@host/mlflow/", "https://host/mlflow", "p@ss"),
        ("postgres://ann@lab:a@b/c#d?e@host:5432/db", "postgresql://host:5432/db", "a@b/c#d?e"),
        ("postgresql://host:5432/db?user=a@b&password=pw1", "postgresql://host:5432/db", "pw1"),
    ],
)
def test_a_uri_hides_its_password(workspace, text, shown, password):
    uri = TrackingUri(workspace, text)
    assert str(uri) == shown
    assert uri.scrub(f"refused {password}") == "refused ***"


@pytest.mark.parametrize("path", [r"\\server\share\50% wet\mlflow.db", r"C:\a@b\mlflow.db"])
def test_mlflow_is_given_a_windows_path_whole(path):
    url = sqlalchemy.make_url(sqlalchemy_uri(PureWindowsPath(path)))
    assert (url.host, PureWindowsPath(url.database)) == (None, PureWindowsPath(path))
