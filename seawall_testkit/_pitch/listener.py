"""A feed handler: it joins by a spin, builds the book, and asks for what it misses."""

import contextlib
import select
import socket
import time
from collections.abc import Callable
from decimal import Decimal
from typing import Self

from msgspec.structs import replace

from seawall_testkit._api.records import Feed, FeedServer, FeedUnit, Level
from seawall_testkit._pitch.book import FeedOrder, UnitBook
from seawall_testkit._pitch.messages import FeedMessage, read_block
from seawall_testkit._pitch.sockets import ServerSession, logged_in, receiver

_GAP_REQUEST, _SPIN_REQUEST, _DEFINITION_REQUEST = 0x03, 0x81, 0x84
_MOST_IN_A_GAP_REQUEST = 100
_LATE_S = 0.05  # After so long, a packet is taken for lost.
_REPEAT_S = 1  # Likewise, one that was asked for.
_TIMEOUT_S = 10
_STRAGGLERS = 100  # Packets that are read once it has caught up. On a busy feed there is no last one.


class _Unit(UnitBook):
    def __init__(self) -> None:
        super().__init__()
        self.next = 0  # Until it has had a spin.
        self.early: dict[int, FeedMessage] = {}


class FeedListener:
    """From `Venue.listener`. It reads only in `sync`, so call that before you look at the book."""

    def __init__(self, host: str, describe: Callable[[], Feed], password: str, *, options: bool) -> None:
        self.spins = 0
        self.gap_requests = 0
        self.duplicates = 0  # Messages that came again.
        self._host = host
        self._describe = describe
        self._password = password
        self._options = options
        self._feed = describe()
        self._sockets: list[socket.socket] = []
        self._units: dict[int, _Unit] = {}
        self._series: dict[str, str] = {}  # OSI symbols without padding, by the feed's.
        self._news: list[FeedMessage] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        while self._sockets:
            self._sockets.pop().close()

    def sync(self) -> list[FeedMessage]:
        """Catches up with the venue, and returns the messages that it applied, each once and in its unit's order.

        After a restart, a reset or a new day it joins afresh.
        """
        before, self._feed = self._feed, self._describe()
        if not self._sockets or before.session != self._feed.session:
            self._join()
        for row in self._feed.units:
            unit = self._units[row.unit]
            if not (unit.next and self._recover(row.unit, row.next_sequence)):
                self._spin(row)
            if self._options and unit.statuses.keys() - self._series.keys():
                self._ask_for_series(row)
        for _ in range(_STRAGGLERS):
            if not self._receive(0):
                break
        news, self._news = self._news, []
        return news

    def orders(self, symbol: str) -> list[FeedOrder]:
        """The bids and then the offers, the best price first, and at one price the oldest."""
        name = self._name(symbol)
        orders = [
            replace(each) for unit in self._units.values() for each in unit.orders.values() if each.symbol == name
        ]
        return sorted(orders, key=lambda order: (order.side, -order.price if order.side == "B" else order.price))

    def bids(self, symbol: str) -> list[Level]:
        return self._levels(symbol, "B")

    def asks(self, symbol: str) -> list[Level]:
        return self._levels(symbol, "S")

    def status(self, symbol: str) -> str | None:
        """Cboe's letter: T trading, H halted, and A for a stock or Q for a series before the open."""
        name = self._name(symbol)
        return next((unit.statuses[name] for unit in self._units.values() if name in unit.statuses), None)

    def volume(self, symbol: str) -> int:
        """Since it joined, less busts. A spin tells of no trades."""
        name = self._name(symbol)
        return sum(size for unit in self._units.values() for traded, size in unit.trades.values() if traded == name)

    def _name(self, symbol: str) -> str:
        return next((name for name, series in self._series.items() if series == symbol.replace(" ", "")), symbol)

    def _levels(self, symbol: str, side: str) -> list[Level]:
        sizes: dict[Decimal, int] = {}
        for order in self.orders(symbol):
            if order.side == side:
                sizes[order.price] = sizes.get(order.price, 0) + order.quantity
        return [Level(price, quantity) for price, quantity in sizes.items()]

    def _join(self) -> None:
        self.close()
        self._units = {row.unit: _Unit() for row in self._feed.units}
        self._series.clear()
        try:
            for address in dict.fromkeys((self._feed.address, self._feed.gap_address)):
                self._sockets.append(receiver(address, self._feed.interface))
        except OSError:
            self.close()
            raise

    def _receive(self, timeout: float) -> bool:
        ready = select.select(self._sockets, [], [], timeout)[0]
        for each in ready:
            packet, (host, port, *_) = each.recvfrom(65536)
            # Other venues on this machine may have the same config. From elsewhere, a NAT may have changed the port.
            if port in self._feed.source_ports or host not in ("127.0.0.1", "::1"):
                for message in read_block(packet):
                    self._take(message)
        return bool(ready)

    def _take(self, message: FeedMessage) -> None:
        if message.name == "SymbolMapping":
            self._series[message["FeedSymbol"]] = message["OsiSymbol"].replace(" ", "")
            return
        unit = self._units[message.unit]
        if message.sequence < unit.next or message.sequence in unit.early:
            self.duplicates += 1
        else:
            unit.early[message.sequence] = message
            self._apply_early(unit)

    def _apply_early(self, unit: _Unit) -> None:
        while unit.next in unit.early:
            self._news.append(unit.early.pop(unit.next))
            unit.apply(self._news[-1])
            unit.next += 1

    def _wait_for(self, unit: _Unit, end: int, patience: float) -> bool:
        """Gives up once the unit has come no further for so long, however much else arrives."""
        reached, deadline = unit.next, time.monotonic() + patience
        while unit.next < end:
            self._receive(max(deadline - time.monotonic(), 0))
            if unit.next > reached:
                reached, deadline = unit.next, time.monotonic() + patience
            elif time.monotonic() >= deadline:
                return False
        return True

    def _recover(self, number: int, end: int) -> bool:
        """False if the gap request proxy will not fill a gap."""
        unit = self._units[number]
        if self._wait_for(unit, end, _LATE_S):
            return True
        with self._logged_in(self._feed.gap_proxy) as proxy:
            while unit.next < end:
                first = unit.next
                count = next((n for n in range(_MOST_IN_A_GAP_REQUEST) if first + n in unit.early), None)
                count = min(count or _MOST_IN_A_GAP_REQUEST, end - first)
                self.gap_requests += 1
                proxy.send(_GAP_REQUEST, "BIH", number, first, count)
                if proxy.until("GapResponse")[-1]["Status"] != "A" or not self._wait_for(
                    unit, first + count, _REPEAT_S
                ):
                    return False
        return True

    def _spin(self, row: FeedUnit) -> None:
        unit = self._units[row.unit]
        with self._logged_in(row.spin_server) as server:
            server.send(_SPIN_REQUEST, "I", last := server.until("SpinImageAvailable")[-1]["Sequence"])
            server.until("SpinResponse")
            spun = [message for message in server.until("SpinFinished") if not message.name.startswith("Spin")]
        self.spins += 1
        self._news += spun
        unit.clear()
        for message in spun:
            unit.apply(message)
        unit.next = last + 1
        unit.early = {sequence: message for sequence, message in unit.early.items() if sequence > last}
        self._apply_early(unit)

    def _ask_for_series(self, row: FeedUnit) -> None:
        with self._logged_in(row.spin_server) as server:
            server.send(_DEFINITION_REQUEST, "I", 0)
            for message in server.until("InstrumentDefinitionFinished"):
                if message.name == "SymbolMapping":
                    self._take(message)

    def _logged_in(self, server: FeedServer) -> contextlib.AbstractContextManager[ServerSession]:
        login = (self._feed.session_sub_id, self._feed.username, self._password)
        return logged_in((self._host, server.port), login, _TIMEOUT_S)
