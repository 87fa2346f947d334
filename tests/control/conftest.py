from datetime import date

import pytest

from gateway.core.engine import Engine
from gateway.core.setup import Member, Setup


class BareVenue:
    """A core and its subscribers, with no ports or journal."""

    def __init__(self):
        members = (Member(id="ALPHA", mpids=("ALFA",)), Member(id="BRAVO", mpids=("BRVO",)))
        self.engine = Engine(Setup(members=members, ports=()), date(2027, 1, 4), 0)
        self._subscribers = []

    def subscribe(self, subscriber):
        self._subscribers.append(subscriber)

    def announce(self, notice):
        for subscriber in self._subscribers:
            subscriber(notice)


@pytest.fixture
def venue():
    return BareVenue()
