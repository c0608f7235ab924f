"""The blocks of a report as one HTML page that needs no other file and no script."""

import base64
import time
from collections.abc import Sequence

import jinja2

from hydroswarm.ledger.rows import StudyRow
from hydroswarm.report.blocks import Chapter
from hydroswarm.report.chapters.opening import Opening
from hydroswarm.version import VERSION

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("hydroswarm.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["base64"] = lambda data: base64.b64encode(data).decode()
_TEMPLATES.filters["kind"] = lambda block: type(block).__name__.lower()


_PAGE = _TEMPLATES.get_template("report.html")


def render(study: StudyRow, opening: Opening, chapters: Sequence[Chapter]) -> str:
    date = time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(study.ended or study.started))
    return _PAGE.render(study=study, opening=opening, chapters=chapters, date=date, version=VERSION)
