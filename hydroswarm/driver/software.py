"""Keeping apart the runs that different versions of a model's installed software made.

A model's key covers what travels with a study. It leaves out a program on the PATH and a package,
which the driver may lack and which earlier releases did not record. So the workspace remembers
them. The first versions that it meets keep the model's own key, and later ones get another.
Where runs cannot be kept apart, a notice says so.
"""

from collections.abc import Mapping

from hydroswarm.digests import digest
from hydroswarm.ledger.findings import Installation
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.notices import notify
from hydroswarm.problems.model.problem import ModelProblem
from hydroswarm.problems.problem import Problem
from hydroswarm.study.plan import Plan
from hydroswarm.user_code.software import Software

_AFRESH = "To make them all afresh, run the study with another --workspace."


def with_stored_keys(plan: Plan, ledger: Ledger) -> Plan:
    """The plan, with each model under the key that this workspace has for it as it is now."""
    known = _installations(ledger, last=plan.keys.name)

    def keyed(problem: Problem) -> Problem:
        if not isinstance(problem, ModelProblem):
            return problem
        own = problem.own_key()
        if earlier := {key: each for key, each in known.items() if each.model == own}:
            software = [each for each in problem.software() if each.is_model]
            fitting = [key for key, each in earlier.items() if not _changed(software, each)]
            return problem.stored_under(fitting[-1] if fitting else digest(own, software))
        return _as_formerly_stored(problem, ledger, plan.keys.name)

    return plan.with_problems(keyed)


def _as_formerly_stored(problem: ModelProblem, ledger: Ledger, study: str) -> Problem:
    """The problem as release 0.2 stored it, with the study file among its files, if it did."""
    if former := problem.former_keys(list(ledger.sources(study).values())):
        stored = ledger.definitions()
        for candidate in [problem, *map(problem.stored_under, reversed(former))]:
            if (recalled := candidate.recalled(stored)).fingerprint() in stored:
                return recalled
    return problem


def _installations(ledger: Ledger, last: str) -> dict[str, Installation]:
    """All that the studies have recorded, by model key. Those of the study `last` come last."""
    known: dict[str, Installation] = {}
    for study in sorted(ledger.studies(), key=lambda study: study.name == last):
        for key, recorded in study.outline.installations.items():
            merged = known[key] = known.pop(key, recorded)
            for name, versions in recorded.versions.items():
                merged.versions[name] = [*dict.fromkeys(merged.versions.get(name, []) + versions)]
    return known


def _changed(software: list[Software], installation: Installation) -> list[str]:
    """The names of the model's own software that differs from what was first recorded."""
    return [
        name
        for name, version, is_model in software
        if is_model and installation.versions.get(name, [version])[0] != version
    ]


class SoftwareRecord:
    """Notes in a study's outline each version that a machine has, and tells the user of changes."""

    def __init__(self, plan: Plan, ledger: LedgerWriter) -> None:
        self._ledger = ledger
        self._models = {
            labelled.fingerprint: labelled.problem
            for labelled in plan.all_problems
            if isinstance(labelled.problem, ModelProblem)
        }
        self._labels = {labelled.fingerprint: labelled.label for labelled in plan.all_problems}
        self._keys = {key: (each.model_key(), each.own_key()) for key, each in self._models.items()}
        self._known = _installations(ledger, last=plan.keys.name)
        self._has_runs = set(filter(ledger.has_worked, self._models))
        self._told: set[str] = set()
        self.installations = {
            key: self._known[key]
            for study in ledger.studies()
            if study.name == plan.keys.name
            for key in study.outline.installations
        }
        """The study's own, after those of its earlier forms, whose runs are still stored."""
        may_resume = any(ledger.workspace.checkpoints.glob("*"))
        for fingerprint, problem in self._models.items():
            software, (key, own) = problem.software(), self._keys[fingerprint]
            self._tell_of_change(self._labels[fingerprint], own, software)
            if key in self._known and fingerprint not in self._has_runs and not may_resume:
                self._known[key].versions.clear()  # they have left no result
            self._add(fingerprint, software)

    def note(self, software: Mapping[str, list[Software]]) -> None:
        """Record what some machine has, by fingerprint."""
        for fingerprint in filter(software.get, self._models):
            self._add(fingerprint, software[fingerprint])
        self._ledger.record_installations(self.installations)

    def look_again(self) -> None:
        """Record what this machine has now, since a script may be edited while a study runs."""
        self.note({key: problem.software() for key, problem in self._models.items()})

    def _add(self, fingerprint: str, software: list[Software]) -> None:
        label = self._labels[fingerprint]
        key, own = self._keys[fingerprint]
        if not software and key == own and key not in self._known:
            return
        self.installations.pop(key, None)
        installation = self._known.setdefault(key, Installation(model=own, fingerprint=fingerprint))
        self.installations[key] = installation
        for name, version, is_model in software:
            versions = installation.versions.setdefault(name, [])
            if is_model and not versions and fingerprint in self._has_runs:
                self._tell(
                    f"The stored runs of {label} do not say which version of {name} made them. "
                    f"They are kept, as if it had not changed. {_AFRESH}"
                )
            if version not in versions:
                versions.append(version)
        for caution in installation.cautions(label):
            self._tell(f"{caution} {_AFRESH}")

    def _tell_of_change(self, label: str, own: str, software: list[Software]) -> None:
        earlier = [each for each in self._known.values() if each.model == own]
        if earlier and (changed := _changed(software, earlier[-1])):
            self._tell(
                f"{' and '.join(changed)} changed since {label} was last run. The runs that "
                "another version made stay as history, and are not used."
            )

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            notify(notice)
