"""A solver program's command line, with a setting, an instance and a seed in their places."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from hydroswarm.errors import InputError
from hydroswarm.evaluation.installed import is_shell_line
from hydroswarm.evaluation.templates import Domain, Template
from hydroswarm.notices import notify
from hydroswarm.solvers.parameter import Settings, Value
from hydroswarm.solvers.program.parameters import Plain, ProgramParameter
from hydroswarm.spaces.variables import RangeEntry

LARGEST_ID = 2**31 - 1
"""Seeds and ids fit the integers of C, Java and R."""

_ID = RangeEntry(low=1, high=LARGEST_ID, integer=True)
PLACES: Mapping[str, Domain] = {
    "instance": [], "switches": [], "seed": _ID, "setting_id": _ID, "instance_id": _ID,
    "budget": [1], "bound": [1.0],
}  # fmt: skip
"""What a command or a template may name besides the parameters."""

_SWITCHES = re.compile(r"\{\{ *switches *\}\}")


class CommandLine:
    """The words of a command, and the values that fill them and the templates."""

    def __init__(
        self,
        words: Sequence[str],
        arguments: Sequence[Template],
        templates: Sequence[Template],
        parameters: Sequence[ProgramParameter],
        bound: float | None,
    ) -> None:
        """Check the line. `parameters` are in the study file's order, which their switches keep."""
        self._words, self._arguments = words, arguments
        self._parameters, self._bound = parameters, bound
        self.names = {name for each in (*arguments, *templates) for name in each.names}
        """The places that the command and the templates have."""
        self._check_places()

    def identity(self) -> list[Any]:
        """What decides the line besides the command's words and a setting."""
        return [
            [(p.name, p.switch) for p in self._parameters if p.switch is not None],
            {p.name: p.default for p in self._parameters if p.name in self.names},
        ]

    def values(self, settings: Settings, own: Mapping[str, Value]) -> dict[str, Value]:
        """The value of each place, with a run's `own`. A parameter out of play has its default."""
        values = {p.name: settings.get(p.name, p.default) for p in self._parameters}
        values |= {
            **own,
            "bound": self._bound or 0,
            "switches": shlex.join(self._switches(settings)),
        }
        return {name: Plain(v) if isinstance(v, float) else v for name, v in values.items()}

    def arguments(
        self, settings: Settings, values: Mapping[str, Value], of_instance: Sequence[str]
    ) -> list[str]:
        """The program and its arguments. Those `of_instance` follow the word that names it."""
        arguments = []
        for index, (word, argument) in enumerate(zip(self._words, self._arguments, strict=True)):
            if _SWITCHES.fullmatch(word):
                arguments += self._switches(settings)
            elif is_shell_line(self._words, index):
                instance = shlex.join([str(values["instance"]), *of_instance])
                arguments.append(argument.filled({**values, "instance": instance}))
            else:
                arguments.append(argument.filled(values))
                arguments += of_instance if "instance" in argument.names else ()
        return arguments

    def _switches(self, settings: Settings) -> list[str]:
        in_play = (p for p in self._parameters if p.name in settings)
        return [word for p in in_play for word in p.switches(settings[p.name])]

    def _check_places(self) -> None:
        if "instance" not in self.names:
            cause = 'has no "{{instance}}", so the program would not know what to solve.'
            raise InputError(cause, "command")
        if "bound" in self.names and self._bound is None:
            raise InputError("is missing, and {{bound}} needs it.", "bound")
        for parameter in self._parameters:
            if parameter.switch is not None and "switches" not in self.names:
                cause = f'has no "{{{{switches}}}}", where the switch of {parameter.name} would go.'
                raise InputError(cause, "command")

    def note_unused(self, deciding: set[str]) -> None:
        """Name the parameters that reach no program, but for those `deciding` others' parts."""
        for p in self._parameters:
            if p.switch is None and p.name not in self.names | deciding:
                notify(
                    "The parameter %s has no effect: it has no `switch`, and no template or "
                    "argument has {{%s}}.", p.name, p.name,
                )  # fmt: skip
