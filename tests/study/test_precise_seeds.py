import io
import re

import numpy as np
import pytest
from rich.console import Console
from scipy import stats

from hydroswarm.comparison.precision import PATIENCE, Mean, next_look, seeds_needed
from hydroswarm.errors import InputError
from hydroswarm.ledger.findings import Amount
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.samples import sample_of
from hydroswarm.report.terminal import print_summary
from hydroswarm.solvers.solver import Outcome
from tests.toys import Archer, Lockstep, Ruler, exported, study, toy_plan

SEEDS = {"precision": "1.5%", "max": 2000}
AIMS = {"grid": {"aim": [0.1, 0.62, 0.63]}}


class Dice(Archer):
    """A solver whose result is `throw(generator)`. None is an infeasible run."""

    def __init__(self, throw):
        super().__init__("dice")
        self.throw = throw

    def solve(self, space, settings, budget, seed):
        value = self.throw(np.random.default_rng(seed))
        solution = np.array([0.0, 1.0] if value is None else [value, 0.0])
        return Outcome(solution, solution[0], budget, np.array([[budget, solution[0]]]))


def objectives(folder):
    with Ledger(Workspace(folder)) as ledger:
        return [ledger.endings(row).objectives for row in ledger.settings("toy")]


def thrown(folder, throw, **seeds):
    findings, progress = study(toy_plan(solver=Dice(throw), seeds=seeds), folder)
    return " ".join(findings.sentences), progress.done


def test_each_setting_runs_until_its_own_mean_is_known(tmp_path):
    findings, progress = study(toy_plan(seeds={**SEEDS, "precision": "3%"}, sweep=AIMS), tmp_path)
    far, *near = found = objectives(tmp_path)
    assert all(stats.t.ppf(0.975, len(x) - 1) * stats.sem(x) <= 0.03 * x.mean() for x in found)
    assert len(far) == 30
    for values, mean in zip(near, (0.13, 0.12), strict=True):  # noise is uniform, 0.1 wide
        assert 0.7 < len(values) / (1.96**2 * 0.01 / 12 / (0.03 * mean) ** 2) < 1.5
    assert progress.expected == progress.done == sum(map(len, found))
    assert findings.further[-1].startswith("Each mean is known to ±3% (95% interval), after 30 to")
    assert "each of the other 2" in findings.further[0]


def test_workers_kills_and_stored_runs_change_no_count(tmp_path):
    plan = toy_plan(seeds={"precision": 0.005}, sweep=AIMS)
    study(plan, tmp_path / "plain")
    cluster = Lockstep(plan.inputs, 1000)
    study(plan, tmp_path / "cluster", executor=cluster)
    assert len(cluster.rounds) <= 4
    for stop_after in (20, 100, 100):
        with pytest.raises(KeyboardInterrupt):
            study(plan, tmp_path / "killed", shuffle=stop_after, stop_after=stop_after)
    study(plan, tmp_path / "killed")
    study(toy_plan(seeds=250, sweep=AIMS), tmp_path / "stored")
    assert study(plan, tmp_path / "stored")[1].carried_out == 0
    for other in ("cluster", "killed", "stored"):
        assert exported(tmp_path / other) == exported(tmp_path / "plain")


def test_idle_cores_run_a_lone_settings_later_blocks_ahead(tmp_path):
    plan = toy_plan(solver=Dice(lambda rng: rng.normal()), seeds={"precision": 0.045, "max": 5000})
    cluster = Lockstep(plan.inputs, 5000)
    progress = study(plan, tmp_path / "cluster", executor=cluster)[1]
    assert progress.done > 30 * 4**2  # so it took four blocks at least
    assert len(cluster.rounds[1]) > 30 * 4**2
    assert study(plan, tmp_path / "plain")[1].spare == 0
    assert exported(tmp_path / "cluster") == exported(tmp_path / "plain")


def test_a_retried_study_has_the_runs_of_one_that_never_failed(tmp_path):
    archer = Archer()
    plan = toy_plan(solver=archer, seeds=SEEDS)
    study(plan, tmp_path / "sound")
    archer.broken = True
    assert study(plan, tmp_path / "mended")[1].failed == PATIENCE
    archer.broken = False
    study(plan, tmp_path / "mended", retry_failed=True)
    assert exported(tmp_path / "mended") == exported(tmp_path / "sound")


@pytest.mark.parametrize(
    "throw", [lambda _: 5.0, lambda _: 0.0, lambda rng: 5 + 1e-7 * rng.random(), lambda _: None]
)
def test_equal_results_take_hundreds_of_seeds_and_no_more(tmp_path, throw):
    assert thrown(tmp_path, throw, precision="1%")[1] == PATIENCE


def test_a_few_results_that_stand_out_are_not_believed():
    results = np.array([100.0] * 58 + [101, 99])
    assert Mean.of(results).margin < 0.2
    assert next_look(results, 60, Amount(value=1), 1000) > 60


def test_skewed_results_are_not_believed_as_soon_as_even_ones():
    shares, loose = (np.arange(30) + 0.5) / 30, Amount(value=10)
    assert next_look(stats.norm.ppf(shares), 30, loose, 1000) == 30
    assert next_look(stats.gamma.ppf(shares, 2), 30, loose, 1000) == 75


@pytest.mark.parametrize(("share", "is_doubted"), [(0.01, True), (0.5, False)])
def test_a_mean_whose_spread_is_of_a_few_runs_is_known_with_a_caution(tmp_path, share, is_doubted):
    said, _ = thrown(tmp_path, lambda rng: 100.0 + 10 * (rng.random() < share), precision="5%")
    assert "The mean is known to ±5%" in said
    assert ("A few runs make most of the spread of dice" in said) == is_doubted


def test_only_feasible_runs_count_towards_the_precision(tmp_path):
    _, runs = thrown(tmp_path, lambda r: r.random() if r.random() < 0.3 else None, precision=0.2)
    assert runs > len(objectives(tmp_path)[0]) >= 30


def test_an_infinite_mean_takes_no_more_seeds():
    assert seeds_needed(np.array([1.0, np.inf]), 30, Amount(value=1)) == 30


@pytest.mark.parametrize(
    ("throw", "said"),
    [
        (lambda rng: rng.normal(10), "; ±0.1% would take about"),
        (lambda rng: rng.normal(), "which may be zero: give the precision in the objective's unit"),
        (lambda _: 1.0, "too few differing results to be sure of, and needs about 300 seeds"),
        (lambda rng: 1000.0 + (rng.random() < 0.03), "but a few runs make most of its spread"),
    ],
)
def test_a_study_says_when_max_came_first(tmp_path, throw, said):
    sentences, runs = thrown(tmp_path, throw, precision="0.1%", max=100)
    assert runs == 100
    assert "`max` came first: dice stopped at 100 seeds." in sentences
    assert said in sentences


def test_the_terminal_says_how_well_each_mean_is_known(tmp_path):
    study(toy_plan(problem=Ruler(scale=-2), seeds={"precision": 0.1}), tmp_path)
    with Ledger(Workspace(tmp_path)) as ledger:
        print_summary(ledger, "toy", Console(file=(text := io.StringIO()), width=120))
    header, row = (line.split() for line in text.getvalue().splitlines()[2:4])
    (values,) = objectives(tmp_path)
    margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    assert float(row[header.index("±")]) == pytest.approx(margin, rel=0.01)


def test_a_sampled_sweep_maps_every_setting_on_the_seeds_that_all_have(tmp_path):
    sweep = {"sample": {"settings": 8, "space": ["aim"]}}
    study(toy_plan(seeds={"precision": "3%", "max": 100}, sweep=sweep), tmp_path)
    with Ledger(Workspace(tmp_path)) as ledger:
        evidence = Evidence(ledger, "toy")
        sample = sample_of("", {row: evidence.endings(row) for row in evidence.rows}, ["aim"])
    assert max(row.summary.runs for row in evidence.rows) == 100
    assert sample.scores.shape == (8, 30)


def test_an_unclear_lead_says_how_many_seeds_would_settle_it(tmp_path):
    def conclusion(seeds):
        plan = toy_plan(seeds=seeds, sweep={"grid": {"aim": [0.1, 0.11]}})
        return study(plan, tmp_path)[0].further[0]

    said = re.search(r"is not clear.* about ([\d,]+) seeds would settle it", conclusion(20))
    assert int(said[1].replace(",", "")) > 20
    assert conclusion(400).endswith("and its lead is clear.")


def test_a_target_changes_no_run_and_a_precision_does():
    assert toy_plan(target="1%").edition() == toy_plan().edition()
    forms = (50, {"precision": 1, "max": 50}, {"precision": "1%", "max": 50})
    assert len({toy_plan(seeds=seeds).edition() for seeds in forms}) == 3


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"seeds": {"precision": "0%"}}, "seeds.precision is 0%; it must be above 0"),
        ({"seeds": {"precision": "fine"}}, "or a percentage such as 0.5%"),
        ({"seeds": {"precision": True}}, "or a percentage such as 0.5%"),
        ({"seeds": {"precision": "nan%"}}, "or a percentage such as 0.5%"),
        ({"seeds": {"max": 100}}, "seeds.precision is missing"),
        ({"seeds": {"precision": 1, "most": 9}}, "seeds.most is not a known key"),
        ({"seeds": {"precision": 1, "max": 10**7}, "sweep": AIMS}, "seeds.max makes 30,000,000"),
        ({"seeds": "many"}, "seeds is 'many'; it must be a whole number"),
        ({"seeds": SEEDS, "tune": {}}, "seeds.precision cannot stand beside `tune`"),
        ({"target": "-1%"}, "target is -1%"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, said):
    with pytest.raises(InputError) as refusal:
        toy_plan(**keys)
    assert said in str(refusal.value)
