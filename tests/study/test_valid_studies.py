"""Whatever passes as a valid study runs to its report."""

import json
import math
import os
import random
from pathlib import Path

import optuna
import pytest

from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.page import write_report
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.study.reading import read_plan
from tests.toys import Archer, study, toy_plan

STUDIES = int(os.environ.get("HYDROSWARM_GENERATED_STUDIES", "4"))
"""More make a longer search for faults."""

PROBLEMS = [{"name": "sphere", "dimensions": 2}, {"name": "rastrigin", "dimensions": 3}]


def some_value(parameter, chance):
    """Often at an end of what is legal, where faults gather."""
    if isinstance(parameter.default, bool | str):
        return chance.choice(parameter.choices or (False, True))
    ends = [end for end in (*parameter.legal, *(parameter.tune or ())) if abs(end) <= 1000]
    value = chance.choice([parameter.default, *ends])
    return math.ceil(value) if isinstance(parameter.default, int) else value


def some_range(parameter, chance):
    values = sorted({some_value(parameter, chance) for _ in range(3)})
    if isinstance(parameter.default, bool | str) or chance.random() < 0.25:
        return values
    log = chance.random() < 0.6
    low = values[0] or (log and (1 if isinstance(parameter.default, int) else 0.001)) or 0
    return {"low": low, "high": values[-1], "log": log}


def some_study(solvers, chance):
    """Its `solver` entries name these objects. It need not be valid."""
    parameters = solvers[0].parameters
    varied = chance.sample(parameters, chance.randint(1, 3))
    start = {p.name: some_value(p, chance) for p in varied if chance.random() < 0.8}
    keys = {
        "solver": [{"name": solvers[0], **start}, *({"name": other} for other in solvers[1:])],
        "budget": chance.choice([1, 7, 60]),
        "seeds": chance.choice([1, 2, 4]),
    }
    if chance.random() < 0.2:
        values = {p.name: [some_value(p, chance) for _ in range(2)] for p in varied}
        return keys | {"sweep": {chance.choice(["grid", "one_at_a_time"]): values}}
    tune = {
        "trials": chance.choice([1, 2, 11, 22]),
        "space": {parameter.name: some_range(parameter, chance) for parameter in varied},
        "sampler": chance.choice(["tpe-gp", "tpe-gp", "tpe", "cmaes", "random"]),
        "validation_seeds": 2,
        "finalists": chance.choice([1, 4]),
        "window": chance.choice([None, 1, 30]),
        "race": chance.random() < 0.8,
        "ablation": chance.random() < 0.5,
    }
    return keys | {"tune": tune}


def first_valid(make_plan):
    for _ in range(200):
        try:
            return make_plan()
        except InputError:
            continue
    raise AssertionError("no generated study was valid")


def run_to_report(plan, folder, cores=1):
    study(plan, folder, cores=cores, files=True)
    with Ledger(Workspace(folder)) as ledger:
        return write_report(ledger, plan.keys.name)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(STUDIES))
def test_a_generated_study_file_runs_to_its_report(tmp_path, seed):
    chance, file = random.Random(seed), tmp_path / "generated.yaml"

    def generate():
        names = chance.sample(["aco", "caco", "hbmo"], chance.choice([1, 1, 2]))
        keys = some_study([built_in_solver(name) for name in names], chance)
        keys["problem"] = chance.sample(PROBLEMS, chance.choice([1, 1, 2]))
        file.write_text(json.dumps(keys, default=lambda solver: solver.name))
        return read_plan(file)

    plan = first_valid(generate)
    report = run_to_report(plan, tmp_path, cores=chance.choice([1, 16]))
    assert plan.problems[0].label in report.read_text(encoding="utf-8")
    if plan.tuning:
        assert len(read_plan(report.with_name("tuned.yaml")).solvers) == 1


@pytest.mark.parametrize("seed", range(3 * STUDIES))
def test_a_generated_study_of_a_toy_solver_runs_to_its_findings(tmp_path, seed):
    chance = random.Random(seed)
    solvers = [Archer(), Archer("other")][: chance.choice([1, 1, 2])]
    plan = first_valid(lambda: toy_plan(**some_study(solvers, chance)))
    findings, _ = study(plan, tmp_path, files=True)
    assert not plan.tuning or len(findings.tuning.trials) == plan.tuning.trials


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, -1])
def test_a_start_that_a_logarithmic_range_cannot_hold(tmp_path, start):
    space = {"aim": {"low": 0.01, "high": 0.9, "log": True}}
    tune = {"trials": 12, "space": space, "validation_seeds": 2}
    plan = toy_plan(solver={"name": Archer(), "aim": start}, seeds=2, tune=tune)
    report = Path(run_to_report(plan, tmp_path))
    saved = optuna.load_study(study_name="toy", storage=f"sqlite:///{report.parent}/optuna.db")
    assert [trial.value is not None for trial in saved.trials] == [True] * 12
