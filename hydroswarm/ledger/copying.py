"""Copying studies, with all that they need, from a ledger of any format into a new one."""

import sqlite3
import uuid
from pathlib import Path

from hydroswarm.ledger import schema
from hydroswarm.ledger.findings import Outline
from hydroswarm.ledger.migrations import format_1
from hydroswarm.ledger.opening import format_of
from hydroswarm.ledger.sqlite import sqlite_uri
from hydroswarm.ledger.tables import TABLES, Table, columns


def copy_studies(
    source: Path, target: Path, study: str | None = None, most_bytes: int | None = None
) -> None:
    """Copy one study, or all, as they stand at one moment. The source is only read.

    The copy has an id of its own, and none of the paths of the machine that ran the studies: a
    command would follow them to read files and to run code. Past `most_bytes`, its disk is full.
    """
    with schema.drafting(target) as new:
        new.executescript("PRAGMA trusted_schema = OFF; PRAGMA temp_store = MEMORY")
        if most_bytes:
            (page,) = new.execute("PRAGMA page_size").fetchone()
            new.execute(f"PRAGMA max_page_count = {most_bytes // page}")
        places = _attach(new, source)
        new.execute(
            f"INSERT INTO main.ledger SELECT ?, serial FROM {places['ledger']} LIMIT 1",
            [uuid.uuid4().hex],
        )
        for table in (Table("studies", "name = coalesce(:study, name)"), *TABLES):
            if place := places.get(table.name):
                names = ", ".join(columns(new, table.name))
                order = "ORDER BY rowid" if table.ordered else ""
                new.execute(
                    f"""INSERT INTO main.{table.name}
                    SELECT {names} FROM {place} WHERE {table.needed} {order}""",
                    {"study": study},
                )
        _cut_ties(new)


def _attach(db: sqlite3.Connection, path: Path) -> dict[str, str]:
    """Attach a ledger to be read. Returns what stands for each table that it has."""
    if format_of(path) < schema.FORMAT:
        return {name: f"temp.{name}" for name in format_1.show_as_current(db, path)}
    db.execute("ATTACH ? AS old", [sqlite_uri(path, write=False)])
    return {name: f"old.{name}" for name in ("ledger", "studies", *(t.name for t in TABLES))}


def _cut_ties(db: sqlite3.Connection) -> None:
    """Forget where the studies ran, and that any of them still does."""
    db.execute("UPDATE main.sources SET folder = NULL")
    db.execute("UPDATE main.inputs SET path = ''")
    db.execute("UPDATE main.studies SET progress = NULL")
    db.execute("UPDATE main.studies SET status = 'interrupted' WHERE status = 'running'")
    for name, text in db.execute("SELECT name, outline FROM main.studies").fetchall():
        outline = Outline.model_validate_json(text).model_copy(update={"file": None})
        query = "UPDATE main.studies SET outline = ? WHERE name = ?"
        db.execute(query, [outline.model_dump_json(), name])
