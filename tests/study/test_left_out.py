import pytest

from hydroswarm.errors import HydroswarmError
from hydroswarm.evaluation.evaluations import NeverWorkedError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from tests.toys import Archer, Lockstep, Ruler, exported, study, toy_plan


class Picky(Archer):
    """Never works on a problem whose target is below zero."""

    def solve(self, space, *rest):
        if space.edge_costs.item() < 0:
            raise NeverWorkedError("It lacks a file.")
        return super().solve(space, *rest)


def rulers(count, broken=(), first=0):
    numbers = range(first, first + count)
    return [Ruler(f"r{n}", 1 + n, -1.0 if n in broken else 0.7) for n in numbers]


COMPARISON = {"solver": [Picky("good"), Picky("poor", handicap=1)], "seeds": 2}
TUNING = {
    "solver": Picky(),
    "tune": {
        "max_runs": 150,
        "space": ["aim"],
        "sampler": "random",
        "held_out": rulers(7, {21}, 20),
    },
}


@pytest.mark.parametrize(
    ("keys", "headline", "named"),
    [
        (COMPARISON, "Over the 8 problems, good (1.00)", "r0"),
        (TUNING, "On held-out problems (6 problems", "r0 and r21"),
    ],
)
def test_a_problem_that_never_works_is_left_out_alike_on_any_workers_and_on_resuming(
    tmp_path, keys, headline, named
):
    plan = toy_plan(problem=rulers(9, broken={0}), **keys)
    findings, _ = study(plan, tmp_path / "one", executor=Lockstep(plan.inputs, 1), files=True)
    assert findings.headline.startswith(headline)
    assert findings.further[-1] == (
        f"Left out: {named}, which failed in every run. The cause: It lacks a file."
    )
    with pytest.raises(KeyboardInterrupt):
        study(plan, tmp_path / "many", shuffle=1, cores=50, stop_after=20, files=True)
    assert study(plan, tmp_path / "many", shuffle=2, cores=50, files=True)[0] == findings
    assert exported(tmp_path / "many") == exported(tmp_path / "one")


def test_an_instance_on_which_every_program_crashes_is_no_tie(tmp_path):
    for number in range(7):
        (tmp_path / f"i{number}").write_text(f"echo $(($1 + {number}))" if number else "exit 3")
    solvers = [
        {"name": name, "command": ["sh", "{{instance}}", cost], "cost": {"pattern": r"(\d+)"}}
        for name, cost in (("good", 1), ("poor", 2))
    ]
    problem = {"type": "instances", "files": "i*", "folder": str(tmp_path)}
    plan = toy_plan(problem=problem, solver=solvers, seeds=1, budget=None)
    findings, _ = study(plan, tmp_path / "results", files=True)
    assert findings.headline.startswith("Over the 6 problems, good (1.00)")
    assert findings.further[-1].startswith("Left out: i0, which failed in every run. The solver")


def test_of_two_problems_the_one_that_works_gives_the_headline(tmp_path):
    findings, _ = study(toy_plan(problem=rulers(2, {0}), solver=Picky()), tmp_path, files=True)
    assert findings.headline.startswith("On r1, archer averages")


@pytest.mark.parametrize("cores", [1, 1000])
def test_a_study_stops_if_its_first_ten_problems_never_work(tmp_path, cores):
    plan = toy_plan(problem=rulers(12, broken=range(10)), solver=Picky(), seeds=2)
    with pytest.raises(HydroswarmError, match="the first 10 problems all fail"):
        study(plan, tmp_path, executor=Lockstep(plan.inputs, cores))
    assert not any(row["error"] for row in exported(tmp_path))


def test_the_first_runs_do_not_wait_for_every_problems_references(tmp_path):
    computed = []

    class Watched(Ruler):
        def references(self):
            computed.append(self.name)
            return super().references()

    class Counting(Lockstep):
        def submit(self, runs):
            known.append(len(computed))
            super().submit(runs)

    plan, known = toy_plan(problem=[Watched(f"r{n}") for n in range(50)], seeds=1), []
    study(plan, tmp_path, executor=Counting(plan.inputs, 50))
    assert (known[0], len(computed)) == (20, 50)
    with Ledger(Workspace(tmp_path)) as ledger:
        assert all(ledger.problem(each.fingerprint).references for each in plan.problems)
