"""Giving once a notice that many problems share."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Self

from hydroswarm.notices import LOGGER, notify
from hydroswarm.wording import listed

_MOST_KINDS = 20


class SharedNotices:
    """Holds back the notices about some problems, and at its end gives one of each kind.

    Two are of a kind if they differ only in their numbers and in the problem's name.
    """

    def __init__(self) -> None:
        self._problems: set[str] = set()
        self._kinds: dict[str, dict[str, list[str]]] = {}  # each kind's texts by label

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            return
        kinds = list(self._kinds.values())
        for texts in kinds[:_MOST_KINDS]:
            (label, first), *others = texts.items()
            if len(texts) == len(self._problems) and all(own == first for _, own in others):
                opening = closing = ""
            else:
                opening = f"{label}: "
                closing = f" Likewise {listed([name for name, _ in others], 3)}." if others else ""
            for text in first:
                notify("%s", opening + text + closing)
        if more := {label: None for texts in kinds[_MOST_KINDS:] for label in texts}:
            notify(
                "There are more notices, of %s. Check one alone to see them.", listed([*more], 3)
            )

    @contextmanager
    def about(self, label: str, item: str) -> Iterator[None]:
        """Take the notices given inside as those of one problem, which `item` made."""
        names = {label, item, PurePosixPath(item).name} - {""}
        self._problems.add(label)

        def hold(record: logging.LogRecord) -> bool:
            text = record.getMessage()
            own = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
            kind = re.sub(rf"(?<!\w)(?:{own})(?!\w)|\d(?:[\d,.]*\d)?", "", text)
            texts = self._kinds.setdefault(kind, {}).setdefault(label, [])
            if text not in texts:
                texts.append(text)
            return False

        LOGGER.addFilter(hold)
        try:
            yield
        finally:
            LOGGER.removeFilter(hold)
