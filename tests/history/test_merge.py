import io
import json
import resource
import shutil
import signal
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.history.merging import merge
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from tests.commands import in_process
from tests.compatibility.released import unpacked
from tests.history.ledgers import TANK, alter, exports, files, put, rows, study
from tests.report.ledgers import Tank, failed, feasible


def outcomes(workspace, source):
    return [(each.here, each.outcome) for each in merge(workspace, source.root).arrivals]


def installed(workspace, *versions):
    key = TANK.fingerprint()
    record = json.dumps({"model": key, "fingerprint": key, "versions": {"swmm": versions}})
    alter(workspace, f"INSERT INTO installations VALUES ('{key}', '{record}')")


def versions(workspace):
    with Ledger(workspace) as ledger:
        return ledger.installations()[TANK.fingerprint()].versions["swmm"]


def test_both_studies_of_one_name_are_kept_and_a_second_time_changes_nothing(
    workspace, other, tmp_path
):
    study(workspace, "a", {1: [11, 12]})
    study(other, "a", {1: [11, 12, 13]}), study(other, "a-2", {2: [5]}, problem=Tank("well"))
    put(other.study_folder("a") / "best" / "design.inp", "theirs")
    put(workspace.study_folder("a") / "best" / "design.inp", "ours")
    ours, theirs, source = exports(workspace), exports(other), files(other.root)
    printed = in_process("merge", "other", cwd=tmp_path).stdout
    assert printed.startswith("a: added as a-3\na-2: added\nThe workspace has gained 2 runs.")
    assert exports(workspace) == {"a": ours["a"], "a-3": theirs["a"], "a-2": theirs["a-2"]}
    after = files(workspace.root)
    assert [after[f"studies/{name}/best/design.inp"] for name in ("a", "a-3")] == [
        b"ours",
        b"theirs",
    ]
    assert "Nothing was changed" in in_process("merge", "other", cwd=tmp_path).stdout
    assert (files(workspace.root), files(other.root)) == (after, source)
    assert outcomes(other, workspace) == [("a-4", "new"), ("a", "known"), ("a-2", "known")]


def test_what_came_in_is_new_to_a_mirror_and_our_study_stays_the_latest(workspace, other):
    study(other, "b", {2: [12, 13]}), study(workspace, "a", {1: [11] * 9})
    with Ledger(workspace) as ledger:
        identity, serial = ledger.id, ledger.changes.last()
    merge(workspace, other.root)
    with Ledger(workspace) as ledger:
        merged = ledger.changes.runs(serial, ledger.changes.last())
        assert [run.study for run in merged] == ["b", "b"]
        assert (ledger.id, ledger.latest_study()) == (identity, "a")


def test_a_study_that_went_on_is_brought_up_to_date_and_an_edited_one_is_kept_beside(
    workspace, other
):
    study(other, "a", {1: [11]}, status="running")
    assert outcomes(workspace, other) == [("a", "new")]
    assert rows(workspace)["studies"][0][3] == "interrupted"
    study(other, "a", {1: [11, 12]})
    assert outcomes(workspace, other) == [("a", "continued")]
    before = exports(workspace)
    assert before == exports(other)
    study(other, "a", {2: [13]}, edition="2")
    assert outcomes(workspace, other) == [("a-2", "new")]
    assert exports(workspace) == before | {"a-2": exports(other)["a"]}
    study(workspace, "a-2", {3: [14]}, edition="3")
    assert outcomes(workspace, other) == [("a-2", "known")]


def test_a_result_replaces_a_failure_and_never_the_reverse(workspace, other):
    study(workspace, "a", {1: [failed(), 12]}), study(other, "b", {1: [11, failed()]})
    with Ledger(workspace) as ledger:
        serial = ledger.changes.last()
    merge(workspace, other.root)
    with Ledger(workspace) as ledger:
        changed = [(r.study, r.result.objective) for r in ledger.changes.runs(serial, 10**6)]
    assert changed == [("a", 11), ("b", 11), ("b", 12)]
    assert outcomes(workspace, other) == [("b", "known")]


def test_versions_are_renumbered(workspace, other):
    for where, ants in ((workspace, 1), (other, 2)):
        study(where, f"s{ants}", {ants: [11]})
        alter(where, f"""UPDATE versions SET packages = '{{"hydroswarm": "{ants}"}}'""")
    merge(workspace, other.root)
    with Ledger(workspace) as ledger:
        assert ledger.versions("s2") == [{"hydroswarm": "2"}]


def test_runs_of_another_program_with_other_results_are_refused(workspace, other):
    study(workspace, "a", {1: [11]}), study(other, "b", {1: [12]})
    installed(workspace, "5.1"), installed(other, "5.2")
    before = files(workspace.root)
    with pytest.raises(InputError, match=r"swmm is 5\.1 here, and 5\.2 there.*1 run that both"):
        merge(workspace, other.root)
    assert files(workspace.root) == before


@pytest.mark.parametrize(
    ("theirs", "runs", "words", "recorded"),
    [
        ("5.1", {1: [11]}, "", ["5.1"]),
        ("5.2", {2: [12]}, "now mix the results of different software", ["5.1", "5.2"]),
        (None, {2: [12]}, "Only one workspace says which version of swmm", ["5.1"]),
        ("5.1", {1: [12]}, "1 gave other results there", ["5.1"]),
    ],
)
def test_any_other_doubt_is_told(workspace, other, caplog, theirs, runs, words, recorded):
    study(workspace, "a", {1: [11]}), study(other, "b", runs), installed(workspace, "5.1")
    if theirs:
        installed(other, theirs)
    ours = exports(workspace)["a"]
    merge(workspace, other.root)
    assert words in caplog.text if words else not caplog.text
    assert (versions(workspace), exports(workspace)["a"]) == (recorded, ours)


def test_a_record_of_software_without_runs_gives_way(workspace, other, caplog):
    study(workspace, "a", {1: [failed()]}), study(other, "b", {2: [12]})
    installed(workspace, "5.1"), installed(other, "5.2")
    merge(workspace, other.root)
    assert (versions(workspace), caplog.text) == (["5.2"], "")


def test_released_workspaces_merge_on_either_side_and_the_source_is_untouched(tmp_path):
    old, newer = (
        Workspace(unpacked(r, tmp_path / r) / "hydroswarm-results") for r in ("0.1", "0.2")
    )
    old.mlflow_path.unlink(missing_ok=True)
    source, ours = files(newer.root), exports(old)
    done = merge(old, newer.root)
    assert files(newer.root) == source
    theirs = exports(newer)
    assert "unfinished" in theirs  # which only the log of a killed study holds
    merged = exports(old)
    assert merged.items() >= ours.items()
    for each in done.arrivals:  # a run that both had keeps our time
        now, then = (pd.read_csv(io.StringIO(t)) for t in (merged[each.here], theirs[each.name]))
        assert now.drop(columns="seconds").equals(then.drop(columns="seconds"))
    assert {each.outcome for each in merge(old, newer.root).arrivals} == {"known"}


def test_a_zipped_folder_is_merged_and_the_workspace_itself_is_not(workspace, other, tmp_path):
    study(other, "b", {2: [12]})
    shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "other")
    merge(workspace, tmp_path / "sent.zip")
    assert exports(workspace) == exports(other)
    with pytest.raises(InputError, match="itself"):
        merge(workspace, workspace.root)


@pytest.mark.parametrize("room", [0.5, 1.5])
def test_a_full_disk_loses_nothing(workspace, other, room):
    heavy = [feasible(12.0, solution=np.arange(100_000.0))]
    study(workspace, "a", {1: heavy}), study(other, "b", {2: heavy, 3: heavy})
    before, limits = exports(workspace), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * 1.6e6), limits[1]))
    try:
        with suppress(HydroswarmError):  # with more room, the log may hold all of it
            merge(workspace, other.root)
            assert room > 1
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert exports(workspace) in (before, before | exports(other))
    merge(workspace, other.root)
    assert exports(workspace) == before | exports(other)
