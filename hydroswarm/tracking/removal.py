"""Taking a deleted study out of the workspace's own MLflow. No other store is ever touched.

A marker is left before the ledger changes. Whoever next writes the store compares it with the
ledger, so after a kill the study is either whole in both, or soon gone from both.
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError, writing
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.sqlite import open_existing
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.notices import notify
from hydroswarm.tracking.experiments import study_id
from hydroswarm.tracking.stores.own_file import made_here
from hydroswarm.tracking.stores.purge import purge_if_empty, purge_runs
from hydroswarm.tracking.stores.store import (
    IDENTITY,
    NOTE,
    NOTE_CHECKSUM,
    OWN_TAGS,
    STUDY,
    identity,
)
from hydroswarm.tracking.sync import sync
from hydroswarm.tracking.text import clipped
from hydroswarm.tracking.uri import TrackingUri

_VIEWS_OF_A_SOLE_STUDY = [
    f"mlflow.sharedViewState.hydroswarm-{name}" for name in ("seeds", "settings", "best-runs")
]
_UNTAGGED = f"""
SELECT experiment_id FROM runs JOIN tags USING (run_uuid) JOIN experiments USING (experiment_id)
WHERE key = ?1 AND value = ?2 AND ?3 = iif(runs.name IN (SELECT value FROM json_each(?4)),
    runs.name, experiments.name)
AND experiment_id NOT IN (
    SELECT experiment_id FROM experiment_tags WHERE key LIKE '{OWN_TAGS}prefix.%' AND value = ?5)
"""


@contextmanager
def removing_study(workspace: Workspace, name: str) -> Iterator[None]:
    """Delete the study from the ledger inside. On leaving, it goes from the workspace's MLflow."""
    uri = TrackingUri(workspace, None)
    if not workspace.mlflow_path.exists():
        yield
        return
    with Ledger(workspace) as ledger:
        marker = {"name": name, "started": ledger.study(name).started}
    with writing():
        uri.lock.acquire()
    try:
        with writing():
            draft = _markers(workspace) / "draft"
            draft.parent.mkdir(exist_ok=True)
            draft.write_text(json.dumps(marker), encoding="utf-8")
            draft.replace(draft.with_name(f"{digest(marker)}.json"))
        yield
    finally:
        uri.lock.release()
    try:
        sync(workspace, None)
    except HydroswarmError as error:
        notify("%s `%s` finishes the work there.", error, workspace.command("sync"))


def finish_removals(ledger: Ledger, uri: TrackingUri) -> None:
    """Take out the studies that were deleted, and free their disk. The caller holds the lock."""
    markers = sorted(_markers(ledger.workspace).glob("*.json")) if uri.is_workspace_file else []
    if not markers:
        return
    standing = [{"name": study.name, "started": study.started} for study in ledger.studies()]
    marked = [json.loads(path.read_text(encoding="utf-8")) for path in markers]
    gone = [study["name"] for study in marked if study not in standing]
    if gone and _is_own(uri):
        with _opened(uri) as db:
            with db:
                for name in gone:
                    _purge_study(db, ledger, name, uri.artifact_folder)
            db.execute("VACUUM")
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    for path in markers:
        path.unlink()


def purge(uri: TrackingUri, experiment: str, identities: Sequence[str]) -> bool:
    """Remove runs if the store is the workspace's own, and say whether it is."""
    if not (identities and _is_own(uri)):
        return False
    with _opened(uri) as db, db:
        purge_runs(db, uri.artifact_folder, int(experiment), identities=identities)
    return True


def _is_own(uri: TrackingUri) -> bool:
    return bool(uri.is_workspace_file and uri.file and uri.file.exists() and made_here(uri.file))


def _opened(uri: TrackingUri) -> closing[sqlite3.Connection]:
    assert uri.file is not None
    return closing(open_existing(uri.file, write=True, timeout=60))


def _markers(workspace: Workspace) -> Path:
    return workspace.root / ".deleted"


def _purge_study(db: sqlite3.Connection, ledger: Ledger, name: str, artifacts: Path) -> None:
    """Remove a study from every experiment that it went to. Others' runs there stay."""
    own = study_id(ledger, name)
    query = "SELECT experiment_id, value FROM experiment_tags WHERE key = ?"
    places = db.execute(query, [f"{OWN_TAGS}prefix.{own}"]).fetchall()
    # The first release tagged no experiment, so there a study is known by its name.
    names = json.dumps([clipped(name), *(clipped(study.name) for study in ledger.studies())])
    values = [IDENTITY, identity(ledger.id, STUDY), clipped(name), names, ledger.id]
    places += [(experiment, ledger.id) for (experiment,) in db.execute(_UNTAGGED, values)]
    for experiment, prefix in places:
        purge_runs(db, artifacts, experiment, prefix=prefix)
        purge_if_empty(db, experiment)
        _untag(db, experiment, own, prefix)


def _untag(db: sqlite3.Connection, experiment: int, own: str, prefix: str) -> None:
    """Take a study's views and description off an experiment that others use too.

    All bookmarks go, so that a study that stays there writes its own description again.
    """
    query = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
    tags = dict(db.execute(query, [experiment]))
    keys = [
        key
        for key in tags
        if key.endswith((own, prefix))
        or key in _VIEWS_OF_A_SOLE_STUDY
        or key.startswith(f"{OWN_TAGS}bookmark.")
    ]
    if tags.get(NOTE_CHECKSUM) == digest(tags.get(NOTE)):
        keys += [NOTE, NOTE_CHECKSUM]
    query = "DELETE FROM experiment_tags WHERE experiment_id = ? AND key = ?"
    db.executemany(query, [(experiment, key) for key in keys])
