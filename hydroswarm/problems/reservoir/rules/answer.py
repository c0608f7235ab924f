"""A rule as an operator needs it: its table and picture, SDP's table, and what to beware of."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.reference import share_of_the_way
from hydroswarm.problems.reservoir.answer import lay_out
from hydroswarm.problems.reservoir.ensembles.statistics import compare, misses, yearly_inflow
from hydroswarm.problems.reservoir.foresight.bound import FORESIGHT
from hydroswarm.problems.reservoir.rules.rule import Rule
from hydroswarm.problems.reservoir.rules.sdp import SDP, ReleaseTable
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import STANDARD_POLICY, Operation

_CAPTIONS = {"sdp": "SDP's releases", "ensemble": "The traces beside the fitting years' record"}
_STORAGES_DRAWN = 201
_DRY_YEAR = 0.1
"""The quantile of a month's inflow at which the rule is drawn."""


def lay_out_rule(rule: Rule, solution: Floats) -> Answer:
    periods = {"fitting": rule.fitting} | ({"held out": rule.held_out} if rule.held_out else {})
    compared = {name: _policies(rule, solution, period) for name, period in periods.items()}
    answer = lay_out(compared)
    tables = {"rule": _rule_table(rule, solution), **answer.tables}
    drawings = [*_rule_drawings(rule, solution), *answer.drawings]
    cautions = rule.cautions(solution)
    if len(rule.reservoir.objectives) == 1:
        _add_shares(tables["performance"], rule, periods)
        if rule.sdp:
            tables["sdp"] = _sdp_table(rule.sdp, rule.fitting.months.calendar.month_names)
            cautions += _if_sdp_wins(*list(compared.items())[-1])
    if rule.ensemble:
        statistics = compare(rule.fitting, rule.traces)
        rows = [(each.name, each.record, each.traces) for each in statistics]
        tables["ensemble"] = pd.DataFrame(rows, columns=["statistic", "record", "traces"])
        drawings.append(_years_drawing(rule.fitting, rule.traces))
        cautions += filter(None, [misses(statistics)])
    return replace(answer, tables=tables, drawings=drawings, cautions=cautions, captions=_CAPTIONS)


def _policies(rule: Rule, solution: Floats, period: Reservoir) -> dict[str, Operation]:
    """The operations to compare. SDP and foresight serve one objective, so a front has neither."""
    own = {"rule": rule.operate(solution, period)}
    if len(period.objectives) > 1:
        return own
    return own | rule.baselines(period) | {FORESIGHT: rule.foresight(period).operation}


def _add_shares(performance: pd.DataFrame, rule: Rule, periods: dict[str, Reservoir]) -> None:
    standard = performance[performance["policy"] == STANDARD_POLICY].set_index("period")
    starts = standard["objective"].to_dict()
    shares = [
        share_of_the_way(objective, starts[period], rule.foresight(periods[period]).bound)
        for period, objective in zip(performance["period"], performance["objective"], strict=True)
    ]
    performance.insert(3, "share_of_the_way", np.array(shares, dtype=float))


def _if_sdp_wins(period: str, operations: dict[str, Operation]) -> list[str]:
    own, sdp = operations["rule"], operations[SDP]
    if sdp.violation or not sdp.objective < own.objective * (1 - 1e-6):
        return []
    years = "the fitting years" if period == "fitting" else "the years held out"
    return [
        f"SDP beats this rule on {years}, with {sdp.objective:.4g} against {own.objective:.4g}. "
        "Its releases are in sdp.csv."
    ]


def _rule_table(rule: Rule, solution: Floats) -> pd.DataFrame:
    fitting = rule.fitting
    months = fitting.months
    names: Any = np.arange(1, 13) if months.year is None else months.calendar.month_names
    # Months of unequal length make a limit in m³/s differ between years: show its widest.
    by_month = pd.DataFrame({"min_mcm": fitting.release_min, "max_mcm": fitting.ceiling})
    limits = by_month.groupby(months.of_year).agg({"min_mcm": "min", "max_mcm": "max"})
    own = pd.DataFrame({"month": names, **rule.columns(solution)})
    solved = [name for name in "abc" if name in own]
    table = own.drop(columns=solved).join(limits, how="inner").join(own[solved])
    return table.reset_index(drop=True)


def _sdp_table(table: ReleaseTable, month_names: Sequence[str]) -> pd.DataFrame:
    """SDP's releases. A class holds the inflows above its lower end, up to its upper end."""
    inflow, water = (
        ("inflow", "storage_plus_inflow") if table.inflow_known else ("last_inflow", "storage")
    )
    blocks = []
    for name, edges, by_class in zip(month_names, table.edges, table.releases, strict=True):
        ends = [-np.inf, *edges, np.inf]
        for low, high, releases in zip(ends[:-1], ends[1:], by_class, strict=True):
            columns = {"month": name, f"{inflow}_above_mcm": low, f"{inflow}_up_to_mcm": high}
            blocks.append(
                pd.DataFrame(columns | {f"{water}_mcm": table.water, "release_mcm": releases})
            )
    return pd.concat(blocks, ignore_index=True)


def _rule_drawings(rule: Rule, solution: Floats) -> Iterator[Drawing]:
    """A panel for each three months from the first of the calendar's year."""
    fitting = rule.fitting
    storages = np.linspace(fitting.bottom, fitting.capacity, _STORAGES_DRAWN)
    of_year, names = fitting.months.of_year, fitting.months.calendar.month_names
    for first in range(0, 12, 3):
        months = [month for month in range(first, first + 3) if month in of_year]
        if months:
            yield Drawing(
                f"The rule in a dry year, {names[first]} to {names[first + 2]}",
                "Storage at the month's start (MCM)",
                "Release (MCM)",
                storages,
                {names[m]: _releases(rule, solution, m, storages) for m in months},
            )


def _releases(rule: Rule, solution: Floats, month: int, storages: Floats) -> Floats:
    """What the rule releases from each storage in a dry year, as far as there is water."""
    fitting = rule.fitting
    steps = np.flatnonzero(fitting.months.of_year == month)
    inflow, seen = (
        np.quantile(series[steps], [_DRY_YEAR])
        for series in (fitting.inflow, rule.seen_inflow(fitting))
    )
    one = replace(fitting.part(range(steps[0], steps[0] + 1)), inflow=inflow, final=None)
    base, per_storage, least, most = rule.lines_seeing(solution, one, seen)
    asked = (base + per_storage * storages).clip(least, most).clip(one.release_min, one.ceiling)
    return np.asarray(np.minimum(asked, one.outflow(0, storages, one.floor).clip(min=0)))


def _years_drawing(record: Reservoir, traces: Sequence[Reservoir]) -> Drawing:
    own = np.sort(yearly_inflow(record))
    shares = (np.arange(len(own)) + 0.5) / len(own)
    pooled = np.concatenate([yearly_inflow(trace) for trace in traces])
    return Drawing(
        "Annual inflow",
        "Share that is drier (%)",
        "Inflow (MCM)",
        100 * shares,
        {"Traces": np.quantile(pooled, shares, method="hazen"), "Record": own},
    )
