"""Writing a study's report: the page, and its figures and tables as files."""

import logging
import os
import shutil
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.notices import notify
from hydroswarm.report.blocks import Block, Picture, Table
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.latex import latex
from hydroswarm.report.spreadsheet import write_csv

_PAGE = "report.html"
_FOLDERS = ("figures", "tables", "best")


def warm_up() -> None:
    """Make the heavy imports, which commands that write no report are spared."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # "building the cache"
    import_module("hydroswarm.report.contents")
    import_module("hydroswarm.report.markup")


def write_report(ledger: Ledger, name: str) -> Path:
    """Write the report into the study's folder, and return the page's path.

    That of a read-only workspace goes into a temporary folder.
    """
    evidence = Evidence(ledger, name)
    folder = ledger.workspace.study_folder(name)
    if not os.access(ledger.workspace.root, os.W_OK):
        folder = Path(mkdtemp(prefix="hydroswarm-report-"), folder.name)
        notify("%s is read-only, so the report goes elsewhere.", ledger.workspace.root)
    warm_up()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".draft-", dir=folder.parent) as draft:
            _write_draft(evidence, Path(draft))
            if not isinstance(ledger, LedgerWriter):  # which has the study's own problems
                _keep_filled_templates(Path(draft), ledger.workspace.study_folder(name))
            _publish(Path(draft), folder)
    except OSError as error:
        raise HydroswarmError(f"Cannot write the report to {folder}: {error.strerror}.") from error
    return folder / _PAGE


def _write_draft(evidence: Evidence, draft: Path) -> None:
    from hydroswarm.report.contents import contents
    from hydroswarm.report.markup import render

    for name in _FOLDERS:
        (draft / name).mkdir()
    opening, chapters = contents(evidence, draft / "best")
    _write_blocks((block for chapter in chapters for block in chapter.blocks), draft)
    page = render(evidence.study, opening, chapters)
    (draft / _PAGE).write_text(page, encoding="utf-8")


def _write_blocks(blocks: Iterable[Block], draft: Path) -> None:
    for block in blocks:
        if isinstance(block, Picture) and block.name:
            (draft / "figures" / f"{block.name}.png").write_bytes(block.png)
        if isinstance(block, Table) and block.name:
            path = draft / "tables" / f"{block.name}.csv"
            with path.open("w", encoding="utf-8", newline="") as stream:
                write_csv(stream, [column.title for column in block.columns], block.rows)
            path.with_suffix(".tex").write_text(latex(block), encoding="utf-8")


def _keep_filled_templates(draft: Path, folder: Path) -> None:
    """Keep the templates filled earlier while their solution stands: the ledger has none."""
    for solution in list((draft / "best").rglob("solution.csv")):
        earlier = folder / solution.relative_to(draft)
        if earlier.is_file() and earlier.read_bytes() == solution.read_bytes():
            for path in earlier.parent.rglob("*"):
                kept = draft / path.relative_to(folder)
                if path.is_file() and not kept.exists():
                    kept.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, kept)


def _publish(draft: Path, folder: Path) -> None:
    """Rename each file over its forerunner, the page last, and clear what has no successor.

    A reader never meets half a file or a missing folder, even if two reports are written at once.
    """
    fresh = {path.relative_to(draft) for name in _FOLDERS for path in (draft / name).rglob("*")}
    for name in _FOLDERS:
        (folder / name).mkdir(exist_ok=True)
        for path in sorted((folder / name).rglob("*"), reverse=True):
            if path.relative_to(folder) not in fresh:
                path.rmdir() if path.is_dir() and not path.is_symlink() else path.unlink(True)
    for part in [*sorted(fresh), Path(_PAGE)]:
        if (draft / part).is_dir():
            (folder / part).mkdir(exist_ok=True)
        else:
            (draft / part).replace(folder / part)
