import shutil
import sqlite3
import statistics
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.ledger.queries import PAGE_OF_RUNS
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.schema import FORMAT
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from tests.toys import Ruler, exported, study, toy_plan


def test_a_newer_ledger_is_refused_untouched(tmp_path):
    study(toy_plan(), tmp_path)
    path = Workspace(tmp_path).ledger_path
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT + 1}")
    before = path.read_bytes()
    with pytest.raises(InputError, match="from a newer hydroswarm"):
        study(toy_plan(), tmp_path)
    with pytest.raises(InputError, match="from a newer hydroswarm"):
        exported(tmp_path)
    assert path.read_bytes() == before


def test_another_kind_of_file_is_refused_untouched(tmp_path):
    (tmp_path / "ledger.db").write_text("my notes " * 100)
    with pytest.raises(InputError, match="cannot be opened as a ledger"):
        study(toy_plan(), tmp_path)
    assert (tmp_path / "ledger.db").read_text() == "my notes " * 100


def test_a_second_writer_is_refused_and_readers_are_not(tmp_path):
    study(toy_plan(), tmp_path)
    workspace = Workspace(tmp_path)
    with workspace.held(), LedgerWriter(workspace, "other", "edition"):
        with pytest.raises(InputError, match="Another study is running"):
            study(toy_plan(), tmp_path)
        assert len(exported(tmp_path)) == 10


def test_a_full_ledger_gives_a_clear_error_and_still_opens(tmp_path, monkeypatch):
    study(toy_plan(), tmp_path)
    connect = LedgerWriter._connect

    def cramped(self):
        connection = connect(self)
        (pages,) = connection.execute("PRAGMA page_count").fetchone()
        connection.execute(f"PRAGMA max_page_count = {pages + 8}")  # SQLite's own "disk is full"
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(LedgerWriter, "_connect", cramped)
        with pytest.raises(HydroswarmError, match=r"disk is full\. The runs saved so far are safe"):
            study(toy_plan(seeds=1000), tmp_path)
    saved = len(exported(tmp_path))
    assert 10 < saved < 1000
    assert study(toy_plan(seeds=1000), tmp_path)[1].reused == saved


def test_a_copied_workspace_reads_the_same(tmp_path):
    study(toy_plan(), tmp_path / "there")
    rows = exported(tmp_path / "there")
    shutil.move(tmp_path / "there", tmp_path / "home 100% #1?")
    assert exported(tmp_path / "home 100% #1?") == rows


def test_the_summary_of_a_maximisation(tmp_path):
    study(toy_plan(problem=Ruler(scale=-1.0)), tmp_path)
    objectives = [float(row["objective"]) for row in exported(tmp_path)]
    with Ledger(Workspace(tmp_path)) as ledger:
        summary = ledger.summary(ledger.settings("toy")[0])
        assert ledger.find(summary.best_key[:8])[1].objective == max(objectives)
    assert (summary.best, summary.worst) == (max(objectives), min(objectives))
    assert summary.mean == pytest.approx(statistics.mean(objectives))
    assert summary.sd == pytest.approx(statistics.stdev(objectives))


@pytest.mark.parametrize("seeds", [PAGE_OF_RUNS, 2 * PAGE_OF_RUNS + 1])
def test_whole_runs_come_in_order_and_leave_the_ledger_free_between_pages(tmp_path, seeds):
    study(toy_plan(seeds=seeds), tmp_path)
    with Ledger(workspace := Workspace(tmp_path)) as ledger:
        first = next(runs := ledger.runs(ledger.settings("toy")[0]))
        with closing(sqlite3.connect(workspace.ledger_path, timeout=0)) as other:
            other.execute("BEGIN EXCLUSIVE")
        assert [run.seed for run in [first, *runs]] == list(range(seeds))


def test_the_feed_of_changes_holds_every_run_once_and_none_after_a_rerun(tmp_path):
    plan = toy_plan(tune={"trials": 12, "space": ["aim"]})
    study(plan, tmp_path)
    with Ledger(Workspace(tmp_path)) as ledger:
        serial = ledger.changes.last()
        spans = [ledger.changes.runs(after, after + 7) for after in range(0, serial, 7)]
        keys = [run.result.key for span in spans for run in span]
        assert sorted(keys) == sorted(row["key"] for row in exported(tmp_path))
        study(plan, tmp_path)
        assert not ledger.changes.runs(serial, 10**6)


@given(st.text(min_size=1) | st.sampled_from(["..", "../../x", "/etc", "C:\\x", "."]), st.text())
def test_a_study_s_folder_is_its_own_and_inside_the_workspace(name, other):
    workspace = Workspace(Path("results"))
    folder = workspace.study_folder(name)
    assert folder.resolve().parent == workspace.root / "studies"
    assert name == other or folder != workspace.study_folder(other or "x" + name)
