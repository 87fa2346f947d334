"""What a checkout costs: the varied load on plain Python, with and without the kernel, and on the wheel."""

import sys
from collections.abc import Sequence

from bench import harness
from bench.harness import Figures

REQUESTS = 100_000
_NO_KERNEL = "import sys; sys.modules['protocol.fix.kernel'] = None; from gateway.cli import main; main()"
_PLAIN = {
    "plain Python": (sys.executable, "-P", "-m", "gateway"),
    "plain Python without the kernel": (sys.executable, "-P", "-c", _NO_KERNEL),
}


def _rate(build: Sequence[str]) -> float:
    with harness.running(harness.varied_config("fix4.4"), build) as venue:
        return harness.load(harness.addresses(venue), "flow", REQUESTS, varied=True)["requests_per_s"]


def _round() -> Figures:
    compiled, figures = _rate(harness.SEAWALL), {}
    for name, build in _PLAIN.items():
        rate = figures[f"{name}, requests/s"] = _rate(build)
        figures[f"the wheel / {name}"] = compiled / rate
    return figures


def measure(rounds: int) -> Figures:
    return harness.medians([_round() for _ in range(rounds)])
