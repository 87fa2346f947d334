"""The venue as a whole, its books and orders, and the house."""

import contextlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import msgspec

from seawall_testkit._api.records import (
    Book,
    Clock,
    HouseMarket,
    Member,
    OptionClass,
    Order,
    Replay,
    Series,
    Trade,
    VenueFacts,
)
from seawall_testkit._api.transport import PAGE, ApiError, Transport, route_to
from seawall_testkit._money import Money, exact

OSI_TAIL = len("391216C00050000")  # What follows the root.

_KEPT_EVENTS = 1000


class MarketCalls(Transport):
    def venue(self) -> VenueFacts:
        return self._get(VenueFacts, "/venue")

    def members(self) -> dict[str, Member]:
        return {member.id: member for member in self._get(list[Member], "/members")}

    def events(self) -> list[dict[str, Any]]:
        """The notices that the token may see, since the reset or start: the last 1,000 at most. It does not wait."""
        lines = self.request("GET", "/events", recent=_KEPT_EVENTS).split("\n")
        events = [json.loads(line.removeprefix("data:")) for line in lines if line.startswith("data:")]
        return events[max((at for at, each in enumerate(events, 1) if each["event"] == "reset"), default=0) :]

    def clock(self) -> Clock:
        return self._get(Clock, "/venue")

    def advance_clock(self, ms: int) -> None:
        self.request("POST", "/clock", {"advance_ms": ms})

    def next_day(self) -> None:
        self.request("POST", "/day")

    def orders(self, mpid: str | None = None, risk_group: int | None = None, symbol: str | None = None) -> list[Order]:
        """The open orders, from every page."""
        orders: list[Order] = []
        cursor = None
        while True:
            page = self.request("GET", "/orders", mpid=mpid, risk_group=risk_group, symbol=symbol, cursor=cursor)
            orders += msgspec.convert(page["orders"], list[Order])
            if (cursor := page["next_cursor"]) is None:
                return orders

    def fill(self, order_id: str, quantity: int) -> str:
        """Fills a resting order, named by the venue's ID for it. Returns the fill's exec ID."""
        return str(self.request("POST", route_to("orders", order_id, "fill"), {"quantity": quantity})["exec_id"])

    def trades(self, limit: int = 100) -> list[Trade]:
        """The latest that can be busted, newest first."""
        return self._get(list[Trade], "/trades", limit=limit)

    def bust(self, exec_id: str) -> None:
        self.request("POST", route_to("trades", exec_id, "bust"))

    def book(self, symbol: str, *, depth: int | None = None) -> Book:
        return self._get(Book, route_to("books", symbol), depth=depth)

    def books(self, root: str | None = None) -> dict[str, Book]:
        """The top of each book, from every page."""
        books: list[Book] = []
        while True:
            page = self._get(list[Book], "/books", root=root, limit=PAGE, skip=len(books))
            books += page
            if len(page) < PAGE:
                return {book.symbol: book for book in books}

    def classes(self, root: str | None = None) -> dict[str, OptionClass]:
        return {each.root: each for each in self._get(list[OptionClass], "/classes", root=root)}

    def series(self, root: str | None = None) -> list[Series]:
        return self._get(list[Series], "/series", root=root)

    def series_id(self, symbol: str) -> str:
        """The six characters by which a BOE quote names a series. One that would be listed on first use is listed."""
        symbol = self.book(symbol, depth=1).symbol
        if len(symbol) <= OSI_TAIL:
            raise ValueError(f"{symbol} is not an option series")

        def listed() -> list[str]:
            return [series.series_id for series in self.series(symbol[:-OSI_TAIL]) if series.symbol == symbol]

        if found := listed():
            return found[0]
        self.set_away(symbol)  # It has no away quote yet, so this only lists it.
        return listed()[0]

    def set_away(
        self,
        symbol: str,
        *,
        bid: tuple[int, Money] | None = None,
        ask: tuple[int, Money] | None = None,
        replenish: bool = False,
        last: Money | None = None,
    ) -> None:
        """The other markets' best quote. A side is `(quantity, price)`; one left out is empty.

        `last` is a trade there, which elects stops.
        """
        body: dict[str, object] = {"replenish": replenish}
        if last is not None:
            body["last"] = exact(last)
        for name, side in (("bid", bid), ("ask", ask)):
            body |= {name: exact(side[1]), f"{name}_size": side[0]} if side else {name: None}
        self.request("PUT", route_to("away", symbol), body)

    def set_state(self, symbol: str, state: Literal["pre_open", "open", "halted"]) -> None:
        self.request("PUT", route_to("books", symbol, "state"), {"state": state})

    def house(self) -> dict[str, HouseMarket]:
        """The markets that the house makes, by symbol."""
        return {market.symbol: market for market in self._get(list[HouseMarket], "/house")}

    def start_house(self, symbol: str, price: Money, *, spread: Money | None = None, **settings: int) -> None:
        """House liquidity around a price. Settings: levels, quantity, seed, step_ms, walk_ticks, take_quantity."""
        body: Mapping[str, object] = {"price": exact(price), "spread": exact(spread), **settings}
        self.request("PUT", route_to("house", symbol), {key: value for key, value in body.items() if value is not None})

    def stop_house(self, symbol: str) -> None:
        self.request("DELETE", route_to("house", symbol))

    def start_replay(self, symbol: str, rows: Iterable[Sequence[int]], *, speed: float = 1) -> Replay:
        """Has the house play recorded flow, until `stop_house`.

        A row is LOBSTER's six columns, with the time in nanoseconds and a type from 1 to 4.
        """
        tape = list(rows)
        opened = self.request("POST", "/replays", {"symbol": symbol, "rows": len(tape), "speed": speed})
        try:
            for first in range(0, len(tape), PAGE):
                self.request("POST", route_to("replays", opened["id"], "rows"), {"rows": tape[first : first + PAGE]})
        except BaseException:
            # Half a replay would hold the symbol, and never play.
            with contextlib.suppress(ApiError, ConnectionError):
                self.stop_house(symbol)
            raise
        return self.replay(opened["id"])

    def replay(self, id: str) -> Replay:
        """How far it has come."""
        return self._get(Replay, route_to("replays", id))
