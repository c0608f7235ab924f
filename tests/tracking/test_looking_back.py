"""The best run, the overview and a study's progress, as a workspace changes."""

import re
from contextlib import closing
from dataclasses import replace

import pytest

from hydroswarm.driver import progress
from hydroswarm.history import deleting, merging
from hydroswarm.ledger.rows import ProgressRow
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.page import mark_out_of_date
from hydroswarm.tracking import mirror as mirroring
from hydroswarm.tracking import removal
from hydroswarm.tracking.child import WorkspaceMirror
from hydroswarm.tracking.overview_mirror import NAME
from hydroswarm.tracking.stores.bulk import BulkStore
from hydroswarm.tracking.uri import TrackingUri
from tests.history.ledgers import study
from tests.report.ledgers import Tank, infeasible
from tests.tracking import month
from tests.tracking.ledgers import record_awkward, recording, result
from tests.tracking.reading import NOTE, Mirrored, overview
from tests.tracking.stores import bulk_store, client_store, mirror, mirror_to


def marked(store, tag):
    return [run.info.run_name for run in store.search(f"tags.{tag} = 'true'")]


@pytest.mark.parametrize("opener", [bulk_store, client_store])
def test_the_best_run_need_not_be_the_best_settings_and_its_mark_moves(workspace, opener):
    def lucky(run):
        return replace(result(run), objective={0: 2.05, 1: 3.0, 2: 2.01}[run.seed])

    def record(seeds):
        with recording(workspace) as sweep:
            sweep.add(0.1, range(2))
            sweep.add(0.5, range(seeds), lucky)
            sweep.complete()

    record(2)
    mirror(workspace, opener)
    store = Mirrored(workspace)
    first = store.named("aco rho=0.5, seed 0")
    folder = workspace.run_folder("sweep", first.data.tags["key"])
    folder.mkdir(parents=True)
    (folder / "design.inp").write_text("[PIPES]")
    assert mirror(workspace, opener) == 1
    assert marked(store, "best_run") == ["aco rho=0.5, seed 0"]
    assert marked(store, "best_of_winner") == ["aco rho=0.1, seed 0"]
    metrics = store.study().data.metrics
    assert (metrics["objective_best"], metrics["best_run_objective"]) == (2.1, 2.05)
    assert store.linked(store.study(), "Best run").info.run_id == first.info.run_id
    record(3)
    mirror(workspace, opener)
    assert marked(store, "best_run") == ["aco rho=0.5, seed 2"]
    assert store.files(first)["design.inp"] == "[PIPES]"


def test_the_overview_stays_right_as_studies_are_run_edited_merged_and_deleted(
    workspace, tmp_path, monkeypatch
):
    for module in (removal, merging):
        monkeypatch.setattr(module, "sync", mirror_to)
    study(workspace, "one", {1: [14, 14], 2: [11, 19], 3: [infeasible(1.0)]})
    study(workspace, "two", {4: [12, 13]}, label="cistern")
    mirror_to(workspace, None)
    assert overview(workspace) == {"tank, cistern": [("one", 11), ("two", 12.5)]}

    study(workspace, "one", {1: [14, 14]}, edition="2")
    mirror_to(workspace, None)
    assert overview(workspace) == {"tank, cistern": [("one", 11), ("two", 12.5)]}
    assert (
        "an edit has since dropped" in Mirrored(workspace, NAME).runs("problem")[0].data.tags[NOTE]
    )

    other = Workspace(tmp_path / "other")
    study(other, "yield", {1: [3, 8], 2: [6, 7]}, problem=Tank("crop", None, "max"))
    merging.merge(workspace, other.root)
    assert overview(workspace)["crop"] == [("yield", 8), ("yield", 6.5)]

    for name in ("one", "yield"):
        deleting.delete_study(workspace, name)
    assert overview(workspace) == {"cistern": [("two", 12), ("two", 12.5)]}
    assert len(Mirrored(workspace, NAME).runs()) == 2


def test_problems_of_one_label_are_told_apart_by_what_differs(tmp_path):
    month.run(tmp_path, "tank", month.TANK + month.RANDOM)
    workspace = month.run(tmp_path, "tank", month.TANK.replace("2000", "200") + month.RANDOM)
    mirror_to(workspace, None)
    (front,) = Mirrored(workspace, NAME).runs("overview")
    assert re.findall(r"<br>(.*?) \|", front.data.tags[NOTE]) == [
        "constraints.volume.min: 2000", "constraints.volume.min: 200",
    ]  # fmt: skip


def test_a_running_study_shows_how_far_it_is_and_which_settings_are_unfinished(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_RECORDS", 0)
    monkeypatch.setattr(mirroring, "_PROGRESS_SECONDS", 0)
    # The seventh run waits, so that exactly six are done when the study is looked at.
    gate = """
import threading
calls, ungated = [], tank
def tank(v):
    calls.append(1)
    if len(calls) > 6 * 150 + 20:
        threading.Event().wait(0.05)
    return ungated(v)
"""
    (tmp_path / "tank.py").write_text(month.MODEL + gate)
    workspace, seen = Workspace(tmp_path / "my results"), {}

    def look(progress):
        if progress.done == 6:
            mirror(workspace, live=True)
            seen.update({run.info.run_name: run for run in Mirrored(workspace, "tank").runs()})
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        month.run(tmp_path, "tank", month.TANK + month.SWEEP, look)
    best = min(run.data.metrics["objective"] for name, run in seen.items() if "seed" in name)
    assert seen["tank"].data.metrics["best_run_objective"] == best
    said = rf"Running: 6 of 12 runs(, [\d.]+ \w+ left)?\. Best so far: {best:,.7g}\. As of "
    assert re.search(said, seen["tank"].data.tags[NOTE])
    settings = ["de population=8", "de population=20"]
    assert [seen[name].info.status for name in settings] == ["FINISHED", "RUNNING"]
    mirror(workspace)
    store = Mirrored(workspace, "tank")
    assert [store.named(name).info.status for name in settings] == ["FINISHED", "KILLED"]
    assert "progress" not in store.study().data.tags


def test_progress_is_renewed_while_the_seeds_lag(workspace, monkeypatch):
    monkeypatch.setattr(mirroring, "_PROGRESS_SECONDS", 0)
    monkeypatch.setattr(BulkStore, "batch_size", 2)
    with recording(workspace) as sweep:
        sweep.add(0.1, range(10))
        follower = WorkspaceMirror(workspace, TrackingUri(workspace, None))
        with closing(follower.catch_up(live=True, everything=False)) as steps:
            next(steps)
            sweep.writer.record_progress(ProgressRow(0, "10 of 40 runs", {}, {}))
            next(steps)
        follower.reset()
    store = Mirrored(workspace)
    assert len(store.keys()) < 10
    assert store.experiment.tags[NOTE].startswith("Running: 10 of 40 runs. No feasible run so far.")


def test_an_earlier_report_is_not_offered_as_current(workspace):
    record_awkward(workspace)
    mirror(workspace)
    store = Mirrored(workspace)
    with recording(workspace, edition="second") as sweep:
        mark_out_of_date(workspace.study_folder("sweep"))
        mirror(workspace, live=True)
        assert "report.html" not in store.study().data.tags[NOTE]
        sweep.writer.end("interrupted")
    mirror(workspace)
    assert store.study().data.tags[NOTE].startswith("[Report (out of date)](")
