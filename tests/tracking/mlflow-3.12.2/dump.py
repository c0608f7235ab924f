"""Writes sqlite.sql and postgresql.sql: databases that MLflow 3.12.2 made, with one experiment.

python -m venv older && older/bin/pip install mlflow==3.12.2 psycopg2-binary
PYTHONPATH=. python tests/tracking/mlflow-3.12.2/dump.py older/bin/python
"""

import re
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.tracking.stores import postgresql

MAKE = """
import mlflow, sys
assert mlflow.__version__ == "3.12.2"
mlflow.MlflowClient(sys.argv[1]).create_experiment("theirs", "file:///mlruns/1")
"""


def write(name, statements, folder):
    lines = (" ".join(statement.replace(folder, "").split()) for statement in statements)
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


with tempfile.TemporaryDirectory() as folder, postgresql() as cluster:
    for uri in (f"sqlite:///{folder}/mlflow.db", cluster.uri("postgres", "+psycopg2")):
        command = [Path(sys.argv[1]).absolute(), "-I", "-c", MAKE, uri]
        subprocess.run(command, cwd=folder, env={"MLFLOW_DISABLE_TELEMETRY": "true"}, check=True)
    write("sqlite.sql", sqlite3.connect(f"{folder}/mlflow.db").iterdump(), folder)
    text = re.sub(r"(?m)^(--|SET |SELECT pg_catalog.set_config).*", "", cluster.dump("postgres"))
    write("postgresql.sql", re.findall(r"(?s)\S.*?;\n", text), folder)
