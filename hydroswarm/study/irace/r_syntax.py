"""A parser for the part of R that irace's files use: constants, names, operators and calls."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hydroswarm.errors import InputError, quoted
from hydroswarm.study.irace.source import Place

MAX_DEPTH = 20
MAX_TOKENS = 5_000
"""The most in one statement."""

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
QUOTED = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_TOKEN = re.compile(
    rf"(?P<blank>[^\S\n]+|#.*)|(?P<number>{NUMBER}L?)|(?P<text>{QUOTED})"
    r"|(?P<name>(?:[^\W\d_]|\.)[\w.]*|`[^`\n]+`)|(?P<sign><-|[<>=!]=|&&|\|\||%[a-z/]{0,9}%|[\s\S])"
)
_BINDING = {
    "|": 1, "||": 1, "&": 2, "&&": 2,
    "==": 4, "!=": 4, "<": 4, "<=": 4, ">": 4, ">=": 4,
    "+": 5, "-": 5, "*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10,
}  # fmt: skip
_PREFIX_BINDING = {"!": 3, "-": 9, "+": 9}
_ESCAPES = {"\\": "\\", '"': '"', "'": "'", "t": "\t", " ": " "}

Constant = bool | float | str | None
"""None stands for NA and for NULL."""
_CONSTANTS: dict[str, Constant] = {"TRUE": True, "FALSE": False, "NA": None, "NULL": None}


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, with its arguments."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Constant | Name | Call


class Token(NamedTuple):
    kind: str
    text: str


def statements(text: str, file: Path, line: int = 1) -> Iterator[tuple[Place, list[Token]]]:
    """Each statement's first line and tokens. One goes on in brackets or after an operator."""
    tokens: list[Token] = []
    first, depth = line, 0
    for found in _TOKEN.finditer(text):
        token = Token(found.lastgroup or "", found[0])
        line += token.text == "\n"
        if token.text in ("\n", ";") and tokens and depth <= 0 and not _goes_on(tokens[-1]):
            yield Place(file, first), tokens
            tokens, depth = [], 0
        elif token.kind != "blank" and token.text != "\n":
            first = first if tokens else line
            depth += (token.text in ("(", "{", "[")) - (token.text in (")", "}", "]"))
            tokens.append(token)
            if len(tokens) > MAX_TOKENS or token.text in ("'", '"'):
                too_long = f"This passes the limit of {MAX_TOKENS:,} words and signs."
                at_fault = len(tokens) > MAX_TOKENS
                raise Place(file, line).fault(too_long if at_fault else "A quote is not closed.")
    if tokens:
        yield Place(file, first), tokens


def _goes_on(last: Token) -> bool:
    return last.text in _BINDING or last.text in ("=", "<-", "!")


def parse(tokens: list[Token], place: Place) -> Expression:
    """The expression that the tokens spell."""
    parser = _Parser(tokens, place)
    expression = parser.expression(0, 0)
    parser.expect("")
    return expression


def unquoted(text: str, place: Place) -> str:
    """The text between a pair of R's quotes."""

    def meant(escape: re.Match[str]) -> str:
        if escape[1] not in _ESCAPES:
            raise place.fault(f"{escape[0]} cannot stand in a text. Write a path with /.")
        return _ESCAPES[escape[1]]

    return re.sub(r"\\(.)", meant, text[1:-1])


def names_in(expression: Expression) -> list[str]:
    """The names in an expression, each once, in order."""
    if isinstance(expression, Call):
        return list(dict.fromkeys(n for inner in expression.arguments for n in names_in(inner)))
    return [expression.text] if isinstance(expression, Name) else []


class _Parser:
    def __init__(self, tokens: list[Token], place: Place) -> None:
        self._ahead, self._place = [Token("end", ""), *reversed(tokens)], place

    def expression(self, binding: int, depth: int) -> Expression:
        """The longest expression whose operators bind more tightly than `binding`."""
        left = self._operand(depth)
        while _BINDING.get(sign := self._ahead[-1].text, 0) > binding:
            self._ahead.pop()
            # A power groups from the right.
            right = self.expression(_BINDING[sign] - (sign == "^"), depth + 1)
            function = sign[0] if sign in ("&&", "||") else sign
            if function in "&|" and isinstance(left, Call) and left.function == function:
                left = Call(function, (*left.arguments, right))  # a long chain stays shallow
            else:
                left, depth = Call(function, (left, right)), depth + 1
        return left

    def expect(self, text: str) -> None:
        if not self._takes(text):
            raise self._unexpected()

    def _takes(self, text: str) -> bool:
        return self._ahead[-1].text == text and bool(self._ahead.pop())

    def _operand(self, depth: int) -> Expression:
        kind, text = self._ahead[-1]
        if depth > MAX_DEPTH:
            raise self._place.fault(f"This is nested more than {MAX_DEPTH} deep.")
        if kind in ("sign", "end") and text not in ("(", *_PREFIX_BINDING):
            raise self._unexpected()
        self._ahead.pop()
        if kind == "number":
            return float(text.removesuffix("L"))
        if kind == "text":
            return unquoted(text, self._place)
        if text == "(":
            inner = self.expression(0, depth + 1)
            self.expect(")")
            return inner
        if kind == "sign":
            return Call(text, (self.expression(_PREFIX_BINDING[text], depth + 1),))
        if self._takes("("):
            return Call(text, self._arguments(depth + 1))
        return _CONSTANTS[text] if text in _CONSTANTS else Name(text.strip("`"))

    def _arguments(self, depth: int) -> tuple[Expression, ...]:
        arguments: list[Expression] = []
        while not self._takes(")"):
            if arguments:
                self.expect(",")
            arguments.append(self.expression(0, depth))
        return tuple(arguments)

    def _unexpected(self) -> InputError:
        text = self._ahead[-1].text
        if not text:
            return self._place.fault("This ends too soon. Is a bracket or a value missing?")
        hint = {"=": "To compare, write ==.", "<-": "To compare, write < and a space."}
        return self._place.fault(
            f"{quoted(text)} cannot stand here. "
            + hint.get(text, "Only plain values, comparisons and sums are read; no R is run.")
        )
