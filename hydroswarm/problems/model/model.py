"""What a model is: something that turns a point into named outputs, or fails to."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats
    from hydroswarm.problems.problem import Mend
    from hydroswarm.user_code.software import Software

Cause = Literal["start", "exit_status", "timeout", "too_much_output", "missing_number", "exception"]

CAUSES: dict[Cause, str] = {
    "start": "could not start",
    "exit_status": "ended with an error status",
    "timeout": "timed out",
    "too_much_output": "wrote too much",
    "missing_number": "gave no number",
    "exception": "raised an exception",
}


class Failure(NamedTuple):
    """An evaluation that gave no outputs. It ranks last."""

    cause: Cause
    detail: str = ""
    """A sentence, then the end of the error output. A function's plain NaN has none."""


Evaluation = dict[str, float] | Failure
"""The outputs by name. Those that the problem ranks by are there, and none of them is NaN."""


class Model(ABC):
    mends: "Sequence[Mend]" = ()
    """As `Problem.mends`."""

    @abstractmethod
    def evaluate(self, point: "Floats") -> Evaluation:
        """Run the model at one point of its box."""

    def evaluate_all(self, points: "Floats") -> list[Evaluation]:
        return [self.evaluate(point) for point in points]

    @abstractmethod
    def identity(self) -> list[Any]:
        """Plain data that changes whenever the model's code or files do."""

    def former_identities(self, study_texts: Sequence[str]) -> Iterator[list[Any]]:
        """What release 0.2 may have had for `identity`, given the texts of its study file."""
        return iter(())

    def software(self) -> "list[Software]":
        """What the model needs installed, as far as this machine has it."""
        return []

    def sources(self) -> dict[str, list[str]]:
        """By output: lines that show a person where this thread's last evaluation found it."""
        return {}

    def filled_files(self, point: "Floats") -> dict[str, bytes]:
        """The input files that are written for a point."""
        return {}
