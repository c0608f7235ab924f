"""The child process that mirrors a workspace.

It reads lines from standard input: the first holds its options in JSON, and a second asks it to
finish. The input's end, which the parent's death brings too, tells it to leave at once. It answers
in JSON lines: any number with `progress`, and a last one with `written`, and with the `cause`
that stopped it or those that kept single `studies` behind.
"""

import gc
import json
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from filelock import FileLock, Timeout

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.failures import CutShortError, affects_every_study, explain
from hydroswarm.tracking.mirror import StudyMirror
from hydroswarm.tracking.overview_mirror import NAME as OVERVIEW
from hydroswarm.tracking.overview_mirror import OverviewMirror
from hydroswarm.tracking.removal import finish_removals
from hydroswarm.tracking.stores.connect import open_store
from hydroswarm.tracking.stores.store import Store
from hydroswarm.tracking.uri import TrackingUri

_POLL_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 15.0
_OVERVIEW_SECONDS = 20.0
_OVERVIEW_SHARE = 0.01  # of the time, at most: it reads the scores of all the runs


class ParentSignals:
    """What the parent asks. Once it leaves, there are some seconds to close a study, then to go."""

    def __init__(self, closing_seconds: float, leaving_seconds: float) -> None:
        self._closing_seconds, self._leaving_seconds = closing_seconds, leaving_seconds
        self.is_following = False
        self.finish = threading.Event()
        self._leave = threading.Event()
        self.time_is_up = threading.Event()
        """Stop after the runs in hand, so that none is left half written."""
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._end_with_parent, args=[os.getppid()], daemon=True).start()

    def must_stop(self) -> bool:
        return (self.finish if self.is_following else self.time_is_up).is_set()

    def _listen(self) -> None:
        for _ in sys.stdin:
            self.finish.set()
        self._leave.set()

    def _end_with_parent(self, parent: int) -> None:
        # A fork of the parent would keep the input open.
        while not self._leave.wait(0.5) and os.getppid() == parent:
            pass
        self.finish.set()
        time.sleep(self._closing_seconds)
        self.time_is_up.set()
        time.sleep(self._leaving_seconds)
        os._exit(1)


class StudiesBehindError(Exception):
    def __init__(self, causes: dict[str, str]) -> None:
        self.causes = causes


class WorkspaceMirror:
    """All the studies of a workspace. After a failure it starts again from what the store holds."""

    def __init__(
        self, workspace: Workspace, uri: TrackingUri, must_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self._uri, self._must_stop = uri, must_stop
        self._ledger = Ledger(workspace)
        self._store: Store | None = None
        self._studies: dict[str, StudyMirror] = {}
        self._written = 0
        self._overview_due = 0.0

    @property
    def written(self) -> int:
        return self._written + sum(study.seeds_written for study in self._studies.values())

    def catch_up(self, *, live: bool, everything: bool) -> Iterator[float]:
        """Yields the share done. The latest study goes first, since people are waiting for it."""
        with self._uri.lock:
            finish_removals(self._ledger, self._uri)
            just_opened = self._store is None
            store = self._store or open_store(self._uri, self._ledger.id, self._must_stop)
            self._store = store
            latest, causes = self._ledger.latest_study(), {}
            names = sorted(
                (study.name for study in self._ledger.studies()), key=lambda name: name != latest
            )
            for name in names if everything or just_opened else names[:1]:
                try:
                    for share in self._catch_up_study(store, name, live=live and name == latest):
                        if latest in self._studies:
                            self._studies[latest].show_progress()
                        yield share
                except Exception as error:
                    if affects_every_study(error) or (name == latest and not everything):
                        raise
                    causes[name] = explain(error, self._uri)
                    self._written += self._studies.pop(name).seeds_written
            if everything or time.monotonic() >= self._overview_due:
                try:
                    self._catch_up_overview(store, running=latest if live else None)
                except Exception as error:
                    if affects_every_study(error):
                        raise
                    causes[OVERVIEW] = explain(error, self._uri)
        if causes and everything:
            raise StudiesBehindError(causes)

    def _catch_up_study(self, store: Store, name: str, *, live: bool) -> Iterator[float]:
        if name not in self._studies:
            self._studies[name] = StudyMirror(self._ledger, store, name)
        return self._studies[name].catch_up(live=live)

    def _catch_up_overview(self, store: Store, running: str | None) -> None:
        started = time.monotonic()
        self._overview_due = started + _OVERVIEW_SECONDS
        if running and self._ledger.study(running).status != "running":
            running = None
        places = {name: (each.experiment, each.prefix) for name, each in self._studies.items()}
        OverviewMirror(self._ledger, store).catch_up(places, running=running)
        self._overview_due += (time.monotonic() - started) / _OVERVIEW_SHARE

    def reset(self) -> None:
        self._written, self._studies = self.written, {}
        if self._store is not None:
            with suppress(Exception):  # its connection may be what failed
                self._store.close()
        self._store = None


def main() -> None:
    gc.set_threshold(50_000)  # or the collector takes a large part of MLflow's import
    # Libraries print to standard output, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    options = json.loads(sys.stdin.readline())
    workspace = Workspace(options["workspace"])
    uri = TrackingUri(workspace, options["uri"])
    signals = ParentSignals(options["closing"], options["leaving"])
    written, cause, studies = 0, None, {}
    try:
        if uri.is_server:
            from hydroswarm.tracking.stores.backoff import back_off

            back_off(options["patience"])
        mirror = WorkspaceMirror(workspace, uri, signals.must_stop)
        following = FileLock(workspace.root / ".locks" / "follower")
        if options["follow"]:
            with following:
                signals.is_following = True
                _follow(mirror, signals)
                signals.is_following = False
        live = not options["follow"] and _is_held(following)
        patience = options["patience"] if options["follow"] and not uri.file else math.inf
        try:
            for share in _finish(mirror, live=live, patience=patience):
                if signals.time_is_up.is_set():
                    raise CutShortError
                with suppress(BrokenPipeError):
                    print(json.dumps({"progress": share}), file=answers)
        finally:
            written = mirror.written
            mirror.reset()
    except StudiesBehindError as error:
        studies = error.causes
    except Exception as error:
        cause = explain(error, uri)
    print(json.dumps({"written": written, "cause": cause, "studies": studies}), file=answers)
    os._exit(0)  # unloading the libraries would only keep the parent waiting


def _follow(mirror: WorkspaceMirror, signals: ParentSignals) -> None:
    """Keep up with the running study. Failures wait: the last attempt alone is reported."""
    pause = _POLL_SECONDS
    while not signals.finish.is_set():
        try:
            for _ in mirror.catch_up(live=True, everything=False):
                if signals.finish.is_set():
                    return
            pause = _POLL_SECONDS
        except CutShortError:
            return
        except Exception:
            mirror.reset()
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        signals.finish.wait(pause)


def _finish(mirror: WorkspaceMirror, *, live: bool, patience: float) -> Iterator[float]:
    started = time.monotonic()
    for last_try in (False, True):
        try:
            for share in mirror.catch_up(live=live, everything=True):
                yield share
                if _too_slow(time.monotonic() - started, share, patience):
                    raise HydroswarmError("it takes runs more slowly than they were made")
            return
        except Exception as error:
            # A quick failure may be no more than a connection gone stale.
            if last_try or isinstance(error, CutShortError) or time.monotonic() - started > 2:
                raise
            mirror.reset()


def _too_slow(seconds: float, share: float, patience: float) -> bool:
    """Judged by the pace so far, once there has been time to see it."""
    return seconds > patience / 3 and seconds > patience * share


def _is_held(lock: FileLock) -> bool:
    try:
        with lock.acquire(blocking=False):
            return False
    except Timeout:
        return True


if __name__ == "__main__":
    main()
