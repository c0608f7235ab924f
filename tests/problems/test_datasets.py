"""Downloads, from a server on loopback."""

import gc
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.datasets import DEZ, Dataset

CONTENT = b"date,flow\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(200 if self.path == "/flow.csv" else 404)
        self.end_headers()
        self.wfile.write(CONTENT)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.delenv("HYDROSWARM_DATA", raising=False)
    monkeypatch.setenv("HYDROSWARM_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
    gc.collect()  # pooch leaves a refused download's socket open, which would warn in a later test


def test_a_file_is_downloaded_once_and_again_if_it_is_damaged(server, tmp_path):
    dataset = Dataset(f"{server.url}/flow.csv", SHA256)
    assert dataset.path() == dataset.path() == tmp_path / "data" / "flow.csv"
    assert server.requests == 1
    dataset.path().write_text("damaged")
    assert (dataset.path().read_bytes(), server.requests) == (CONTENT, 2)


def test_a_download_with_the_wrong_hash_is_not_kept(server, tmp_path):
    with pytest.raises(InputError, match="its hash is wrong"):
        Dataset(f"{server.url}/flow.csv", "0" * 64).path()
    assert not list((tmp_path / "data").iterdir())


@pytest.mark.parametrize("down", [False, True])
def test_a_failed_download_names_the_file_its_address_and_where_to_put_it(server, tmp_path, down):
    if down:
        server.shutdown()
        server.server_close()
    with pytest.raises(InputError, match=r"^gone\.csv could not be downloaded") as caught:
        Dataset(f"{server.url}/gone.csv", SHA256).path()
    for part in (f"{server.url}/gone.csv", str(tmp_path / "data" / "gone.csv"), "HYDROSWARM_DATA"):
        assert part in str(caught.value)


def test_the_users_folder_is_checked_and_nothing_is_downloaded(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSWARM_DATA", str(tmp_path))
    dataset = Dataset(f"{server.url}/flow.csv", SHA256)
    with pytest.raises(InputError, match="is missing"):
        dataset.path()
    (tmp_path / "flow.csv").write_text("edited")
    with pytest.raises(InputError, match="is not the published file"):
        dataset.path()
    (tmp_path / "flow.csv").write_bytes(CONTENT)
    assert (dataset.path(), server.requests) == (tmp_path / "flow.csv", 0)


def test_dez_says_where_its_file_is_to_be_had(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSWARM_DATA", str(tmp_path))
    with pytest.raises(InputError) as caught:
        build_problem("dez")
    assert DEZ.url in str(caught.value)
    assert str(tmp_path / "Dez_data.mat") in str(caught.value)
