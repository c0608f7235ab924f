"""MLflow's web application for one reader: no pool of workers, no job runners, no assistant."""

import json
import os
import warnings
from collections.abc import Awaitable, Callable
from pathlib import Path

import uvicorn
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.uri import ARTIFACTS, sqlalchemy_uri

_OWN_ORIGIN_ONLY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
_ASSISTANT = "/ajax-api/3.0/mlflow/assistant/"  # it would call a language model's provider

# A first visit would otherwise get the GenAI pages, beside an open assistant.
_FIRST_VISIT = """<script>
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";
if (!location.hash) location.replace(%s);
</script>"""
# MLflow would veil all but three lines of a description, and cut a headline after a few words.
_STYLE = """<style>
div:has(> [data-testid=truncation-gradient]) { max-height: none !important }
[data-testid=truncation-gradient],
div:has(> [data-testid=truncation-gradient]) + button { display: none !important }
.note-editor-preview-content table { margin-bottom: 12px }
.note-editor-preview-content :is(th, td) {
  padding: 4px 14px 4px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #8884
}
.note-editor-preview-content pre code { white-space: pre-wrap }
[role=table]:has([data-testid=experiment-list-item]) [role=row] > :nth-child(5) { flex-grow: 3 }
[data-testid=experiment-list-item] { height: auto !important }
[data-testid=experiment-list-item] > :nth-child(5) > span { white-space: normal !important }
</style>"""


def ui_server(workspace: Workspace, landing_page: str) -> uvicorn.Server:
    store = sqlalchemy_uri(workspace.mlflow_path)
    os.environ.update(
        ISOLATION,
        MLFLOW_TRACKING_URI=store,
        # How `mlflow server` tells its workers where the store is.
        _MLFLOW_SERVER_FILE_STORE=store,
        _MLFLOW_SERVER_REGISTRY_STORE=store,
        _MLFLOW_SERVER_ARTIFACT_ROOT=(workspace.root / ARTIFACTS).as_uri(),
    )
    with warnings.catch_warnings(action="ignore"):
        from mlflow.server import app as pages
        from mlflow.server.fastapi_app import app

    index = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    ours = _FIRST_VISIT % json.dumps(landing_page) + _STYLE
    index = index.replace("</title>", f"</title>{ours}", 1)

    async def adapt(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        response: Response
        if request.url.path == "/":
            response = HTMLResponse(index, headers={"Cache-Control": "no-store"})
        elif request.url.path.startswith(_ASSISTANT):
            response = JSONResponse({"detail": "The assistant is switched off."}, 404)
        else:
            response = await answer(request)
        response.headers.setdefault("Content-Security-Policy", _OWN_ORIGIN_ONLY)
        return response

    app.middleware("http")(adapt)
    # The application's start-up hook removes Docker containers that are none of our business.
    config = uvicorn.Config(app, lifespan="off", log_level="critical", timeout_graceful_shutdown=1)
    return uvicorn.Server(config)
