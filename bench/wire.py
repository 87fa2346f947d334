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


def options_flow(protocol: str, requests: int, *, varied: bool = False) -> Figures:
    """BOE flow on an options venue, the only kind that has version 3, with the venue's CPU time for each request."""
    with harness.running(harness.options_config(protocol)) as venue:
        (series,) = venue.api.request("GET", "/series")
        links, schedstat = harness.addresses(venue), harness.process_folder(venue) / "schedstat"
        before_ns = int(schedstat.read_text().split()[0])
        figures = harness.load(links, "flow", requests, protocol=protocol, series_id=series["series_id"], varied=varied)
        return figures | {"cpu_us": (int(schedstat.read_text().split()[0]) - before_ns) / 1000 / requests}


def _round(with_peer: bool) -> Figures:
    varied = _ours(harness.varied_config("fix4.4"), "flow", 200_000, varied=True)
    flow = _ours(config(), "flow", 200_000)
    varied_boe = _ours(harness.varied_config("boe"), "flow", 200_000, protocol="boe", varied=True)
    boe = _ours(config(protocol="boe"), "flow", 200_000, protocol="boe")
    version_2, version_3 = options_flow("boe", 200_000), options_flow("boe3", 200_000)
    ping = _ours(config(), "ping", 10_000)
    deep_ping = _ours(config(), "ping", 100_000, 300_000)
    figures = {
        "varied flow, requests/s": varied[RATE],
        "varied BOE flow, requests/s": varied_boe[RATE],
        "flow, requests/s": flow[RATE],
        "deep (10,000 resting), requests/s": _ours(config(), "flow", 200_000, 10_000)[RATE],
        "deep (300,000 resting), requests/s": _ours(config(), "flow", 400_000, 300_000)[RATE],
        "BOE flow, requests/s": boe[RATE],
        "BOE flow / FIX flow": boe[RATE] / flow[RATE],
        "BOE 3 options flow, requests/s": version_3[RATE],
        "varied BOE 3 options flow, requests/s": options_flow("boe3", 200_000, varied=True)[RATE],
        "BOE 3 options flow / BOE 2's": version_3[RATE] / version_2[RATE],
        "BOE 3 CPU time a request / BOE 2's": version_3["cpu_us"] / version_2["cpu_us"],
        "ping p50, us": ping["p50_us"],
        "ping p99, us": ping["p99_us"],
        "ping p99.9 (300,000 resting), us": deep_ping["p999_us"],
        "ping worst (300,000 resting), us": deep_ping["max_us"],
        "purge of 10,000, in flow requests": _ours(config(), "purge", 0, 10_000)["seconds"] * flow[RATE],
        "purge p99 under flood, in flow requests": _ours(config(10), "flood", 300_000)["p99_us"] / 1e6 * flow[RATE],
        "200 ports / one port": _ours(config(200), "flow", 400_000)[RATE] / flow[RATE],
        "200 ports with 4 in flight each / one port": _ours(config(200), "flow", 100_000, window=4)[RATE] / flow[RATE],
        "load generator's busy share": max(each["generator_busy"] for each in (varied, flow, boe)),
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
