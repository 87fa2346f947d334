"""The fields of Execution Reports, for the port that entered an order and for drop copies alike.

A report is the order's terms, which seldom change and can be kept, followed by what the event says.
"""

from typing import Final

from gateway.core import reasons
from gateway.core import terms as words
from gateway.core.dialects import CBOE, STANDARD
from gateway.core.events import (
    ELECTION,
    REFILLED,
    REPRICED,
    Accepted,
    Busted,
    Cancelled,
    Filled,
    OrderEvent,
    Placed,
    Quoted,
    Rejected,
    Replaced,
    Restated,
)
from gateway.core.market.series import Series, date_number
from gateway.core.orders.order import Order
from gateway.core.orders.outcome import Outcome
from gateway.ports.cboe_codes import ORDER_TYPES, PEGS, SIDE_CODES, TIMES_IN_FORCE
from gateway.ports.fix.read_peg import PEG_PRICE_TYPES
from gateway.ports.fix.values import as_sent, average_price, base_36, cause, money, without_route
from protocol.fix.table import Dialect
from protocol.fix.wire import Stamper, optional, spell, write_price

UNDISCLOSED_SIDE: Final = b"7"  # Side is required, even in a report on an order that has none.

# OrdRejReason (103) and QuoteEntryRejectReason (368), which agree on these.
REJECT_CODES: Final = {
    reasons.UNKNOWN_SYMBOL: 1,
    reasons.BOOK_HALTED: 2,
    reasons.BAD_SIZE: 3,
    reasons.FIRM_RISK: 3,
    reasons.SYMBOL_RISK: 3,
    reasons.MARKET_ACCESS: 3,
    reasons.TOO_MANY_ORDERS: 3,
    reasons.UNKNOWN_ORDER: 5,
    reasons.DUPLICATE_ID: 6,
}
_ORDER_TYPES: Final = {word: b"40=%b\x01" % code for code, word in ORDER_TYPES.items()}
_TIMES_IN_FORCE: Final = {word: b"59=%b\x01" % code for code, word in reversed(TIMES_IN_FORCE.items())}
_FINAL_STATUSES: Final = {words.FILLED: b"2", words.CANCELLED: b"4", words.EXPIRED: b"C", words.REJECTED: b"8"}
_LAST_LIQUIDITY: Final = {words.ADDED: b"1", words.REMOVED: b"2", words.ROUTED: b"3", words.OPENING: b"4"}
_TRADE: Final = b"31=%b\x0132=%d\x01%b"
_FIGURES: Final = b"38=%d\x0114=%d\x01151=%d\x016=%b\x0160=%b\x01"
# CxlRejReason (102)
_TOO_LATE: Final = 0
_UNKNOWN: Final = 1
_OTHER: Final = 2
_DUPLICATE: Final = 6


def is_reported(event: OrderEvent) -> bool:
    """A quote's answer is its message's acknowledgement, a refill changes nothing that the client knows, and K2."""
    if isinstance(event, Restated):
        return event.cause != REFILLED and event.cause != ELECTION
    return not isinstance(event, Quoted)


def open_status(filled: int) -> bytes:
    return b"1" if filled else b"0"


class Reports:
    def __init__(self, dialect: Dialect, *, copies: bool) -> None:
        self._is_42 = dialect.version == "4.2"
        self._is_standard = dialect.name == STANDARD
        self._is_cboe = dialect.name == CBOE
        self._tells_group = not (copies and self._is_standard)  # A drop copy's client did not send the tag.
        number = b"%b" if self._is_cboe else b"%d"  # Its IDs are in base 36.
        self._terms = b"%b37=" + number + b"\x0154=%b\x01%b%b%b%b%b%b%b"
        self._limit_terms = b"%b37=" + number + b"\x0154=%b\x0140=2\x0155=%b\x01%b%b44=%b\x01%b"
        new = b"20=0\x01" if self._is_42 else b""
        self._no_trade = b"32=0\x0131=0\x01" if self._is_42 else b""
        self._news = new + self._no_trade
        head = b"%b11=%b\x0117=" + number + b"\x01"
        self._event = head + b"%b" + _FIGURES
        self._accepted = head + self._news + b"150=0\x0139=0\x01%b38=%d\x0114=0\x01151=%d\x016=0\x0160=%b\x01"
        self._filled = head + new + b"150=%b\x0139=%b\x01" + _TRADE + _FIGURES
        # What the last cancel said, and why: a purge gives every order the same.
        self._cancel = b""
        self._cancel_reason = self._cancel_text = ""
        self._liquidity = {letter: b"9730=%b\x01" % letter.encode() for letter in _LAST_LIQUIDITY}
        if self._is_standard:
            known = b"" if self._is_42 else b"1234" if dialect.is_fixt else b"123"
            self._liquidity = {
                how: optional(851, code) if code in known else b"" for how, code in _LAST_LIQUIDITY.items()
            }
        self._pegs = {peg: b"18=%b\x01" % letter for letter, peg in PEGS.items()}
        if dialect.is_fixt:
            self._pegs = {peg: self._pegs[peg] + b"1094=%b\x01" % code for code, peg in PEG_PRICE_TYPES.items()}
        self._final_statuses = _FINAL_STATUSES | {words.REPLACED: b"5" if self._is_42 else b"4"}

    def order_id(self, number: int) -> bytes:
        return base_36(number, 12) if self._is_cboe else b"%d" % number

    def exec_id(self, number: int) -> bytes:
        return base_36(number, 9) if self._is_cboe else b"%d" % number

    def terms(self, order: Order, labels: bytes) -> bytes:
        """Of an accepted order. `labels` is routing tags and then echoed fields, which may stand in for ours."""
        number = self.order_id(order.order_id) if self._is_cboe else order.order_id
        side, time_in_force = SIDE_CODES[order.side], _TIMES_IN_FORCE[order.time_in_force]
        group = b"7699=%d\x01" % order.risk_group if order.risk_group and self._tells_group else b""
        has_symbol = False
        if labels:
            fields = b"\x01" + labels
            has_symbol = b"\x0155=" in fields
            if b"\x0159=" in fields:
                time_in_force = b""
        series = b"" if order.book.series is None else self.series(order.book.series)
        if not (has_symbol or order.is_market or order.stop_price or order.peg):
            symbol, price = order.symbol.encode(), write_price(order.price)
            return spell(self._limit_terms, labels, number, side, symbol, time_in_force, series, price, group)
        return spell(
            self._terms,
            labels,
            number,
            side,
            _ORDER_TYPES[order.order_type],
            b"" if has_symbol else b"55=%b\x01" % order.symbol.encode(),
            time_in_force,
            series,
            b"44=%b\x01" % write_price(order.price) if order.price else b"",
            self._stop_and_peg(order),
            group,
        )

    def event(self, terms: bytes, event: OrderEvent, time: bytes) -> tuple[bytes, bytes]:
        """The type and the fields of the report of any event but a reject."""
        if type(event) is Accepted:
            return b"8", self.accepted(terms, event, time)
        if type(event) is Filled:
            return b"8", self.filled(terms, event, time)
        if type(event) is Cancelled:
            return b"8", self.cancelled(terms, event, time)
        if type(event) is Replaced:
            status = (
                b"2" if not event.leaves else b"5" if self._is_42 and not event.filled else open_status(event.filled)
            )
            news = b"%b150=5\x0139=%b\x0141=%b\x01%b" % (self._news, status, event.old_id.encode(), self._prices(event))
        elif type(event) is Restated:
            status, why = open_status(event.filled), 3 if event.cause == REPRICED else 5
            news = b"%b150=D\x0139=%b\x01378=%d\x01%b" % (self._news, status, why, self._prices(event))
        elif type(event) is Busted:
            if self._is_cboe:
                return b"UCC", self._trade_cancel(terms, event, time)
            news = self._bust(event)
        else:
            raise TypeError(f"no report for {type(event).__name__}")
        return b"8", self._report(terms, event.order.client_id.encode(), event, news, time)

    def accepted(self, terms: bytes, event: Accepted, time: bytes) -> bytes:
        client_id, prices = event.order.client_id.encode(), self._prices(event)
        exec_id = self.exec_id(event.exec_id) if self._is_cboe else event.exec_id
        return spell(self._accepted, terms, client_id, exec_id, prices, event.quantity, event.leaves, time)

    def filled(self, terms: bytes, event: Filled, time: bytes) -> bytes:
        status, price = b"1" if event.leaves else b"2", write_price(event.last_price)
        return spell(
            self._filled,
            terms,
            event.order.client_id.encode(),
            self.exec_id(event.exec_id) if self._is_cboe else event.exec_id,
            status if self._is_42 else b"F",
            status,
            price,
            event.last_quantity,
            self._liquidity[event.liquidity],
            event.quantity,
            event.filled,
            event.leaves,
            price if event.notional == event.last_price * event.filled else average_price(event.notional, event.filled),
            time,
        )

    def cancelled(self, terms: bytes, event: Cancelled, time: bytes) -> bytes:
        if event.text is not self._cancel_text or event.reason != self._cancel_reason:
            self._cancel_text, self._cancel_reason = event.text, event.reason
            status = b"C" if event.reason == reasons.TIME_EXPIRED else b"4"
            self._cancel = b"%b150=%b\x0139=%b\x01%b" % (self._news, status, status, cause(event.reason, event.text))
        client_id = event.order.client_id.encode()
        if event.request_id:
            return self._report(terms, as_sent(event.request_id), event, self._cancel + b"41=%b\x01" % client_id, time)
        return self._report(terms, client_id, event, self._cancel, time)

    def reject(self, event: Rejected, as_written: bytes, time: bytes) -> bytes:
        """Under the ID of an open order, it describes that order, which lives on (the standard's matrix F.1.a).

        Otherwise it gives the terms `as_written`, if there are any, since they may be what could not be read.
        """
        order = event.namesake or event.order
        if as_written:
            named = as_written if event.namesake else b"37=%b\x01%b" % (self.order_id(order.order_id), as_written)
        else:
            named = self.described(order, b"" if event.namesake else None)
        why = b"103=%d\x01%b" % (REJECT_CODES.get(event.reason, 0), cause(event.reason, event.text))
        status = open_status(order.filled) if event.namesake else b"8"
        head = b"%b17=%b\x01%b150=8\x0139=%b\x01" % (named, self.exec_id(event.exec_id), self._news, status)
        return head + why + _figures(order.leaves, order.filled, order.notional, time)

    def status(self, order: Order | Outcome, labels: bytes, time: bytes) -> bytes:
        status, leaves = self._status_of(order), order.leaves if isinstance(order, Order) else 0
        return (
            self.described(order, labels)
            + self._status_report(status)
            + _figures(leaves, order.filled, order.notional, time)
        )

    def no_status(self, side: bytes, symbol: bytes, time: bytes) -> bytes:
        """The answer to a status request that found no order."""
        return b"37=NONE\x0154=%b\x0155=%b\x01%b%b" % (side, symbol, self._status_report(b"8"), _figures(0, 0, 0, time))

    def purge_summary(self, exec_id: int, count: int, time: bytes) -> bytes:
        head = b"37=NONE\x0117=%b\x01%b" % (self.exec_id(exec_id), self._news)
        return b"%b150=M\x0139=4\x017696=%d\x01%b" % (head, count, _figures(0, 0, 0, time))

    def cancel_reject(
        self, order: Order | Outcome | None, request_id: str, old_id: str, reason: str, *, is_replace: bool
    ) -> bytes:
        """An Order Cancel Reject, but for its Text. It has the order's ID and true status, if it was ever accepted."""
        status = b"8" if order is None else self._status_of(order)
        code = _OTHER
        if reason == reasons.DUPLICATE_ID and self._is_standard and not self._is_42:
            code = _DUPLICATE
        elif reason in (reasons.TOO_LATE, reasons.UNKNOWN_ORDER) and not isinstance(order, Order):
            code = _UNKNOWN if status == b"8" else _TOO_LATE
        order_id = b"NONE" if order is None or status == b"8" else self.order_id(order.order_id)
        ids = b"37=%b\x0111=%b\x0141=%b\x01" % (order_id, as_sent(request_id), as_sent(old_id))
        return b"%b39=%b\x01434=%d\x01102=%d\x01" % (ids, status, 2 if is_replace else 1, code)

    def series(self, series: Series) -> bytes:
        day = b"%d" % date_number(series.expiry)
        expiry = b"205=%b" % day[6:] if self._is_42 else b"541=%b" % day
        return b"167=OPT\x01200=%b\x01%b\x01201=%d\x01202=%b\x01" % (
            day[:6],
            expiry,
            series.is_call,
            write_price(series.strike),
        )

    def described(self, order: Order | Outcome, labels: bytes | None) -> bytes:
        """Its terms, ID and size. Without `labels` the order may have been rejected, and so can hold anything."""
        named = b"11=%b\x0138=%d\x01" % (as_sent(order.client_id), order.quantity)
        if labels is not None and isinstance(order, Order):
            return self.terms(order, labels) + named
        side = SIDE_CODES.get(order.side, UNDISCLOSED_SIDE)
        fields = b"37=%b\x0154=%b\x0155=%b\x01" % (self.order_id(order.order_id), side, as_sent(order.symbol))
        fields += _ORDER_TYPES.get(order.order_type, b"") + _TIMES_IN_FORCE.get(order.time_in_force, b"")
        if order.price:
            fields += b"44=%b\x01" % money(order.price)
        if 0 < order.risk_group <= words.MAX_RISK_GROUP and self._tells_group:
            fields += b"7699=%d\x01" % order.risk_group
        return fields + named

    def _stop_and_peg(self, order: Order) -> bytes:
        fields = b"99=%b\x01" % money(order.stop_price) if order.stop_price else b""
        if order.peg:
            fields += self._pegs[order.peg]
            if order.peg_difference:
                fields += b"211=%b\x01" % money(order.peg_difference)
        return fields

    def _status_of(self, order: Order | Outcome) -> bytes:
        ended = order.ended if isinstance(order, Order) else order.state
        return self._final_statuses[ended] if ended else open_status(order.filled)

    def _status_report(self, status: bytes) -> bytes:
        kind = b"20=3\x01%b150=%b\x01" % (self._no_trade, status) if self._is_42 else b"150=I\x01"
        return b"17=0\x01%b39=%b\x01" % (kind, status)

    def _trade_cancel(self, terms: bytes, event: Busted, time: bytes) -> bytes:
        order, fill = event.order, event.fill
        route = terms[: len(terms) - len(without_route(terms))]
        ids = (self.exec_id(event.exec_id), self.exec_id(fill.exec_id), self.order_id(order.order_id))
        head = b"%b20=1\x0117=%b\x0119=%b\x0137=%b\x01" % (route, *ids)
        return head + b"11=%b\x0155=%b\x0154=%b\x0131=%b\x0132=%d\x0142=%b\x0160=%b\x01" % (
            order.client_id.encode(), order.symbol.encode(), SIDE_CODES[order.side], money(fill.last_price),
            fill.last_quantity, Stamper().stamp(event.traded_ns), time,
        )  # fmt: skip

    def _prices(self, event: Placed) -> bytes:
        working, display = event.working_price, event.display_price
        if self._is_standard or not working:
            return b""
        price = write_price(working)
        if not display:
            return b"9690=%b\x01" % price
        return spell(b"9690=%b\x019691=%b\x01", price, price if display == working else write_price(display))

    def _bust(self, event: Busted) -> bytes:
        fill, status = event.fill, open_status(event.filled) if event.leaves else self._status_of(event.order)
        kind = b"20=1\x01150=%b" % status if self._is_42 else b"150=H"
        trade = _TRADE % (write_price(fill.last_price), fill.last_quantity, self._liquidity[fill.liquidity])
        return b"%b\x0139=%b\x0119=%d\x01%b" % (kind, status, fill.exec_id, trade)

    def _report(self, terms: bytes, client_id: bytes, event: OrderEvent, news: bytes, time: bytes) -> bytes:
        exec_id = self.exec_id(event.exec_id) if self._is_cboe else event.exec_id
        average = average_price(event.notional, event.filled) if event.filled else b"0"
        return spell(
            self._event, terms, client_id, exec_id, news, event.quantity, event.filled, event.leaves, average, time
        )


def _figures(leaves: int, filled: int, notional: int, time: bytes) -> bytes:
    return b"14=%d\x01151=%d\x016=%b\x0160=%b\x01" % (filled, leaves, average_price(notional, filled), time)
