"""How many trials race at once. It depends on the study alone, never on its workers."""

from dataclasses import dataclass

NARROWEST = 4
"""Also the first release's window."""


@dataclass(frozen=True)
class Window:
    """Unless it is `fixed`, it grows with the trial's number: to 16 at 60, and to 52 at 150.

    Early on, every trial changes what is known, and later few do. Since the number of trials plays
    no part, a study that is given more of them repeats those that it had.
    """

    fixed: int | None = None

    def width(self, trial: int) -> int:
        return self.fixed or max(NARROWEST, min(int(trial**1.25 / 10), trial // 2))

    def known_to(self, trial: int) -> int:
        """How many trials, from trial 0 on, have ended before this one is proposed and judged."""
        return max(trial - self.width(trial) + 1, 1)
