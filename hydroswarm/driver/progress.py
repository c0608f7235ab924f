"""A study's progress: as a bar, as a line now and then, and in the ledger for MLflow."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as RichProgress

from hydroswarm.ledger.rows import ProgressRow
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.wording import one_line

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_FRAMES = 0.2
_SECONDS_BETWEEN_RECORDS = 1.5
_RECORDED_BESTS = 12


class _Caption:
    """Progress in words. The pace is timed from the first new result, not from start-up."""

    def __init__(self, *, estimated: bool, with_best: bool = True) -> None:
        self._with_best = with_best
        self._about = "about " if estimated else ""
        self._first: tuple[float, int] | None = None

    def __call__(self, progress: Progress) -> str:
        left = max(progress.expected - progress.done, 0)
        total = f"{self._about if left else ''}{progress.done + left:,}"
        parts = [f"{progress.done:,} of {total} runs"]
        if progress.carried_out and self._first is None:
            self._first = (time.monotonic(), progress.carried_out)
        if left and self._first and (timed := progress.carried_out - self._first[1]):
            parts.append(f"{duration((time.monotonic() - self._first[0]) * left / timed)} left")
        if self._with_best and not math.isnan(progress.best):
            parts.append(f"best {progress.best:.6g}")
        if progress.failed:
            parts.append(f"{progress.failed:,} failed")
        if stage := progress.stage or ("starting" if left and not progress.carried_out else ""):
            parts.append(f"{one_line(progress.solver, 30)} {stage}".lstrip())
        return ", ".join(parts)


class ProgressRecorder:
    """Keeps a study's progress in the ledger."""

    def __init__(self, *, estimated: bool) -> None:
        self._caption = _Caption(estimated=estimated, with_best=False)
        self._due = 0.0

    def record(self, scheduler: RunScheduler, *, now: bool = False) -> None:
        """Call this at every change. It writes only now and then, unless it is asked to `now`."""
        progress = scheduler.progress
        caption = self._caption(progress)
        if now or time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_RECORDS
            first = islice(progress.bests.items(), _RECORDED_BESTS)
            bests = {problem: best for problem, best in first if not math.isnan(best)}
            awaited = scheduler.awaited_seeds()
            row = ProgressRow(time.time(), caption, bests, awaited, progress.open_trial)
            scheduler.ledger.record_progress(row)


def duration(seconds: float) -> str:
    """A time as one would say it, such as "40 s" or "2.5 h"."""
    if seconds < 0.95:
        return f"{max(seconds, 0.1):.1f} s"
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.0f} days"


@contextmanager
def progress_display(console: Console, *, estimated: bool) -> Iterator[Callable[[Progress], None]]:
    """Show progress inside, through the function that this yields: call it at every change."""
    caption = _Caption(estimated=estimated)
    live = console.is_terminal or console.is_jupyter
    columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
    bar = RichProgress(*columns, console=console, transient=True, refresh_per_second=4)
    task = bar.add_task("")
    due = 0.0 if live else time.monotonic() + 2
    last_line = ""

    def show(progress: Progress) -> None:
        nonlocal due, last_line
        if time.monotonic() < due and not (live and progress.done >= progress.expected):
            return
        due = time.monotonic() + (_SECONDS_BETWEEN_FRAMES if live else _SECONDS_BETWEEN_LINES)
        if live:  # a hair more than all keeps the spinner turning while the report is written
            total = max(progress.expected, progress.done) + 1e-6
            bar.update(task, completed=progress.done, total=total, description=caption(progress))
        elif (line := caption(progress)) != last_line:
            console.print(last_line := line, markup=False, highlight=False, soft_wrap=True)

    if live:
        with bar:
            yield show
    else:
        yield show
