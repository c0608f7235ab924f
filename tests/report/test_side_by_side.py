import numpy as np
import pytest

from hydroswarm.comparison.ranking import rank_over_problems
from hydroswarm.report.blocks import Picture
from hydroswarm.report.chapters.side_by_side import side_by_side
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.latex import MAX_ROWS, latex
from hydroswarm.report.page import write_report
from tests.report.ledgers import Entry, Tank, failed, record


def table_of(folder, entries):
    with record(folder, entries) as ledger:
        evidence = Evidence(ledger, "study")
        picture, table = side_by_side(evidence.standings, evidence.problems)
    assert isinstance(picture, Picture)
    return latex(table).splitlines()


def test_the_table_marks_the_best_and_only_the_clear_differences(tmp_path):
    entries = []
    for number in range(8):
        tank = Tank(f"t{number}")
        entries += [
            Entry("far_off", [30.0 + seed for seed in range(8)], tank),
            Entry("best", [11.0, 13.0] * 4, tank),
            Entry("near", [12.25] * 7 + [failed() if number == 1 else 12.25], tank),
        ]
    lines = table_of(tmp_path, entries)
    assert r"Problem & best & near & far\_off \\" in lines
    assert r"t0 & \textbf{12} & 12.25 & 33.5$^\dagger$ \\" in lines
    assert r"t1 & \textbf{12} & 12.25{*} & 33.5$^\dagger$ \\" in lines
    # Nemenyi's critical difference for three settings on eight problems is 1.17.
    totals = lines.index(r"Mean rank & \textbf{1.00} & 2.12 & 2.88$^\dagger$ \\")
    assert lines[totals - 1] == r"\midrule"


def test_a_long_table_keeps_its_totals(tmp_path):
    tanks = [Tank(f"t{number}", sense="max") for number in range(MAX_ROWS + 1)]
    entries = [Entry(label, [v], tank) for tank in tanks for label, v in (("a", 1.0), ("b", 2.0))]
    lines = table_of(tmp_path, entries)
    assert r"t0 & \textbf{2} & 1 \\" in lines
    assert lines[0].endswith("can be clear with 1 seed: that takes 6.")
    assert r"Losses & -- & 201 \\" in lines
    assert lines[-1].startswith("% The first 200 of 201 rows")


@pytest.mark.parametrize(
    ("problems", "alike"),
    [(3, [[0, 1, 2, 3]]), (8, [[0, 1], [1, 2], [2, 3]]), (30, [])],
)
def test_a_bar_joins_the_settings_within_the_critical_difference(problems, alike):
    """Mean ranks lie 1 apart. The critical difference is 1.66 on 8 problems, and 0.86 on 30."""
    ranks = np.tile(np.arange(1.0, 5)[:, None], problems)
    assert rank_over_problems(ranks).alike == alike


@pytest.mark.slow
def test_figures_are_pdf_too_from_when_that_is_asked_until_it_is_not(tmp_path):
    with record(tmp_path, [Entry("a", [11.0, 12.0])]) as ledger:
        for asked, expected in [(None, False), (True, True), (None, True), (False, False)]:
            figures = write_report(ledger, "study", pdf=asked).with_name("figures")
            pngs = sorted(figures.glob("*.png"))
            assert pngs
            pdfs = sorted(figures.glob("*.pdf"))
            assert pdfs == [png.with_suffix(".pdf") for png in pngs] * expected
            for content in (pdf.read_bytes() for pdf in pdfs):
                assert content.startswith(b"%PDF")
                assert b"/Type3" not in content
