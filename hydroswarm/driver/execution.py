"""Running a study from start to finish."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from hydroswarm.driver.changes import changes
from hydroswarm.driver.disk import disk_notice
from hydroswarm.driver.earlier_releases import notices_of_earlier_releases
from hydroswarm.driver.earlier_studies import with_leaders
from hydroswarm.driver.following import Follower
from hydroswarm.driver.options import RunOptions
from hydroswarm.driver.progress import ProgressRecorder
from hydroswarm.driver.provenance import provenance_of
from hydroswarm.driver.software import SoftwareRecord, recalled
from hydroswarm.errors import HydroswarmError, writing
from hydroswarm.ledger.evaluation_store import EvaluationStore
from hydroswarm.ledger.findings import Findings
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.notices import notify
from hydroswarm.report.failures import write_failures
from hydroswarm.report.page import mark_out_of_date, write_report
from hydroswarm.report.points.arrays import evaluated
from hydroswarm.report.points.findings import findings_of
from hydroswarm.runs.executor import Executor
from hydroswarm.study.left_out import never_worked, not_built
from hydroswarm.study.plan import Plan
from hydroswarm.study.replication import replicate
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.tracking.sync import MirrorProcess

_STORED_AT_ONCE = 20
"""The problems whose references are computed before any run. The others' are while runs go on."""


@dataclass(frozen=True)
class Completion:
    findings: Findings
    progress: Progress
    report: Path


def run_study(
    plan: Plan,
    options: RunOptions,
    show: Callable[[Progress], None] = lambda _: None,
    *,
    retry_failed: bool = False,
) -> Completion:
    """Run what the ledger lacks. SIGTERM, like Ctrl-C, saves and raises KeyboardInterrupt."""
    progress = Progress(plan.most_runs)

    def announce(stage: str) -> None:
        progress.stage = stage
        show(progress)

    with ExitStack() as stack:
        stack.enter_context(_terminate_as_interrupt())
        stack.enter_context(options.workspace.held())
        plan = _measured(with_leaders(plan, options.workspace), options.workspace)
        ledger = stack.enter_context(
            LedgerWriter(options.workspace, plan.keys.name, plan.edition())
        )
        if notice := disk_notice(plan, options, ledger):
            notify("%s", notice)
        mirror = MirrorProcess(options.workspace, options.tracking_uri)
        stack.callback(mirror.abandon)
        announce("references")
        software = begin(plan, ledger, retry_failed=retry_failed)
        try:
            announce("")
            store = EvaluationStore(ledger, plan.inputs.problems, retry_failed=retry_failed)
            with closing(store), closing(_executor(plan, options, software, store)) as executor:
                findings = _followed(plan, ledger, executor, store, progress, show, retry_failed)
        except BaseException:
            with suppress(HydroswarmError):
                ledger.end("interrupted")
                software.look_again()
                write_failures(
                    ledger, plan.keys.name, options.workspace.study_folder(plan.keys.name)
                )
            raise
        software.look_again()
        ledger.end("complete", findings)
        progress.expected = progress.done
        announce("report")
        report = _write_report(plan, ledger)
        ledger.end("complete")  # a change, by which the mirror finds the report
        announce("MLflow")
        if lag := mirror.finish(lambda share: announce(f"MLflow {share:.0%}")):
            notify(lag)
    return Completion(findings, progress, report)


def _followed(
    plan: Plan,
    ledger: LedgerWriter,
    executor: Executor,
    store: EvaluationStore,
    progress: Progress,
    show: Callable[[Progress], None],
    retry_failed: bool,
) -> Findings:
    """Carry the study out, with its progress shown and kept in the ledger, also if it stops."""
    recorder = ProgressRecorder(estimated=plan.stops_early)
    follower = Follower(ledger, fmean([each.budget for each in plan.solvers] or [1]))
    if not plan.points:  # each of which is a run
        store.on_save = follower.note

    def show_and_record(progress: Progress) -> None:
        follower.update(scheduler)
        recorder.record(scheduler)
        show(progress)

    scheduler = RunScheduler(ledger, executor, progress, show_and_record, retry_failed=retry_failed)
    try:
        return carry_out(plan, scheduler)
    finally:
        with suppress(HydroswarmError):
            store.save()
            follower.update(scheduler, now=True)
            recorder.record(scheduler, now=True)


def _measured(plan: Plan, workspace: Workspace) -> Plan:
    """The plan with its problems measured, but for those that the workspace knows already."""
    if workspace.ledger_path.exists():
        with Ledger(workspace) as ledger:
            plan = recalled(plan, ledger)
    return plan.with_problems(lambda problem: problem.measured())


def begin(plan: Plan, ledger: LedgerWriter, *, retry_failed: bool = False) -> SoftwareRecord:
    """Enter the study, its problems and their installed software in the ledger."""
    with writing():  # first, since references may take long, and be interrupted
        mark_out_of_date(ledger.workspace.study_folder(plan.keys.name))
    for labelled in plan.all_problems[:_STORED_AT_ONCE]:
        ledger.add_problem(labelled.problem)
    for labelled in plan.all_problems[_STORED_AT_ONCE:]:
        ledger.add_when_needed(labelled.fingerprint, labelled.problem)
    for notice in notices_of_earlier_releases(plan, ledger):
        notify("%s", notice)
    made_from = provenance_of(plan)
    for notice in changes(plan, made_from, ledger):
        notify("%s", notice)
    if retry_failed and plan.tuning:
        ledger.unlist_all()
    ledger.begin(plan.design, plan.source, plan.outline(), made_from)
    return SoftwareRecord(plan, ledger)


def carry_out(plan: Plan, scheduler: RunScheduler) -> Findings:
    """Follow the study's design."""
    folder = scheduler.ledger.workspace.study_folder(plan.keys.name)
    with writing():
        for stale in ("tuned.yaml", "optuna.db"):
            (folder / stale).unlink(missing_ok=True)
        if plan.points:
            scheduler.replicate(plan.points.placed(plan.problems), seeds=1)
            findings = findings_of([*evaluated(scheduler.ledger, plan.keys.name).values()])
        elif plan.tuning is None:
            findings = replicate(plan, scheduler)
        elif plan.each_solver:
            from hydroswarm.study.tuning.each_solver import tune_each

            findings = tune_each(plan, scheduler, folder)
        else:
            from hydroswarm.study.tuning.design import tune

            findings = tune(plan, plan.tuning, scheduler, folder)
    findings.further += not_built(plan.left_out)
    if len(plan.all_problems) > 1:
        findings.further += never_worked(scheduler.ledger, plan.keys.name)
    return findings


def _executor(
    plan: Plan, options: RunOptions, software: SoftwareRecord, store: EvaluationStore
) -> Executor:
    if options.workers == 0:
        from hydroswarm.runs.inline import InlineExecutor

        return InlineExecutor(plan.inputs, plan.keys.time_limit, store)
    from hydroswarm.cluster.pool import RayPool

    return RayPool(
        plan.inputs,
        workers=options.workers,
        address=options.address,
        time_limit=plan.keys.time_limit,
        store=store,
        note_software=software.note,
    )


def _write_report(plan: Plan, ledger: LedgerWriter) -> Path:
    with writing():
        return write_report(ledger, plan.keys.name)


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
