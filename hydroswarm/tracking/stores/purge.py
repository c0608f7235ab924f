"""Taking runs out of the workspace's own store for good, with their files.

MLflow itself only marks a run as deleted. Its tables are found here by their foreign keys, so that
this works on any revision of its schema. Every step may be cut short and done again.
"""

import json
import shutil
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from hydroswarm.tracking.stores.store import IDENTITY
from hydroswarm.tracking.uri import ARTIFACTS

_REFERRERS = """
SELECT tables.name, keys."from" FROM sqlite_master AS tables, pragma_foreign_key_list(tables.name)
AS keys WHERE tables.type = 'table' AND keys."table" = ? AND keys.on_delete != 'SET NULL'
"""
_PURGED = "(SELECT run_uuid FROM temp.purged)"
_IN_USE = """
SELECT 1 FROM runs WHERE experiment_id = ?1 UNION SELECT 1 FROM trace_info WHERE experiment_id = ?1
UNION SELECT 1 FROM logged_models WHERE experiment_id = ?1
"""


def purge_runs(
    db: sqlite3.Connection,
    artifacts: Path,
    experiment: int,
    *,
    prefix: str = "",
    identities: Sequence[str] = (),
) -> None:
    """Remove an experiment's runs that have this prefix or these identities. The caller commits."""
    db.execute("DROP TABLE IF EXISTS temp.purged")
    db.execute(
        """CREATE TEMP TABLE purged AS SELECT run_uuid, artifact_uri FROM runs
        JOIN tags USING (run_uuid) WHERE experiment_id = ? AND key = ?
        AND (value LIKE ? OR value IN (SELECT each.value FROM json_each(?) AS each))""",
        [experiment, IDENTITY, f"{prefix}-%", json.dumps(identities)],
    )
    _remove_folders(artifacts, (uri for (uri,) in db.execute("SELECT artifact_uri FROM purged")))
    links = f"FROM inputs WHERE destination_type = 'RUN' AND destination_id IN {_PURGED}"
    db.execute(f"DELETE FROM input_tags WHERE input_uuid IN (SELECT input_uuid {links})")
    db.execute(f"DELETE {links}")
    db.execute(
        """DELETE FROM datasets WHERE experiment_id = ? AND NOT EXISTS (
            SELECT 1 FROM inputs WHERE source_type = 'DATASET' AND source_id = dataset_uuid)""",
        [experiment],
    )
    for table, column in [*db.execute(_REFERRERS, ["runs"]), ("runs", "run_uuid")]:
        db.execute(f'DELETE FROM "{table}" WHERE "{column}" IN {_PURGED}')


def purge_if_empty(db: sqlite3.Connection, experiment: int) -> None:
    """Remove an experiment that holds nothing, unless it is MLflow's default one."""
    if experiment and not db.execute(_IN_USE, [experiment]).fetchone():
        referrers = [*db.execute(_REFERRERS, ["experiments"]), ("experiments", "experiment_id")]
        for table, column in referrers:
            db.execute(f'DELETE FROM "{table}" WHERE "{column}" = ?', [experiment])


def _remove_folders(artifacts: Path, uris: Iterable[str]) -> None:
    """Remove runs' folders from `artifacts`. Their URIs may be of where the workspace once was."""
    root = artifacts.resolve()
    for uri in uris:
        _, found, path = unquote(uri).rpartition(f"/{ARTIFACTS}/")
        folder = (root / path).resolve()
        if found and root in folder.parents:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):  # until one is not empty
                while (folder := folder.parent) != root:
                    with suppress(FileNotFoundError):
                        folder.rmdir()
