"""How many trials race at once. It depends on the study alone, never on its workers."""

from dataclasses import dataclass

NARROWEST = 4
"""The narrowest window, which was also the first release's."""
_LONG_SEARCH = 300
_NARROWEST_IF_LONG = 64


@dataclass(frozen=True)
class Window:
    """The trials that race at once. Unless `fixed`, 16 do at trial 60, and 52 at trial 150.

    Early on, every trial changes what is known, and later few do. A long search can afford a wide
    start as well. But for that one step, the number of `trials` plays no part, so that a study
    that is given more of them repeats those that it had.
    """

    fixed: int | None = None
    trials: int | None = None
    generation: int | None = None
    """So many trials are proposed together, once all before them have ended. CMA-ES needs that."""

    def width(self, trial: int) -> int:
        is_long = self.fixed is None and (self.trials or 0) > _LONG_SEARCH
        return max(self._grown(trial), _NARROWEST_IF_LONG if is_long else 0)

    def known_to(self, trial: int) -> int:
        """How many trials, from trial 0 on, have ended before this one is proposed."""
        if self.generation:
            return max(trial - 1, 0) // self.generation * self.generation + 1
        return max(trial - self.width(trial) + 1, 1)

    def rivals_of(self, trial: int) -> int:
        """How many have ended before it is judged. A weak early rival would stop too few trials."""
        return max(trial - self._grown(trial) + 1, 1)

    def _grown(self, trial: int) -> int:
        return self.fixed or max(NARROWEST, min(int(trial**1.25 / 10), trial // 2))
