"""Finding the instances that patterns, folders or lines name."""

import os
import re
import shlex
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hydroswarm.errors import InputError, at, quoted
from hydroswarm.evaluation.files import MAX_FILES, named_paths
from hydroswarm.evaluation.templates import encoding_of
from hydroswarm.paths import stated_path

_MAX_LIST_BYTES = 10**7
_MAX_LINE = 10_000


class Listed(NamedTuple):
    """An instance as a study names it."""

    file: str | None
    arguments: list[str]
    text: str


def listed_files(patterns: str | list[str], folder: Path) -> list[Listed]:
    """The files of patterns and folders, with town2 before town10. Hidden ones are left out."""
    folder = folder.resolve()
    found: dict[str, None] = {}
    for index, pattern in enumerate([patterns] if isinstance(patterns, str) else patterns):
        with at(*([] if isinstance(patterns, str) else [index])):
            found |= dict.fromkeys(_files_of(pattern, folder))
    return [Listed(name, [], name) for name in found]


def _files_of(pattern: str, folder: Path) -> list[str]:
    if "\0" in pattern:
        raise InputError(f"is {pattern!r}, which no file can be called.")
    written = pattern if os.path.lexists(folder / pattern) else pattern.replace("\\", "/")
    named = list(islice(named_paths(written, folder), MAX_FILES + 1))
    if len(named) > MAX_FILES:
        raise InputError(f"is {pattern!r}, which has more than {MAX_FILES:,} files.")
    names = [
        Path(os.path.relpath(path, folder)).as_posix()
        for name, path in named
        if path.is_file()
        and all(part in written for part in Path(name).parts if part.startswith("."))
    ]
    if not names:
        raise InputError(f"is {pattern!r}, which holds no file.")
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def listed_lines(source: str | list[str], folder: Path) -> list[Listed]:
    """An instance for each line of a file or a list. Either all begin with a file, or none does."""
    lines = _read(source, folder) if isinstance(source, str) else source
    if len(lines) > 10 * MAX_FILES:
        raise InputError(f"has more than {10 * MAX_FILES:,} lines.")

    def fault(index: int, cause: str) -> InputError:
        if isinstance(source, str):
            return InputError(f"{source}, line {index + 1}: this {cause}")
        return InputError(cause, index)

    worded = {}
    for index, line in enumerate(lines):
        try:
            if words := _words(line):
                worded[index] = words
        except ValueError as error:
            raise fault(index, f"cannot be split into words: {str(error).lower()}.") from None
    if not worded:
        raise InputError("names no instance.")
    lacking = [i for i, words in worded.items() if not _is_file(folder, words[0])]
    if not lacking:
        return [Listed(words[0], words[1:], " ".join(words)) for words in worded.values()]
    if len(lacking) < len(worded):
        cause = f"begins with {quoted(worded[lacking[0]][0])}, which is no file in {folder}"
        raise fault(lacking[0], f"{cause}, though other lines begin with one.")
    return [Listed(None, words, " ".join(words)) for words in worded.values()]


def _is_file(folder: Path, name: str) -> bool:
    return os.path.isfile(stated_path(folder, name))  # noqa: PTH113 (Path raises for a long name)


def _words(line: str) -> list[str]:
    """A line's words: quotes hold spaces, and # begins a comment. A backslash is a plain one."""
    if len(line) > _MAX_LINE:
        raise ValueError(f"it is longer than {_MAX_LINE:,} characters")
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    lexer.whitespace += "\xa0"
    words = []
    while not line[lexer.instream.tell() :].lstrip().startswith("#"):  # type: ignore[attr-defined]
        if (word := lexer.get_token()) is None:
            break
        words.append(word)
    return words


def _read(name: str, folder: Path) -> list[str]:
    if not _is_file(folder, name):
        raise InputError(f"is {name!r}, but there is no such file in {folder.resolve()}.")
    try:
        with stated_path(folder, name).open("rb") as file:
            content = file.read(_MAX_LIST_BYTES + 1)
        if len(content) > _MAX_LIST_BYTES:
            raise InputError(f"{name} is past the limit of {_MAX_LIST_BYTES // 10**6} MB.")
        return content.decode(encoding_of(content)).removeprefix("\ufeff").splitlines()
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in UTF-8. Save it so.") from None
