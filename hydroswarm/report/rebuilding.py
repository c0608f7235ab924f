"""The problem behind a row of the ledger, for the parts of a report that lay solutions out."""

from collections.abc import Mapping

from hydroswarm import wording
from hydroswarm.errors import InputError
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.problems.catalogue import parse_entry
from hydroswarm.problems.model.stored import MODEL_TYPES, without_model
from hydroswarm.problems.problem import Problem


def rebuilt(row: ProblemRow, live: Mapping[str, Problem]) -> tuple[Problem | None, str]:
    """The problem, from `live` by its fingerprint or else from its definition; or why not.

    A user's model is rebuilt without their code, which a report never runs.
    """
    if row.fingerprint in live:
        return live[row.fingerprint], ""
    if row.definition.get("type") in MODEL_TYPES:
        try:
            return without_model(row.definition), ""
        except (InputError, KeyError):  # it names no variables, so numbers say all that there is
            return None, ""
    try:
        return parse_entry(row.definition).rebuild(row.fingerprint), ""
    except Exception as error:  # the rest of the report is worth having without it
        return None, wording.one_line(str(error))
