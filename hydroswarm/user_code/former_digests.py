"""The hashes that releases 0.1 and 0.2 may have given a function that has Numba's parts.

They hashed Numba's own pickle of a `@vectorize` function, which holds paths, and of a type, such as
`f8[:]` in a signature. That holds a count of the types that the process made before it, which
differs a little between releases.
"""

from collections.abc import Callable
from typing import Any

from hydroswarm.user_code.dependencies import Dependencies, is_compound_type

_SHIFTS = range(-3, 4)


def former_digests(function: Callable[..., Any]) -> list[str]:
    """The hashes to look for in a workspace, besides the present one."""
    shifts = _SHIFTS if Dependencies(function).has_numba_parts else ()
    return [*dict.fromkeys(released_digest(function, shift) for shift in shifts)]


def released_digest(function: Callable[..., Any], shift: int = 0) -> str:
    """The hash of those releases, in a process that had made `shift` more types than this."""
    return _AsReleased(function, shift).digest()


class _AsReleased(Dependencies):
    """A pickler that has no stand-ins for Numba's parts."""

    def __init__(self, function: Callable[..., Any], shift: int) -> None:
        self._shift = shift
        super().__init__(function)

    def _numba(self, thing: Any) -> None:
        return None

    def reducer_override(self, thing: Any) -> Any:
        if is_compound_type(thing):
            rebuild, (constructor, arguments, state) = thing.__reduce__()
            return rebuild, (constructor, arguments, state | {"_code": thing._code + self._shift})
        return super().reducer_override(thing)
