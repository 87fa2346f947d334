"""Starts a venue on one core and the load generator on another."""

import functools
import itertools
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from seawall_testkit import Venue

ROOT = Path(__file__).resolve().parent.parent
COMP_ID = "BENCH"
_CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE = ("taskset", "-c", str(_CORES[0]))
_CLIENT_CORE = ("taskset", "-c", str(_CORES[-1]))
_COMPILED = ROOT / ".venv-compiled/bin/seawall"
# $SEAWALL, or else the compiled wheel that `make wheel` installs, or else this environment's.
SEAWALL = shlex.split(os.environ.get("SEAWALL", "")) or (
    [str(_COMPILED)] if _COMPILED.exists() else [sys.executable, "-P", "-m", "gateway"]
)

Figures = dict[str, float]


def medians(rounds: Sequence[Figures]) -> Figures:
    return {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}


def config(order_ports: int = 1, protocol: str = "fix4.2", **port_attributes: object) -> dict[str, Any]:
    """Order ports L0, L1, ... and the purge port PURGE. Every fill is checked against four credit limits."""

    def port(name: str, **more: object) -> dict[str, object]:
        boe = {"username": "LOAD", "session_sub_id": name, "password": "load"}
        identity = boe if str(more["protocol"]).startswith("boe") else {"sender_comp_id": name}
        return {"name": name, "member": "ALPHA", "port": 0, **identity, **more}

    attributes = {"protocol": protocol, "require_risk_group": True, "max_open_orders": 10**6, **port_attributes}
    limits = {"mpid": "ALFA", "gross_limit": 10**14, "net_limit": 10**14}
    return {
        "venue": {"comp_id": COMP_ID},
        "members": [{"id": "ALPHA", "mpids": ["ALFA"]}],
        "symbols": [{"symbol": "AAPL"}],
        "ports": [
            *(port(f"L{index}", **attributes) for index in range(order_ports)),
            port("PURGE", kind="purge", protocol="fix4.2"),
        ],
        "credit_limits": [limits, limits | {"risk_group": 1}],
    }


def varied_config(protocol: str) -> dict[str, Any]:
    """The same, with the 512 stocks of the varied load."""
    symbols = [{"symbol": "".join(letters)} for letters in itertools.product("ABCDEFGH", repeat=3)]
    return config(protocol=protocol) | {"symbols": symbols}


def options_config(protocol: str) -> dict[str, Any]:
    """The same, with one series in place of the stock."""
    classes = [{"root": "AAPL", "penny": True, "series": ["AAPL391216C00200000"]}]
    venue = {"comp_id": COMP_ID, "market": "options"}
    return config(protocol=protocol) | {"venue": venue, "symbols": [], "classes": classes}


def launching(prefix: Sequence[str] = (), build: Sequence[str] = SEAWALL) -> AbstractContextManager[object]:
    """Meanwhile, the test kit starts the benchmark's build, behind a prefix such as `SERVER_CORE`."""
    return patch.dict(os.environ, SEAWALL=shlex.join([*prefix, *build]))


@contextmanager
def running(settings: dict[str, Any], build: Sequence[str] = SEAWALL) -> Iterator[Venue]:
    """A venue on the wall clock, with its journal on disk."""
    with (
        tempfile.TemporaryDirectory() as folder,
        launching(SERVER_CORE, build),
        Venue.start(settings, data_dir=folder, clock="wall") as venue,
    ):
        yield venue


def process_folder(venue: Venue) -> Path:
    *_, ready = (entry for entry in map(json.loads, venue.log().splitlines()) if entry["event"] == "ready")
    return Path(f"/proc/{ready['pid']}")


def addresses(venue: Venue, purge: bool = False) -> list[str]:
    return [f"{name}:{port.port}" for name, port in venue.api.ports().items() if purge or port.kind == "order"]


@functools.cache
def _generator() -> Path:
    program = ROOT / "build/load"
    program.parent.mkdir(exist_ok=True)
    subprocess.run(["cc", "-O2", "-o", program, ROOT / "bench/load.c"], check=True)
    return program


def load(
    links: Sequence[str],
    mode: str,
    requests: int,
    depth: int = 0,
    protocol: str = "fix",
    window: int = 256,
    series_id: str = "",
    varied: bool = False,
) -> Figures:
    """Runs load.c, which explains the arguments, against NAME:PORT links."""
    command = [*_CLIENT_CORE, str(_generator()), protocol, mode, str(requests), str(depth), COMP_ID, *links]
    settings = (
        {"WINDOW": str(window)} | ({"SERIES": series_id} if series_id else {}) | ({"VARIED": "1"} if varied else {})
    )
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | settings)
    figures: Figures = json.loads(done.stdout)
    return figures
