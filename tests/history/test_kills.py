"""A kill at any step of `delete`, `merge` or `archive` loses nothing, and the command then ends."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from hydroswarm.errors import InputError
from hydroswarm.history.deleting import delete_study
from hydroswarm.history.merging import merge
from hydroswarm.runs.run import Run
from tests.commands import in_process
from tests.history.ledgers import exports, files, put, rows, setting_of, study

pytestmark = pytest.mark.slow

# Reads a command and a number, and ends a fork that runs it at that change to a ledger or a file.
KILLER = """
import json, os, sqlite3, sys
import hydroswarm.history.archiving, hydroswarm.history.deleting, hydroswarm.history.merging
from hydroswarm.cli.app import app

def step():
    global left
    if (left := left - 1) < 0:
        os._exit(9)

def traced(*arguments, connect=sqlite3.connect, **keys):
    connection = connect(*arguments, **keys)
    changes = ("INSERT", "UPDATE", "DELETE", "COMMIT", "VACUUM", "PRAGMA main.j", "PRAGMA wal")
    is_draft = ".new" in str(arguments[0])  # which nothing reads, so that one step stands for all
    steps = ("COMMIT",) if is_draft else changes
    def trace(text):
        if text.startswith(steps) and "vacuum_db" not in text:
            step()
    connection.set_trace_callback(trace)
    return connection

def hear(event, arguments):
    if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir") or (
        event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    ):
        step()

for line in sys.stdin:
    words, left = json.loads(line)
    if not (child := os.fork()):
        sys.stdout = sys.stderr = open(os.devnull, "w")
        sqlite3.connect = traced
        sys.addaudithook(hear)
        app(words, standalone_mode=False)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(scope="module")
def killer():
    with subprocess.Popen(
        [sys.executable, "-c", KILLER], stdin=-1, stdout=-1, text=True
    ) as process:
        yield process


def kills(killer, workspace, *words):
    """Kill the command at each step in turn, each time in the workspace as it is now."""
    saved = shutil.copytree(workspace.root, workspace.root.with_name("saved"))
    command = [*map(str, words), "--workspace", str(workspace.root)]
    for steps in range(1000):
        print(json.dumps([command, steps]), file=killer.stdin, flush=True)
        if not (status := int(killer.stdout.readline())):
            break
        assert status == 9
        yield
        shutil.rmtree(workspace.root)
        shutil.copytree(saved, workspace.root)
    assert 8 < steps < 999


def test_delete(killer, workspace):
    study(workspace, "gone", {1: [11], 2: [12]}), study(workspace, "kept", {1: [11]})
    replay, unfinished = (Run(setting_of(2), seed).key for seed in (0, 1))
    for name in ("studies/gone/a", f"replays/{replay}/a", f"checkpoints/{unfinished}"):
        put(workspace.root / name)
    before, names, states = exports(workspace), files(workspace.root).keys(), set()
    for _ in kills(killer, workspace, "delete", "gone", "--yes"):
        states.add(is_whole := exports(workspace) == before)
        assert not is_whole or names <= files(workspace.root).keys()
        assert is_whole or exports(workspace) == {"kept": before["kept"]}
        try:
            delete_study(workspace, "gone")
        except InputError:
            assert not is_whole  # the kill came when all was done
        assert (len(rows(workspace)["runs"]), [*files(workspace.root)]) == (1, ["ledger.db"])
    assert states == {True, False}


def test_merge(killer, workspace, other):
    study(workspace, "a", {1: [11]}), study(other, "a", {1: [11], 2: [12]})
    put(other.study_folder("a") / "best" / "design.inp")
    before, source, states = exports(workspace), files(other.root), set()
    after = before | {"a-2": exports(other)["a"]}
    for _ in kills(killer, workspace, "merge", other.root):
        assert exports(workspace) in (before, after)
        states.add(len(exports(workspace)))
        merge(workspace, other.root)
        assert (exports(workspace), files(other.root)) == (after, source)
        assert [*files(workspace.root / "studies")] == ["a-2/best/design.inp"]
    assert states == {1, 2}


def test_archive(killer, workspace, tmp_path):
    study(workspace, "a", {1: [11]})
    in_process("archive", "a", cwd=tmp_path)
    before = files(workspace.root)
    for _ in kills(killer, workspace, "archive", "a", "-o", tmp_path / "a.zip"):
        assert files(workspace.root) == before
        with zipfile.ZipFile(tmp_path / "a.zip") as archive:
            assert (archive.testzip(), len(archive.namelist())) == (None, 3)
