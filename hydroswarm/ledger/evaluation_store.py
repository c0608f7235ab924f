"""The store of evaluations, as a running study writes it and asks it.

Runs report on any thread, and are answered at once from a connection of the store's own. What
they report waits in memory until the ledger's one writer saves it.
"""

import json
import math
import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hydroswarm.digests import digest
from hydroswarm.evaluation.model import Evaluation, Failure
from hydroswarm.evaluation.series import pack_series, series_of, unpack_series, with_series
from hydroswarm.evaluation.store import Answer, Question, Report, Stored
from hydroswarm.ledger.kept_files import FileKeeper
from hydroswarm.ledger.migrations.checkpoints import Checkpoints
from hydroswarm.ledger.sqlite import sqlite_uri
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.notices import notify
from hydroswarm.problems.problem import Problem

_ANSWER_BYTES = 64 * 10**6
"""An answer ends at the point that takes its series past this."""
_STORED = "id, seconds, proviso, stored.failure, stored.detail, stored.outputs, series"
_AT_POINT = f"""SELECT {_STORED} FROM evaluations AS stored WHERE model = ? AND point = ?
ORDER BY made"""
_OWN = f"""SELECT {_STORED} FROM run_evaluations CROSS JOIN evaluations AS stored ON id = evaluation
WHERE run = ? AND number = ? AND role = 'made' AND model = ? AND point = ?"""


class EvaluationStore:
    """The evaluations of a study's models. A model's key is its formulation and its software."""

    def __init__(
        self, ledger: LedgerWriter, problems: Mapping[str, Problem], *, retry_failed: bool = False
    ) -> None:
        """With `retry_failed`, only the failures that this store has been told of stand."""
        self._ledger, self._problems, self._retry_failed = ledger, problems, retry_failed
        uri = sqlite_uri(ledger.workspace.ledger_path, write=False)
        self._db = sqlite3.connect(uri, uri=True, timeout=30, check_same_thread=False)
        self._lock = threading.Lock()
        self._checkpoints = Checkpoints(ledger.workspace.checkpoints)
        self._keeper = FileKeeper(ledger.study_name, problems)
        self._formulations: dict[str, str] = {}  # by fingerprint
        self._is_known: dict[str, bool] = {}  # by fingerprint
        self._has_worked: dict[str, bool] = {}  # by model
        self._unrepeatable = {row[0] for row in self._db.execute("SELECT model FROM unrepeatable")}
        self._new_failures: set[int] = set()
        self._unsaved: list[Report] = []
        self._unsaved_at: dict[tuple[str, str], list[Stored]] = defaultdict(list)
        self._unsaved_own: set[tuple[str, int, int]] = set()  # run, number and call
        self._notices: dict[str, bool] = {}  # whether each has been given
        self.on_save: Callable[[Sequence[Report]], None] = lambda _: None
        """A listener for the reports just written. It is called on the thread that wrote them."""

    def close(self) -> None:
        """Save the rest, and remove the old checkpoints of the runs that have a result."""
        try:
            self.save()
        finally:
            with self._lock:
                self._db.close()
        for run in filter(self._ledger.has_run, [*self._checkpoints.runs]):
            self._checkpoints.remove(run)

    def knows(self, problem: str, run: str) -> bool:
        if problem not in self._is_known:  # before any run, which may change a function's data
            self._is_known[problem] = self._first_look(problem)
        return self._is_known[problem] or run in self._checkpoints.runs

    def take(self, report: Report) -> Answer | None:
        with self._lock:
            problem = report.run.problem
            if report.asked or report.length is not None:
                self._unsaved.append(report._replace(question=None))
                self._is_known[problem] = True
            own = (each for each in report.asked if each.role == "made")
            self._unsaved_own.update((report.run.key, each.number, each.id) for each in own)
            for made in report.made:
                model = self._model(problem, made.software)
                self._unsaved_at[model, made.point].append(made.stored)
                if not isinstance(made.stored.evaluation, Failure):
                    self._has_worked[model] = True
                elif self._retry_failed:
                    self._new_failures.add(made.stored.id)
            if report.unrepeatable:
                self._unrepeatable.add(self._model(problem, report.unrepeatable))
            return self._answer(report, report.question) if report.question else None

    def save(self) -> None:
        with self._lock:
            if self._unsaved or self._keeper.undecided:
                with self._ledger.adding_evaluations({r.run for r in self._unsaved}) as db:
                    self._keeper.drop_worse(db)
                    for report in self._unsaved:
                        self._write(db, report)
                saved, self._unsaved = self._unsaved, []
                self._unsaved_at.clear()
                self._unsaved_own.clear()
                self.on_save(saved)
            for notice in [notice for notice, is_given in self._notices.items() if not is_given]:
                self._notices[notice] = True
                notify("%s", notice)

    def _first_look(self, problem: str) -> bool:
        model, revision = self._problems[problem].model, self._problems[problem].revision
        if model is None or model.is_stored is False:
            return False
        # A mend may change what a model gives, and unlike its runs, its calls have no keys to keep.
        key = digest(model.formulation(), revision, [mend.release for mend in model.mends])
        self._formulations[problem] = key
        query = "SELECT 1 FROM evaluations WHERE model BETWEEN ?1 AND ?1 || '~'"
        with self._lock:
            return bool(model.is_stored or self._db.execute(query, [key]).fetchone())

    def _model(self, problem: str, software: str) -> str:
        return f"{self._formulations[problem]}-{software}"

    def _answer(self, report: Report, question: Question) -> Answer:
        run, model = report.run.key, self._model(report.run.problem, question.software)
        may_reuse = question.may_reuse and model not in self._unrepeatable
        if model in self._unrepeatable:
            self._notices.setdefault(_UNREPEATABLE, False)
        own, by_point, size, covered = dict[int, Stored](), dict[str, list[Stored]](), 0, 0
        query = "SELECT 1 FROM run_evaluations WHERE run = ? AND number >= ?"
        resumes = self._db.execute(query, [run, question.first]).fetchone()
        for number, point in enumerate(question.points, question.first):
            rows = self._db.execute(_OWN, [run, number, model, point]) if resumes else ()
            unsaved = self._unsaved_at.get((model, point), [])
            found = [each for each in unsaved if (run, number, each.id) in self._unsaved_own]
            if found := self._standing(model, found or [*map(_stored, rows)]):
                own[number] = found[0]
            elif may_reuse and point not in by_point:
                found = [*map(_stored, self._db.execute(_AT_POINT, [model, point])), *unsaved]
                by_point[point] = found = self._standing(model, found)
            series = (s for each in found for s in series_of(each.evaluation).values())
            size += sum(2 * each.values.nbytes for each in series)
            covered += 1
            if size > _ANSWER_BYTES:
                break
        inherited = self._checkpoints.find(run, question)
        if inherited and (resumed := self._problems[report.run.problem].model):
            for mend in resumed.mends:
                self._notices.setdefault(_IN_DOUBT.format(fault=mend.fault), False)
        return Answer(covered, own, by_point if may_reuse else None, inherited)

    def _standing(self, model: str, calls: list[Stored]) -> list[Stored]:
        """The successes, and then the failures that need not be tried again.

        A program that could not start, or a model that has never worked, may have been mended.
        """
        successes = [each for each in calls if not isinstance(each.evaluation, Failure)]
        return successes + [
            each
            for each in calls
            if isinstance(each.evaluation, Failure)
            and each.evaluation.cause != "start"
            and (not self._retry_failed or each.id in self._new_failures)
            and self._worked(model)
        ]

    def _worked(self, model: str) -> bool:
        if model not in self._has_worked:
            query = "SELECT 1 FROM evaluations WHERE model = ? AND failure IS NULL"
            self._has_worked[model] = bool(self._db.execute(query, [model]).fetchone())
        return self._has_worked[model]

    def _write(self, db: sqlite3.Connection, report: Report) -> None:
        run, now = report.run, time.time()
        for made in report.made:
            (number, evaluation, seconds, proviso), point, variables, software, files = made
            failure, detail, outputs = _columns(evaluation)
            db.execute(  # after an interrupt at the commit, a report is written a second time
                "INSERT OR IGNORE INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [
                    number, self._model(run.problem, software), point, now, seconds, failure,
                    detail, None if proviso is None else json.dumps(proviso), outputs, variables,
                    pack_series(series_of(evaluation)) or None,
                ],
            )  # fmt: skip
            if files:
                self._keeper.add(db, run, made)
        db.executemany(
            "REPLACE INTO run_evaluations VALUES (?, ?, ?, ?, ?, ?, ?)",
            [(run.key, a.number, a.role, a.id, *_columns(a.seen)) for a in report.asked],
        )
        if report.length is not None:  # an earlier attempt may have gone further
            query = "DELETE FROM run_evaluations WHERE run = ? AND number >= ?"
            db.execute(query, [run.key, report.length])
        if report.unrepeatable:
            model = self._model(run.problem, report.unrepeatable)
            db.execute("INSERT OR IGNORE INTO unrepeatable VALUES (?)", [model])


_UNREPEATABLE = (
    "A model gave another result when a run's best point was checked, so none of its evaluations "
    "is reused in this workspace. If it is meant to vary, say `noisy: true`."
)
_IN_DOUBT = (
    "A run resumes from evaluations that release 0.2 saved, which {fault}. To make them afresh, "
    "run the study with a new folder as --workspace."
)


def _columns(evaluation: Evaluation | None) -> tuple[str | None, str | None, str | None]:
    """An evaluation's cause of failure, its detail and its outputs."""
    if isinstance(evaluation, Failure):
        return evaluation.cause, evaluation.detail.encode(errors="replace").decode(), None
    return None, None, None if evaluation is None else json.dumps(evaluation)


def _stored(row: tuple[Any, ...]) -> Stored:
    number, seconds, proviso, failure, detail, outputs, series = row
    evaluation: Evaluation = (
        Failure(failure, detail)
        if failure
        else with_series(json.loads(outputs), unpack_series(series) if series else {})
    )
    seconds = math.nan if seconds is None else seconds
    return Stored(number, evaluation, seconds, proviso and json.loads(proviso))
