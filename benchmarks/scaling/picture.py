"""Time against workers, for tuning and for replication."""

from matplotlib.ticker import FuncFormatter, NullLocator

from benchmarks.scaling import studies
from hydroswarm.report.plots.canvas import BLUE, INK, MUTED, ORANGE, drawing

WORKERS = (1, 4, 24, 100, 1000)

_PANELS = {
    "Tuning: 150 trials of up to 20 seeds": {
        "default settings, simulated": (BLUE, studies.tuning()),
        "window: 4 and no spare runs, simulated": (
            ORANGE,
            studies.tuning(window=4, spare_runs=False),
        ),
    },
    "Replication: 720 runs": {"default settings, simulated": (BLUE, studies.replication())},
}


def draw(simulator, measured):
    """`measured` has each panel's real (workers, seconds), or is empty."""
    with drawing(len(_PANELS), height=2.8) as canvas:
        for index, (title, lines) in enumerate(_PANELS.items()):
            panel = canvas.panels[index]
            canvas.name(panel, title, "Workers", f"Seconds, with runs of {studies.RUN_SECONDS} s")
            panel.set(xscale="log", yscale="log", ylim=(1, 3000))
            for label, (colour, keys) in lines.items():
                seconds = [_seconds(simulator, keys, workers) for workers in WORKERS]
                (line,) = panel.plot(WORKERS, seconds, "o-", color=colour, mfc="white", ms=5)
                canvas.explain(label, line)
                if colour == BLUE:
                    ideal = [seconds[0] / workers for workers in WORKERS]
                    (line,) = panel.plot(WORKERS, ideal, ":", color=MUTED, lw=1, zorder=1)
                    canvas.explain("no worker ever idle", line)
            if measured:
                (dot,) = panel.plot(*measured[index], "D", color=INK, ms=5)
                canvas.explain("measured, with start-up and logging", dot)
            panel.set_xticks(WORKERS)
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
                axis.set_minor_locator(NullLocator())
        return canvas.png()


def _seconds(simulator, keys, workers):
    return simulator.time(keys, workers, studies.RUN_SECONDS, driver_time=True).seconds
