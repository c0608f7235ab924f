"""A problem's own judgement of a study's settings, beside its references."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats


@dataclass(frozen=True, eq=False)
class Contender:
    """The feasible runs of one setting."""

    label: str
    name: str
    """What a sentence calls it."""
    mean: float | None
    metrics: Mapping[str, float]
    """The mean of each."""
    solutions: "Iterable[Floats]"
    """The solutions by seed. They are read as they are taken, and only once."""
    best_solution: "Floats | None"


class ReviewRow(NamedTuple):
    """The scores of a setting or of a reference's method."""

    label: str
    fitted: float | None
    held_out: float | None
    interval: tuple[float, float] | None
    """The 95% interval of `held_out`."""
    remark: str


class Review(NamedTuple):
    """A table of scores, and the sentences that go with it."""

    name: str
    """The name of the table's files."""
    subject: str
    """What the rows are, such as "policy"."""
    fitted_on: str
    """The heading of their first score."""
    caption: str
    share_is: str
    """The sentence that says what a share is of."""
    rows: Sequence[ReviewRow]
    verdicts: Sequence[str]
    cautions: Sequence[str]
