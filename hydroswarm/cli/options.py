"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
StudyName = Annotated[
    str | None,
    typer.Argument(metavar="NAME", help="The study's name or file. By default, the one run last."),
]
WorkspaceFolder = Annotated[
    Path, typer.Option("--workspace", metavar="DIR", help="The folder that holds the results.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as solver.ants=50."),
]
TrackingUri = Annotated[
    str | None,
    typer.Option(
        metavar="URI",
        help="A team's MLflow server or PostgreSQL store. By default MLFLOW_TRACKING_URI, "
        "or else the workspace's own store.",
    ),
]
