"""Joining the user's cluster. Their home, token and addresses are left as they are."""

import logging
import socket
import threading
from urllib.parse import urlsplit

import ray
from ray.exceptions import AuthenticationError

from hydroswarm.cluster.messages import Fatal, Send
from hydroswarm.errors import HydroswarmError

_CONNECT_SECONDS = 5
_JOIN_SECONDS = 30
_FROM_ELSEWHERE = (
    "Run hydroswarm on one of the cluster's machines, or send it there with `ray job submit`."
)


def join(address: str, send: Send) -> None:
    """Join a cluster. Ray's wait cannot be cut short, so if it lasts the pool is told to stop."""
    if address != "auto":
        _check_reachable(address)
    no_answer = Fatal(
        f"Could not join a Ray cluster at {address} in {_JOIN_SECONDS} s. Give the head's own "
        f"port, usually 6379, and not the dashboard's. {_FROM_ELSEWHERE}"
    )
    timer = threading.Timer(_JOIN_SECONDS, send, [no_answer])
    timer.start()
    try:
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except AuthenticationError as error:
        raise HydroswarmError(
            f"The Ray cluster at {address} needs its token. Put the head's ~/.ray/auth_token in "
            "the same place on this machine, or set RAY_AUTH_TOKEN."
        ) from error
    except (ConnectionError, RuntimeError) as error:
        cause = " ".join(str(error.__cause__ or error).split())
        raise HydroswarmError(
            f"Cannot join the Ray cluster at {address}: {cause}\n{_FROM_ELSEWHERE}"
        ) from error
    finally:
        timer.cancel()


def _check_reachable(address: str) -> None:
    """Fail at once where Ray would retry for minutes."""
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if "://" in address or not host or not port:
        raise HydroswarmError(
            f"{address} is not the address of a Ray head. Give `auto`, or host and port as in "
            f"10.0.0.5:6379. {_FROM_ELSEWHERE}"
        )
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except OSError as error:
        raise HydroswarmError(
            f"No Ray cluster answers at {address} ({error.strerror or error}). Check it with "
            "`ray status`, or leave out --address and RAY_ADDRESS to run on this machine."
        ) from error
