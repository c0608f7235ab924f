"""A kind of problem that is all in this file needs nothing else but its line in the catalogue."""

import csv
import json
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pytest

from hydroswarm.evaluation.callback import call_back, callback_handle
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.catalogue import TYPES, Listing
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.space import Box
from tests.commands import in_process


class WellField(Problem):
    """A well that pumps q earns price × q, less q² for lifting it. So q = price / 2 is best."""

    sense, objective_name = "max", "Profit ($ a day)"

    def __init__(self, prices):
        self.prices = np.array(prices)

    def definition(self):
        return {"type": "wells", "prices": self.prices.tolist()}

    def profit(self, rates):
        return (rates * (self.prices - rates)).sum(axis=-1)

    def space(self):
        costs = callback_handle(lambda rates: -self.profit(rates))
        return Box(0 * self.prices, self.prices, call_back, costs)

    def assess(self, solution):
        return Assessment(self.profit(solution), True, metrics={"pumped": solution.sum()})

    def references(self):
        return [
            Reference(
                self.profit(self.prices / 2), "calculus", "exact", role="ideal", name="theory"
            ),
            Reference(0.0, "no pumping", "feasible", role="baseline", name="idle wells"),
        ]

    def answer(self, rates):
        wells = np.arange(1.0, len(rates) + 1)
        picture = Drawing("Rates", "Well", "Rate", wells, {"Found": rates})
        return Answer({"wells": pd.DataFrame({"well": wells, "rate": rates})}, [picture])


class WellsEntry(ProblemEntry):
    type: Literal["wells"]
    prices: list[float]

    def build(self, folder):
        return WellField(self.prices)


@pytest.mark.slow
def test_it_runs_reports_replays_and_shows_in_mlflow(tmp_path, monkeypatch):
    from tests.tracking.reading import Mirrored

    monkeypatch.setitem(TYPES, "wells", Listing(__name__, "WellsEntry", "A field of wells"))
    (tmp_path / "field.yaml").write_text(
        "{problem: {type: wells, prices: [2, 4, 6]}, solver: caco, budget: 3000, seeds: 2}"
    )
    done = in_process("run", "field.yaml", "--workers", 0, cwd=tmp_path)
    assert "100% of the way from idle wells (0) to theory (14)" in " ".join(done.stdout.split())

    (tmp_path / "field.yaml").unlink()  # the ledger alone serves from here on
    report = tmp_path / in_process("report", cwd=tmp_path).stdout.strip()
    assert "Profit ($ a day)" in report.read_text(encoding="utf-8")
    wells = list(csv.DictReader((report.parent / "best" / "wells.csv").read_text().splitlines()))
    assert [float(well["rate"]) for well in wells] == pytest.approx([1, 2, 3], abs=0.01)
    assert (report.parent / "best" / "solution.png").is_file()

    seeds = Mirrored(Workspace(tmp_path / "hydroswarm-results"), "field").runs("seed")
    assert len(seeds) == 2
    for run in seeds:
        assert run.data.metrics["gap"] == pytest.approx(0, abs=1e-3)
        assert run.data.metrics["pumped"] == pytest.approx(6, abs=0.03)
        artifact = Path(run.info.artifact_uri.removeprefix("file://"), "solution.json")
        assert len(json.loads(artifact.read_text())["solution"]) == 3
        assert "Confirmed" in in_process("replay", run.data.tags["key"], cwd=tmp_path).stdout
