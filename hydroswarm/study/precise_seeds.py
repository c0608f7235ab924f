"""Running each setting, block after block, until its mean is known well enough.

Whether a setting goes on, and how far, depends on its own first seeds alone, taken in order and a
whole block at a time. So no count depends on the workers, a kill or what the ledger holds.
"""

import time
from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from hydroswarm.comparison.precision import FIRST_BLOCK, Mean, next_look, seeds_needed
from hydroswarm.ledger.findings import Amount
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement, SettingRow
from hydroswarm.runs.run import Setting
from hydroswarm.study.scheduler import BACKLOG, CHUNK, SECONDS_UNRECORDED, Request, RunScheduler
from hydroswarm.study.spare import Forecast
from hydroswarm.wording import listed, number


@dataclass(eq=False)
class _Course:
    """One setting's way to its precision. Its counts are of seeds."""

    setting: Setting
    placement: Placement
    look: int
    """Where the present block ends."""
    expected: int
    asked: int = 0
    requests: deque[Request] = field(default_factory=deque)
    objectives: "array[float]" = field(default_factory=lambda: array("d"))
    """The objectives that the mean is of, in the order of their seeds."""


class PreciseSeeds:
    """The blocks of all settings. None waits for another, so the workers stay busy."""

    def __init__(
        self,
        scheduler: RunScheduler,
        placed: Iterable[tuple[Setting, Placement]],
        precision: Amount,
        most: int,
    ) -> None:
        self._scheduler, self._precision, self._most = scheduler, precision, most
        first = min(FIRST_BLOCK, most)
        self._to_ask = deque(_Course(*each, look=first, expected=first) for each in placed)
        self._waiting: dict[_Course, None] = {}
        self._unread = 0
        self._settings, self._done = len(self._to_ask), 0
        scheduler.progress.expected = first * self._settings

    def run(self) -> None:
        with self._scheduler.looking_ahead(self._forecast):
            while self._to_ask or self._waiting:
                due = time.monotonic() + SECONDS_UNRECORDED
                while self._to_ask and self._unread <= BACKLOG - CHUNK and time.monotonic() < due:
                    self._ask()
                if self._waiting:
                    self._scheduler.work()
                    for course in list(self._waiting):
                        self._read(course)

    def _forecast(self) -> Iterator[Forecast]:
        """The seeds beyond the present blocks, up to each estimate, for idle cores."""
        for course in self._waiting:
            if course.expected > course.look:
                chance = 1 - course.look / course.expected
                yield Forecast(chance, course.setting, course.placement, course.expected)

    def _ask(self) -> None:
        course = self._to_ask[0]
        seeds = range(course.asked, min(course.asked + CHUNK, course.look))
        course.requests.append(self._scheduler.request(course.setting, course.placement, seeds))
        course.asked = seeds.stop
        self._unread += len(seeds)
        self._waiting[course] = None
        if course.asked == course.look:
            self._to_ask.popleft()
        self._read(course)  # the ledger may have had them all

    def _read(self, course: _Course) -> None:
        while course.requests and course.requests[0].done:
            results = course.requests.popleft().results()
            course.objectives.extend(
                run.objective for run in results if run.feasible or run.objective == np.inf
            )
            self._unread -= len(results)
        if not course.requests:
            del self._waiting[course]
            if course.asked == course.look:
                self._judge(course)

    def _judge(self, course: _Course) -> None:
        objectives = np.array(course.objectives)
        needed = seeds_needed(objectives, course.asked, self._precision)
        course.look = next_look(objectives, course.asked, self._precision, self._most)
        expected = max(course.look, round(min(needed, self._most)))
        progress = self._scheduler.progress
        progress.expected += expected - course.expected
        course.expected = expected
        if course.look > course.asked:
            self._to_ask.append(course)
            return
        # A failed run that has since been retried can end a setting sooner than last time.
        self._scheduler.ledger.unlist_from(course.setting, course.asked)
        self._done += 1
        if self._settings > 1:
            progress.stage = f"{self._done:,} of {self._settings:,} settings done"


def how_well_known(
    ledger: Ledger, rows: list[SettingRow], precision: Amount, most: int
) -> list[str]:
    """Sentences on the means that reached the precision, and on those that did not and why."""
    several = len({row.placement.problem_label for row in rows}) > 1
    known, doubted, meanless = list[int](), list[str](), list[str]()
    short: dict[str, tuple[Mean | None, float]] = {}
    for row in rows:
        endings, place = ledger.endings(row), row.placement
        name = f"{place.label} on {place.problem_label}" if several else place.label
        objectives = endings.averaged
        mean = Mean.of(objectives)
        if mean and mean.is_within(precision):
            known.append(len(endings))
            doubted += [name] * (mean.rests_on_few and not mean.is_alike(precision))
        elif len(objectives) and np.isfinite(objectives).all():
            short[name] = mean, seeds_needed(objectives, len(endings), precision)
        else:
            meanless.append(name)
    sentences = []
    if known:
        seeds = " to ".join(f"{count:,}" for count in sorted({min(known), max(known)}))
        which = f"{len(known):,} of the {len(rows):,} means {'are' if len(known) > 1 else 'is'}"
        if len(known) == len(rows):
            which = "Each mean is" if len(rows) > 1 else "The mean is"
        sentences.append(f"{which} known to ±{precision} (95% interval), after {seeds} seeds.")
    if doubted:
        sentences.append(
            f"A few runs make most of the spread of {listed(doubted, 5)}, and such an interval "
            "may be too narrow: a tighter precision would show more of them."
        )
    if short:
        sentences += [
            f"`max` came first: {listed([*short], 5)} stopped at {most:,} seeds.",
            _shortfall(short, precision),
        ]
    if meanless:
        sentences.append(f"There is no finite mean of feasible runs for {listed(meanless, 5)}.")
    return sentences


def _shortfall(short: dict[str, tuple[Mean | None, float]], precision: Amount) -> str:
    """A sentence on the setting that is furthest from the precision."""
    name, (mean, needed) = max(short.items(), key=lambda item: item[1][1])
    subject = f"The least known mean, that of {name}," if len(short) > 1 else "Its mean"
    if mean and precision.percent and mean.margin >= abs(mean.value) and mean.margin:
        return (
            f"{subject} is {number(mean.value, 3)} ± {number(mean.margin, 3)}, which may be zero: "
            "give the precision in the objective's unit."
        )
    more = f"about {number(float(f'{needed:.2g}'))} seeds"
    if mean and not mean.is_alike(precision) and mean.margin <= precision.of(mean.value):
        return f"{subject} seems known, but a few runs make most of its spread, so it needs {more}."
    if mean is None or mean.margin <= precision.of(mean.value):
        return f"{subject} rests on too few differing results to be sure of, and needs {more}."
    return f"{subject} is known to ±{mean.margin_as(precision)}; ±{precision} would take {more}."
