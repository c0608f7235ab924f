"""The text of an EPANET file: reading it, and writing a design into it with all else kept."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from hydroswarm.errors import InputError
from hydroswarm.records.decode.text import MEGABYTE, decode, read_bytes

MAX_BYTES = 50 * MEGABYTE

_TOKEN = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')
_STATUS = re.compile("CV|CLOSED|OPEN", re.IGNORECASE)
_USE = re.compile(rb'(?<=[ \t\r"])USE', re.IGNORECASE)
_LONGEST_LINE = 1022  # bytes; EPANET reads the rest as another line
_DIAMETER, _MINOR_LOSS = 4, 6
"""Places on a line of [PIPES]."""


class Entry(NamedTuple):
    """A line of data, split as EPANET splits it."""

    row: int
    """From 0."""
    section: str
    """In capitals, without its brackets."""
    tokens: list[re.Match[str]]

    @property
    def id(self) -> str:
        """The first word. A quotation mark quotes only at the start: MAIN-24" keeps its own."""
        word = self.tokens[0][0]
        return word[1:].removesuffix('"') if word.startswith('"') else word


@dataclass(frozen=True)
class PipeChange:
    """What a design makes of a sized pipe."""

    diameter: float
    status: str | None
    """Open or Closed, if it is to change."""


@dataclass(frozen=True)
class InpFile:
    """The text of an .inp file, and the encoding that gives its bytes back."""

    text: str
    encoding: str = "utf-8"
    name: str = "The network's text"
    """For messages."""

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "InpFile":
        """Read a file in the stated encoding, or else in the one that its bytes suggest."""
        content = read_bytes(path, MAX_BYTES, "Size a part of the network.")
        if content.startswith((b"\x06\x09<EPANET", b"PK\x03\x04")):
            raise InputError(
                f"{path.name} is not an .inp file. In EPANET, choose File, Export, Network."
            )
        if encoding:
            _refuse_other_encoding(content, encoding, path.name)
            encoding = codecs.lookup(encoding).name
        else:
            _, encoding = decode(content.rstrip(b"\0"), path.name)
        text = content.decode(encoding, errors="replace")
        if encoding.startswith("utf"):  # EPANET reads neither UTF-16 nor a byte-order mark
            text, encoding = text.removeprefix("\ufeff"), "utf-8"
        elif text.encode(encoding, errors="replace") != content:
            text, encoding = content.decode("latin-1"), "latin-1"  # which keeps any byte
        return cls(text if "\n" in text else text.replace("\r", "\n"), encoding, path.name)

    def as_bytes(self) -> bytes:
        return self.text.encode(self.encoding)

    @property
    def toolkit_encoding(self) -> str:
        """The encoding in which EPANET gets the text: the file's own, if that extends ASCII.

        EPANET counts the length of an id and of a line in bytes, so another may not fit.
        """
        return self.encoding if "[".encode(self.encoding) == b"[" else "utf-8"

    def for_toolkit(self) -> bytes:
        """The bytes that EPANET gets, without HYDRAULICS USE, which makes it open another file."""
        lines = self.text.encode(self.toolkit_encoding).split(b"\n")
        tails = (line.upper().partition(b"HYDR")[2] for line in lines)
        rows = {row for row, tail in enumerate(tails) if tail and _USE.search(tail)}
        if rows and max(map(len, lines)) <= _LONGEST_LINE:
            rows &= {entry.row for entry in self.entries() if entry.section == "OPTIONS"}
        for row in rows:  # nothing is saved unless the toolkit is told to
            lines[row] = _USE.sub(b"SAVE", lines[row])
        return b"\n".join(lines)

    def entries(self) -> Iterator[Entry]:
        section = ""
        for row, line in enumerate(self.text.split("\n")):
            tokens = list(_TOKEN.finditer(re.split("[;\0]", line, maxsplit=1)[0]))
            if tokens and (word := tokens[0][0].removeprefix('"')).startswith("["):
                section = word[1:].partition("]")[0].upper()
                if section == "END":
                    return
            elif tokens:
                yield Entry(row, section, tokens)

    def node_ids(self) -> list[str]:
        """The nodes' ids in EPANET's order: junctions, then reservoirs and tanks as they come."""
        nodes = [e for e in self.entries() if e.section in ("JUNCTIONS", "RESERVOIRS", "TANKS")]
        return [entry.id for entry in sorted(nodes, key=lambda e: e.section != "JUNCTIONS")]

    def link_ids(self) -> list[str]:
        """The links' ids in EPANET's order, which is the file's. It skips the shortest lines."""
        fewest = {"PIPES": 3, "PUMPS": 3, "VALVES": 5}
        return [e.id for e in self.entries() if len(e.tokens) >= fewest.get(e.section, math.inf)]

    def line_number(self, echo: str, *, last: bool) -> int | None:
        """Where the line stands that EPANET quotes."""
        words, lines = echo.split(), self.text.split("\n")
        found = [number for number, line in enumerate(lines, 1) if line.split() == words]
        return found[-1 if last else 0] if found and words else None

    def with_pipes(self, changes: Mapping[str, PipeChange]) -> "InpFile":
        lines = self.text.split("\n")
        statuses = {pipe: change.status for pipe, change in changes.items() if change.status}
        for entry in self.entries():
            row, section, tokens = entry
            if section == "PIPES" and entry.id in changes:
                lines[row] = _pipe_line(lines[row], tokens, changes[entry.id])
            elif section == "STATUS" and len(tokens) > 2:  # a range of ids: overrule it
                end = "\r" if lines[row].endswith("\r") else ""
                lines[row] += "".join(f"\n{_status_line(p, s)}{end}" for p, s in statuses.items())
            elif section == "STATUS" and entry.id in statuses:
                lines[row] = _reworded(lines[row], tokens, [tokens[0][0], statuses[entry.id]])
        return replace(self, text="\n".join(lines))


def _refuse_other_encoding(content: bytes, encoding: str, name: str) -> None:
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding}. Check `encoding`."
        ) from None


def _pipe_line(line: str, tokens: list[re.Match[str]], change: PipeChange) -> str:
    words, diameter = [token[0] for token in tokens], f"{change.diameter:.12g}"
    if len(words) < _MINOR_LOSS:  # only in a stored definition, since such a line is now refused
        return line
    if float(diameter) != _number(words[_DIAMETER]):
        words[_DIAMETER] = diameter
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


def _status_line(pipe: str, status: str) -> str:
    """A line of [STATUS].

    After an id with a space, EPANET reads past the line's end, by up to the id's length. A
    comment of spaces keeps it from finding words there.
    """
    return f' "{pipe}" {status} ;{" " * len(pipe)}' if " " in pipe else f" {pipe} {status}"
