"""The evaluations of slow runs that have not finished, kept so that a killed run can resume."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path


class Checkpoints:
    """The saved evaluations: a file a run, a checkpoint a line. Without a folder, none is kept."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._keys = {path.name for path in folder.glob("*")} if folder else set()
        self._finished: list[str] = []

    def of(self, key: str) -> Sequence[str]:
        """A run's checkpoints, less any line that a kill or a full disk cut short."""
        if self._folder is None or key not in self._keys:
            return ()
        try:
            lines = (self._folder / key).read_text("ascii", "replace").splitlines()
        except OSError:
            return ()
        return [line for line in lines if _is_whole(line)]

    def add(self, key: str, checkpoint: str) -> None:
        if self._folder and checkpoint:
            self._keys.add(key)
            with suppress(OSError):  # the ledger tells of a full disk
                self._folder.mkdir(exist_ok=True)
                with (self._folder / key).open("a", encoding="ascii") as file:
                    file.write(f"\n{checkpoint}")

    def finished(self, keys: Iterable[str]) -> None:
        """Drop the files of the runs named last time, whose results are in the ledger by now."""
        if self._folder is None:
            return
        for key in self._finished:
            self._keys.discard(key)
            with suppress(OSError):
                (self._folder / key).unlink()
        self._finished = [key for key in keys if key in self._keys]


def _is_whole(line: str) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except ValueError:
        return False
