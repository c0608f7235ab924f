"""Databases of another MLflow: a team's is left untouched, and the workspace's own is upgraded."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hydroswarm.errors import HydroswarmError
from hydroswarm.tracking.stores import connect
from hydroswarm.tracking.stores.own_file import create_sqlite
from hydroswarm.tracking.stores.schema import template
from hydroswarm.tracking.sync import sync
from hydroswarm.tracking.ui import serve_ui
from hydroswarm.tracking.uri import sqlalchemy_uri
from tests.commands import in_process
from tests.tracking.ledgers import record_awkward, record_sweep
from tests.tracking.reading import NOTE, Mirrored, ledger_keys
from tests.tracking.stores import mirror, mirror_to

OLDER = Path(__file__).with_name("mlflow-3.12.2")
NEWER = "UPDATE alembic_version SET version_num = '0123456789ab'"
TEAM_DATABASES = {
    "an older MLflow": (None, (OLDER / "sqlite.sql").read_text()),
    "a newer MLflow": (template, NEWER),
    "lacks MLflow's table webhook_events": (template, "DROP TABLE webhook_events"),
    "not those of an MLflow store": (template, "DROP TABLE alembic_version"),
    "holds tables that are not": (None, "CREATE TABLE gauges (name)"),
}


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"PRAGMA synchronous = OFF; {script}")


def team_database(path, kind):
    start, script = TEAM_DATABASES[kind]
    path.write_bytes(start() if start else b"")
    execute(path, script)
    return path.read_bytes()


@pytest.mark.parametrize("bulk_revisions", [connect.REVISIONS, frozenset()])
@pytest.mark.parametrize("kind", TEAM_DATABASES)
def test_a_teams_file_with_other_tables_is_refused_untouched(
    workspace, tmp_path, monkeypatch, kind, bulk_revisions
):
    monkeypatch.setattr(connect, "REVISIONS", bulk_revisions)
    before = team_database(tmp_path / "team.db", kind)
    record_sweep(workspace)
    with pytest.raises(HydroswarmError, match=f"{kind}.*left untouched.*--tracking-uri http://"):
        mirror_to(workspace, sqlalchemy_uri(tmp_path / "team.db"))
    assert (tmp_path / "team.db").read_bytes() == before
    assert [path.name for path in tmp_path.glob("team*")] == ["team.db"]


@pytest.mark.slow
@pytest.mark.parametrize("by_option", [True, False])
@pytest.mark.usefixtures("no_report")
def test_a_study_runs_to_its_end_and_leaves_an_older_store_alone(
    tmp_path, monkeypatch, caplog, by_option
):
    before = team_database(tmp_path / "team.db", "an older MLflow")
    uri = sqlalchemy_uri(tmp_path / "team.db")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "" if by_option else uri)
    (tmp_path / "a.yaml").write_text(
        "{problem: four-reservoir, solver: aco, budget: 200, seeds: 1}"
    )
    option = ["--tracking-uri", uri] if by_option else []
    done = in_process("run", "a.yaml", "--workers", 0, *option, cwd=tmp_path)
    assert "older MLflow" in " ".join((caplog.text + done.output).split())
    assert (tmp_path / "team.db").read_bytes() == before


@pytest.mark.slow
def test_an_older_postgresql_is_refused_untouched(workspace, cluster):
    cluster.execute("postgres", "CREATE DATABASE older")
    cluster.execute("older", (OLDER / "postgresql.sql").read_text())
    before = cluster.dump("older")
    record_sweep(workspace)
    with pytest.raises(HydroswarmError, match=r"an older MLflow.*--tracking-uri http://"):
        sync(workspace, cluster.uri("older"))
    assert "CREATE TABLE public.runs" in before
    assert cluster.dump("older") == before


@pytest.mark.parametrize("journal", ["wal", "delete"])
def test_a_teams_file_of_this_mlflow_gets_rows_and_nothing_else(workspace, tmp_path, journal):
    def structure():
        with closing(sqlite3.connect(team)) as connection:
            queries = ("SELECT * FROM sqlite_master", "PRAGMA journal_mode")
            return [connection.execute(query).fetchall() for query in queries]

    team = tmp_path / "team.db"
    team.write_bytes(template())
    execute(team, f"PRAGMA journal_mode = {journal}")
    before = structure()
    record_sweep(workspace)
    assert mirror_to(workspace, sqlalchemy_uri(team)) == 6
    assert structure() == before


@pytest.mark.parametrize(
    "linked",
    [
        False,
        pytest.param(True, marks=pytest.mark.skipif(sys.platform == "win32", reason="needs links")),
    ],
)
def test_a_users_own_mlflow_db_in_the_workspace_is_not_taken_for_ours(workspace, tmp_path, linked):
    record_sweep(workspace)
    before = team_database(
        tmp_path / "t.db" if linked else workspace.mlflow_path, "an older MLflow"
    )
    if linked:
        workspace.mlflow_path.symlink_to(tmp_path / "t.db")
    with pytest.raises(HydroswarmError, match="left untouched"):
        serve_ui(workspace, None, False, pytest.fail)
    assert workspace.mlflow_path.read_bytes() == before


def make_older(path):
    """Move a store's rows into the tables of the older MLflow."""
    newer = path.rename(path.with_name("newer.db"))
    execute(path, (OLDER / "sqlite.sql").read_text())
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("ATTACH ? AS newer", [str(newer)])
        for table in (
            "experiments", "experiment_tags", "runs", "tags", "params", "metrics", "latest_metrics",
            "datasets", "inputs",
        ):  # fmt: skip
            names = connection.execute("SELECT name FROM pragma_table_info(?, 'main')", [table])
            columns = ", ".join(name for (name,) in names)
            connection.execute(f"REPLACE INTO {table} SELECT {columns} FROM newer.{table}")
    newer.unlink()
    return path.read_bytes()


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


@pytest.mark.slow
def test_the_workspaces_store_survives_an_upgrade_with_a_users_tags_and_notes(workspace):
    record_awkward(workspace)
    mirror(workspace)
    store = Mirrored(workspace)
    for run in store.runs():
        store.client.set_tag(run.info.run_id, "reviewed", "yes")
        store.client.set_tag(run.info.run_id, NOTE, "Ask about the spill.")
    before = store.everything()
    make_older(workspace.mlflow_path)
    older = dump(workspace.mlflow_path)
    assert mirror(workspace) == 0
    (backup,) = workspace.root.glob("mlflow.db.before-*")
    assert dump(backup) == older
    copy = workspace.root / "as read anew.db"  # MLflow holds on to the file that it had opened
    copy.write_bytes(workspace.mlflow_path.read_bytes())
    assert Mirrored(sqlalchemy_uri(copy)).everything() == before
    record_sweep(workspace, seeds=4)
    assert mirror(workspace) == 4
    copy = copy.with_name("extended.db")
    copy.write_bytes(workspace.mlflow_path.read_bytes())
    store = Mirrored(sqlalchemy_uri(copy))
    assert store.keys() == ledger_keys(workspace)
    assert store.study().data.tags[NOTE] == "Ask about the spill."


def test_an_upgrade_that_fails_half_way_changes_nothing(workspace):
    record_sweep(workspace)
    mirror(workspace)
    make_older(workspace.mlflow_path)
    execute(workspace.mlflow_path, "DROP TABLE trace_info")
    before = workspace.mlflow_path.read_bytes()
    with pytest.raises(Exception, match="trace_info"):
        mirror(workspace)
    assert workspace.mlflow_path.read_bytes() == before
    assert not list(workspace.root.glob(".mlflow*"))


def test_the_workspaces_store_of_a_newer_mlflow_is_kept(workspace):
    record_sweep(workspace)
    create_sqlite(workspace.mlflow_path)
    execute(workspace.mlflow_path, NEWER)
    before = workspace.mlflow_path.read_bytes()
    with pytest.raises(HydroswarmError, match=r"a newer MLflow.*move it away and it is rebuilt"):
        mirror(workspace)
    assert workspace.mlflow_path.read_bytes() == before
    workspace.mlflow_path.rename(workspace.root / "newer.db")
    assert mirror(workspace) == 6
