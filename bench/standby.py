"""What a journal in NATS costs, and the time to take over: `python -m bench.standby`.

The primary has its core to itself. One NATS server, the standby and the load generator share the others.
"""

import json
import os
import shlex
import signal
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest.mock import patch

from bench import harness
from bench.harness import Figures
from seawall_testkit import ApiError, Venue
from seawall_testkit._process import Process
from tests.e2e.nats_servers import MISSING, PROGRAM, Nats, until

REQUESTS = 200_000
RESTING = 10_000
ROUNDS = 3


@contextmanager
def _off_the_servers_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores - {int(harness.SERVER_CORE[-1])} or cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def _standby(settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        process = Process(["--host", "127.0.0.1", "--free-ports", "--data-dir", folder])
        try:
            process.configure(settings)
            with patch.dict(os.environ, SEAWALL=shlex.join(harness.seawall_command())):
                ready = process.start()
            yield ready
        finally:
            process.end(signal.SIGKILL)
            process.remove()


def _flow(venue: Venue) -> float:
    return harness.load(harness.addresses(venue), "flow", REQUESTS, RESTING)["requests_per_s"]


def _serving(ready: dict[str, Any]) -> Venue | None:
    with suppress(ApiError, OSError):
        return Venue(ready["url"], ready["operator_token"])
    return None


def _round() -> Figures:
    settings = harness.config(cancel_on_disconnect=False)
    with harness.running(settings) as venue:
        embedded = _flow(venue)
    with _off_the_servers_core(), Nats() as nats:
        settings |= {"journal": {"url": nats.urls}}
        with harness.running(settings) as primary, _standby(settings) as ready:
            replicated = _flow(primary)
            credit = primary.api.credit("ALFA")
            killed = time.perf_counter()
            primary.kill()
            successor = until(lambda: _serving(ready), "the takeover")
            takeover_s = time.perf_counter() - killed
            if successor.api.credit("ALFA") != credit or not credit.gross:
                raise RuntimeError("the standby took over with another exposure")
    return {
        "embedded_requests_per_s": embedded,
        "nats_requests_per_s": replicated,
        "nats_to_embedded": replicated / embedded,
        "takeover_s": takeover_s,
    }


def measure() -> Figures:
    """Medians. The takeover runs from a SIGKILL straight after the load to the standby's first answers."""
    if PROGRAM is None:
        raise RuntimeError(f"this benchmark {MISSING}")
    rounds = [_round() for _ in range(ROUNDS)]
    return {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
