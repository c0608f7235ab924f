"""Opening the store at a URI: in bulk where its schema is known, otherwise by MLflow's client."""

from collections.abc import Callable

from hydroswarm.errors import HydroswarmError
from hydroswarm.tracking.stores.bulk import REVISIONS, BulkStore
from hydroswarm.tracking.stores.database import PostgreSQL, SQLite
from hydroswarm.tracking.stores.own_file import create_sqlite, made_here, upgrade
from hydroswarm.tracking.stores.schema import Schema, create_tables, database_schema, sqlite_schema
from hydroswarm.tracking.stores.store import Store
from hydroswarm.tracking.uri import TrackingUri


def open_store(
    uri: TrackingUri, ledger_id: str, must_stop: Callable[[], bool] = lambda: False
) -> Store:
    """Open a store. One whose batches take seconds cuts them short while `must_stop` holds."""
    if not uri.is_server:
        if uri.file and not uri.file.exists():
            create_sqlite(uri.file)
        own = uri.file is not None and uri.is_workspace_file and made_here(uri.file)
        if _prepare(uri, own=own).revision in REVISIONS:
            if uri.file:
                return BulkStore(SQLite(uri.file, own=own), uri, ledger_id)
            if uri.kind == "postgresql":
                return BulkStore(PostgreSQL(uri.for_connecting()), uri, ledger_id)
    from hydroswarm.tracking.stores.client import ClientStore

    return ClientStore(uri, must_stop)


def _prepare(uri: TrackingUri, *, own: bool) -> Schema:
    """Return only if the database has the installed MLflow's schema."""
    schema = _schema(uri)
    if not schema.tables:
        create_tables(uri.for_connecting())
        schema = _schema(uri)
    elif uri.file and own and schema.is_older():
        upgrade(uri.file)
        schema = _schema(uri)
    if difference := schema.difference():
        if own:
            remedy = "Open it with the MLflow that wrote it, or move it away and it is rebuilt"
        elif uri.is_workspace_file:
            remedy = "It is not hydroswarm's: move it away, or choose another --workspace"
        else:
            remedy = "Give the address of its MLflow server, as in --tracking-uri http://HOST:5000"
        raise HydroswarmError(f"{difference}, so it is left untouched. {remedy}")
    return schema


def _schema(uri: TrackingUri) -> Schema:
    return sqlite_schema(uri.file) if uri.file else database_schema(uri.for_connecting())
