"""Users' text, made fit for MLflow's keys, tags and Markdown descriptions."""

import re
from functools import lru_cache
from urllib.parse import quote, urlencode

_MARKUP = re.compile(r"[\\`*_\[\]<>&#|~!$@]|:(?=\S)|(?<=www)\.|^[-+=]")


def clipped(text: str, limit: int = 240) -> str:
    """Cut to a column's width, without the characters that a database refuses."""
    text = text.replace("\0", "").encode(errors="replace").decode()
    return text if len(text) <= limit else text[: limit - 1] + "…"


@lru_cache(maxsize=4096)
def legal_key(name: str) -> str:
    """MLflow allows few characters in a key, and none that would make it a path."""
    key = re.sub(r"[^\w. -]", "_", name.replace("%", "percent"))
    return re.sub(r"^\.|\.(?=\.)", "_", key)[:240] or "_"


@lru_cache(maxsize=4096)
def plain(text: str, limit: int = 600) -> str:
    """Markdown that shows `text` as it is, on one line."""
    line = clipped(" ".join(text.split()), limit)
    return _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", line)


def figure(value: float | None) -> str:
    return "–" if value is None else f"{value:,.7g}"


class Pages:
    """Addresses of an experiment's pages in MLflow's UI, wherever that is served."""

    def __init__(self, experiment: str) -> None:
        self._runs = f"#/experiments/{experiment}/runs"

    def run(self, run_id: str) -> str:
        return f"{self._runs}/{run_id}"

    def artifact(self, run_id: str, path: str) -> str:
        return f"{self._runs}/{run_id}/artifacts/{quote(path)}"

    def table(self, condition: str, order: str, *, ascending: bool = True) -> str:
        """The runs that meet a condition, in the order of a metric."""
        query = {
            "searchFilter": condition,
            "orderByKey": f"metrics.`{order}`",
            "orderByAsc": str(ascending).lower(),
        }
        return f"{self._runs}?{urlencode(query, quote_via=quote)}"
