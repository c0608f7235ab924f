"""What each swept parameter did."""

import math
from itertools import combinations

import numpy as np

from hydroswarm.report.blocks import Block, Paragraph, Picture
from hydroswarm.report.chapters.sample import sample
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.plots.sweep import draw_effects, draw_heat_maps
from hydroswarm.report.summary import SummaryRow
from hydroswarm.report.sweeps import families, lone_effects, main_effect, plane, values_of

_MAX_MAPS, _MAX_LINES = 6, 12

_Family = tuple[str, list[SummaryRow], list[str]]
"""A panel's title, its settings, and the parameters that vary among them."""


def sweep(evidence: Evidence) -> list[Block]:
    outline = evidence.study.outline
    if outline.sweep is None:
        return []
    if outline.sweep == "sample":
        return sample(evidence)
    swept: list[_Family] = []
    for label, group in evidence.drawn.items():
        found = families(group, outline.varied)
        for solver, rows in found.items():
            varied = [name for name in outline.varied if len(values_of(rows, name)) > 1]
            if any(row.summary.mean not in (None, math.inf) for row in rows):
                swept.append((label if len(found) == 1 else f"{label}, {solver}", rows, varied))
    grid = outline.sweep == "grid"
    return [*(_heat_maps(swept) if grid else []), *_effects(swept, outline.logarithmic, grid)]


def _heat_maps(swept: list[_Family]) -> list[Block]:
    pairs = [(title, rows, pair) for title, rows, names in swept for pair in combinations(names, 2)]
    maps = [(title, rows[0].problem, plane(rows, *pair)) for title, rows, pair in pairs[:_MAX_MAPS]]
    maps = [each for each in maps if np.isfinite(each[2].means).any()]
    if not maps:
        return []
    caption = "The mean objective at each pair of values; darker is better."
    if any(len(names) > 2 for _, _, names in swept):
        caption += " Each cell averages over the other parameters."
    if any(each.flawed.any() for _, _, each in maps):
        is_infinite = maps[0][1].description.on_trust
        flaw = "is infinite" if is_infinite else "leaves out infeasible or failed runs"
        caption += f" A star marks a mean that {flaw}."
    return [Picture("heat-maps", draw_heat_maps(maps), caption), *_left_out(len(pairs), _MAX_MAPS)]


def _effects(swept: list[_Family], logarithmic: list[str], grid: bool) -> list[Block]:
    lines = [
        (title, rows[0].problem, line)
        for title, rows, names in swept
        for line in ([main_effect(rows, n) for n in names] if grid else lone_effects(rows, names))
        if line.values
    ]
    if not lines:
        return []
    if grid and any(len(names) > 1 for _, _, names in swept):
        caption = (
            "The objective along each parameter, averaged over the others. The range runs from "
            "the best to the worst setting with that value."
        )
    else:
        caption = (
            "The objective as each parameter varies alone. The range runs from the best run to "
            "the worst."
        )
    if any(row.summary.mean == math.inf for _, rows, _ in swept for row in rows):
        caption += " An infinite mean is not drawn; the solver's `failure_cost` makes it finite."
    png = draw_effects(lines[:_MAX_LINES], logarithmic)
    return [Picture("effects", png, caption), *_left_out(len(lines), _MAX_LINES)]


def _left_out(panels: int, limit: int) -> list[Block]:
    note = f"These are the first {limit} of {panels:,} panels. The export has every run."
    return [Paragraph(note, "aside")] if panels > limit else []
