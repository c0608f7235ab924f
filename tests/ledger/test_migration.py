"""A ledger of format 1, as release 0.2 left it when it was killed, becomes one of format 2."""

import ctypes
import io
import os
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger import schema
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.report.export import write_export
from hydroswarm.study.reading import read_plan
from tests.commands import HYDROSWARM
from tests.compatibility.released import unpacked

# Ends the process at the migration's nth statement or change to a file's name.
KILLED = """
import os, sqlite3, sys
from pathlib import Path
from hydroswarm.ledger.opening import open_to_write

left = int(sys.argv[2])

def step(*_):
    global left
    if (left := left - 1) < 0:
        os._exit(9)

def traced(*arguments, connect=sqlite3.connect, **keys):
    connection = connect(*arguments, **keys)
    connection.set_trace_callback(lambda text: text.startswith("CREATE") or step())
    return connection

sqlite3.connect = traced
sys.addaudithook(lambda event, _: event in ("os.link", "os.rename", "os.remove") and step())
while True:  # a fork for each kill, to import only once
    if not (child := os.fork()):
        open_to_write(Path(sys.argv[1]))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    left = int(input())
"""


@pytest.fixture
def workspace(tmp_path):
    return Workspace(unpacked("0.2", tmp_path) / "hydroswarm-results")


def format_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def contents(workspace):
    """All that a reader can get from the ledger."""
    with Ledger(workspace) as ledger:
        exports = io.StringIO()
        for study in ledger.studies():
            write_export(ledger, study.name, exports)
        changed = ledger.changes.runs(0, 10**6)
        runs = [(vars(run) | vars(run.result) | {"result": None}) for run in changed]
        sources = [ledger.sources.texts(study.name) for study in ledger.studies()]
        problems = list(map(ledger.problem, ledger.descriptions()))
        return (
            ledger.id,
            ledger.changes.last(),
            exports.getvalue(),
            ledger.studies(),
            repr(runs),
            sources,
            problems,
        )


def migrate(workspace):
    with workspace.held():
        LedgerWriter(workspace, "any", "").close()


def test_reading_changes_nothing_and_writing_leaves_the_old_file_beside_the_new(workspace, caplog):
    before = contents(workspace)
    assert format_of(workspace.ledger_path) == 1
    assert "unfinished" in [study.name for study in before[3]]  # which only the killed log holds
    migrate(workspace)
    assert format_of(workspace.ledger_path) == schema.FORMAT
    assert contents(workspace) == before
    assert "kept as ledger-format-1.db" in caplog.text
    (workspace.root / "ledger-format-1.db").replace(workspace.ledger_path)
    assert format_of(workspace.ledger_path) == 1
    assert contents(workspace) == before


def test_an_earlier_copy_is_not_overwritten_and_a_disk_needs_no_hard_links(workspace, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    (workspace.root / "ledger-format-1.db").write_text("mine")
    migrate(workspace)
    assert (workspace.root / "ledger-format-1.db").read_text() == "mine"
    assert format_of(workspace.root / "ledger-format-1-2.db") == 1


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_old_problem_is_described_as_it_now_describes_itself(release, tmp_path):
    project = unpacked(release, tmp_path)
    with Ledger(Workspace(project / "hydroswarm-results")) as ledger:
        for study in ledger.studies():
            for labelled in read_plan(project / f"{study.name}.yaml").all_problems:
                problem = labelled.problem.measured()
                row = ledger.problem(study.outline.problems[labelled.label])
                assert row.description == problem.describe()
                roles = {known.method: (known.role, known.name) for known in problem.references()}
                assert all((k.role, k.name) == roles[k.method] for k in row.references)


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_private_or_shared_ledger_stays_so(workspace, mode):
    workspace.ledger_path.chmod(mode)
    migrate(workspace)
    assert workspace.ledger_path.stat().st_mode & 0o777 == mode


def test_an_old_failure_gets_its_type(workspace):
    with Ledger(workspace) as ledger:
        results = [run.result for run in ledger.changes.runs(0, 10**6)]
    assert {(each.error is None, each.failure) for each in results} == {
        (True, None),
        (False, "exception"),
    }


@pytest.mark.slow
def test_a_kill_at_any_step_loses_nothing(workspace):
    before, formats = contents(workspace), set()
    files = {path: path.read_bytes() for path in workspace.root.glob("ledger*")}
    command = [sys.executable, "-c", KILLED, workspace.ledger_path, "0"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-3, text=True, bufsize=1) as killer:
        steps = 0
        while int(killer.stdout.readline()):
            assert contents(workspace) == before
            formats.add(format_of(workspace.ledger_path))
            migrate(workspace)
            assert contents(workspace) == before
            assert len(list(workspace.root.glob("ledger-*"))) == 1
            for path in workspace.root.glob("ledger*"):
                path.unlink()
            for path, content in files.items():
                path.write_bytes(content)
            print(steps := steps + 1, file=killer.stdin)
    assert formats == {1, 2}
    assert steps > 20


def test_a_full_disk_leaves_the_old_ledger_and_says_so(workspace):
    before, limits = contents(workspace), resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(sqlite3.connect(workspace.ledger_path)) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(
        resource.RLIMIT_FSIZE, (workspace.ledger_path.stat().st_size // 2, limits[1])
    )
    try:
        with pytest.raises(HydroswarmError, match="The runs saved so far are safe"):
            migrate(workspace)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert sorted(path.name for path in workspace.root.glob("ledger*.[dn]*")) == ["ledger.db"]
    assert format_of(workspace.ledger_path) == 1
    migrate(workspace)
    assert contents(workspace) == before


def heed_file_modes():
    """Take from root, in the program that starts next, its right to write anywhere."""
    drop_capability, override_modes = 24, 1
    ctypes.CDLL(None).prctl(drop_capability, override_modes)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it drops a Linux capability")
def test_a_read_only_workspace_is_exported_and_reported(workspace, tmp_path):
    def command(*words):
        return subprocess.run(
            [*HYDROSWARM, *words], cwd=workspace.root.parent, preexec_fn=heed_file_modes,
            env=os.environ | {"TMPDIR": str(tmp_path)}, capture_output=True, text=True, check=True,
        )  # fmt: skip

    subprocess.run(["chmod", "-R", "a-w", workspace.root], check=True)
    before = {path: path.read_bytes() for path in workspace.root.rglob("*") if path.is_file()}
    then = (workspace.root.parent / "exports" / "program.csv").read_text().splitlines()
    now = command("export", "program").stdout.splitlines()
    assert all(new.startswith(old) for old, new in zip(then, now, strict=True))
    reported = command("report", "program")
    page = Path(reported.stdout.strip())
    assert "read-only" in reported.stderr
    assert "basin" in page.read_text()
    assert (page.parent / "best" / "basin.in").is_file()
    assert before == {path: path.read_bytes() for path in before}
    subprocess.run(["chmod", "-R", "u+w", workspace.root], check=True)
