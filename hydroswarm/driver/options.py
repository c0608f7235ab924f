"""Where a study runs and is tracked. None of it changes a result."""

import os
from dataclasses import dataclass
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.ledger.workspace import Workspace


@dataclass(frozen=True)
class RunOptions:
    workspace: Workspace
    workers: int | None = None
    """None takes every core; 0 stays in this process."""
    address: str | None = None
    tracking_uri: str | None = None


def run_options(
    workspace: str | Path,
    workers: int | None = None,
    address: str | None = None,
    tracking_uri: str | None = None,
) -> RunOptions:
    """Check the options. RAY_ADDRESS, which `ray job submit` sets, and MLflow's URI fill gaps."""
    if workers is not None and workers < 0:
        raise InputError(f"The number of workers is {workers}; it must be at least 0.")
    if workers == 0 and address:
        raise InputError("With 0 workers a study stays in this process, so it takes no address.")
    return RunOptions(
        Workspace(workspace),
        workers,
        address or os.environ.get("RAY_ADDRESS") or None,
        tracking_uri or os.environ.get("MLFLOW_TRACKING_URI") or None,
    )
