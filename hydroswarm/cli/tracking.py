"""`hydroswarm ui` and `sync`."""

from typing import Annotated

import typer

from hydroswarm.cli.options import TrackingUri, WorkspaceFolder
from hydroswarm.cli.terminal import err, print_result
from hydroswarm.ledger.workspace import DEFAULT_WORKSPACE, Workspace


def ui(
    workspace: WorkspaceFolder = DEFAULT_WORKSPACE,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="By default, a free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Browse the workspace in MLflow's UI, on this machine alone."""
    from hydroswarm.tracking.ui import serve_ui

    serve_ui(Workspace(workspace), port, browser, print_result)


def sync(workspace: WorkspaceFolder = DEFAULT_WORKSPACE, tracking_uri: TrackingUri = None) -> None:
    """Bring MLflow up to date with the workspace."""
    from hydroswarm.driver.options import run_options
    from hydroswarm.tracking.sync import sync as catch_up

    options = run_options(workspace, tracking_uri=tracking_uri)
    with err.status("MLflow") as status:
        written = catch_up(
            options.workspace,
            options.tracking_uri,
            lambda share: status.update(f"MLflow {share:.0%}"),
        )
    print_result(f"MLflow is up to date; {written:,} runs were written.")
