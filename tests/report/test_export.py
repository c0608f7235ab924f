import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from hydroswarm.problems.python.problem import Objective
from hydroswarm.report.export import runs_frame, write_export
from hydroswarm.report.spreadsheet import write_csv
from tests.report.ledgers import Entry, Tank, failed, feasible, infeasible, record


@pytest.fixture
def ledger(tmp_path):
    entries = [
        Entry("b", [0.1 + 0.2, failed(), infeasible(3.0)], parameters={"rho": 0.1, "seed": -7}),
        Entry("a", [feasible(12.0, metrics={"spill": 4.5})], parameters={"elitist": True}),
    ]
    with record(tmp_path, entries) as ledger:
        yield ledger


def exported(ledger):
    stream = io.StringIO()
    write_export(ledger, "study", stream)
    return stream.getvalue()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def written(*cells):
    stream = io.StringIO()
    write_csv(stream, ["header"] * len(cells), [cells])
    return stream.getvalue().split("\n", 1)[1]


def test_the_columns_are_the_published_ones_then_metrics_then_parameters(ledger):
    assert exported(ledger).splitlines()[0] == (
        "key,problem,solver,phase,trial,seed,objective,feasible,evaluations,seconds,"
        "gap,gap_percent,error,setting,budget,spill,rho,parameter_seed,elitist,problem_id"
    )


def test_a_models_variables_come_last_in_the_users_terms(tmp_path):
    variables = {"k": {"low": 1e-3, "high": 1, "log": True}, "pump": ["small", "large"]}
    named, many = Objective(len, variables=variables, name="a"), Objective(len, [(0, 200)] * 150)
    entries = [
        Entry("a", [feasible(1.0, solution=np.array([-2.0, 1.0])), failed()], named),
        Entry("a", [feasible(1.0, solution=np.arange(150.0))], many),
    ]
    with record(tmp_path, entries) as ledger:
        first, broken, last = rows_of(exported(ledger))
    assert list(first)[-101:-97] == ["problem_id", "variable.k", "variable.pump", "variable.x[0]"]
    assert (first["variable.k"], first["variable.pump"]) == ("0.01", "large")
    assert first["problem_id"] == broken["problem_id"] == named.fingerprint()[:8]
    assert broken["variable.k"] == last["variable.k"] == first["variable.x[0]"] == ""
    assert last["variable.x[97]"] == "97.0"


def test_rows_are_in_plan_order_whatever_order_the_runs_finished_in(ledger):
    order = [(row["setting"], row["seed"]) for row in rows_of(exported(ledger))]
    assert order == [("b", "0"), ("b", "1"), ("b", "2"), ("a", "0")]


def test_a_failed_run_is_a_row_and_only_a_feasible_run_has_a_gap(ledger):
    _, broken, outside, good = rows_of(exported(ledger))
    assert (broken["objective"], broken["error"]) == ("", "MemoryError: too large")
    assert (outside["objective"], outside["feasible"], outside["gap"]) == ("3.0", "False", "")
    assert (good["gap"], good["gap_percent"], good["spill"]) == ("2.0", "20.0", "4.5")


def test_the_frame_has_the_rows_of_the_csv(ledger):
    text = io.StringIO(exported(ledger))
    read = pd.read_csv(text, dtype={"trial": "Int64", "key": str})
    frame = runs_frame(ledger, "study")
    pd.testing.assert_frame_equal(frame.drop(columns="elitist"), read.drop(columns="elitist"))
    assert frame["objective"][0] == 0.1 + 0.2


def test_the_frame_keeps_a_text_that_the_csv_must_guard(tmp_path):
    with record(tmp_path, [Entry("a", [-1.5], Tank("=1+1"))]) as ledger:
        (row,) = rows_of(exported(ledger))
        assert (row["problem"], row["objective"]) == ("'=1+1", "-1.5")
        assert runs_frame(ledger, "study")["problem"][0] == "=1+1"


def test_an_unknown_study_is_refused_before_anything_is_written(ledger):
    stream = io.StringIO()
    with pytest.raises(InputError, match="Did you mean study"):
        write_export(ledger, "stuby", stream)
    assert not stream.getvalue()


@given(st.floats(allow_nan=False))
def test_floats_keep_every_bit(value):
    assert float(written(value)) == value


@pytest.mark.parametrize("delimiter", ",;\t")
@given(text=st.text('=+-@ \t\r\n;,"a1', max_size=8))
def test_no_text_begins_a_formula_whichever_delimiter_the_spreadsheet_assumes(delimiter, text):
    for line in csv.reader(io.StringIO(written("x", text), newline=""), delimiter=delimiter):
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in line)


def test_export_and_summary_load_no_heavy_library():
    code = (
        "import sys, hydroswarm.report.export, hydroswarm.report.terminal, hydroswarm.report.page;"
        "print(*{'pandas', 'matplotlib', 'scipy.stats'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
