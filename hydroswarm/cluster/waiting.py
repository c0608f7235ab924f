"""Telling the user why a study waits for cores, from what the autoscaler reports."""

import json
import time
from contextlib import suppress
from typing import NamedTuple

import ray
from ray._private.ray_constants import DEBUG_AUTOSCALING_STATUS
from ray.autoscaler.v2.sdk import get_cluster_status
from ray.autoscaler.v2.utils import is_autoscaler_v2
from ray.experimental.internal_kv import _internal_kv_get

from hydroswarm.cluster.messages import Notice, Send

_ASK_SECONDS = 2
_QUIET_SECONDS = 12
"""Time for a worker to start, or for the autoscaler to act, which it does every 5 s."""
_SAME_REASON_CHARACTERS = 60
"""A cloud repeats an error with another request's id at its end."""


class Launches(NamedTuple):
    """What the autoscaler is doing about new nodes."""

    pending: bool = False
    failure: str = ""


def reason_for_waiting(launches: Launches, cores: int, seconds_without_worker: float) -> str | None:
    """A failed launch is worth telling even to a study that has some workers."""
    if launches.failure:
        return f"The autoscaler could not start a node: {launches.failure}"
    if launches.pending and seconds_without_worker:
        return "Waiting for cores: the autoscaler is starting nodes."
    if seconds_without_worker < _QUIET_SECONDS:
        return None
    cause = (
        "the cluster's are all taken, by other jobs or by workers that are slow to start"
        if cores
        else "the cluster has none, and no autoscaler is starting a node"
    )
    return f"Waiting for cores: {cause}. `ray status` shows more."


class WaitingNotices:
    """The notices of why a study waits, each reason given once."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._started_at = time.time()
        self._asked = self._waiting_since = time.monotonic()
        self._cores = 0
        self._told: set[str] = set()

    def update(self, now: float, *, cores: int, placed: int, wanted: int) -> None:
        """Tell any new reason why only `placed` of the `wanted` workers are on a node."""
        if placed or not wanted or cores > self._cores:  # a new node's workers need time to start
            self._waiting_since = now
        self._cores = cores
        if placed >= wanted or now - self._asked < _ASK_SECONDS:
            return
        self._asked = now
        reason = reason_for_waiting(_launches(self._started_at), cores, now - self._waiting_since)
        if reason and (kind := reason[:_SAME_REASON_CHARACTERS]) not in self._told:
            self._told.add(kind)
            self._send(Notice(reason))


def _launches(since: float) -> Launches:
    with suppress(Exception):  # Ray has no stable interface for this, and the study can do without
        return _launches_v2(since) if is_autoscaler_v2() else _launches_v1(since)
    return Launches()


def _launches_v1(since: float) -> Launches:
    report = json.loads(_internal_kv_get(DEBUG_AUTOSCALING_STATUS))["autoscaler_report"]
    failures = [
        record["unavailable_node_information"]["description"]
        for record in report["node_availability_summary"]["node_availabilities"].values()
        if not record["is_available"] and record["last_checked_timestamp"] >= since
    ]
    pending = bool(report["pending_nodes"] or any(report["pending_launches"].values()))
    return Launches(pending, failures[0] if failures else "")


def _launches_v2(since: float) -> Launches:
    status = get_cluster_status(ray.get_runtime_context().gcs_address)
    failures = [
        launch.details or "its log, which `ray monitor` shows, has the cause."
        for launch in status.failed_launches
        if (launch.failed_ts_s or 0) >= int(since)
    ]
    pending = bool(status.pending_nodes or status.pending_launches)
    return Launches(pending, failures[0] if failures else "")
