"""What a member asks of the venue over FIX. Each request waits until it is handled, and returns the port's reports."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, TypedDict, Unpack

from seawall_testkit._conversation import Conversation, Reports
from seawall_testkit._money import Money, exact
from seawall_testkit._session import Fields, pairs, timestamp

TimeInForce = Literal["day", "gtc", "ioc", "fok"]
Routing = Literal["routable", "book_only", "post_only"]
Reprice = Literal["slide", "slide_unless_crossing", "multiple_slide", "price_adjust", "multiple_adjust", "cancel_back"]

# An entry's ID, its series, then its bid and offer as (quantity, price). None leaves that side as it is.
QuoteEntry = tuple[str, str, tuple[int, Money] | None, tuple[int, Money] | None]

TIMES_IN_FORCE: Mapping[TimeInForce, str] = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4"}
ROUTINGS: Mapping[Routing, str] = {"routable": "R", "book_only": "B", "post_only": "P"}
REPRICES: Mapping[Reprice, str] = {
    "slide": "S",
    "slide_unless_crossing": "L",
    "multiple_slide": "M",
    "price_adjust": "P",
    "multiple_adjust": "m",
    "cancel_back": "R",
}

_OSI_TAIL = len("391216C00050000")


class Instructions(TypedDict, total=False):
    """What orders and quotes have in common."""

    id: str
    mpid: str
    risk_group: int
    routing: Routing
    reprice: Reprice


class OrderOptions(Instructions, total=False):
    time_in_force: TimeInForce
    fields: Mapping[int, object]


class Requests(Conversation[Reports]):
    def buy(self, symbol: str, quantity: int, price: Money | None = None, **options: Unpack[OrderOptions]) -> Reports:
        """A limit order, or a market order without a price. `fields` adds or replaces any tag."""
        return self._order("1", symbol, quantity, price, options)

    def sell(self, symbol: str, quantity: int, price: Money | None = None, **options: Unpack[OrderOptions]) -> Reports:
        return self._order("2", symbol, quantity, price, options)

    def cancel(self, id: str) -> Reports:
        return self._ask("F", {11: self._new_id("C"), 41: id, **self._terms(id, 55, 54, 38), 60: timestamp()})

    def replace(
        self,
        id: str,
        quantity: int,
        price: Money | None = None,
        *,
        new_id: str | None = None,
        fields: Mapping[int, object] | None = None,
    ) -> Reports:
        """`quantity` is the new total, fills included. Without a price the order keeps its own."""
        terms = self._terms(id, 21, 55, 54, 40, 44) | {38: quantity}
        if price is not None:
            terms[44] = exact(price)
        new_id = new_id or self._new_id("O")
        self._orders.setdefault(new_id, terms)
        return self._ask("G", {11: new_id, 41: id, **terms, 60: timestamp(), **(fields or {})})

    def status(self, id: str) -> Reports:
        return self._ask("H", {11: id, **self._terms(id, 55, 54)})

    def quote(self, entries: Sequence[QuoteEntry], **options: Unpack[Instructions]) -> Reports:
        """One bulk message, for series of one class. Each entry is `(id, series, bid, offer)`."""
        _refuse_unknown(options, Instructions.__optional_keys__)
        root = entries[0][1][:-_OSI_TAIL].strip() if entries else None
        fields = pairs({117: options.get("id") or self._new_id("Q"), **_instructions(options)})
        fields += [(296, 1), (302, 1), (311, root), (304, len(entries)), (295, len(entries))]
        for entry_id, series, bid, offer in entries:
            (bid_size, bid_price), (offer_size, offer_price) = bid or (None, None), offer or (None, None)
            fields += [(299, entry_id), (55, series), (132, exact(bid_price)), (133, exact(offer_price))]
            fields += [(134, bid_size), (135, offer_size)]
        return self._ask("i", fields)

    def purge(
        self,
        mpid: str | None = None,
        *,
        symbols: Sequence[str] = (),
        risk_groups: Sequence[int] = (),
        lock: bool = False,
    ) -> Reports:
        """On a purge port. The cancels go to the ports that entered the orders, and the count comes here."""
        instruction = ("F" if mpid else "A") + "B" + ("L" if lock else "N")
        fields = pairs({115: mpid, 7700: instruction, 7695: self._new_id("P"), 60: timestamp()})
        symbols = [symbols] if isinstance(symbols, str) else symbols
        if len(symbols) > 1:
            fields.append((146, len(symbols)))
        fields += [(55, symbol) for symbol in symbols]
        if risk_groups:
            fields += [(7698, len(risk_groups)), *((7699, group) for group in risk_groups)]
        return self._ask("F", fields)

    def set_limit(
        self, mpid: str, risk_group: int | None = None, *, gross: Money | None = None, net: Money | None = None
    ) -> Reports:
        """On a purge port. It replaces both limits, so one that is left out is removed."""
        return self._risk("UL", mpid, risk_group, {20004: "S", 20002: exact(gross), 20003: exact(net)})

    def delete_limit(self, mpid: str, risk_group: int | None = None) -> Reports:
        return self._risk("UL", mpid, risk_group, {20004: "D"})

    def query_limit(self, mpid: str, risk_group: int | None = None) -> Reports:
        return self._risk("UL", mpid, risk_group, {20004: "Q"})

    def risk_reset(self, mpid: str, risk_group: int | None = None, *, symbol: str | None = None) -> Reports:
        """Lifts the lockout of the group or symbol if one is named, and otherwise that of the MPID."""
        levels = ("C" if risk_group else "") + ("S" if symbol else "")
        return self._risk("UR", mpid, risk_group, {7692: levels or "F", 55: symbol})

    def _order(self, side: str, symbol: str, quantity: int, price: Money | None, options: OrderOptions) -> Reports:
        _refuse_unknown(options, OrderOptions.__optional_keys__)
        order_id = options.get("id") or self._new_id("O")
        terms = {21: 1, 55: symbol, 54: side, 38: quantity, 40: 1 if price is None else 2, 44: exact(price)}
        self._orders[order_id] = dict(terms)
        time_in_force = _code(TIMES_IN_FORCE.items(), options, "time_in_force")
        order = {11: order_id, **terms, 59: time_in_force, 60: timestamp(), **_instructions(options)}
        return self._ask("D", {**order, **options.get("fields", {})})

    def _risk(self, msg_type: str, mpid: str, risk_group: int | None, fields: Mapping[int, object]) -> Reports:
        return self._ask(msg_type, {115: mpid, 20001: self._new_id("R"), 7699: risk_group, **fields})

    def _ask(self, msg_type: str, fields: Fields) -> Reports:
        return self._run(self._request(msg_type, fields))

    def _terms(self, order_id: str, *tags: int) -> dict[int, object]:
        return {tag: self._orders.get(order_id, {}).get(tag) for tag in tags}

    def _new_id(self, letter: str) -> str:
        numbers = self._numbers.setdefault(letter, itertools.count(1))
        return next(candidate for number in numbers if (candidate := f"{letter}{number}") not in self._orders)

    @cached_property
    def _orders(self) -> dict[str, dict[int, object]]:
        return {}

    @cached_property
    def _numbers(self) -> dict[str, Iterator[int]]:
        return {}


def _instructions(options: Instructions) -> dict[int, object]:
    return {
        115: options.get("mpid"),
        7699: options.get("risk_group"),
        9303: _code(ROUTINGS.items(), options, "routing"),
        9479: _code(REPRICES.items(), options, "reprice"),
    }


def _code(table: Iterable[tuple[str, str]], options: Mapping[str, object], option: str) -> str | None:
    codes, word = dict(table), options.get(option)
    if word is not None and word not in codes:
        raise ValueError(f"{option} is {word!r}; it must be one of {', '.join(codes)}")
    return codes.get(str(word))


def _refuse_unknown(options: Mapping[str, object], known: frozenset[str]) -> None:
    if unknown := sorted(options.keys() - known):
        raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(sorted(known))}")
