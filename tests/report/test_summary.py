import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from hydroswarm import wording
from hydroswarm.problems.reference import Reference
from hydroswarm.report.summary import summary_frame, summary_rows
from hydroswarm.report.terminal import print_summary
from tests.report.ledgers import Entry, Tank, failed, feasible, infeasible, record, record_tuning


def printed(ledger, width=80):
    console = Console(file=io.StringIO(), width=width)
    with ledger:
        print_summary(ledger, "study", console)
    return console.file.getvalue()


def flowing(text):
    return " ".join(text.split())


def test_statistics_are_over_feasible_runs_and_the_rest_are_counted(tmp_path):
    runs = [6.0, 8.0, 10.0, infeasible(99.0), failed()]
    with record(tmp_path, [Entry("a", runs, Tank(sense="max"))]) as ledger:
        (row,) = summary_frame(ledger, "study").to_dict("records")
    assert row == {
        "problem": "tank", "setting": "a", "runs": 5, "infeasible": 1, "failed": 1, "mean": 8,
        "best": 10, "worst": 6, "sd": 2, "cv": 0.25, "gap": 2, "gap_percent": 20,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("status", "labels"),
    [("complete", ["start", "tuned"]), ("interrupted", ["trial 0", "trial 1", "trial 2"])],
)
def test_tuning_shows_its_validation_or_else_its_trials(tmp_path, status, labels):
    with record_tuning(tmp_path, status=status) as ledger:
        assert [row.label for row in summary_rows(ledger, "study")] == labels


def test_the_reference_is_named_with_its_kind_and_method(tmp_path):
    text = printed(record(tmp_path, [Entry("a", [11.0, 13.0])]))
    assert "exact optimum 10 (by hand)" in text
    assert "a 2 12 11 13 1.41 0.12 20%" in flowing(text)


def test_only_a_first_reference_that_a_solution_reaches_is_the_best_known(tmp_path):
    class Published(Tank):
        def references(self):
            return [Reference(10.0, "a paper", "feasible"), Reference(12.0, "a guess", "feasible")]

    text = printed(record(tmp_path, [Entry("a", [11.0], Published())]))
    assert "Gap to the best known value 10 (a paper)" in text
    assert "Also: feasible value 12 (a guess)" in text


def test_a_zero_reference_gives_the_gap_in_the_objectives_unit(tmp_path):
    text = printed(record(tmp_path, [Entry("a", [0.25], Tank(optimum=0.0))]))
    assert "a 1 0.25 0.25 0.25 – – 0.25 Best run" in flowing(text)


@pytest.mark.parametrize("width", [80, 40])
def test_wide_numbers_beside_a_long_label_are_not_cut(tmp_path, width):
    entry = Entry("aco " + "rho=0.123 " * 8, [-12345678.0, -23456789.0], Tank(optimum=-3.21e-77))
    text = printed(record(tmp_path, [entry]), width)
    assert "-17,901,234 -23,456,789 -12,345,678 7,856,742 0.44 -5.58e85%" in flowing(text)
    assert "…" not in text
    assert max(map(len, text.splitlines())) <= 80


def test_a_long_table_shows_the_best_and_counts_the_rest(tmp_path):
    entries = [Entry(f"s{index}", [100.0 - index]) for index in range(50)]
    text = printed(record(tmp_path, entries))
    labels = [line.split()[0] for line in text.splitlines() if line.rstrip().endswith("%")]
    assert labels == [f"s{index}" for index in range(49, 29, -1)]
    assert "30 more" in text


def test_a_mean_that_leaves_runs_out_does_not_lead_and_failures_are_told(tmp_path):
    lucky = Entry("lucky", [10.0, failed("disk"), failed("disk"), failed("time")])
    entries = [lucky, *(Entry(f"s{index}", [20.0]) for index in range(25))]
    text = flowing(printed(record(tmp_path, entries)))
    assert "lucky" not in text.split("Best run: 10, by lucky.")[0]
    assert "3 of 29 runs failed. The commonest cause (2 of them): disk" in text


def test_one_fault_at_many_points_is_one_cause(tmp_path):
    runs = [failed("disk"), *(failed(f"KeyError, at x = [{x}]") for x in range(3))]
    text = flowing(printed(record(tmp_path, [Entry("mine", runs)])))
    assert "The commonest cause (3 of them): KeyError, at x = [0]" in text


def test_a_users_text_is_neither_markup_nor_a_terminal_code(tmp_path):
    entry = Entry("[red]a[/b]", [failed("[/x] \x1b[2J :smile:")], Tank("[bold]:smile:"))
    text = printed(record(tmp_path, [entry]))
    assert all(piece in text for piece in ("[red]a[/b]", "[/x]", "[bold]:smile:", "(1 failed)"))
    assert "\x1b" not in text


def test_years_held_out_are_shown(tmp_path):
    runs = [feasible(11.0, metrics={"holdout_objective": value}) for value in (30.0, 33.0)]
    text = flowing(printed(record(tmp_path, [Entry("a", runs)])))
    assert "held out objective a 31.5" in text


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e307, max_value=1e307))
def test_a_number_is_short_and_true(value):
    text = wording.number(value)
    assert len(text) <= 12
    assert float(text.replace(",", "")) == pytest.approx(value, rel=5.1e-4, abs=1e-320)
