"""Finding the programs and scripts that a command names, but that `files` does not list."""

import importlib.metadata
import re
import shlex
import shutil
import sysconfig
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from os.path import expanduser, expandvars
from pathlib import Path, PurePath

from hydroswarm.user_code.software import Software, file_version, package_version

_SHELLS = {"sh", "bash", "dash", "ksh", "zsh"}
_RUNNERS = _SHELLS | {
    "python", "pypy", "r", "rscript", "julia", "perl", "ruby", "node", "java", "octave", "matlab",
    "dotnet", "mono", "wine", "awk", "gawk", "env", "nice", "nohup", "stdbuf", "time", "timeout",
    "xvfb-run", "mpirun", "mpiexec", "srun", "uv", "conda", "exec", "source", ".",
}  # fmt: skip
"""Interpreters and launchers. The model is what they run, and each machine has its own build."""
_TOOLS = {
    "[", "cat", "cd", "chmod", "cp", "cut", "echo", "expr", "grep", "gzip", "head", "ln", "mkdir",
    "mv", "printf", "rm", "sed", "sleep", "sort", "tail", "tar", "tee", "test", "touch", "tr",
    "true", "unzip", "wc",
}  # fmt: skip
"""Every machine has its own build of these too."""
_CODE_SUFFIXES = {".py", ".sh", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".awk", ".jar", ".exe"}


def installed_software(command: Sequence[str], listed: Container[str]) -> list[Software]:
    """The command's own programs, scripts and Python packages that this machine has."""
    found = dict(_versions(command, listed))
    return [Software(name, version) for name, version in found.items() if version]


def program_name(command: Sequence[str]) -> str:
    """What a command runs: its first word that is no interpreter, option or place for a value."""
    plain = (word for word in command if re.fullmatch(r"[\w./~][\w./+-]*", word))
    own = next((word for word in plain if _tool_name(word) not in _RUNNERS), command[0])
    path = PurePath(own)
    return path.stem if path.suffix.lower() in _CODE_SUFFIXES else path.name


def is_shell_line(command: Sequence[str], index: int) -> bool:
    """Whether a word of a command is a line for a shell, as after `sh -c`."""
    has_shell = any(_tool_name(word) in _SHELLS for word in command[:index])
    return has_shell and bool(re.fullmatch(r"-[a-z]*c", command[index - 1]))


def _versions(words: Sequence[str], listed: Container[str]) -> Iterator[tuple[str, str | None]]:
    """A command's programs and scripts with their versions. Other files may be logs, ever new."""
    runner, awaits_program = "", True
    for before, word in pairwise(["", *words]):
        name, path = _tool_name(word), Path(word.rpartition("=")[2])
        if not awaits_program:
            if is_code(path):
                yield str(path), file_version(path)
        elif runner in _SHELLS and re.fullmatch(r"-[a-z]*c", before):
            for command in _simple_commands(word):
                yield from _versions(command, listed)
            awaits_program = False
        elif runner == "python" and before == "-m":
            package = word.partition(".")[0]
            if package not in listed and f"{package}.py" not in listed:
                yield word, package_version(word)
            awaits_program = False
        elif name in _TOOLS or PurePath(word).as_posix() in listed:
            awaits_program = False
        elif name in _RUNNERS:
            runner = name
        elif Path(word).is_absolute():
            if not before.startswith("-") or is_code(path):
                yield word, _program_version(Path(word))
                awaits_program = False
        elif "\0" not in word and (place := Path(shutil.which(word) or "")).is_absolute():
            yield word, _program_version(place)
            awaits_program = False
        elif not runner and "=" not in word:
            awaits_program = False  # this machine lacks the program


def _tool_name(word: str) -> str:
    """A program's name without folder and version, as `python` for /usr/bin/python3.12."""
    return re.sub(r"(?<=[a-z])[\d.]*(\.exe)?$", "", (PurePath(word).name or word).lower())


def _simple_commands(line: str) -> list[list[str]]:
    """The words of each command in a line for the shell, without the files of redirections."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars="();<>|&\n")
    lexer.whitespace, lexer.whitespace_split, lexer.commenters = " \t", True, ""
    try:
        words = list(lexer)
    except ValueError:  # the shell will tell of the open quote
        return []
    commands: list[list[str]] = [[]]
    for before, word in pairwise(["", *words]):
        if not word.strip("();|&\n") or word in ("if", "then", "else", "do"):
            commands.append([])
        elif not any(re.fullmatch(r"&?[<>]+&?", sign) for sign in (before, word)):
            commands[-1].append(expandvars(expanduser(word)))  # noqa: PTH111
    return commands


def is_code(path: Path) -> bool:
    """Whether a full path names a program or a script."""
    try:
        if not path.is_absolute() or not path.is_file():
            return False
        with path.open("rb") as file:
            is_program = file.read(4).startswith((b"#!/", b"#! /", b"\x7fELF"))
    except (OSError, ValueError):
        return False
    return is_program or path.suffix.lower() in _CODE_SUFFIXES


def _program_version(path: Path) -> str | None:
    """A program's hash or its package's version, since pip's scripts outlast an upgrade."""
    if path.parent == Path(sysconfig.get_path("scripts")):
        name = path.name.removesuffix(".exe")
        for point in importlib.metadata.entry_points(group="console_scripts", name=name):
            return point.dist.version if point.dist else None
    return file_version(path)
