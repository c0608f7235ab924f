"""A drawn figure as files: a PNG, and a PDF beside it where that is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

wants_pdf = ContextVar("wants_pdf", default=False)


class Png(bytes):
    """A figure's PNG, which carries its PDF if it was drawn inside `drawing_pdf`."""

    pdf: bytes | None = None


@contextmanager
def drawing_pdf(wanted: bool) -> Iterator[None]:
    token = wants_pdf.set(wanted)
    try:
        yield
    finally:
        wants_pdf.reset(token)


def picture_files(stem: str, png: bytes) -> Iterator[tuple[str, bytes]]:
    """The names and contents of a figure's files."""
    yield f"{stem}.png", png
    if isinstance(png, Png) and png.pdf:
        yield f"{stem}.pdf", png.pdf
