"""What a reader of MLflow's public client finds."""

import math
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import sqlalchemy

from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.problem import Assessment
from hydroswarm.runs.mismatch import compared
from hydroswarm.runs.run import Run
from hydroswarm.tracking.stores import connect
from hydroswarm.tracking.stores.bulk import REVISIONS
from hydroswarm.tracking.sync import sync
from hydroswarm.tracking.uri import sqlalchemy_uri
from hydroswarm.version import VERSION
from tests.tracking.ledgers import record_awkward, record_sweep, recording, result, setting
from tests.tracking.reading import NOTE, Mirrored, ledger_keys
from tests.tracking.stores import bulk_store, client_store, mirror


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("awkward") / "50% wet? #1")
    record_awkward(workspace, description="See ![](http://example.invalid/x) & <b>more</b>")
    assert mirror(workspace) == 5
    return workspace


def test_an_experiments_tags_fit_the_5000_characters_of_mlflow_2_22(workspace):
    with recording(workspace, description="_" * 600) as sweep:  # each is escaped as five
        sweep.add(0.1, range(1))
        sweep.complete("*" * 500)
    mirror(workspace)
    store = Mirrored(workspace)
    assert len(store.study().data.tags[NOTE]) > 5000
    tags = store.client.get_experiment_by_name("sweep").tags
    assert max(map(len, tags.values())) <= 5000
    assert tags[NOTE].endswith("&#42;\n\n…")


@pytest.mark.slow
def test_every_run_reads_back_whole(workspace):
    record_sweep(workspace, seeds=4)
    shares = []
    assert sync(workspace, None, shares.append) == 8
    assert shares[-1] == 1
    store = Mirrored(workspace)
    assert store.keys() == ledger_keys(workspace)
    for rho in (0.1, 0.5):
        parent = store.named(f"aco rho={rho}")
        assert parent.data.tags["mlflow.parentRunId"] == store.study().info.run_id
        for seed in range(4):
            run = store.named(f"aco rho={rho}, seed {seed}")
            expected, gap = result(Run(setting(rho), seed)), rho + seed / 100
            assert run.info.status == "FINISHED"
            assert run.info.end_time - run.info.start_time == pytest.approx(250, abs=1)
            assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
            assert run.data.tags["key"] == expected.key
            assert f"hydroswarm {VERSION}" in run.data.tags["versions"]
            assert run.data.params == {
                "solver": "aco", "budget": "32000", "root_seed": "0", "seed": str(seed),
                "rho": str(rho), "ants": "50", "q0": "0.9", "alpha": "1.0", "beta": "2.0",
                "update": "best",
            }  # fmt: skip
            assert run.data.metrics == pytest.approx({
                "objective": 2 + gap, "gap": gap, "gap_percent": 50 * gap, "feasible": 1,
                "violation": 0, "objective_feasible": 2 + gap, "parameter.rho": rho,
                "evaluations": 32_000, "seconds": 0.25, "spill": 1.5, "best_so_far": 2 + gap,
            })  # fmt: skip
            assert np.array_equal(store.curve(run), expected.curve)
            assert store.solution(run)["solution"] == expected.solution.tolist()
    assert sync(workspace, None) == 0


def test_parents_sum_up_their_runs(workspace):
    record_sweep(workspace)
    mirror(workspace)
    store = Mirrored(workspace)
    figures = {
        "gap": 0.11, "gap_percent": 5.5, "objective_mean": 2.11, "objective_best": 2.1,
        "objective_worst": 2.12, "objective_sd": 0.01, "objective_cv": 0.01 / 2.11,
        "infeasible": 0, "failed": 0, "seconds": 0.25,
    }  # fmt: skip
    best = store.named("aco rho=0.1")
    assert best.data.metrics == pytest.approx(
        figures | {"runs": 3, "best_so_far": 2.11, "parameter.rho": 0.1, "rank": 1}
    )
    assert np.array_equal(store.curve(best), result(Run(setting(0.1), 1)).curve)
    assert best.data.tags["best"] == "true"
    assert "best" not in store.named("aco rho=0.5").data.tags
    assert store.study().data.metrics == pytest.approx(
        figures | {"runs": 6, "best_run_objective": 2.1, "best_run_gap": 0.1}
    )


def test_the_study_has_its_answer_its_links_and_its_files(awkward):
    store = Mirrored(awkward)
    study = store.study()
    assert study.info.status == "FINISHED"
    assert study.data.tags["headline"] == "The least rho is best."
    assert store.linked(study, "Best setting").info.run_name == "aco rho=0.1"
    assert f"{study.info.run_id}/artifacts/report.html" in study.data.tags[NOTE]
    for note in (study.data.tags, store.experiment.tags):
        assert not any(mark in note["mlflow.note.content"] for mark in ("<b>", "![", "http:"))
    assert store.files(study) == {
        "report.html": "<h1>The report</h1>",
        "tables/summary.csv": "rho,mean\n",
        "study.yaml": "# the first edition\n",
    }


def test_failed_and_infeasible_runs_say_so_and_have_no_gap(awkward):
    store = Mirrored(awkward)
    failed, infeasible = (
        store.named(f"aco rho=0.5, seed {end}") for end in ("0", "1 (infeasible)")
    )
    assert failed.info.status == "FAILED"
    assert failed.data.tags["error"] == "ValueError: the pump is <off>"
    assert failed.data.metrics == {}
    assert (infeasible.data.metrics["feasible"], infeasible.data.metrics["violation"]) == (0, 0.5)
    assert "gap" not in infeasible.data.metrics
    counts = store.named("aco rho=0.5").data.metrics
    assert (counts["runs"], counts["failed"], counts["infeasible"]) == (3, 1, 1)


def test_awkward_names_and_values_are_kept_in_a_form_that_mlflow_allows(awkward):
    store = Mirrored(awkward)
    run = store.named("aco rho=0.5, seed 2")
    assert run.data.metrics["reliability _percent_"] == 90
    assert math.isnan(run.data.metrics["_._held out"])
    assert (run.data.metrics["gap"], run.data.metrics["problem.gap"]) == (pytest.approx(0.52), 3)
    assert run.data.metrics["cost"] == sys.float_info.max
    assert store.curve(run) == [(20, 7), (40, 7), (50, 2.52)]


def test_no_text_of_a_ledger_leads_an_artifact_out_of_its_folder(workspace, tmp_path):
    record_sweep(workspace, seeds=1, edition="/../../../../../../../outside")
    record_sweep(workspace, seeds=1)
    mirror(workspace)
    assert [path.name for path in tmp_path.rglob("*.yaml")] == ["study.yaml"]


def mirror_one(workspace, opener, **changes):
    with recording(workspace) as sweep:
        sweep.add(0.1, range(1), lambda run: replace(result(run), **changes))
        sweep.complete()
    mirror(workspace, opener)
    store = Mirrored(workspace)
    return store, *store.runs("seed")


@pytest.mark.parametrize("opener", [bulk_store, client_store])
def test_no_output_of_a_model_is_lost_whatever_its_name(workspace, opener):
    names = [
        "flow (m3/s)", "flow [m3/s]", "flow _m3_s_", "دبی", "💧", "🌊", "", ".", "..", "/", "a\nb",
        "a\0b", "`'\"", "violation", "problem.violation", "feasible", "gap_%", "gap_percent",
        "best_so_far", "search_objective", "x" * 300, "x" * 301,
    ]  # fmt: skip
    outputs = {name: 1000.0 + number for number, name in enumerate(names)}
    front = np.arange(6000.0) / 7
    store, run = mirror_one(workspace, opener, metrics=outputs, solution=front)
    logged = run.data.metrics
    assert {*outputs.values()} <= {*logged.values()}
    assert (logged["violation"], logged["feasible"]) == (0, 1)
    assert logged["gap_percent"] == pytest.approx(5)
    assert (logged["flow _m3_s_"], logged["دبی"]) == (outputs["flow _m3_s_"], outputs["دبی"])
    assert store.solution(run)["metrics"] == outputs
    assert store.solution(run)["solution"] == front.tolist()


@pytest.mark.parametrize(("again", "said"), [(2.5, "(2.5, where"), (math.nan, "(no number, where")])
def test_a_run_that_scored_otherwise_the_second_time_says_so(workspace, again, said):
    metrics = compared(Assessment(again, feasible=True), seen=2.1).metrics
    store, run = mirror_one(workspace, bulk_store, metrics=metrics)
    for text in (run.data.tags["mismatch"], run.data.tags[NOTE]):
        assert all(part in text for part in (said, "saw 2.1", "noisy", "state", "files"))
    assert run.data.metrics["search_objective"] == 2.1
    assert run.data.metrics["recomputed_objective"] == pytest.approx(again, nan_ok=True)
    assert "NaN" not in store.files(run)["solution.json"]  # which is no JSON


def test_runs_written_in_bulk_equal_those_written_by_the_client(awkward, tmp_path):
    mirror(awkward, partial(client_store, path=tmp_path / "client.db"))
    in_bulk = Mirrored(awkward).everything()
    assert len(in_bulk) == 8
    assert in_bulk == Mirrored(sqlalchemy_uri(tmp_path / "client.db")).everything()


def test_the_installed_mlflow_has_a_schema_that_is_written_in_bulk(awkward):
    with closing(sqlite3.connect(awkward.mlflow_path)) as connection:
        assert {*connection.execute("SELECT * FROM alembic_version").fetchone()} <= REVISIONS


def test_another_schema_is_left_to_the_client(workspace, monkeypatch):
    monkeypatch.setattr(connect, "REVISIONS", frozenset())
    monkeypatch.setattr(connect, "BulkStore", None)
    record_sweep(workspace, seeds=1)
    assert mirror(workspace) == 2
    assert Mirrored(workspace).keys() == ledger_keys(workspace)
    monkeypatch.undo()
    record_sweep(workspace, seeds=1)
    assert mirror(workspace) == 0  # the bulk writer knows the client's runs


def test_sorting_by_gap_does_not_compare_every_run_with_every_other(awkward):
    store, statements = Mirrored(awkward), []

    def note(_connection, _cursor, statement, values, *_):
        statements.append((statement, values))

    sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", note)
    try:
        runs = store.client.search_runs(["1"], "tags.level = 'seed'", order_by=["metrics.gap"])
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "before_cursor_execute", note)
    assert runs[0].info.run_name == "aco rho=0.1, seed 0"
    statement, values = next(pair for pair in statements if "LEFT OUTER JOIN" in pair[0])
    with closing(sqlite3.connect(awkward.mlflow_path)) as connection:
        plan = [row[3] for row in connection.execute(f"EXPLAIN QUERY PLAN {statement}", values)]
    joins = [step for step in plan if "LEFT-JOIN" in step or "anon" in step]
    assert not any(step.startswith("SCAN") for step in joins), plan
