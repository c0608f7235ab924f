"""The evaluations of slow runs that have not finished, kept so that a killed run can resume."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from hydroswarm.errors import writing


class Checkpoints:
    """A file a run, with a checkpoint on each line. Without a folder, nothing is kept."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._keys = {path.name for path in folder.glob("*")} if folder else set()
        self._finished: list[str] = []

    def of(self, key: str) -> Sequence[str]:
        """A line that a kill or a full disk cut short is left out."""
        if self._folder is None or key not in self._keys:
            return ()
        lines = (self._folder / key).read_text("ascii", "replace").splitlines()
        return [line.removesuffix(";") for line in lines if line.endswith(";")]

    def add(self, key: str, checkpoint: str) -> None:
        if self._folder and checkpoint:
            self._keys.add(key)
            with writing():
                self._folder.mkdir(exist_ok=True)
                with (self._folder / key).open("a", encoding="ascii") as file:
                    file.write(f"\n{checkpoint};")

    def finished(self, keys: Iterable[str]) -> None:
        """Drop the files of the runs named last time, whose results are in the ledger by now."""
        for key in self._finished:
            self._keys.discard(key)
            with suppress(OSError):
                assert self._folder
                (self._folder / key).unlink()
        self._finished = [key for key in keys if key in self._keys]
