"""Labels in a program's output, and the value that stands beside one."""

import re
from functools import lru_cache

from hydroswarm.errors import quoted
from hydroswarm.evaluation.outputs.lines import Line, line_at, lines_from
from hydroswarm.evaluation.outputs.numbers import (
    DecimalMark,
    MissingNumberError,
    Numeral,
    numerals,
    whole_number,
)

_REACH = 500
_LETTER = re.compile(r"[^\W\d_]")
_WORD = re.compile(r"[^\W\d_][\w/^*²³.-]*")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_WRAPPER = re.compile(r"\b(?:array|tensor|Decimal|np\.\w+)(?=\()|(?: \w+=\"[^\"]*\")+(?=>)")
"""What Python and XML put between a name and its value."""
_UNIT = re.compile(
    r"\w+/\w+|[a-z]{1,2}\^?[23²³]|[cmk]?m|k?g|[stLh]|ft|ha|min|sec|[kMG]Wh?|psi"
    r"|(?i:cms|cfs|lps|gpm|mgd|mcm|hours|days|dollars|euros)|USD?|EUR|GBP|CHF|[AC][AU]D"
)
_NO_RESULT = re.compile(
    r"(?i)\b(?:failed|diverged|undefined|unknown|unavailable|invalid|not (?:\w+ed|available))\b"
    r"|\s\*\*(?!\S)|[:=]\s*[-*?]+\s|</"
)
_REST_OF_LABEL = re.compile(r"(?: [^\W\d_]+)* *[:=]\s*[-+]?\.?\d")


def find_label(text: str, label: str, start: int, *, last: bool) -> re.Match[str] | None:
    """The first place of a label from `start` on, or the last."""
    pattern = as_whole_words(label)
    if not last:
        return pattern.search(text, start)
    first_word, end = label.split()[0], len(text)
    indent = label.index(first_word)
    while (at := text.rfind(first_word, start, end)) >= 0:
        if found := pattern.match(text, max(at - indent, start)):
            return found
        end = at + len(first_word) - 1
    return None


@lru_cache(maxsize=1024)
def as_whole_words(label: str) -> re.Pattern[str]:
    """A pattern by which MSE is not in RMSE, nor J1 in J12, and the width of a space may vary."""
    first, *others = map(re.escape, re.split(r"(?<=\S) +(?=\S)", label))
    before, after = _rest_of_word(label[0]), _rest_of_word(label[-1])
    # Looking back from the end of the first word leaves the quick search for a literal text.
    start = rf"{first}(?<!{before}{first})" if before else first
    return re.compile(r"[^\S\n]+".join([start, *others]) + (f"(?!{after})" if after else ""))


def labelled_number(text: str, label: re.Match[str], decimal: DecimalMark) -> Numeral:
    """The number beside a label, or else the one that stands by itself beneath it."""
    line = line_at(text, label.end())
    rest = _without_asides(text[label.end() : min(line.end, label.end() + 2 * _REACH)], decimal)
    numeral = next(numerals(rest, decimal), None)
    if (numeral.start if numeral else len(rest.rstrip())) > _REACH:
        raise _no_number(label, f" within {_REACH} characters")
    between = rest[: numeral.start] if numeral else rest
    mark = label[0].rstrip()[-1]
    if _interrupts((mark if mark in ":=" else "") + between, ends_line=numeral is None):
        shown = quoted(text[label.end() : line.end].strip())
        raise _no_number(label, f", only {shown}. If its number is there, lengthen `after`")
    if numeral is None:
        return _number_beneath(text, label, line, decimal)
    is_in_words = _LETTER.search(between) and not re.search("[:=]", mark + between)
    digits = rest[numeral.start : numeral.end]
    if is_in_words and digits.isdigit() and _REST_OF_LABEL.match(rest, numeral.end):
        raise _no_number(label, f" but {digits}, which may be part of the label. Lengthen `after`")
    return whole_number(rest, numeral).moved(label.end())


def _without_asides(rest: str, decimal: DecimalMark) -> str:
    """The text with nulls over what is neither a value nor a label, such as ($1000) or (m3/s)."""

    def hidden(found: re.Match[str]) -> str:
        return "\0" * len(found[0])

    def hidden_if_words(found: re.Match[str]) -> str:
        words = found[0]
        for numeral in reversed(list(numerals(words, decimal))):
            words = words[: numeral.start] + words[numeral.end :]
        is_call = found.start() > 0 and found.string[found.start() - 1] == "\0"
        return hidden(found) if re.search(r"[^\W\d_]|[$€£×]", words) and not is_call else found[0]

    rest = _WRAPPER.sub(hidden, rest)
    return _BRACKETS.sub(hidden_if_words, rest)


def _interrupts(between: str, *, ends_line: bool) -> bool:
    """Whether the text between a label and a number is the label's value, or another label."""
    if _NO_RESULT.search(between):
        return True
    words = _WORD.sub(lambda word: "_" if _UNIT.fullmatch(word[0].rstrip(".")) else "w", between)
    if re.search(r"[:=].*w|w.*[,;].*w", words):
        return True
    # After a wide gap, a word is a cell of the label's row only if another such gap follows.
    return not ends_line and bool(re.search(r"(?:\t|  )w(?: w)*(?: ?|\s*[:=].*)$", words))


def _number_beneath(text: str, label: re.Match[str], own: Line, decimal: DecimalMark) -> Numeral:
    for line in lines_from(text, own.end + 1):
        found = list(numerals(line.text, decimal))
        if _LETTER.search(line.text[: found[0].start] if found else line.text):
            break
        if not found:
            continue
        word = _WORD.match(line.text[found[0].end :].lstrip())
        if word and len(found) == 1 and not _UNIT.fullmatch(word[0]):
            break
        before = text[own.start : label.start()]
        is_first = not _LETTER.search(before) and found[0].end > len(before)
        is_alone = len(found) == 1 and len(own.phrases()) == 1
        if not (is_first or is_alone or own.text.rstrip().endswith((":", "="))):
            raise _no_number(label, ", which may be a heading. If it is, name it as `column`")
        return whole_number(line.text, found[0]).moved(line.start)
    raise _no_number(label)


def _no_number(label: re.Match[str], why: str = "") -> MissingNumberError:
    return MissingNumberError(f"has no number after {quoted(label[0])}{why}")


def _rest_of_word(edge: str) -> str:
    """The characters that would make a label with this first or last one part of a longer word."""
    if not (edge.isascii() and edge.isalnum()):  # not every script puts spaces between words
        return ""
    return "[A-Za-z0-9_]" if edge.isdigit() else "[A-Za-z_]"
