"""Bringing a ledger's file up to the present format, wholly or not at all.

The new ledger is written beside the old, and takes its name in one rename. Until then the old file
is the ledger, so a kill or a full disk leaves a workspace that any release can open.
"""

import itertools
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from hydroswarm.ledger import schema
from hydroswarm.ledger.migrations import format_1
from hydroswarm.ledger.sqlite import open_existing
from hydroswarm.notices import notify


def migrate(path: Path) -> None:
    """Replace the ledger of format 1 at `path`, and keep it under another name beside the new."""
    with closing(open_existing(path, write=True)) as old:
        # A log left by a kill would otherwise be taken for the new file's.
        if old.execute("PRAGMA journal_mode = DELETE").fetchone() != ("delete",):
            raise sqlite3.OperationalError("its log cannot be merged into it")
    with schema.drafting(path) as new:
        for table in format_1.show_as_current(new, path):
            columns = ", ".join(row[1] for row in new.execute(f"PRAGMA main.table_info({table})"))
            new.execute(f"INSERT INTO main.{table} SELECT {columns} FROM temp.{table}")
        new.commit()
        kept = _keep(path)
    notify(
        "The ledger in %s now has format %d, which earlier releases cannot open. The old one is "
        "kept as %s, and may be deleted.", path.parent, schema.FORMAT, kept.name,
    )  # fmt: skip


def _keep(path: Path) -> Path:
    """Give the file a second name, which takes no room where the disk has hard links."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_stem(f"{path.stem}-format-1{ending}") for ending in endings)
    kept = next(name for name in names if not name.exists() or name.samefile(path))
    if not kept.exists():
        try:
            os.link(path, kept)
        except OSError:
            partial = kept.with_suffix(".part")
            try:
                shutil.copyfile(path, partial).replace(kept)
            finally:
                partial.unlink(missing_ok=True)
    return kept
