"""How many runs a slow store is given at a time."""

_SHORTEST_SECONDS, _LONGEST_SECONDS, _GROWTH = 4.0, 16.0, 1.5
_MOST_RUNS = 600


class Pace:
    """The size of the next batch, from the time that the last ones took.

    A server idles while a batch's last runs end, so batches lengthen as long as there is a backlog.
    A small one, such as news of a running study, shows that someone waits, and shortens them again.
    """

    def __init__(self, least: int) -> None:
        self._least = self.batch_size = least
        self._runs_a_second = self._seconds = 0.0

    def note(self, runs: int, seconds: float) -> None:
        """Take account of a batch that has been written."""
        if runs >= self._least:
            self._runs_a_second = runs / max(seconds, _SHORTEST_SECONDS / 10)
        longer = _GROWTH * self._seconds if 2 * runs > self.batch_size else 0.0
        self._seconds = min(max(longer, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        size = int(self._runs_a_second * self._seconds)
        self.batch_size = min(max(size, self._least), _MOST_RUNS)
