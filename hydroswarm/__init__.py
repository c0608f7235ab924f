"""Parameter studies for water optimisation.

The names below are the whole public API. They are imported on first use, so that the command line
and Ray's workers pay only for what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hydroswarm.version import VERSION

if TYPE_CHECKING:
    from hydroswarm.api.history import History, load
    from hydroswarm.api.single import Solution, solve
    from hydroswarm.api.study import Study, StudyResult
    from hydroswarm.errors import HydroswarmError, InputError
    from hydroswarm.problems.python.problem import Objective
    from hydroswarm.solvers.custom import Task, solver
    from hydroswarm.solvers.parameter import Parameter

__version__ = VERSION
__all__ = [
    "History",
    "HydroswarmError",
    "InputError",
    "Objective",
    "Parameter",
    "Solution",
    "Study",
    "StudyResult",
    "Task",
    "load",
    "solve",
    "solver",
]

_HOMES = {
    "History": "api.history",
    "HydroswarmError": "errors",
    "InputError": "errors",
    "Objective": "problems.python.problem",
    "Parameter": "solvers.parameter",
    "Solution": "api.single",
    "Study": "api.study",
    "StudyResult": "api.study",
    "Task": "solvers.custom",
    "load": "api.history",
    "solve": "api.single",
    "solver": "solvers.custom",
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hydroswarm' has no attribute {name!r}")
        return getattr(import_module(f"hydroswarm.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
