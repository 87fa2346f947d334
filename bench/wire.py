"""Throughput and round trips over loopback. Each round measures everything once, so a ratio compares neighbours."""

from typing import Any

from bench import harness, peer
from bench.harness import Figures, config

RATE = "requests_per_s"


def _ours(settings: dict[str, Any], mode: str, requests: int, depth: int = 0, **options: Any) -> Figures:
    with harness.running(settings) as venue:
        links = harness.addresses(venue, purge=mode in ("purge", "flood"))
        return harness.load(links, mode, requests, depth, **options)


def _theirs(mode: str, requests: int, depth: int = 0) -> Figures:
    with peer.running() as links:
        return harness.load(links, mode, requests, depth)


def _round(with_peer: bool) -> Figures:
    flow = _ours(config(), "flow", 200_000)
    boe = _ours(config(protocol="boe"), "flow", 200_000, protocol="boe")
    ping = _ours(config(), "ping", 10_000)
    deep_ping = _ours(config(), "ping", 100_000, 300_000)
    figures = {
        "flow, requests/s": flow[RATE],
        "deep (10,000 resting), requests/s": _ours(config(), "flow", 200_000, 10_000)[RATE],
        "deep (300,000 resting), requests/s": _ours(config(), "flow", 400_000, 300_000)[RATE],
        "BOE flow, requests/s": boe[RATE],
        "BOE flow / FIX flow": boe[RATE] / flow[RATE],
        "ping p50, us": ping["p50_us"],
        "ping p99, us": ping["p99_us"],
        "ping p99.9 (300,000 resting), us": deep_ping["p999_us"],
        "ping worst (300,000 resting), us": deep_ping["max_us"],
        "purge of 10,000, in flow requests": _ours(config(), "purge", 0, 10_000)["seconds"] * flow[RATE],
        "purge p99 under flood, in flow requests": _ours(config(10), "flood", 300_000)["p99_us"] / 1e6 * flow[RATE],
        "200 ports / one port": _ours(config(200), "flow", 400_000)[RATE] / flow[RATE],
        "200 ports with 4 in flight each / one port": _ours(config(200), "flow", 100_000, window=4)[RATE] / flow[RATE],
        "load generator's busy share": max(flow["generator_busy"], boe["generator_busy"]),
    }
    if with_peer:
        their_ping = _theirs("ping", 10_000)
        theirs = {
            "flow, requests/s": _theirs("flow", 20_000)[RATE],
            "deep (10,000 resting), requests/s": _theirs("flow", 8_000, 10_000)[RATE],
            "ping p50, us": their_ping["p50_us"],
            "ping p99, us": their_ping["p99_us"],
        }
        for name, figure in theirs.items():
            figures[f"peer's {name}"] = figure
            figures[f"{name.rpartition(',')[0]} / peer's"] = figures[name] / figure
    return figures


def measure(rounds: int, with_peer: bool) -> Figures:
    return harness.medians([_round(with_peer) for _ in range(rounds)])
