"""The `ensemble` key: many traces of inflow, on which a rule is fitted in place of the record."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.problems.reservoir.ensembles.generator import generate
from hydroswarm.problems.reservoir.inputs.series import MAX_MONTHS
from hydroswarm.problems.reservoir.system.feasibility import check_operable
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.problems.reservoir.system.reservoir import LARGEST_MCM, Reservoir
from hydroswarm.records.series import RecordEntry
from hydroswarm.sections import Section, Text, parse

MAX_YEARS = 10_000
_FEWEST_RECORD_YEARS = 10
_FORMS_OF_KEY = {
    "seed": {"years"},
    "start": {"file", "traces"},
    "unit": {"file"},
    "sheet": {"file"},
}


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The dam on each trace, which starts from the initial storage."""

    traces: list[Reservoir]
    seed: int | None = None
    """The generator's; None for the user's own traces."""

    @property
    def months(self) -> int:
        return sum(trace.months.count for trace in self.traces)

    def definition(self) -> dict[str, Any]:
        if self.seed is not None:
            return {"years": self.months // 12, "seed": self.seed}
        inflows = [trace.inflow.tolist() for trace in self.traces]
        return {"traces": inflows, "start": self.traces[0].months.month}


class EnsembleEntry(Section):
    """The inflows on which a rule is fitted: one of `years`, `file` and `traces`."""

    years: int | None = Field(None, ge=1, le=MAX_YEARS)
    """Generate this many years from the fitting years."""
    seed: int | None = Field(None, ge=0, lt=2**32)
    """For `years`: each seed gives other traces. 0 by default."""
    file: str | None = None
    """A CSV, text or Excel file with a column for each trace and a row for each month."""
    unit: str | None = None
    """For `file`: the unit, if its headings state none. MCM by default."""
    sheet: Text | None = None
    """For `file`: the sheet of a workbook."""
    traces: list[list[float]] | None = Field(None, min_length=1)
    """Lists of MCM a month."""
    start: int | None = Field(None, ge=1, le=12)
    """The calendar month in which undated traces begin; by default, as the fitting years do."""

    def build(self, fitting: Reservoir, folder: Path) -> Ensemble:
        form = self._form()
        if self.years is not None:
            ensemble = _generated(fitting, self.years, self.seed or 0)
        else:
            month, inflows = self._read(fitting.months, folder)
            with at(form):
                ensemble = _given(fitting, inflows, month)
        for number, trace in enumerate(ensemble.traces, start=1):
            _check_operable(trace, number)
        return ensemble

    def _read(self, months: Months, folder: Path) -> tuple[int, list[Floats]]:
        if self.traces is not None:
            return self.start or months.month, [np.array(trace) for trace in self.traces]
        from hydroswarm.problems.reservoir.ensembles.trace_file import read_traces  # imports pandas

        source = parse(RecordEntry, {"file": self.file, "unit": self.unit, "sheet": self.sheet})
        with at("file"):
            return read_traces(source, self.start, months, folder)

    def _form(self) -> str:
        given = self.model_dump(exclude_none=True).keys()
        forms = given & {"years", "file", "traces"}
        if len(forms) != 1:
            raise InputError("needs exactly one of `years`, `file` and `traces`.")
        form = forms.pop()
        for key in given - {form}:
            if form not in _FORMS_OF_KEY[key]:
                raise InputError(f"has no meaning beside `{form}`.", key)
        return form


def _generated(fitting: Reservoir, years: int, seed: int) -> Ensemble:
    """Generated traces, each as long as the fitting years, so that the start weighs the same."""
    length = fitting.months.count // 12
    if length < _FEWEST_RECORD_YEARS:
        raise InputError(
            f"needs at least {_FEWEST_RECORD_YEARS} fitting years to generate from, and there are "
            f"{length}. Hold fewer out, or give traces of your own with `file`.",
            "years",
        )
    flows = generate(fitting.inflow[: 12 * length].reshape(length, 12), years, seed)
    inflows = [flows[first : first + length].ravel() for first in range(0, years, length)]
    return Ensemble(_on_the_dam(fitting, inflows, fitting.months.month), seed)


def _given(fitting: Reservoir, inflows: list[Floats], month: int) -> Ensemble:
    if (months := sum(map(len, inflows))) > 12 * MAX_YEARS:
        raise InputError(f"holds {months / 12:,.0f} years in all; the limit is {MAX_YEARS:,}.")
    for number, inflow in enumerate(inflows, start=1):
        if not 12 <= len(inflow) <= MAX_MONTHS:
            raise InputError(
                f"has {len(inflow):,} months in trace {number}; it needs 12 to {MAX_MONTHS:,}."
            )
        if (largest := np.abs(inflow).max()) > LARGEST_MCM:
            raise InputError(f"has {largest:g} in trace {number}; it is too large for its unit.")
        if inflow.min() < 10 * min(fitting.inflow.min(), 0.0):
            raise InputError(
                f"has {inflow.min():g} in month {inflow.argmin() + 1} of trace {number}, below "
                "any inflow of the record. Give each month a real flow."
            )
    own, record = sum(map(np.sum, inflows)) / months, fitting.inflow.mean()
    if record > 0 and not 0.5 < own / record < 2:
        notify(
            "The traces' mean inflow is %.4g MCM a month and the record's %.4g. Check their unit.",
            own,
            record,
        )
    return Ensemble(_on_the_dam(fitting, inflows, month))


def _on_the_dam(fitting: Reservoir, inflows: list[Floats], month: int) -> list[Reservoir]:
    """The dam on each inflow, under the fitting years' dates, which give months a length."""
    first = (month - fitting.months.month) % 12
    longest = max(map(len, inflows))
    dam = fitting.with_inflow(fitting.months.part(range(first, first + longest)), np.zeros(longest))
    return [replace(dam.part(range(len(inflow))), inflow=inflow) for inflow in inflows]


def _check_operable(trace: Reservoir, number: int) -> None:
    try:
        check_operable(replace(trace, months=replace(trace.months, year=None)))
    except InputError as error:
        limit = ".".join(map(str, error.path))
        raise InputError(
            f"has a trace, number {number}, in which `{limit}` {error.cause}"
        ) from None
