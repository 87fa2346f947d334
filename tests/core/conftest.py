"""Each test is written once, for a bid, and these fixtures run it on both sides of the book."""

import pytest

from tests.core.desk import ABC, EQUITIES, OPTIONS, XYZ, Desk

_STEPS = 20
# By name: the market, the symbol, the price at which 1.10 is played, and the ticks below and above it.
_GRIDS = {
    "penny-1.10": (OPTIONS, XYZ, 11_000, 100, 100),
    "penny-3.00": (OPTIONS, XYZ, 30_000, 100, 500),
    "nickel-3.00": (OPTIONS, ABC, 30_000, 500, 1000),
    "equity-1.00": (EQUITIES, "AAPL", 10_000, 1, 100),
}


@pytest.fixture(params=[False, True], ids=["bid", "offer"])
def flip(request):
    return request.param


@pytest.fixture(params=_GRIDS)
def book(request, flip):
    """A desk on which each cent from 1.10 is one tick from a place where the grid changes, and offers mirror bids."""
    market, symbol, centre, below, above = _GRIDS[request.param]
    ladder = {}
    for step in range(-_STEPS, _STEPS + 1):
        ticks = -step if flip else step
        ladder[11_000 + step * 100] = centre + ticks * (above if ticks > 0 else below)
    return Desk(market, symbol, flip, ladder)


@pytest.fixture
def stocks(flip):
    """Prices are as written, so it is for tests that trade at one price."""
    return Desk(flip=flip)


@pytest.fixture
def options(flip):
    return Desk(OPTIONS, flip=flip)
