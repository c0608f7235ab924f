"""Bringing a workspace's overview up to date, once its studies have been mirrored."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from hydroswarm.digests import digest
from hydroswarm.ledger.reader import Ledger
from hydroswarm.tracking.overview import OVERVIEW, Overview, overview_prefix
from hydroswarm.tracking.removal import purge
from hydroswarm.tracking.stores.artifacts import Uploads
from hydroswarm.tracking.stores.index import StoredRuns
from hydroswarm.tracking.stores.notes import sparing_edits
from hydroswarm.tracking.stores.store import (
    NOTE,
    OWN_TAGS,
    Experiment,
    MlflowRun,
    Store,
    identity,
)
from hydroswarm.tracking.text import clipped
from hydroswarm.tracking.views import EXPERIMENT_KIND, Links, overview_views

NAME = "Overview of all studies"

Places = Mapping[str, tuple[str, str]]
"""Each study's experiment, and the prefix of its runs' identities, by its name."""


class OverviewMirror:
    """The overview's mirror. A team's store gets one for each workspace of several studies."""

    def __init__(self, ledger: Ledger, store: Store) -> None:
        self._ledger, self._store = ledger, store
        self._prefix = overview_prefix(ledger)
        self._stored = StoredRuns(store)

    def catch_up(self, places: Places, *, running: str | None) -> None:
        """Renew the overview, unless nothing has changed. `places` lacks studies that failed."""
        own_tag, settled_tag = (
            f"{OWN_TAGS}{each}.{self._prefix}" for each in (OVERVIEW, "settled")
        )
        names = [study.name for study in self._ledger.studies()]
        stamp = digest(self._ledger.changes.last(), names, places, running)
        found = self._store.search_experiments(tag=(own_tag, "true"))
        if not found and len(names) < (1 if self._store.uri.is_workspace_file else 2):
            return
        experiment = found[0] if found else self._store.get_or_create_experiment(self._name())
        if experiment.tags.get(settled_tag) == stamp:
            return
        if experiment.deleted:
            self._store.restore_experiment(experiment.id)
        kind = {key: experiment.tags.get(key, value) for key, value in EXPERIMENT_KIND.items()}
        self._store.set_experiment_tags(experiment.id, {own_tag: "true", settled_tag: "", **kind})
        overview = Overview(self._ledger, running=running)
        overview.urls = self._urls(overview, places)
        self._write(experiment, overview)
        tags = sparing_edits({NOTE: overview.headline()}, experiment.tags)
        tags |= overview_views(Links(experiment.id))
        self._store.set_experiment_tags(
            experiment.id, tags | {settled_tag: "" if running else stamp}
        )

    def _name(self) -> str:
        if self._store.uri.is_workspace_file:
            return NAME
        project = clipped(self._ledger.workspace.root.parent.name, 100)
        return f"Overview of {project} ({self._prefix[:8]})"

    def _urls(self, overview: Overview, places: Places) -> dict[tuple[str, str], str]:
        homes = {
            (study, key): (places[study][0], identity(places[study][1], key))
            for study, key in overview.linked()
            if study in places
        }
        wanted = defaultdict(set)
        for experiment, each in homes.values():
            wanted[experiment].add(each)
        found = self._store.find_runs(wanted)
        return {
            linked: Links(home[0]).run(found[home].run_id)
            for linked, home in homes.items()
            if home in found and not found[home].deleted
        }

    def _write(self, experiment: Experiment, overview: Overview) -> None:
        self._stored = StoredRuns.search(self._store, experiment.id, self._prefix)
        links = Links(experiment.id)
        front = overview.front_page(links, {})
        if not self._stored.get(front.identity):  # first, for the problems to nest under
            self._log([front])
        parent = self._stored[front.identity].run_id
        runs = {r.problem.fingerprint: overview.problem_page(r, parent) for r in overview.records}
        self._log(runs.values())
        pages = {key: self._stored[run.identity].run_id for key, run in runs.items()}
        self._log([overview.front_page(links, pages)])
        current = {front.identity, *(run.identity for run in runs.values())}
        gone = [each for each, _ in self._stored.items() if each not in current]
        self._retire(experiment, front, gone)

    def _retire(self, experiment: Experiment, front: MlflowRun, identities: list[str]) -> None:
        """Remove the pages of problems whose studies were deleted; in a team's store, mark them."""
        if not purge(self._store.uri, experiment.id, identities):
            tags = {"level": "problem", "history": "true", NOTE: "Its studies have been deleted."}
            gone = replace(front, name="A deleted problem", tags=tags)
            self._log(
                replace(gone, identity=each, end=self._stored[each].end) for each in identities
            )

    def _log(self, runs: Iterable[MlflowRun]) -> None:
        self._stored.log(runs, Uploads(self._store.uri))
