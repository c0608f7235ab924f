"""A solution laid out for its user: tables, drawings and files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from hydroswarm.kernels.arrays import Floats


@dataclass(frozen=True, eq=False)
class Drawing:
    """One panel of the picture of a solution. Labels carry their units."""

    title: str
    x_label: str
    y_label: str
    x: "Floats"
    lines: "Mapping[str, Floats]"
    limits: "Mapping[str, Floats]" = field(default_factory=dict)
    """Drawn thin and dashed."""
    ground: "Floats | None" = None
    """Drawn filled from below."""
    steps: bool = False


@dataclass(frozen=True, eq=False)
class Answer:
    """A solution as an engineer wants it. Keys are file names: a table's has no ending."""

    tables: "Mapping[str, pd.DataFrame]"
    drawings: Sequence[Drawing] = ()
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    """By their paths within the answer's folder."""
    cautions: Sequence[str] = ()
    """Sentences that whoever uses the solution must read."""
