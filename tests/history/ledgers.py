"""Workspaces of several studies whose runs have chosen outcomes."""

import io
import sqlite3
from contextlib import closing

from hydroswarm.ledger.findings import Findings, Outline
from hydroswarm.ledger.opening import open_to_read
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.report.export import write_export
from hydroswarm.runs.run import Result, Run, Setting
from tests.report.ledgers import Tank, feasible

TANK = Tank()


def setting_of(ants, problem=TANK, root_seed=0):
    return Setting(problem.fingerprint(), "aco", "1", {"ants": ants}, 100, root_seed)


def study(
    workspace, name, runs, *, problem=TANK, label=None, edition="1", phase="replicate", spare=None,
    root_seed=0, status="complete", text=None,
):  # fmt: skip
    """Record a study, or an edit of one. `runs` has each number of ants' outcomes, by seed."""
    label = label or problem.name
    with workspace.held(), LedgerWriter(workspace, name, edition) as ledger:
        ledger.add_problem(problem)
        outline = Outline(problems={label: problem.fingerprint()})
        ledger.begin("replicate", text or f"name: {name}\n", outline)
        for is_spare, table in ((False, runs), (True, spare or {})):
            for position, (ants, outcomes) in enumerate(table.items()):
                setting = setting_of(ants, problem, root_seed)
                place = Placement(label, f"ants={ants}", phase, None, position)
                ledger.place(setting, place, spare=is_spare)
                results = [
                    (Run(setting, seed), _result(outcome, problem))
                    for seed, outcome in enumerate(outcomes)
                    if outcome is not None
                ]
                ledger.record(results, spare=is_spare)
        if status != "running":
            leader = {label: setting_of(next(iter(runs)), problem, root_seed).key}
            findings = Findings(headline=f"The answer of {name}.", best_settings=leader)
            ledger.end(status, findings if status == "complete" else None)


def _result(outcome, problem):
    return outcome if isinstance(outcome, Result) else feasible(float(outcome), problem.sense)


def rows(workspace):
    """Every row of the ledger, by table."""
    with closing(open_to_read(workspace.ledger_path)) as db:
        names = [
            name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        return {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in names}


def exports(workspace):
    """Each study's export, by name."""
    with Ledger(workspace) as ledger:
        streams = {each.name: io.StringIO() for each in ledger.studies()}
        for name, stream in streams.items():
            write_export(ledger, name, stream)
    return {name: stream.getvalue() for name, stream in streams.items()}


def files(folder):
    """The content of every file under a folder, but for locks."""
    paths = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def alter(workspace, script):
    with closing(sqlite3.connect(workspace.ledger_path)) as db:
        db.executescript(script)


def put(path, text="x"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path
