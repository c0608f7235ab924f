"""One run of a solver program, and what it costs."""

import math
import shlex
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hydroswarm.digests import digest
from hydroswarm.errors import InputError
from hydroswarm.evaluation.command import Command, Infinite
from hydroswarm.evaluation.evaluations import NeverWorkedError, notify_of_run
from hydroswarm.evaluation.instance import Instance
from hydroswarm.evaluation.model import CAUSES, Failure
from hydroswarm.evaluation.termination import heeding_termination
from hydroswarm.solvers.conditions import Condition
from hydroswarm.solvers.parameter import Parameter, Settings, Value
from hydroswarm.solvers.program.command_line import LARGEST_ID, CommandLine
from hydroswarm.solvers.program.parameters import ProgramParameter
from hydroswarm.solvers.solver import Outcome, ShownRun, Solver
from hydroswarm.spaces.space import Space
from hydroswarm.user_code.software import Installation, Software, file_version

COST = "cost"
_REVISION = 1
_STAND_INS = ("seed", "instance", "instance_id", "setting_id")


class Costing(NamedTuple):
    """How the number that a program gives becomes a run's cost."""

    sign: float
    bound: float
    """A number that reaches it is a time-out."""
    of_failure: float
    is_time: bool

    def of(self, found: float | Failure) -> float:
        if isinstance(found, Failure):
            return math.inf if found.cause == "rejected" else self.of_failure
        return self.sign * found + 0.0


class ProgramSolver(Solver):
    """A user's program as a solver of instances. The cost that it reports is taken on trust."""

    summary = "Your own solver, as a program"
    parameters: tuple[ProgramParameter, ...]

    def __init__(
        self,
        name: str,
        parameters: tuple[ProgramParameter, ...],
        forbidden: Condition,
        command: Command,
        line: CommandLine,
        costing: Costing,
        watched: Mapping[str, Path],
        terms: Mapping[str, Any],
        entry: dict[str, Any],
    ) -> None:
        """Make the solver. `watched` are files that stay in place, and `terms` the keys to hash."""
        self.name, self.parameters, self.forbidden = name, parameters, forbidden
        self.needs_budget, self.repeats = "budget" in line.names, not costing.is_time
        self._command, self._line, self._costing = command, line, costing
        self._watched, self._entry = watched, entry
        self._own_key = digest(command.identity(), line.identity(), terms, _REVISION)
        self.revision = digest(self._own_key, self.software())

    def software(self) -> list[Software]:
        versions = {name: file_version(path) for name, path in self._watched.items()}
        found = [Software(name, version) for name, version in versions.items() if version]
        return list(dict.fromkeys([*self._command.software(), *found]))

    def installation(self) -> tuple[str, Installation]:
        return self.revision, Installation(model=self._own_key, fingerprint=self.revision)

    def entry(self) -> dict[str, Any]:
        return self._entry

    def tuned_by_default(self, settings: Settings) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.can_vary]

    def check(self, space: Space, settings: Settings) -> None:
        if not isinstance(space, Instance):
            raise InputError("A solver with a `command` takes problems of `type: instances`.")

    def prepare(self, space: Space, settings: Settings) -> None:
        self._command.folder()

    def solve(self, space: Space, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        """Run the program. A time-out or a crash has a cost; only a failure to start raises."""
        assert isinstance(space, Instance)
        found, metrics = self._call(space, settings, budget, seed), {}
        cost = self._costing.of(found)
        if isinstance(found, Failure):
            if found.cause == "start":
                raise NeverWorkedError(f"The solver {found.detail}")
            metrics = {f"failed_{found.cause}": 1.0}
            brief = self._in_brief(found)
            notify_of_run(f"In some runs, {brief}. Each of those counts, at a cost of {cost:g}.")
        return Outcome(np.array([cost]), cost, 1, np.array([[1.0, cost]]), metrics=metrics)

    def _in_brief(self, failure: Failure) -> str:
        """A failure without what differs from run to run, so that its notice is given once."""
        if failure.cause in ("exit_status", "timeout"):
            return failure.detail.partition(". The end of its")[0].removesuffix(".")
        return f"{self.name} {CAUSES[failure.cause]}"

    def command_line(self, settings: Settings, budget: int) -> str:
        own: dict[str, Value] = {name: _StandIn(name.upper()) for name in _STAND_INS}
        values = self._line.values(settings, own | {"budget": budget})
        return shlex.join(self._line.arguments(settings, values, ()))

    def shown_run(
        self, space: Space, settings: Settings, budget: int, seed: SeedSequence
    ) -> ShownRun:
        assert isinstance(space, Instance)
        self.prepare(space, settings)
        started = time.perf_counter()
        found = self._call(space, settings, budget, seed)
        cost, seconds = self._costing.of(found), time.perf_counter() - started
        lines = [shlex.join(self._filled(space, space.words(), settings, budget, seed)[0])]
        if isinstance(found, Failure):
            lines += found.detail.splitlines()
            if " ended with status " in lines[1]:
                lines.append("If that status means success, list it under `exit_status`.")
        else:
            place, *excerpt = self._command.sources().get(COST, ["its processor time."])
            lines += [f"Its cost is {cost:.10g}, from {place}", *excerpt]
        lines = ["".join(c if c.isprintable() else " " for c in line) for line in lines]
        return ShownRun(cost, seconds, lines, found.cause if isinstance(found, Failure) else "")

    @heeding_termination
    def _call(
        self, instance: Instance, settings: Settings, budget: int, seed: SeedSequence
    ) -> float | Failure:
        """The number that the program gives, or why it gives none."""
        if instance.path and not instance.file and not instance.path.is_file():
            return Failure("start", f"{self.name} could not start: {instance.path} is missing.")
        words = instance.words(self._command.folder())
        call = self._command.call(*self._filled(instance, words, settings, budget, seed))
        if isinstance(call, Infinite):
            return Failure("rejected", f"{self.name} {CAUSES['rejected']}.")
        if isinstance(call, Failure):
            return call
        number, bound = call.outputs.get(COST, call.processor_seconds), self._costing.bound
        if number >= bound:
            return Failure("timeout", f"{self.name} reached the bound of {bound:g}.")
        return number

    def _filled(
        self,
        instance: Instance,
        words: list[str],
        settings: Settings,
        budget: int,
        seed: SeedSequence,
    ) -> tuple[list[str], dict[str, Value]]:
        """A run's arguments, and the values of its places. Each instance has seeds of its own."""
        own: dict[str, Value] = {
            "instance": words[0],
            "instance_id": _as_id(instance.identity()),
            "setting_id": _as_id(self.name, dict(settings), budget),
            "seed": _as_id(instance.identity(), seed.generate_state(2).tolist()),
            "budget": budget,
        }
        values = self._line.values(settings, own)
        return self._line.arguments(settings, values, words[1:]), values


class _StandIn(str):
    """A word in the place of a run's own value, whatever format that place has."""

    def __format__(self, form: str) -> str:
        return str(self)


def _as_id(*parts: object) -> int:
    return 1 + int(digest(*parts), 16) % LARGEST_ID
