"""Deleting a study from a workspace.

One transaction of the ledger decides: before it the study is whole, and after it the study is gone.
A note left beforehand lists its files, so that the same command finishes the work after a kill.
"""

import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hydroswarm.errors import writing
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.upkeep import compact, drop_study
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.notices import notify
from hydroswarm.runs.run import Run
from hydroswarm.tracking.removal import removing_study
from hydroswarm.tracking.sync import sync

_SEEDS_AHEAD = 1000
"""How far past a setting's last finished seed its unfinished runs are looked for."""


@dataclass(frozen=True)
class Deletion:
    runs: int
    """The runs that went. Those that another study uses stay."""
    freed_bytes: int


def delete_study(
    workspace: Workspace, name: str, confirm: Callable[[int], None] = lambda _: None
) -> Deletion:
    """Delete a study, with its files. `confirm` is given its number of runs, and may raise."""
    Ledger(workspace).close()  # so that no folder is made for a mistyped workspace
    with workspace.held(), writing():
        before, note, runs = _size(workspace), _note(workspace, name), 0
        with Ledger(workspace) as ledger:
            is_begun = note.exists() and all(study.name != name for study in ledger.studies())
            if not is_begun:
                confirm(ledger.run_count(ledger.study(name).name))
                note.parent.mkdir(exist_ok=True)
                note.write_text("\n".join(_unfinished(ledger, name)), encoding="ascii")
        if is_begun:
            _clear(workspace, name)
            if workspace.mlflow_path.exists():
                sync(workspace, None)
        else:
            with removing_study(workspace, name):
                runs = drop_study(workspace, name)
                _clear(workspace, name)
        note.unlink()
        for kept in sorted(workspace.root.glob("ledger-format-*.db")):
            notify("%s, the ledger from before an upgrade, was left as it is.", kept)
        return Deletion(runs, max(before - _size(workspace), 0))


def _note(workspace: Workspace, name: str) -> Path:
    folder = workspace.study_folder(name)
    return folder.with_name(f".deleting-{folder.name}")


def _unfinished(ledger: Ledger, name: str) -> Iterator[str]:
    """The keys of the checkpoints of the settings that no other study has."""
    saved = {path.name for path in ledger.workspace.checkpoints.glob("*")}
    if not saved:
        return
    shared = {each.setting_key for each in ledger.listings() if each.study != name}
    for row in ledger.settings(name, history=True):
        if row.setting.key not in shared:
            last = max((score.seed for score in ledger.scores(row)), default=0)
            seeds = range(last + min(2 * len(saved), _SEEDS_AHEAD) + 1)
            yield from saved & {Run(row.setting, seed).key for seed in seeds}


def _clear(workspace: Workspace, name: str) -> None:
    """Remove the files of a study that has left the ledger."""
    unfinished = set(_note(workspace, name).read_text("ascii", "replace").split())
    doomed = [path for path in workspace.checkpoints.glob("*") if path.name in unfinished]
    with Ledger(workspace) as ledger:
        replays = (p for p in workspace.replays.glob("*") if re.fullmatch("[0-9a-f]{20}", p.name))
        doomed += [path for path in replays if not ledger.has_run(path.name)]
    for path in (*doomed, workspace.study_folder(name)):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    compact(workspace)


def _size(workspace: Workspace) -> int:
    total = 0
    for path in workspace.root.rglob("*"):
        with suppress(OSError):  # a log that has just gone
            total += path.lstat().st_size
    return total
