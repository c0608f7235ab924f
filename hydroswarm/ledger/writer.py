"""Writing the ledger. The caller holds the workspace, so there is one writer."""

import json
import platform
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from importlib.metadata import version

import numpy as np

from hydroswarm.errors import HydroswarmError
from hydroswarm.evaluation.store import RunName
from hydroswarm.ledger import schema
from hydroswarm.ledger.findings import Findings, Outline
from hydroswarm.ledger.opening import close_written, open_to_write
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import (
    Design,
    InputFile,
    Origin,
    Placement,
    ProblemRow,
    ProgressRow,
    Status,
)
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.problem import Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.user_code.software import Installation
from hydroswarm.version import VERSION

_LIST_RUN = """
INSERT INTO study_runs VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
SET edition = excluded.edition, serial = excluded.serial WHERE edition != excluded.edition
"""
_LIST_SETTING = """
INSERT INTO study_settings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
SET (edition, problem_label, label, phase, trial, position, serial) = (
    excluded.edition, excluded.problem_label, excluded.label, excluded.phase, excluded.trial,
    excluded.position, excluded.serial
) WHERE edition != excluded.edition
"""
_LIST_SPARE_SETTING = "INSERT OR IGNORE INTO study_settings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"


@dataclass(frozen=True)
class Provenance:
    """What a study was made from, besides its file's text."""

    origin: Origin = field(default_factory=Origin)
    files: Sequence[InputFile] = ()
    copies: Mapping[str, bytes] = field(default_factory=dict)
    """The contents of the small files, by their hashes."""
    entries: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The keys that the study file gave each problem, by fingerprint, with values as text."""


class LedgerWriter(Ledger):
    """A ledger that records one study. Each method is one transaction."""

    def __init__(self, workspace: Workspace, study: str, edition: str) -> None:
        """Open the ledger. `edition` changes whenever the runs that the study asks for may."""
        self._study, self._edition = study, edition
        self._unstored: dict[str, Problem] = {}
        self.problems_searched = 1
        """How many problems the study has, those held out aside."""
        with disk_errors(workspace):
            super().__init__(workspace)
            self._serial = self.changes.last()
            self._versions = self._store_versions()

    @property
    def study_name(self) -> str:
        return self._study

    def _connect(self) -> sqlite3.Connection:
        return open_to_write(self.workspace.ledger_path)

    def close(self) -> None:
        close_written(self._db)

    def add_problem(self, problem: Problem) -> None:
        """Store a problem with its references. They are computed once, or when they gain fields."""
        fingerprint, description = problem.fingerprint(), problem.describe().model_dump_json()
        self._built[fingerprint] = problem
        query = "SELECT refs FROM problems WHERE fingerprint = ?"
        (references,) = self._db.execute(query, [fingerprint]).fetchone() or [None]
        names = {each.name for each in fields(Reference)}
        if references is None or not all(names <= each.keys() for each in json.loads(references)):
            references = json.dumps([asdict(reference) for reference in problem.references()])
        with self._transaction():
            self._db.execute(
                """INSERT INTO problems VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
                SET description = excluded.description, refs = excluded.refs""",
                [fingerprint, json.dumps(problem.definition()), description, references],
            )
        self._problems.pop(fingerprint, None)

    def add_when_needed(self, fingerprint: str, problem: Problem) -> None:
        """Store a problem once it is asked for or has a setting, so that no run waits for it."""
        self._unstored[fingerprint] = self._built[fingerprint] = problem

    def problem(self, fingerprint: str) -> ProblemRow | None:
        if unstored := self._unstored.pop(fingerprint, None):
            self.add_problem(unstored)
        return super().problem(fingerprint)

    def begin(
        self, design: Design, source: str, outline: Outline, made_from: Provenance | None = None
    ) -> None:
        self.problems_searched = len(outline.problems) - len(outline.held_out)
        with self._transaction():
            self._store_source(source, made_from or Provenance())
            self._db.execute(
                """INSERT INTO studies VALUES (?1, ?2, ?3, 'running', ?4, NULL, ?5, NULL, ?6, NULL)
                ON CONFLICT DO UPDATE
                SET (edition, design, status, outline, findings, ended, serial, progress)
                = (?2, ?3, 'running', ?4, iif(edition = ?2, findings, NULL), NULL, ?6, NULL)""",
                [
                    self._study, self._edition, design, outline.model_dump_json(),
                    time.time(), self._next_serial(),
                ],
            )  # fmt: skip

    def record_installation(self, key: str, installation: Installation) -> None:
        """Store the software that the runs under a model key have met, as the latest record."""
        with self._transaction():
            query = "REPLACE INTO installations VALUES (?, ?)"
            self._db.execute(query, [key, installation.model_dump_json()])

    def place(self, setting: Setting, at: Placement, *, spare: bool = False) -> None:
        """List a setting in the study. A place stands within its edition, and against a spare."""
        self.problem(setting.problem)  # which stores it first, if need be
        edition = schema.SPARE if spare else self._edition
        with self._transaction():
            self._db.execute(
                "INSERT OR IGNORE INTO settings VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [
                    setting.key, setting.problem, setting.solver, setting.revision,
                    json.dumps(dict(setting.parameters)), setting.budget, setting.root_seed,
                    int(setting.stream),
                ],
            )  # fmt: skip
            self._db.execute(
                _LIST_SPARE_SETTING if spare else _LIST_SETTING,
                [
                    self._study, setting.key, edition, at.problem_label, at.label, at.phase,
                    at.trial, at.position, self._next_serial(),
                ],
            )  # fmt: skip

    def adopt(self, setting: Setting, seeds: range) -> dict[int, Result]:
        """List the stored runs among `seeds` in the study, and return their scores by seed."""
        rows = self._db.execute(
            """SELECT seed, key, objective, feasible, violation, metrics, error, failure,
            evaluations FROM runs WHERE setting = ? AND seed >= ? AND seed < ?""",
            [setting.key, seeds.start, seeds.stop],
        ).fetchall()
        if rows:
            with self._transaction():
                self._db.executemany(_LIST_RUN, [self._listing(setting, row[0]) for row in rows])
        return {
            seed: Result(
                key, np.nan if objective is None else objective, bool(feasible), violation or 0.0,
                metrics={} if metrics == "{}" else json.loads(metrics), error=error,
                failure=failure, evaluations=spent,
            )
            for seed, key, objective, feasible, violation, metrics, error, failure, spent in rows
        }  # fmt: skip

    def stored_seeds(self, setting: Setting, seeds: range) -> set[int]:
        query = "SELECT seed FROM runs WHERE setting = ? AND seed >= ? AND seed < ?"
        return {row[0] for row in self._db.execute(query, [setting.key, seeds.start, seeds.stop])}

    def has_worked(self, problem: str) -> bool:
        """Whether any run of the problem with this fingerprint has ended without an error."""
        query = """SELECT 1 FROM settings CROSS JOIN runs ON runs.setting = settings.key
        WHERE problem = ? AND error IS NULL LIMIT 1"""
        return self._db.execute(query, [problem]).fetchone() is not None

    def record(self, finished: Iterable[tuple[Run, Result]], *, spare: bool = False) -> None:
        """Store results, and list their runs in the study."""
        now = time.time()
        results, listings = [], []
        for run, result in finished:
            listings.append(self._listing(run.setting, run.seed, spare=spare))
            results.append((
                run.key, run.setting.key, run.seed, result.objective, result.feasible,
                result.violation, result.evaluations, result.seconds,
                json.dumps(dict(result.metrics)) if result.metrics else "{}",
                result.failure, result.error, now, self._versions,
                np.asarray(result.solution, "<f8").tobytes(),
                np.asarray(result.curve, "<f8").tobytes(),
            ))  # fmt: skip
        with self._transaction():
            self._db.executemany(f"REPLACE INTO runs VALUES ({', '.join('?' * 15)})", results)
            self._db.executemany("REPLACE INTO study_runs VALUES (?, ?, ?, ?, ?)", listings)

    @contextmanager
    def adding_evaluations(self, runs: Iterable[RunName]) -> Iterator[sqlite3.Connection]:
        """List these runs as begun, in a transaction in which the store writes what they made."""
        rows = [(self._study, run.key, run.setting, run.seed, self._edition) for run in runs]
        with self._transaction():
            self._db.executemany("REPLACE INTO begun_runs VALUES (?, ?, ?, ?, ?)", rows)
            yield self._db

    def unlist_all(self) -> None:
        """Move the study's lists to its history, before a replay that may take another course."""
        with self._transaction():
            for table in ("study_settings", "study_runs"):
                query = f"UPDATE {table} SET edition = '' WHERE study = ? AND edition != ?"
                self._db.execute(query, [self._study, schema.SPARE])

    def unlist_from(self, setting: Setting, seed: int) -> None:
        """Move a setting's runs from this seed on to the study's history."""
        listing = "WHERE study = ? AND setting = ? AND seed >= ? AND edition = ?"
        terms = [self._study, setting.key, seed, self._edition]
        if self._db.execute(f"SELECT 1 FROM study_runs {listing}", terms).fetchone():
            with self._transaction():
                self._db.execute(f"UPDATE study_runs SET edition = '' {listing}", terms)

    def record_progress(self, progress: ProgressRow) -> None:
        with self._transaction():
            query = "UPDATE studies SET progress = ? WHERE name = ?"
            self._db.execute(query, [json.dumps(vars(progress)), self._study])

    def end(self, status: Status, findings: Findings | None = None) -> None:
        text = json.dumps(findings.model_dump()) if findings else None
        with self._transaction():
            self._db.execute(
                """UPDATE studies SET status = ?1, findings = coalesce(?2, findings), ended = ?3,
                serial = ?4, progress = iif(?1 = 'complete', NULL, progress) WHERE name = ?5""",
                [status, text, time.time(), self._next_serial(), self._study],
            )

    def _store_source(self, text: str, made_from: Provenance) -> None:
        edition = self._study, self._edition
        self._db.execute(
            "REPLACE INTO sources VALUES (?, ?, ?, ?, ?, ?, ?)",
            [*edition, text, *made_from.origin, json.dumps(made_from.entries)],
        )
        self._db.executemany(
            """INSERT INTO files VALUES (?, ?, ?) ON CONFLICT DO UPDATE
            SET content = excluded.content WHERE content IS NULL""",
            ((f.sha256, f.size, made_from.copies.get(f.sha256)) for f in made_from.files),
        )
        self._db.execute("DELETE FROM inputs WHERE study = ? AND edition = ?", edition)
        self._db.executemany(
            "REPLACE INTO inputs VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    *edition,
                    problem,
                    file.name,
                    file.sha256,
                    file.path,
                    file.executable,
                    file.downloaded,
                )
                for file in made_from.files
                for problem in file.problems or [""]
            ),
        )

    def _listing(self, setting: Setting, seed: int, *, spare: bool = False) -> tuple[object, ...]:
        edition = schema.SPARE if spare else self._edition
        return self._study, setting.key, seed, edition, self._next_serial()

    def _next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def _store_versions(self) -> int:
        packages = {"hydroswarm": VERSION, "python": platform.python_version()}
        packages |= {name: version(name) for name in ("numpy", "numba", "scipy", "ray", "optuna")}
        text = json.dumps(packages)
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO versions (packages) VALUES (?)", [text])
        query = "SELECT id FROM versions WHERE packages = ?"
        return int(self._db.execute(query, [text]).fetchone()[0])

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with disk_errors(self.workspace), self._db:
            yield
            self._db.execute("UPDATE ledger SET serial = ?", [self._serial])


@contextmanager
def disk_errors(workspace: Workspace) -> Iterator[None]:
    """Explain a failure to write the ledger inside, such as a full disk."""
    try:
        yield
    except (sqlite3.OperationalError, OSError) as error:
        cause = getattr(error, "strerror", error)
        raise HydroswarmError(
            f"Cannot write to {workspace.ledger_path}: {cause}. The runs saved so far are safe. "
            "If the disk is full, make room and run the same command again."
        ) from error
