"""Bytes on disk as text, whichever encoding and line ends they were saved with."""

import codecs
import re
from pathlib import Path

from hydroswarm.errors import InputError, choose_from

MEGABYTE = 1_000_000
WESTERN = "cp1252"

# UTF-32's marks begin with UTF-16's, so they come first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5"]
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
_INVISIBLE = re.compile("[\0\ufeff\u200b\u200e\u200f\u061c\u202a-\u202e\u2060\u2066-\u2069\x1a]")
_ODD_SPACES = re.compile("[\xa0\u2007\u2009\u202f\u3000\x0c]")


def read_bytes(path: Path, limit: int, remedy: str) -> bytes:
    """The content of a file of at most `limit` bytes; `remedy` is the advice for a larger one."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it.")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.{_neighbours(path)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > limit:
        raise InputError(
            f"{path.name} is larger than the limit of {limit // MEGABYTE} MB. {remedy}"
        )
    return content


def _neighbours(path: Path) -> str:
    alike = sorted(p.name for p in path.parent.glob("*") if p.suffix.lower() == path.suffix.lower())
    return f" {choose_from(path.name, alike)}" if path.suffix and 0 < len(alike) <= 12 else ""


def decode(content: bytes, name: str) -> tuple[str, str]:
    """The text, with plain spaces and line ends, and the name of its encoding."""
    encoding = _encoding(content)
    text = content.decode(encoding, errors="replace")
    if encoding == WESTERN and _UTF8_LETTER.search(content):  # one file, edited under both
        text = re.sub("[\udc80-\udcff]", _as_western, content.decode("utf-8", "surrogateescape"))
    head = text[:4096].replace("\0", "")
    if len(re.findall("[\1-\x08\x0e-\x1f]", head)) > max(2, len(head) / 100):
        raise InputError(f"{name} is not a text file. Save it as plain text, in UTF-8.")
    return plain(re.sub("\r+\n|\r", "\n", text) if "\r" in text else text), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode(WESTERN, errors="replace")


def plain(text: str) -> str:
    """`text` without the invisible characters that come with pasting from a page."""
    return _ODD_SPACES.sub(" ", _INVISIBLE.sub("", text))


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(odd - even) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    # Detectors are unreliable on a few accents among numbers, but good on whole words of a script.
    if not re.search(rb"[\x80-\xff]{4}", content):
        return WESTERN
    from charset_normalizer import from_bytes

    worded = b"\n".join(line for line in content[:MEGABYTE].splitlines() if not line.isascii())
    best = from_bytes(worded, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else WESTERN
