"""A problem as a study file states it."""

from abc import abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydroswarm.errors import InputError
from hydroswarm.problems.problem import Problem
from hydroswarm.sections import Section


class ProblemEntry(Section):
    """The keys of one kind of problem. A built-in has a `name`; a user's own adds a `type`."""

    name: str | None = None
    """The built-in problem, or what to call your own."""

    @abstractmethod
    def build(self, folder: Path) -> Problem:
        """Read any files, relative to `folder`, and refuse a system that cannot work."""

    def rebuild(self, fingerprint: str) -> Problem:
        """Build a stored definition, to lay out the solutions that were found for it."""
        problem = self.build(Path())
        if problem.fingerprint() != fingerprint:
            raise InputError("this version of hydroswarm formulates the problem differently.")
        return problem

    @classmethod
    def implied_name(cls, written: Mapping[str, Any]) -> str | None:
        """What to call a problem that has no `name`, if its other keys suggest anything."""
        return None

    @classmethod
    def split(cls, written: Mapping[str, Any], folder: Path) -> list[tuple[str, dict[str, Any]]]:
        """For a kind that makes a problem of each file: each one's path, and its own entry.

        A study labels and builds those as it does the items of `for_each`, and splits none again.
        """
        return []

    def portable(self, written: dict[str, Any], problem: Problem, folder: Path) -> dict[str, Any]:
        """This entry, as it was `written` in `folder`, in a form that works from any folder."""
        return problem.definition()
