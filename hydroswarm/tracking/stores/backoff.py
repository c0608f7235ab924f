"""Waiting for a server that says it is busy.

MLflow's own retries also repeat what is bound to fail, such as a refused connection, for minutes.
And they give up at once on a run that was refused with 502 or 503, for fear of making it twice,
whereas the mirror deletes such a duplicate.
"""

import time
from typing import Any
from urllib.parse import urlsplit

from mlflow.utils import request_utils
from requests import PreparedRequest, Response, Session
from requests.adapters import HTTPAdapter
from requests.exceptions import ConnectionError as RequestsConnectionError
from requests.utils import rewind_body
from urllib3.exceptions import InvalidHeader, ProtocolError
from urllib3.util import Retry

from hydroswarm.tracking.failures import BusyError

_BUSY = (429, 502, 503)
_FIRST_PAUSE_SECONDS = 0.5
_MAX_RESETS = 3  # one for each connection that is kept open


def back_off(patience_seconds: float) -> None:
    """Send all of this process's MLflow requests through a BackoffAdapter."""
    session, adapter = Session(), BackoffAdapter(patience_seconds)
    session.mount("http://", adapter)
    session.mount("https://", adapter)
    # MLflow's errors drop the response's headers, and it has no public hook that sees them.
    request_utils._get_request_session = lambda *_, **__: session


class BackoffAdapter(HTTPAdapter):
    """An adapter that doubles its pause, or waits as `Retry-After` asks. All threads share it."""

    def __init__(self, patience_seconds: float) -> None:
        super().__init__()
        self._patience = patience_seconds
        self._busy_since: dict[object, float] = {}
        self._not_before: dict[object, float] = {}

    def send(self, request: PreparedRequest, *args: Any, **options: Any) -> Response:
        url = urlsplit(request.url or "")
        # The artifact store behind a server may be down while the server takes metrics.
        service = (url.netloc, "/mlflow-artifacts/" in url.path)
        resets = 0
        while True:
            while (pause := self._not_before.get(service, 0.0) - time.monotonic()) > 0:
                if pause > self._patience:
                    raise BusyError(f"the server asks for a pause of {pause:,.0f} seconds")
                time.sleep(pause)
            try:
                response = super().send(request, *args, **options)
            except RequestsConnectionError as error:
                # A server hangs up after an error 500 or a pause, as the next request sets out.
                resets += 1
                if not isinstance(error.__context__, ProtocolError) or resets > _MAX_RESETS:
                    raise
            else:
                if response.status_code not in _BUSY:
                    self._busy_since.pop(service, None)
                    return response
                response.close()
                self._postpone(service, response)
            if hasattr(request.body, "seek"):
                rewind_body(request)

    def _postpone(self, service: object, response: Response) -> None:
        now, asked = time.monotonic(), _retry_after(response)
        busy_for = now - self._busy_since.setdefault(service, now)
        pause = max(asked, busy_for, _FIRST_PAUSE_SECONDS)
        hopeless = busy_for + pause > self._patience
        until = now + (asked if hopeless else pause)
        self._not_before[service] = max(until, self._not_before.get(service, 0.0))
        if hopeless and asked <= self._patience:
            raise BusyError(f"the server keeps answering {response.status_code} {response.reason}")


def _retry_after(response: Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0.0
