"""What is stated beside a user's function, in a study file or in Python."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hydroswarm.errors import InputError
from hydroswarm.problems.problem import Sense
from hydroswarm.sections import Section

MAX_VARIABLES = 100_000
_LARGEST_WHOLE = 2**53
_LARGEST = 1e150

Bounds = Annotated[
    list[Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]], Field(min_length=2, max_length=2)
]


class Terms(Section):
    bounds: list[Bounds] = Field(min_length=1, max_length=MAX_VARIABLES)
    """[low, high] for each variable."""
    sense: Sense = "min"
    """Whether to minimise or to maximise."""
    integer: bool = False
    """The variables are whole numbers."""
    optimum: float | None = None
    """The best value possible, if you know it. It gives every run its gap."""

    @model_validator(mode="after")
    def _bounds_make_a_box(self) -> Self:
        for index, (low, high) in enumerate(self.bounds):
            pair = f"is [{low:g}, {high:g}]"
            if low > high:
                raise InputError(f"{pair}; the low bound must come first.", "bounds", index)
            if self.integer and not all(_is_whole(bound) for bound in (low, high)):
                cause = (
                    f"{pair}; with `integer`, bounds must be whole numbers of at most 15 digits."
                )
                raise InputError(cause, "bounds", index)
        return self


def _is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) <= _LARGEST_WHOLE
