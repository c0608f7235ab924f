from itertools import product

import numpy as np

from hydroswarm.report.summary import summary_rows
from hydroswarm.report.sweeps import families, lone_effects, main_effect, plane
from tests.report.ledgers import Entry, failed, record


def rows_of(folder, points):
    entries = [Entry(str(values), runs, parameters=values) for values, runs in points]
    with record(folder, entries) as ledger:
        return summary_rows(ledger, "study")


def test_a_plane_sorts_its_values_and_averages_over_the_third_parameter(tmp_path):
    grid = product([2, 1], [30, 10, 20], [0, 200])
    rows = rows_of(tmp_path, [({"a": a, "b": b, "c": c}, [a + b + c]) for a, b, c in grid])
    found = plane(rows, "a", "b")
    assert (found.across, found.up) == ([1, 2], [10, 20, 30])
    assert found.means.tolist() == [[111, 112], [121, 122], [131, 132]]
    assert [len(cell) for cell in main_effect(rows, "b").cells] == [4, 4, 4]


def test_a_switch_that_is_off_fills_its_line_and_a_failed_cell_is_empty(tmp_path):
    points = [({"on": False}, [5]), ({"on": True, "n": 1}, [6]), ({"on": True, "n": 2}, [failed()])]
    found = plane(rows_of(tmp_path, points), "on", "n")
    np.testing.assert_array_equal(found.means, [[5, 6], [5, np.nan]])
    assert found.flawed.tolist() == [[0, 0], [0, 1]]


def test_one_at_a_time_keeps_the_other_parameters_at_their_start(tmp_path):
    points = [({"a": a, "b": b}, [10 * a + b]) for a, b in [(1, 5), (3, 5), (2, 7)]]
    along_a, along_b = lone_effects(rows_of(tmp_path, points), ["a", "b"])
    assert (along_a.start, along_a.values) == (2, [1, 3])
    assert [row.summary.mean for (row,) in along_a.cells] == [15, 35]
    assert (along_b.start, along_b.values) == (5, [7])


def test_two_entries_of_one_solver_are_not_averaged_together(tmp_path):
    grid = product([True, False], [1, 2])
    rows = rows_of(tmp_path, [({"elitist": elitist, "a": a}, [1]) for elitist, a in grid])
    sizes = {name: len(family) for name, family in families(rows, ["a"]).items()}
    assert sizes == {"aco elitist=true": 2, "aco elitist=false": 2}
