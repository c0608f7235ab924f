import dataclasses
import pickle
import shutil
import tracemalloc
from collections import deque

import pandas as pd

from hydroswarm import StudyResult
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.export import runs_frame, runs_frame_later
from tests.report.ledgers import Entry, failed, feasible, record


def test_reading_a_study_takes_a_few_numbers_a_run(tmp_path):
    def peak(runs):
        (folder := tmp_path / str(runs)).mkdir()
        with record(folder, [Entry("aco", [feasible(11.0, metrics={"a": 1.0})] * runs)]) as ledger:
            tracemalloc.start()
            evidence = Evidence(ledger, "study")
            (row,) = evidence.rows
            assert (evidence.cautions(), evidence.mean(row).count) == ([], runs)
            assert deque(ledger.scores(row.listed), 1)[0].seed == runs - 1
            _, most = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        return most

    assert (peak(9000) - peak(4500)) / 4500 < 100  # bytes; a run as an object takes over 500


def test_a_results_runs_are_built_once_on_use_and_outlive_the_workspace(tmp_path):
    (folder := tmp_path / "workspace").mkdir()
    with record(folder, [Entry("aco", [*map(float, range(2100)), failed()])]) as ledger:
        expected, later = runs_frame(ledger, "study"), runs_frame_later(ledger, "study")
    shutil.rmtree(folder)
    calls = []
    result = StudyResult("", {}, folder, lambda: calls.append(1) or later(), pd.DataFrame())
    assert "headline" in repr(result)
    assert not calls
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).runs, expected)
    assert result.runs is result.runs is dataclasses.replace(result, headline="other").runs
    assert calls == [1]
    assert expected["seed"].tolist() == list(range(2101))
