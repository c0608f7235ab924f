"""Format 1, of releases 0.1 and 0.2, shown through views as if it had the present tables.

A reader queries the views, and so changes nothing. The migration copies from them.
"""

import json
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydroswarm.ledger.migrations.findings import sound_findings
from hydroswarm.ledger.sqlite import sqlite_uri
from hydroswarm.problems.description import Description
from hydroswarm.spaces.objectives import ObjectiveRange
from hydroswarm.spaces.variables import Variables

_FAILURE = """CASE
    WHEN error IS NULL THEN NULL
    WHEN error LIKE 'UserCodeError: The model never worked%' THEN 'never_worked'
    WHEN error LIKE 'The run passed the time limit%' THEN 'time_limit'
    WHEN error LIKE 'No candidate had a finite objective%' THEN 'no_objective'
    WHEN error LIKE 'The run took down%' THEN 'crash'
    ELSE 'exception'
END"""
_COLUMNS = {
    "ledger": "*",
    "problems": """rowid, fingerprint, definition, with_roles(refs) AS refs,
        described(definition, sense, objective_name) AS description""",
    "settings": "*",
    "versions": "*",
    "runs": f"*, {_FAILURE} AS failure",
    "studies": """name, edition, design, status, outline, started, ended, serial, NULL AS progress,
        sound_findings(findings, outline) AS findings""",
    "sources": "rowid, *, NULL AS folder, NULL AS git_commit, NULL AS git_dirty, NULL AS entries",
    "study_settings": "*",
    "study_runs": "*",
}
_LABELS = {
    "deviation": "Squared deviation from demand (normalised)",
    "deficit": "Squared deficit (normalised)",
    "hydropower": "Unused plant capacity (months at full load)",
    "flood": "Squared outflow above the flood limit (normalised)",
    "cost": "Cost of the pipes",
    "resilience": "Network resilience",
}
"""The labels of the built-in objectives. A model's outputs are labelled by their names."""


def show_as_current(connection: sqlite3.Connection, path: Path) -> Iterable[str]:
    """Let views of the ledger at `path` hide the connection's empty tables. Returns their names."""
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute("ATTACH ? AS old", [sqlite_uri(path, write=False)])
    connection.create_function("described", 3, _described)
    connection.create_function("with_roles", 1, _with_roles)
    connection.create_function("sound_findings", 2, sound_findings)
    for table, columns in _COLUMNS.items():
        connection.execute(f"CREATE TEMP VIEW {table} AS SELECT {columns} FROM old.{table}")
    return _COLUMNS


def _described(stored: str, sense: str, objective_name: str) -> str:
    """A problem's description, from the keys of its definition."""
    definition = json.loads(stored)
    is_model = definition.get("type") in ("python", "command")
    labels = {} if is_model else _LABELS
    facts: dict[str, Any] = {
        "objective_name": objective_name,
        "sense": sense,
        "objectives": [
            ObjectiveRange(name, side["best"], side["worst"], labels.get(name, name))
            for name, side in definition.get("objectives", {}).items()
        ],
        "scored_on": "traces" if "ensemble" in definition else "",
        "held_out": "years" if "holdout" in definition else "",
    }
    return Description(**facts, **(_of_model(definition) if is_model else {})).model_dump_json()


def _of_model(definition: dict[str, Any]) -> dict[str, Any]:
    bounds = Variables.of_bounds(definition.get("bounds", []), definition.get("integer", False))
    limits, objectives = definition.get("constraints", {}), definition.get("objectives", {})
    outputs = dict.fromkeys([*limits, *sorted(definition.get("outputs", {}))] if objectives else [])
    return {
        "variables": definition.get("variables") or bounds.entries,
        "anonymous": "variables" not in definition,
        "outputs": [name for name in outputs if name not in objectives],
        "limits": limits,
        "needs_study_file": True,
    }


def _with_roles(stored: str) -> str:
    """References with their roles. An operating rule's were known by the name of one method."""
    references = json.loads(stored)
    is_rule = any(each["method"] == "release the demand" for each in references)
    of_rules = {
        "release the demand": ("baseline", "releasing the demand"),
        "SDP": ("rival", "SDP"),
    }
    other = ("ideal", "perfect foresight") if is_rule else ("measure", "")
    for each in references:
        each["role"], each["name"] = of_rules.get(each["method"], other) if is_rule else other
    return json.dumps(references)
