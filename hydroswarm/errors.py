"""The errors that users see, and the place in their input that each one names."""

import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]


class HydroswarmError(Exception):
    """Something went wrong that the message alone explains; no traceback is needed."""


class InputError(HydroswarmError, ValueError):
    """Bad input. With the keys of a `path`, `cause` continues the sentence that they begin.

    ``InputError("is 1.4; it must lie between 0 and 1.", "q0")``, raised inside
    ``with at("solver")``, reads "solver.q0 is 1.4; it must lie between 0 and 1."
    """

    def __init__(self, cause: str, *path: str | int) -> None:
        super().__init__(cause, *path)
        self.cause = cause
        self.path: KeyPath = path
        self.source = ""  # the file and line, once they are known

    def __str__(self) -> str:
        key = dotted(self.path)
        if key and self.cause[:1].islower() and not _starts_with_file_name(self.cause):
            sentence = f"{key} {self.cause}"
        else:
            sentence = f"{key}: {self.cause}" if key else self.cause
        return f"{self.source}: {sentence}" if self.source else sentence


def _starts_with_file_name(cause: str) -> bool:
    return not cause.split(" ", 1)[0].rstrip(";,").isalpha()


@contextmanager
def at(*prefix: str | int) -> Iterator[None]:
    """Put `prefix` before the key path of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not error.source:
            error.path = (*prefix, *error.path)
        raise


@contextmanager
def writing() -> Iterator[None]:
    """Explain a failure to write files inside, such as a full disk."""
    try:
        yield
    except OSError as error:
        if not error.strerror:
            raise
        raise HydroswarmError(
            f"Cannot write {error.filename or 'a file'}: {error.strerror}. No result is lost. "
            "Mend that, and run the same command again."
        ) from error


def dotted(path: KeyPath) -> str:
    """Spell a key path as ``reservoirs[1].storage.min``."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).lstrip(".")


def quoted(value: object) -> str:
    """A wrong value, briefly, as a study file spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    return "empty" if value is None else reprlib.repr(value)


def choose_from(word: object, allowed: Iterable[object]) -> str:
    """The end of a message about a wrong word: its near match, if any, and what is allowed."""
    names = [str(name) for name in allowed]
    near = get_close_matches(str(word).lower(), names, n=1)
    hint = f"Did you mean {near[0]}? " if near else ""
    return f"{hint}Choose from: {', '.join(names)}."
