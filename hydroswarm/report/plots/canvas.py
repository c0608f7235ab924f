"""The look that all figures share, and how one becomes a PNG and a PDF."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike
from PIL import Image

from hydroswarm import wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.report.pictures import Png, wants_pdf
from hydroswarm.report.sweeps import in_order
from hydroswarm.solvers.parameter import Value

INK, MUTED, FAINT = "#1d2b36", "#62727f", "#e6ebef"
# Hues that stay apart in the common kinds of colour blindness.
COLOURS = ("#0b6fa8", "#e08a1e", "#159a78", "#b8559a", "#62b2e0", "#c4472b", "#6b5fb5", "#7d8a2e")
BLUE, ORANGE = COLOURS[:2]
SHADES = LinearSegmentedColormap.from_list("", ["#083d61", BLUE, "#8fc6e4", "#f3f8fb"])
"""The shades of a map, from the best to the worst."""
WIDTH_INCHES, DPI = 9.6, 160

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a user's "$" is a dollar
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # fixed, which spares a measuring of every tick
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#b7c2cb",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}


class Canvas:
    """Panels in a grid under one legend. Margins are estimated: fitting them takes long."""

    def __init__(self, panels: int, columns: int, height: float) -> None:
        self._columns = min(columns, panels)
        self._rows = math.ceil(panels / self._columns)
        self._height = height
        self._title = ""
        self._legend: dict[str, Artist] = {}
        self.figure = Figure(dpi=DPI)
        self._grid = self.figure.add_gridspec(self._rows, self._columns)
        self.panels = [self.figure.add_subplot(self._grid[index]) for index in range(panels)]
        self.right = 0.25
        """The margin beside each panel, in inches."""
        self.bare = False
        """Whether the panels have no titles and no axes, and so need no room for them."""
        for panel in self.panels:
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
                axis.set_major_formatter(FuncFormatter(_tick))

    def name(self, panel: Axes, title: str, x_label: str, y_label: str = "") -> None:
        """Give a panel its title and axis labels, folded or cut to the room that it has."""
        across = int(11.5 * (WIDTH_INCHES / self._columns - 0.9))
        if title != self._title:  # once is enough
            panel.set_title(wording.one_line(title, across))
        self._title = title
        panel.set_xlabel(folded(x_label, across + 8, lines=2))
        panel.set_ylabel(self.upright(y_label))

    def upright(self, label: str) -> str:
        """An upright label, folded to a panel's height."""
        return folded(label, int(14 * (self._height + 0.4)), lines=3)

    def explain(self, label: str, mark: Artist) -> None:
        """Add to the legend, unless the label is there already."""
        self._legend.setdefault(label, mark)

    def png(self) -> bytes:
        labels = [wording.one_line(label, 120) for label in self._legend]
        widths = sorted((len(label) + 9 for label in labels), reverse=True)  # in characters
        abreast = max(1, int((np.cumsum(widths) <= 135).sum()))
        top = 0.32 + (0.19 * math.ceil(len(labels) / abreast) + 0.08 if labels else 0)
        below = 0.15 * max(panel.get_xlabel().count("\n") for panel in self.panels)
        between, bottom = 0.88 + below, 0.52 + below
        if self.bare:
            top = bottom = 0.08
        total = top + self._rows * (self._height + between) - between + bottom
        left = max(map(label_room, self.panels))
        gutter = left + self.right
        self.figure.set_size_inches(WIDTH_INCHES, total)
        self._grid.update(
            left=left / WIDTH_INCHES, right=1 - self.right / WIDTH_INCHES,
            top=1 - top / total, bottom=bottom / total,
            wspace=gutter / (WIDTH_INCHES / self._columns - gutter), hspace=between / self._height,
        )  # fmt: skip
        for panel in self.panels:
            panel.set_position(panel.get_subplotspec().get_position(self.figure))  # type: ignore[union-attr]
        if labels:
            marks = list(self._legend.values())
            self.figure.legend(marks, labels, loc="upper center", ncols=abreast, borderaxespad=0.1)
        raster: Any = FigureCanvasAgg(self.figure)
        raster.draw()
        stream = io.BytesIO()
        image = Image.fromarray(np.asarray(raster.buffer_rgba())).convert("RGB")
        image.save(stream, "png", compress_level=3, dpi=(DPI, DPI))
        png = Png(stream.getvalue())
        if wants_pdf.get():
            self.figure.savefig(
                stream := io.BytesIO(), format="pdf", metadata={"CreationDate": None}
            )
            png.pdf = stream.getvalue()
        return png


@contextmanager
def drawing(panels: int, *, columns: int | None = None, height: float = 2.3) -> Iterator[Canvas]:
    """A canvas in our style, whatever the user's own matplotlib settings. Sizes are in inches."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # drawn as a box
        warnings.filterwarnings("ignore", "overflow encountered")  # ticks beyond the axis
        yield Canvas(panels, columns or (2 if panels in (2, 4) else 3), height)


def folded(label: str, width: int, *, lines: int) -> str:
    return textwrap.fill(wording.one_line(label), width, max_lines=lines, placeholder="…")


def use_log_scale(panel: Axes, which: Literal["x", "y"], values: ArrayLike) -> None:
    """A logarithmic axis for these values, with a linear stretch if any is zero or below."""
    shown = np.asarray(values, float)
    shown = shown[np.isfinite(shown)]
    sizes = np.abs(shown[shown != 0])
    if not sizes.size:
        return
    axis: Axis = getattr(panel, f"{which}axis")
    set_scale = getattr(panel, f"set_{which}scale")
    decades = np.log10(sizes.max()) - np.log10(sizes.min())
    if shown.min() > 0:
        set_scale("log")
        if decades < 0.7:
            axis.set_major_locator(MaxNLocator(4))
        else:
            steps = (1.0, 2.0, 5.0) if decades < 2 else (1.0,)
            axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    else:
        top = math.ceil(math.log10(sizes.max()))
        least = max(math.floor(math.log10(sizes.min())), top - 16)
        stride = math.ceil((top - least + 1) / (3 if shown.min() < 0 else 5))
        set_scale("symlog", linthresh=10.0**least, linscale=0.6 * stride)
        powers = 10.0 ** np.arange(least, top + 1, stride)
        ticks = np.concatenate(
            [-powers[powers <= -shown.min()], [0], powers[powers <= shown.max()]]
        )
        axis.set_ticks(ticks)
        ends = min(1.5 * shown.min(), -0.2 * 10.0**least), max(1.5 * shown.max(), 0.2 * 10.0**least)
        panel.set(**{f"{which}lim": ends})
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_tick if decades < 2 else _power))


def spans_decades(values: ArrayLike) -> bool:
    """Whether a linear axis would press the smaller values flat."""
    shown = np.asarray(values, float)
    positive = shown[np.isfinite(shown) & (shown > 0)]
    return bool(positive.size and not (shown < 0).any() and positive.max() > 50 * positive.min())


def name_ticks(axis: Axis, labels: Sequence[str], most: int = 12) -> None:
    """Label the positions 0, 1, 2 and so on, skipping some if there are over `most`."""
    stride = math.ceil(len(labels) / most)
    axis.set_ticks(range(0, len(labels), stride), labels[::stride])


def name_rows(panel: Axes, labels: Sequence[str]) -> None:
    """Label every level of a chart whose bars or intervals lie on their side."""
    name_ticks(panel.yaxis, labels, most=len(labels))
    panel.tick_params(axis="y", labelcolor=INK)
    panel.grid(False, axis="y")


def place_values(panel: Axes, values: Sequence[Value], *, log: bool) -> tuple[Floats, bool]:
    """Lay a parameter along the x axis. Returns each value's place, and whether it is a number."""
    if not any(isinstance(value, bool | str) for value in values):
        places = np.array(values, float)
        if log or (len(places) < 20 and spans_decades(places)):
            use_log_scale(panel, "x", places)
        elif all(isinstance(value, int) for value in values):
            panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
        return places, True
    kinds = in_order(values)
    labels = [wording.one_line(wording.cell(kind), 18) for kind in kinds]
    name_ticks(panel.xaxis, labels)
    panel.tick_params(axis="x", labelsize=9 if sum(map(len, labels)) < 24 else 7)
    panel.set_xlim(-0.6, len(kinds) - 0.4)
    return np.array([kinds.index(value) for value in values], float), False


def label_room(panel: Axes) -> float:
    """The inches that the upright axis needs for its tick labels and its own."""
    ticks = panel.yaxis.get_major_formatter().format_ticks(list(panel.yaxis.get_majorticklocs()))
    widest = max(map(len, ticks), default=0)
    return 0.2 + 0.074 * widest + 0.16 * len(panel.get_ylabel().splitlines())


def _power(value: float, position: int | None) -> str:
    return (
        f"{value:.0e}".replace("+0", "").replace("+", "")
        if abs(value) >= 1e4
        else _tick(value, position)
    )


def _tick(value: float, _position: int | None) -> str:
    return wording.number(value, 7)
