"""What every problem offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from hydroswarm.digests import digest
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.reference import Reference

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats
    from hydroswarm.spaces.space import Space
    from hydroswarm.user_code.software import Software

Sense = Literal["min", "max"]
Definitions = Mapping[str, Mapping[str, Any]]
"""Stored problems' definitions by fingerprint, the latest first."""


@dataclass(frozen=True)
class Assessment:
    """A solution's worth, from a plain simulation and free of penalties."""

    objective: float
    feasible: bool
    violation: float = 0.0
    """How far from feasible, in the problem's own unit. It orders infeasible solutions."""
    metrics: Mapping[str, float] = field(default_factory=dict)
    """A few further figures for every run, such as the objective on years held out."""


@dataclass(frozen=True)
class Mend:
    """A correction that may change a result, where stored runs do not show whether it does.

    Such runs keep their keys, and a study that takes them up says so. Where a correction is sure to
    change results, raise the problem's `revision` instead.
    """

    release: str
    """The first release that has the correction."""
    fault: str
    """What was wrong. It continues "an earlier release, which"."""


class Problem(ABC):
    """A problem carries all its data, so it travels to a worker by pickling and reads no file."""

    revision: ClassVar[int] = 1
    """Raised whenever the same definition would give other results, so that none is reused."""

    @property
    def sense(self) -> Sense:
        return "min"

    @property
    @abstractmethod
    def objective_name(self) -> str:
        """What is optimised, with its unit, as an axis would be labelled."""

    @abstractmethod
    def definition(self) -> dict[str, Any]:
        """A study-file entry that builds this very problem: plain JSON, with all series inline."""

    @abstractmethod
    def space(self) -> "Space":
        """What a solver searches. It may take time to build: callers keep it."""

    @abstractmethod
    def assess(self, solution: "Floats") -> Assessment:
        """Simulate one solution. Called once for every run, so it must be quick."""

    @abstractmethod
    def references(self) -> list[Reference]:
        """Compute what runs are measured against. Gaps are taken to the first."""

    @abstractmethod
    def answer(self, solution: "Floats") -> Answer:
        """Lay one solution out in tables, drawings and files."""

    def mends(self) -> Sequence[Mend]:
        """The corrections that put this problem's earlier runs in doubt."""
        return ()

    def software(self) -> "list[Software]":
        """The programs and packages that it needs installed, as far as this machine has them."""
        return []

    def recalled(self, stored: Definitions) -> "Problem":
        """The problem with what `measured` gave it before, if one of `stored` is that problem."""
        return self

    def measured(self) -> "Problem":
        """The problem with all that its entry leaves to be found by running a user's model.

        Until then it can be checked and timed, but its scores and its fingerprint are stand-ins.
        """
        return self

    def fingerprint(self) -> str:
        """Changes whenever the data or the formulation does."""
        return digest(self.definition(), self.revision)
