"""A study on real Ray workers, timed from the command's start to its end."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.export import runs_frame


def run(keys, workers):
    """The seconds, and the export without the columns that a pause changes."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(keys))
        command = [sys.executable, "-m", "hydroswarm", "run", "study.yaml", f"--workers={workers}"]
        started = time.perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        with Ledger(Workspace(Path(folder, "hydroswarm-results"))) as ledger:
            export = runs_frame(ledger, "study")
    return seconds, export.drop(columns=["key", "seconds", "pause"])
