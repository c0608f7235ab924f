"""How a tuning study's runs are shared among the search, the final race and validation."""

import math
from dataclasses import dataclass

from hydroswarm.comparison.significance import FEWEST_PROBLEMS
from hydroswarm.study.keys import TuneKeys
from hydroswarm.study.labelled import LabelledProblem
from hydroswarm.wording import counted

_VALIDATION_RUNS = 100
"""By default, a race over problems validates each setting on about so many runs."""
_VALIDATION_SHARE = 2 / 9
"""Of `max_runs`. That leaves a ninth to the final race."""


@dataclass(frozen=True)
class Panel:
    """The problems and seeds behind one verdict, and how many settings run them."""

    problems: list[LabelledProblem]
    seeds: int
    settings: int
    among: int
    """How many problems there were to take them from."""

    @property
    def runs(self) -> int:
        return len(self.problems) * self.seeds * self.settings

    def described(self, noun: str) -> str:
        some = f"{len(self.problems):,} of " if len(self.problems) < self.among else ""
        return f"{some}{counted(self.among, noun)} × {counted(self.seeds, 'seed')}"

    def within(self, runs: int, most_seeds: int | None = None) -> "Panel":
        """The panel cut down to these runs, or to the least that allows a test.

        Seeds go first, and then problems, evenly from the whole list.
        """
        count, each = len(self.problems), runs // self.settings
        if count < FEWEST_PROBLEMS:  # each is tested alone, over its seeds
            seeds = max(min(self.seeds, most_seeds or self.seeds, each // (count or 1)), 2)
            return Panel(self.problems, seeds, self.settings, count)
        seeds = max(min(self.seeds, most_seeds or self.seeds, each // count), 1)
        kept = max(min(count, each), FEWEST_PROBLEMS)
        problems = [self.problems[place * count // kept] for place in range(kept)]
        return Panel(problems, seeds, self.settings, count)


def panels_over_problems(tune: TuneKeys, tuned_on: Panel, held_out: Panel) -> tuple[Panel, Panel]:
    """The panels of a race over problems. Under `max_runs`, held-out problems come first."""
    if "validation_seeds" not in tune.model_fields_set:
        tuned_on, held_out = (
            panel.within(panel.runs, math.ceil(_VALIDATION_RUNS / (panel.among or 1)))
            for panel in (tuned_on, held_out)
        )
    room = int(_VALIDATION_SHARE * tune.max_runs) if tune.max_runs else math.inf
    if tuned_on.runs + held_out.runs <= room:
        return tuned_on.within(tuned_on.runs), held_out.within(held_out.runs)
    room = int(room)
    covered = held_out.within(room - tuned_on.within(0).runs, most_seeds=1)
    set_aside = tuned_on.within(room - covered.runs, most_seeds=1).runs
    held_out = held_out.within(room - set_aside)
    return tuned_on.within(room - held_out.runs), held_out
