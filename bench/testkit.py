"""How long the `seawall` fixture takes to start a venue, and to reset it between tests."""

import statistics
import time

from bench import harness
from seawall_testkit import Venue

STARTS = 10
RESETS = 200


def measure() -> harness.Figures:
    starts, resets = [], []
    with harness.launching(harness.SERVER_CORE):
        for _ in range(STARTS):
            began = time.perf_counter()
            with Venue.start("equities"):
                starts.append(time.perf_counter() - began)
        with Venue.start("equities") as venue:
            for _ in range(RESETS):
                # What a typical test leaves behind: two sessions, a trade and a resting order.
                venue.client("alpha-orders").buy("AAPL", 200, "15.00")
                venue.client("bravo-orders").sell("AAPL", 100, "15.00")
                began = time.perf_counter()
                venue.reset()
                resets.append(time.perf_counter() - began)
    return {"fixture ready, s": statistics.median(starts), "fixture reset, ms": statistics.median(resets) * 1e3}
