import pytest

from hydroswarm.comparison.best_runs import best_runs
from tests.report.ledgers import Entry, Tank, failed, infeasible, record


@pytest.mark.parametrize(
    ("sense", "first", "second", "wanted"),
    [
        ("min", [12.0, 12.0], [30.0, 11.0], ("b", 1, 11.0)),  # though a has the better mean
        ("max", [20.0, 21.0], [22.0, 1.0], ("b", 0, 22.0)),
        ("min", [infeasible(1.0), 40.0], [infeasible(0.0), failed()], ("a", 1, 40.0)),
        ("min", [13.0, 12.0, 12.0], [12.0], ("a", 1, 12.0)),
        ("max", [infeasible(9.0, 3.0)], [failed(), infeasible(1.0, 2.0)], ("b", 1, None)),
        ("min", [failed()], [failed()], None),
    ],
)
def test_the_best_run_is_feasible_if_any_is(tmp_path, sense, first, second, wanted):
    tank = Tank(sense=sense)
    with record(tmp_path, [Entry("a", first, tank), Entry("b", second, tank)]) as ledger:
        settings = [(row, ledger.summary(row)) for row in ledger.settings("study")]
        best = best_runs(ledger, settings).get("tank")
        found = best and (
            best.setting.placement.label,
            ledger.find(best.key)[0].seed,
            best.objective,
        )
    assert found == wanted
