"""Users' text, made fit for MLflow's keys, tags and Markdown descriptions."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from hydroswarm.digests import digest

_MARKUP = re.compile(r"[\\`*_\[\]<>&#|~!$@]|:(?=\S)|(?<=www)\.|^[-+=]")
# The few marks that Markdown or HTML would act on in a line of prose.
_ACTIVE_MARKUP = re.compile(
    r"[\\`*~@]|<(?! )|!(?=\[)|&(?=#?\w+;)|\](?=\s*[(\[:])|(?<![^\W_])_|_(?![^\W_])|:(?=//|[a-z_]+:)"
    r"|(?<=www)\.|^[-+=#>|]|(?<=^\d)\."
)
_LONGEST_NOTE = 7900  # a run's tag holds 8,000 characters


def clipped(text: str, limit: int = 240) -> str:
    """Cut to a column's width, without the characters that a database refuses."""
    text = text.replace("\0", "").encode(errors="replace").decode()
    return text if len(text) <= limit else text[: limit - 1] + "…"


@lru_cache(maxsize=4096)
def legal_key(name: str) -> str:
    """A name as a key, in which MLflow allows few characters and none that would make it a path."""
    key = re.sub(r"[^\w. -]", "_", name.replace("%", "percent"))
    return re.sub(r"^\.|\.(?=\.)", "_", key)[:240] or "_"


@lru_cache(maxsize=64)
def metric_keys(names: tuple[str, ...], taken: tuple[str, ...]) -> dict[str, str]:
    """A key for each of a problem's own metrics, which no two of them share."""
    keys = {name: legal_key(name) for name in names}
    keys = {name: f"problem.{key}" if key in taken else key for name, key in keys.items()}
    uses = Counter(keys.values())
    return {
        name: key if key == name or uses[key] == 1 else f"{key}_{digest(name)[:6]}"
        for name, key in keys.items()
    }


def parameter_key(name: str) -> str:
    """A parameter's key, with a prefix if a user's solver names it like one that every run has."""
    taken = ("solver", "budget", "root_seed", "seed")
    return f"solver.{name}" if name in taken else legal_key(name)


@lru_cache(maxsize=4096)
def escaped(text: str, limit: int = 600) -> str:
    """Markdown that shows `text` as it is, on one line."""
    line = clipped(" ".join(text.split()), limit)
    return _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", line)


def barely_escaped(text: str, limit: int) -> str:
    """Markdown that shows `text` as it is, and reads well where MLflow shows it raw."""
    line = clipped(" ".join(text.split()), limit)
    return _ACTIVE_MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", line)


def code_block(text: str) -> str:
    return "\n".join(f"    {line}" for line in text.splitlines())


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table, or nothing if it has no rows."""
    lines = [head, ["---"] * len(head), *rows] if rows else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def paragraphs(*texts: str | None, limit: int = _LONGEST_NOTE) -> str:
    """A description. One that is too long ends after a whole line, so that no link is broken."""
    note = "\n\n".join(filter(None, texts))
    if len(note) > limit:
        cut = note[: limit - 3]
        note = (cut.rpartition("\n")[0] or cut).rstrip() + "\n\n…"
    return clipped(note, limit)


def figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e13 else f"{value:,.7g}"
