"""Spare runs: those that idle cores carry out before a design asks for them.

A run is a pure function, so it makes no difference to the study when it was carried out.
"""

from collections.abc import Iterable
from typing import NamedTuple

from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.run import Run, Setting


class Forecast(NamedTuple):
    """A design may come to need the first `seeds` seeds of a setting."""

    chance: float
    setting: Setting
    placement: Placement
    seeds: int


class SparePicker:
    """Picks the likeliest runs that are neither begun nor stored."""

    def __init__(self, ledger: LedgerWriter) -> None:
        self._ledger = ledger
        self._begun: dict[str, int] = {}  # how many of each setting's first seeds

    def note_begun(self, setting: Setting, seeds: int) -> None:
        self._begun[setting.key] = max(self._begun.get(setting.key, 0), seeds)

    def count(self, forecasts: Iterable[Forecast]) -> int:
        """The most runs that could be picked."""
        most: dict[str, int] = {}
        for _, setting, _, seeds in forecasts:
            most[setting.key] = max(most.get(setting.key, 0), seeds)
        return sum(max(seeds - self._begun.get(key, 0), 0) for key, seeds in most.items())

    def pick(self, forecasts: Iterable[Forecast], limit: int) -> list[Run]:
        runs: list[Run] = []
        for _, setting, placement, seeds in sorted(forecasts, key=lambda each: -each.chance):
            while len(runs) < limit and (begun := self._begun.get(setting.key, 0)) < seeds:
                if not begun:
                    self._ledger.place(setting, placement, spare=True)
                wanted = range(begun, min(seeds, begun + limit - len(runs)))
                stored = self._ledger.stored_seeds(setting, wanted)
                runs += [Run(setting, seed) for seed in wanted if seed not in stored]
                self.note_begun(setting, wanted.stop)
        return runs
