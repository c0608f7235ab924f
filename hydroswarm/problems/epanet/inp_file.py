"""The text of an EPANET file: reading it, and writing a design into it with all else kept."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.records.decode.text import MEGABYTE, decode, read_bytes

MAX_BYTES = 50 * MEGABYTE

_TOKEN = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')
_STATUS = re.compile("CV|CLOSED|OPEN", re.IGNORECASE)
_LENGTH, _DIAMETER, _MINOR_LOSS = 3, 4, 6
"""Places on a line of [PIPES]."""


@dataclass(frozen=True)
class PipeChange:
    figures: tuple[float, float, float]
    """Length, diameter and roughness. A line may stop short of them, for EPANET's defaults."""
    status: str | None
    """Open or Closed, if it is to change."""


@dataclass(frozen=True)
class InpFile:
    text: str
    encoding: str = "utf-8"
    name: str = "The network's text"
    """For messages."""

    @classmethod
    def read(cls, path: Path) -> "InpFile":
        content = read_bytes(path, MAX_BYTES, "Size a part of the network.")
        if content.startswith((b"\x06\x09<EPANET", b"PK\x03\x04")):
            raise InputError(
                f"{path.name} is not an .inp file. In EPANET, choose File, Export, Network."
            )
        _, encoding = decode(content.rstrip(b"\0"), path.name)
        text = content.decode(encoding, errors="replace")
        if encoding.startswith("utf"):  # EPANET reads neither UTF-16 nor a byte-order mark
            text, encoding = text.removeprefix("\ufeff"), "utf-8"
        elif text.encode(encoding, errors="replace") != content:
            text, encoding = content.decode("latin-1"), "latin-1"  # which keeps any byte
        return cls(text if "\n" in text else text.replace("\r", "\n"), encoding, path.name)

    def as_bytes(self) -> bytes:
        return self.text.encode(self.encoding)

    def line_number(self, echo: str, *, last: bool) -> int | None:
        """Where the line stands that EPANET quotes."""
        words, lines = echo.split(), self.text.split("\n")
        found = [number for number, line in enumerate(lines, 1) if line.split() == words]
        return found[-1 if last else 0] if found and words else None

    def with_pipes(self, changes: Mapping[str, PipeChange]) -> "InpFile":
        lines = self.text.split("\n")
        statuses = {pipe: change.status for pipe, change in changes.items() if change.status}
        for row, section, tokens in _entries(lines):
            pipe = tokens[0][0].strip('"')
            if section.startswith("[PIPES") and pipe in changes:
                lines[row] = _pipe_line(lines[row], tokens, changes[pipe])
            elif section.startswith("[STATUS") and len(tokens) > 2:  # a range of ids: overrule it
                end = "\r" if lines[row].endswith("\r") else ""
                lines[row] += "".join(f"\n {_quoted(p)} {s}{end}" for p, s in statuses.items())
            elif section.startswith("[STATUS") and pipe in statuses:
                lines[row] = _reworded(lines[row], tokens, [tokens[0][0], statuses[pipe]])
        return replace(self, text="\n".join(lines))


def _entries(lines: list[str]) -> Iterator[tuple[int, str, list[re.Match[str]]]]:
    """Each line of data with its section and its tokens, split as EPANET splits them."""
    section = ""
    for row, line in enumerate(lines):
        tokens = list(_TOKEN.finditer(re.split("[;\0]", line, maxsplit=1)[0]))
        if tokens and tokens[0][0].startswith("["):
            section = tokens[0][0].upper()
            if section.startswith("[END"):
                return
        elif tokens:
            yield row, section, tokens


def _pipe_line(line: str, tokens: list[re.Match[str]], change: PipeChange) -> str:
    words = [token[0] for token in tokens]
    figures = [f"{figure:.12g}" for figure in change.figures]
    words += figures[len(words) - _LENGTH :]
    if float(figures[1]) != _number(words[_DIAMETER]):
        words[_DIAMETER] = figures[1]
    if change.status:
        if len(words) == _MINOR_LOSS:
            words.append("0")
        place = _MINOR_LOSS if _STATUS.match(words[_MINOR_LOSS]) else _MINOR_LOSS + 1
        words[place : place + 1] = [change.status]
    return _reworded(line, tokens, words)


def _reworded(line: str, tokens: list[re.Match[str]], words: list[str]) -> str:
    """The line with other words, its comment kept and its columns too, as far as they can be."""
    end = tokens[-1].end()
    line = line[:end] + "".join(f"  {word}" for word in words[len(tokens) :]) + line[end:]
    for token, word in reversed(list(zip(tokens, words, strict=False))):
        rest = line[token.end() :]
        spaces = len(rest) - len(rest.lstrip(" "))
        if spaces:
            rest = " " * max(spaces + len(token[0]) - len(word), 1) + rest[spaces:]
        line = line[: token.start()] + word + rest
    return line


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name
