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
class NetworkMap:
    """A pipe network from above."""

    title: str
    paths: "Sequence[Floats]"
    """By link: its (points, 2) from end to end."""
    sizes: "Floats"
    """By link: 0 if it is not built, and NaN if it is not among those that were sized."""
    places: "Floats"
    """(nodes, 2)"""
    names: Sequence[str]
    kinds: Sequence[str]
    """By node: junction, reservoir or tank."""
    critical: int
    """The node with the least pressure to spare."""
    critical_label: str


@dataclass(frozen=True, eq=False)
class Answer:
    """A solution as an engineer wants it. Keys are file names: a table's has no ending."""

    tables: "Mapping[str, pd.DataFrame]"
    drawings: Sequence[Drawing] = ()
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    """By their paths within the answer's folder."""
    cautions: Sequence[str] = ()
    """Sentences that whoever uses the solution must read."""
    network_map: NetworkMap | None = None
