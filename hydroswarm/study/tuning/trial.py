"""One setting that the tuner tries."""

from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from hydroswarm.study.labelled import ConfiguredSolver


@dataclass
class Trial:
    number: int
    configured: ConfiguredSolver
    origin: ConfiguredSolver
    """The study's solver that the setting was drawn from."""
    scores: list[float] = field(default_factory=list)
    """The scores by seed."""

    @property
    def score(self) -> float:
        return fmean(self.scores)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """What the trials of one setting share, whose runs are the same runs."""
        return self.origin, *self.configured.parameters.items()
