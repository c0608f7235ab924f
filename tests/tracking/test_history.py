"""What MLflow answers about real studies: from what they were made, and which runs were best."""

import hashlib
import json
import shlex
import subprocess

import pytest

from hydroswarm import load
from hydroswarm.tracking.columns import MAX_NAMED
from tests.commands import in_process
from tests.tracking.month import MODEL, RANDOM, TANK, run, run_month
from tests.tracking.reading import NOTE, Mirrored
from tests.tracking.stores import mirror, mirror_to


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    workspace = run_month(tmp_path_factory.mktemp("month"))
    mirror_to(workspace, None)
    return workspace


@pytest.mark.parametrize("name", ["mostly-infeasible", "biggest"])
def test_the_one_feasible_run_leads_and_the_others_are_marked(month, name):
    first, *others = Mirrored(month, name).view("seeds")
    assert first.data.metrics["feasible"] == 1
    assert [run.info.run_name.endswith("(infeasible)") for run in others] == [True] * 7
    sign = 1 if name == "mostly-infeasible" else -1
    objective = first.data.metrics["objective"]
    assert any(sign * run.data.metrics["objective"] < sign * objective for run in others)


def test_variables_and_varied_parameters_filter_and_sort_as_numbers(month):
    store, exported = Mirrored(month, "tank"), load(month.root).runs("tank")
    ordered = store.search("tags.level = 'setting'", "metrics.`parameter.population`")
    assert [run.data.params["population"] for run in ordered] == ["8", "20", "100"]
    found = store.search(
        "metrics.`variable.diameter` > 18 AND params.`variable.material` = 'steel'"
    )
    rows = exported[
        (exported["variable.diameter"] > 18) & (exported["variable.material"] == "steel")
    ]
    assert {run.data.tags["key"] for run in found} == set(rows["key"]) != set()


def test_only_the_first_variables_of_a_large_model_get_a_column(tmp_path):
    (tmp_path / "wide.py").write_text("def total(x): return float(sum(x))")
    problem = {"type": "python", "objective": "wide.py:total", "bounds": [[0, 1]] * 30}
    mirror(workspace := run(tmp_path, "wide", f"problem: {json.dumps(problem)}\n{RANDOM}"))
    store = Mirrored(workspace, "wide")
    seed = store.runs("seed")[0]
    columns = {k: v for k, v in seed.data.metrics.items() if k.startswith("variable.")}
    point = store.solution(seed)["solution"][:MAX_NAMED]
    assert columns == {f"variable.x_{index}_": value for index, value in enumerate(point)}


def test_every_level_has_the_problems_id_as_a_tag_and_as_a_dataset(month):
    ids = load(month.root).runs().groupby("study")["problem_id"].first()
    assert ids["tank"] == ids["relabelled"] != ids["cheaper"]
    for name, problem_id in ids.items():
        store = Mirrored(month, name)
        tags = [store.experiment.tags, *(run.data.tags for run in store.runs())]
        assert {each["problem_id"] for each in tags} == {problem_id}
        assert len(store.search(f"datasets.digest = '{problem_id}'")) == len(store.runs())


def test_a_study_shows_its_inputs_as_they_were_and_its_commit(month):
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=month.root.parent, text=True)
    store = Mirrored(month, "tank")
    study, sha256 = store.study(), hashlib.sha256(MODEL.encode()).hexdigest()
    files, listed = store.files(study), [{"name": "tank.py", "size": len(MODEL), "sha256": sha256}]
    assert files["inputs/tank.py"] == MODEL
    assert json.loads(files["inputs.json"])["files"] == listed
    assert json.loads(study.inputs.dataset_inputs[0].dataset.source) == {"files": listed}
    assert f"| tank.py | {len(MODEL)} bytes | {sha256[:12]} |" in study.data.tags[NOTE]
    assert (study.data.tags["git_commit"], study.data.tags.get("git_dirty")) == (head.strip(), None)
    assert Mirrored(month, "cheaper").study().data.tags["git_dirty"] == "true"


def test_the_winner_of_a_tuning_is_marked_and_leads_its_table(month):
    settings = Mirrored(month, "tuning").view("settings")
    marked = [run for run in settings if "winner" in run.data.tags]
    assert (settings[0].data.tags["phase"], settings[0].data.tags["best"]) == ("validate", "true")
    assert [run.info.run_id for run in settings[: len(marked)]] == [r.info.run_id for r in marked]
    assert len({run.data.tags["trial"] for run in marked}) == 1
    assert {run.data.tags["phase"] for run in marked} >= {"tune", "validate"}
    assert all(run.info.run_name.endswith("(winner)") for run in marked)


def test_an_experiment_is_described_by_its_headline_in_plain_text(month):
    for name, headline in load(month.root).studies.set_index("name")["headline"].items():
        assert Mirrored(month, name).experiment.tags[NOTE] == headline


def test_a_seeds_command_works_in_another_folder(month, tmp_path):
    note = Mirrored(month, "tuning").runs("seed")[0].data.tags[NOTE]
    program, *words = shlex.split(note.splitlines()[-1])
    assert program == "hydroswarm"
    assert "Confirmed" in in_process(*words, cwd=tmp_path).stdout


@pytest.mark.slow
def test_the_best_run_has_the_files_of_the_reports_best_run(tmp_path):
    mirror(workspace := run(tmp_path, "tank", TANK + RANDOM, report=True))
    store = Mirrored(workspace, "tank")
    (best,) = store.search("tags.best_run = 'true'")
    reported = (workspace.study_folder("tank") / "best" / "solution.csv").read_text()
    assert store.files(best)["solution.csv"] == reported
    assert not any(name.startswith("runs/") for name in store.artifact_names(store.study()))
