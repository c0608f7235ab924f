"""Reading the ledger, which works while a study writes it."""

import json
import math
import sqlite3
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from hydroswarm.errors import InputError, choose_from
from hydroswarm.ledger import schema
from hydroswarm.ledger.changes import Changes
from hydroswarm.ledger.decoding import (
    result_from,
    run_row_from,
    setting_from,
    setting_row_from,
    study_from,
)
from hydroswarm.ledger.endings import ENDING, Endings
from hydroswarm.ledger.evaluations import Evaluations
from hydroswarm.ledger.opening import open_to_read
from hydroswarm.ledger.queries import (
    ALL_SEEDS,
    AMONG_SEEDS,
    ENDINGS,
    LISTED_RUNS,
    PAGE,
    PAGE_OF_RUNS,
    RUNS,
    SCORES,
    SETTINGS,
    STUDIES,
    TOTALS,
    WHOLE_RUNS,
)
from hydroswarm.ledger.rows import (
    Listing,
    ProblemRow,
    ProgressRow,
    RunRow,
    Score,
    SettingRow,
    StudyRow,
    Summary,
    Totals,
)
from hydroswarm.ledger.sources import Sources
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.description import Description
from hydroswarm.problems.problem import Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.stored import rebuilt
from hydroswarm.runs.run import Result, Run, Setting
from hydroswarm.user_code.software import Installation


class Ledger:
    """A read-only view of a workspace's ledger."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._db = self._connect()
        self._db.row_factory = sqlite3.Row
        self._problems: dict[str, ProblemRow] = {}
        self._built: dict[str, Problem] = {}
        self.evaluations = Evaluations(self._db)
        self.sources = Sources(self._db)
        self.changes = Changes(self._db)
        self.id: str = self._db.execute("SELECT id FROM ledger").fetchone()[0]
        """Tells this ledger from all others, wherever its folder is moved."""

    def _connect(self) -> sqlite3.Connection:
        return open_to_read(self.workspace.ledger_path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Let all reads inside see the ledger at one moment."""
        self._db.execute("SAVEPOINT snapshot")
        try:
            yield
        finally:
            self._db.execute("RELEASE snapshot")

    def studies(self) -> list[StudyRow]:
        return [study_from(row) for row in self._db.execute(f"{STUDIES} ORDER BY started")]

    def study(self, name: str) -> StudyRow:
        row = self._db.execute(f"{STUDIES} WHERE name = ?", [name]).fetchone()
        if row is None:
            names = [study.name for study in self.studies()]
            raise InputError(
                f"There is no study {name!r} in {self.workspace.root}. {choose_from(name, names)}"
            )
        return study_from(row)

    def progress(self, study: str) -> ProgressRow | None:
        """How far a study has come. None once it is complete, or if no driver has said."""
        row = self._db.execute("SELECT progress FROM studies WHERE name = ?", [study]).fetchone()
        return ProgressRow(**json.loads(row[0])) if row and row[0] else None

    def run_count(self, study: str) -> int:
        query = """SELECT count(*) FROM study_runs JOIN studies ON name = study
        WHERE study = ? AND study_runs.edition = studies.edition"""
        return int(self._db.execute(query, [study]).fetchone()[0])

    def problem(self, fingerprint: str) -> ProblemRow | None:
        """The problem with this fingerprint, or None if no study here has used it."""
        if fingerprint not in self._problems:
            query = "SELECT description, refs FROM problems WHERE fingerprint = ?"
            if (row := self._db.execute(query, [fingerprint]).fetchone()) is None:
                return None
            references = [Reference(**fields) for fields in json.loads(row["refs"])]
            description = Description.model_validate_json(row["description"])
            self._problems[fingerprint] = ProblemRow(fingerprint, description, references)
        return self._problems[fingerprint]

    def descriptions(self) -> dict[str, Description]:
        """Every stored problem's description by its fingerprint, the latest first."""
        rows = self._db.execute("SELECT fingerprint, description FROM problems ORDER BY rowid DESC")
        return {key: Description.model_validate_json(description) for key, description in rows}

    def installations(self) -> dict[str, Installation]:
        """The software that models have run on, by model key, the latest last."""
        rows = self._db.execute("SELECT key, record FROM installations ORDER BY rowid")
        return {key: Installation.model_validate_json(record) for key, record in rows}

    def restore(self, row: ProblemRow) -> Problem | None:
        """Build a stored problem again. None if only its study file can, and has not here.

        Raises HydroswarmError, with a cause that continues a sentence, if this version cannot.
        """
        if row.fingerprint not in self._built and not row.description.needs_study_file:
            query = "SELECT definition FROM problems WHERE fingerprint = ?"
            definition = json.loads(self._db.execute(query, [row.fingerprint]).fetchone()[0])
            self._built[row.fingerprint] = rebuilt(definition, row.fingerprint)
        return self._built.get(row.fingerprint)

    def problem_of(self, setting: Setting) -> ProblemRow:
        problem = self.problem(setting.problem)
        assert problem is not None, "a problem is stored before its settings"
        return problem

    def settings(self, study: str, *, history: bool = False) -> list[SettingRow]:
        """A study's settings in plan order; with `history`, also earlier and spare ones."""
        rows = self._db.execute(f"{SETTINGS} WHERE listed.study = ? ORDER BY position", [study])
        return [setting_row_from(row) for row in rows if history or row["is_current"]]

    def setting(self, study: str, key: str) -> SettingRow:
        query = f"{SETTINGS} WHERE listed.study = ? AND listed.setting = ?"
        return setting_row_from(self._db.execute(query, [study, key]).fetchone())

    def runs(self, of: SettingRow) -> Iterator[RunRow]:
        """A setting's runs, by seed."""
        return map(run_row_from, self._paged(WHOLE_RUNS, PAGE_OF_RUNS, of))

    def run(self, study: str, key: str) -> RunRow | None:
        """The run with this key, if the study lists it."""
        query = f"""{RUNS} WHERE listed.study = ?
        AND (listed.setting, listed.seed) = (SELECT setting, seed FROM runs WHERE key = ?)"""
        return next(map(run_row_from, self._db.execute(query, [study, key])), None)

    def scores(self, of: SettingRow) -> Iterator[Score]:
        """A setting's runs, by seed, for those who need neither solutions nor curves."""
        rows = self._paged(SCORES, PAGE, of)
        for key, seed, objective, feasible, violation, spent, seconds, metrics, error in rows:
            yield Score(
                key, seed, objective, bool(feasible), violation or 0.0, spent, seconds,
                {} if metrics == "{}" else json.loads(metrics), error,
            )  # fmt: skip

    def endings(self, of: SettingRow) -> Endings:
        """How each of a setting's runs ended."""
        rows = self._db.execute(ENDINGS, [of.study, of.setting.key])
        return Endings(np.fromiter(map(tuple, rows), ENDING))

    def summary(self, of: SettingRow, seeds: range = ALL_SEEDS) -> Summary:
        sign, found = self.problem_of(of.setting).sign, array("d")
        runs, infeasible, failed, seconds = 0, 0, 0, 0.0
        best: tuple[float, str] | None = None
        nearest: tuple[float, str] | None = None
        endless = None  # an infinite cost is a result too, and no mean may leave it out
        rows = self._select("runs.key, objective, feasible, violation, seconds, error", of, seeds)
        for key, objective, feasible, violation, took, error in rows:
            runs, seconds = runs + 1, seconds + took
            if objective == math.inf:
                endless = math.inf
            failed += error is not None
            infeasible += error is None and not feasible
            if objective is None:  # it failed, or is a point of a model that names none
                continue
            if feasible:
                found.append(objective)
                if best is None or sign * objective < sign * best[0]:
                    best = objective, key
            elif nearest is None or (violation or 0.0) < nearest[0]:
                nearest = violation or 0.0, key
        counts = runs, infeasible, failed, seconds / max(runs - failed, 1)
        if best is None:
            return Summary(*counts, mean=endless, worst=endless, nearest=nearest)
        if endless:
            return Summary(*counts, endless, best[0], endless, best_key=best[1])
        objectives = np.asarray(found)
        return Summary(
            *counts,
            mean=math.fsum(found) / len(found),
            best=best[0],
            worst=float(objectives[(sign * objectives).argmax()]),
            sd=float((objectives - objectives[0]).std(ddof=1)) if len(found) > 1 else None,
            best_key=best[1],
        )

    def listings(self) -> list[Listing]:
        """Every study's settings but the spare ones, the oldest study's first, in plan order."""
        query = """SELECT study, setting, problem, problem_label, phase,
            listed.edition = studies.edition, solver, revision, parameters, budget
        FROM study_settings AS listed CROSS JOIN settings ON settings.key = listed.setting
        CROSS JOIN studies ON name = study WHERE listed.edition != ? ORDER BY started, position"""
        return [Listing(*row) for row in self._db.execute(query, [schema.SPARE])]

    def totals(self) -> dict[str, Totals]:
        """The totals of each setting that has runs, by its key, over all studies and editions."""
        return {key: Totals(*totals) for key, *totals in self._db.execute(TOTALS)}

    def run_scoring(self, objective: float, of: Listing) -> tuple[int, bool] | None:
        """The seed of a listed feasible run with this objective, and whether it is current.

        A current run goes before one that an edit dropped, and then the least seed.
        """
        query = f"""SELECT listed.seed, listed.edition = studies.edition {LISTED_RUNS}
        WHERE study = ? AND listed.setting = ? AND listed.edition != ? AND feasible
        AND objective = ? ORDER BY 2 DESC, 1 LIMIT 1"""
        terms = [of.study, of.setting_key, schema.SPARE, objective]
        row = self._db.execute(query, terms).fetchone()
        return row and (row[0], bool(row[1]))

    def versions(self, study: str) -> list[dict[str, str]]:
        """Each set of package versions that made some of a study's current runs."""
        query = f"""SELECT packages FROM versions WHERE id IN (
            SELECT runs.versions {LISTED_RUNS}
            WHERE listed.study = ? AND listed.edition = studies.edition
        ) ORDER BY id"""
        return [json.loads(packages) for (packages,) in self._db.execute(query, [study])]

    def releases(self, problem: str) -> list[str]:
        """The releases of hydroswarm that made runs of the problem with this fingerprint."""
        query = """SELECT packages FROM versions WHERE id IN (
            SELECT versions FROM settings CROSS JOIN runs ON runs.setting = settings.key
            WHERE problem = ?
        )"""
        return sorted(
            {json.loads(row[0])["hydroswarm"] for row in self._db.execute(query, [problem])}
        )

    def has_run(self, key: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM runs WHERE key = ?", [key]).fetchone())

    def find(self, key: str) -> tuple[Run, Result]:
        """The run with this key, or the one run whose key begins so."""
        rows = self._db.execute(
            "SELECT * FROM runs WHERE key >= ?1 AND key < ?1 || '~' LIMIT 2", [key]
        ).fetchall()
        if len(rows) != 1:
            cause = "Several keys begin with" if rows else "No run has the key"
            raise InputError(f"{cause} {key!r}. `hydroswarm export` lists a study's keys.")
        query = "SELECT * FROM settings WHERE key = ?"
        setting = setting_from(self._db.execute(query, [rows[0]["setting"]]).fetchone())
        return Run(setting, rows[0]["seed"]), result_from(rows[0])

    def latest_study(self) -> str | None:
        """The name of the study that began or ended last."""
        row = self._db.execute("SELECT name FROM studies ORDER BY serial DESC").fetchone()
        return row[0] if row else None

    def period(self, of: SettingRow, seeds: range = ALL_SEEDS) -> tuple[float, float] | None:
        """When a setting's first run began and its last one ended. None without runs."""
        ((start, end),) = self._select("min(finished - seconds), max(finished)", of, seeds)
        return None if start is None else (start, end)

    def listed(self, of: SettingRow, seeds: range) -> tuple[int, int]:
        """How many of these seeds a setting has, and the serial of the last change among them."""
        query = f"SELECT count(*), coalesce(max(serial), 0) FROM study_runs AS listed {AMONG_SEEDS}"
        terms = [of.study, of.setting.key, seeds.start, seeds.stop]
        count, serial = self._db.execute(query, terms).fetchone()
        return count, serial

    def next_seed(self, of: SettingRow, least: int) -> int | None:
        """A setting's first seed from `least` on that the study lists, in any edition."""
        query = "SELECT min(seed) FROM study_runs WHERE study = ? AND setting = ? AND seed >= ?"
        seed: int | None = self._db.execute(query, [of.study, of.setting.key, least]).fetchone()[0]
        return seed

    def seeds_of(self, keys: Iterable[str]) -> Iterator[tuple[str, int]]:
        """The setting's key and the seed of each run that has one of these keys."""
        for key in keys:
            yield from self._db.execute("SELECT setting, seed FROM runs WHERE key = ?", [key])

    def _paged(self, query: str, size: int, of: SettingRow) -> Iterator[sqlite3.Row]:
        """A setting's rows, a page at a time: a slow reader holds neither all nor the ledger."""
        last = -1
        while True:
            page = self._db.execute(query, [of.study, of.setting.key, last]).fetchall()
            yield from page
            if len(page) < size:
                return
            last = page[-1]["seed"]

    def _select(self, columns: str, of: SettingRow, seeds: range) -> Iterator[sqlite3.Row]:
        query = f"SELECT {columns} {LISTED_RUNS} {AMONG_SEEDS} ORDER BY listed.seed"
        return self._db.execute(query, [of.study, of.setting.key, seeds.start, seeds.stop])
