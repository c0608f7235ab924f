"""irace's files as text, and the places in them that errors name."""

from dataclasses import dataclass
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.records.decode.text import MEGABYTE, decode, read_bytes

MAX_BYTES = MEGABYTE


@dataclass(frozen=True)
class Place:
    """A file, and a line in it unless `line` is 0."""

    file: Path
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else str(self.file)

    def fault(self, cause: str) -> InputError:
        error = InputError(cause)
        error.source = str(self)
        return error


def read_text(file: Path, named_at: Place | None = None) -> str:
    """The text of a file in any usual encoding. `named_at` takes the blame if it cannot be read."""
    try:
        return decode(read_bytes(file, MAX_BYTES, "Is it the right file?"), file.name)[0]
    except InputError as error:
        raise named_at.fault(error.cause) if named_at else error from None
