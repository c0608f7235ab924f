"""The heats that race at once. They depend on the study alone, never on its workers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

NEW_TRIALS, LEADERS, PAIRS = 6, 3, 3
"""A heat has so many new trials, and so many of the best so far, on so many problems."""
RUNS_A_TRIAL = PAIRS * (NEW_TRIALS + LEADERS) / NEW_TRIALS
LONG_SEARCH = 300
_FIRST_HEATS = 3
_HEATS_IF_LONG = 11
_GROWTH = 0.1


@dataclass(frozen=True)
class Rounds:
    """The rounds of a race over problems. Each adds about a tenth to the trials so far."""

    fixed: int | None = None
    """The new trials of every round."""
    is_long: bool = False
    """A long search can afford wide rounds from its start."""

    def heats(self, proposed: int) -> list[int]:
        """The new trials in each heat of the round that follows so many trials."""
        least = _HEATS_IF_LONG if self.is_long else _FIRST_HEATS if proposed == 1 else 1
        trials = self.fixed or NEW_TRIALS * max(least, int(_GROWTH * proposed / NEW_TRIALS))
        count = max(round(trials / NEW_TRIALS), 1)
        return [(trials + index) // count for index in range(count)]

    def runs_for(self, trials: int) -> int:
        """The most runs that a search of so many trials takes, the start among them."""
        runs, left = 0, trials - 1
        for new, leaders in self._every_heat():
            if left <= 0:
                break
            runs, left = runs + PAIRS * (min(new, left) + leaders), left - new
        return runs

    def trials_for(self, runs: int) -> int:
        """The trials that so many runs pay for. Where runs are met again, there are more."""
        trials, places = 1, math.ceil(runs / PAIRS)
        for new, leaders in self._every_heat():
            if places <= 0:
                break
            trials, places = trials + min(new, places - 1), places - new - leaders
        return trials

    def _every_heat(self) -> Iterator[tuple[int, int]]:
        """Each heat's new trials and leaders, without end. At first the start alone leads."""
        proposed = 1
        while True:
            heats = self.heats(proposed)
            yield from ((new, min(LEADERS, proposed)) for new in heats)
            proposed += sum(heats)
