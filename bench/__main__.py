"""Runs the benchmarks, and prints their figures. It needs Linux, a C compiler and two quiet cores."""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from bench import builds, controls, feed, footprint, harness, peer, penny_review, record, stalls, standby, testkit, wire
from bench.harness import Figures


def _scaling() -> Figures:
    interpreter = Path(harness.SEAWALL[0]).with_name("python")
    done = subprocess.run([interpreter, "-P", harness.ROOT / "bench/scaling.py"], check=True, stdout=subprocess.PIPE)
    figures: Figures = json.loads(done.stdout)
    return figures


def _stolen_s() -> float:
    """On a virtual machine. Unless little is stolen, the figures say more about its neighbours than about Seawall."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    parts: dict[str, Callable[[], Figures]] = {
        "wire": lambda: wire.measure(arguments.rounds, with_peer),
        "builds": lambda: builds.measure(arguments.rounds),
        "record": lambda: record.measure(arguments.rounds),
        "footprint": footprint.measure,
        "scaling": _scaling,
        "stalls": stalls.measure,
        "controls": lambda: controls.measure(arguments.rounds),
        "feed": lambda: feed.measure(arguments.rounds),
        "testkit": testkit.measure,
        "penny": penny_review.measure,
        "standby": standby.measure,
    }
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--only", action="append", choices=parts)
    parser.add_argument("--rounds", type=int, default=5, help="of the parts that compare two things")
    arguments = parser.parse_args()
    with_peer = peer.isolate()
    subprocess.run([*harness.SEAWALL, "--version"], check=True)
    if not with_peer:
        print("No peer: it needs Debian's libquickfix-doc, libquickfix17 and iproute2, and a network namespace.")
    for name in arguments.only or parts:
        print(f"\n{name}", flush=True)
        if name == "standby" and standby.PROGRAM is None:
            print(f"  skipped: {standby.MISSING}")
            continue
        started, stolen_s = time.monotonic(), _stolen_s()
        figures = parts[name]()
        figures["cores taken by the host meanwhile"] = (_stolen_s() - stolen_s) / (time.monotonic() - started)
        for what, figure in figures.items():
            print(f"  {what:58}{figure:12,.{0 if figure >= 100 else 2}f}", flush=True)


main()
