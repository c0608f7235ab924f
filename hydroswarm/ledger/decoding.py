"""What the rows of the ledger's queries stand for."""

import json
import math
import sqlite3

import numpy as np

from hydroswarm.ledger import schema
from hydroswarm.ledger.findings import Findings, Outline
from hydroswarm.ledger.rows import Placement, RunRow, SettingRow, StudyRow
from hydroswarm.runs.run import Result, Setting, Stream


def study_from(row: sqlite3.Row) -> StudyRow:
    return StudyRow(
        name=row["name"],
        design=row["design"],
        status=row["status"],
        source=row["text"],
        edition=row["edition"],
        outline=Outline.model_validate_json(row["outline"]),
        findings=Findings.model_validate(json.loads(row["findings"])) if row["findings"] else None,
        started=row["started"],
        ended=row["ended"],
    )


def setting_from(row: sqlite3.Row) -> Setting:
    return Setting(
        row["problem"], row["solver"], row["revision"], json.loads(row["parameters"]),
        row["budget"], row["root_seed"], Stream(row["stream"]),
    )  # fmt: skip


def setting_row_from(row: sqlite3.Row) -> SettingRow:
    place = Placement(
        row["problem_label"], row["label"], row["phase"], row["trial"], row["position"]
    )
    is_spare = row["edition"] == schema.SPARE
    return SettingRow(row["study"], setting_from(row), place, bool(row["is_current"]), is_spare)


def result_from(row: sqlite3.Row) -> Result:
    return Result(
        key=row["key"],
        objective=math.nan if row["objective"] is None else row["objective"],
        feasible=bool(row["feasible"]),
        violation=row["violation"] or 0.0,
        evaluations=row["evaluations"],
        seconds=row["seconds"],
        solution=np.frombuffer(row["solution"], "<f8").astype(float),
        curve=np.frombuffer(row["curve"], "<f8").astype(float).reshape(-1, 2),
        metrics=json.loads(row["metrics"]),
        error=row["error"],
        failure=row["failure"],
    )


def run_row_from(row: sqlite3.Row) -> RunRow:
    return RunRow(
        row["study"], row["setting"], row["seed"], result_from(row), row["finished"],
        json.loads(row["packages"]), bool(row["is_current"]), row["edition"] == schema.SPARE,
    )  # fmt: skip
