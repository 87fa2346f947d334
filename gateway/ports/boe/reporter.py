"""The core's order events as BOE reports: numbered by matching unit, stored, and sent to whoever is logged in."""

from __future__ import annotations

from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Final

from gateway.core.events import (
    DECREMENTED,
    REFILLED,
    REPRICED,
    Accepted,
    Busted,
    Cancelled,
    Filled,
    OrderEvent,
    Placed,
    Rejected,
    Replaced,
    Restated,
)
from gateway.core.notices import Purged
from gateway.core.reasons import ADMINISTRATIVE, CLIENT_ASKED
from gateway.core.series import Series
from gateway.core.terms import ROUTED
from gateway.ports.boe.refusals import report_rejection, risk_subreason
from gateway.ports.instructions import SIDE_CODES
from protocol.boe import layouts
from protocol.boe.reports import NO_SERIES, Renderer, make_record, series_part, trade_part
from protocol.boe.session import Login
from protocol.boe.terms import NO_TERMS

if TYPE_CHECKING:
    from gateway.ports.boe.port import BoePort

_ORDER_RESTATEMENTS: Final = {REPRICED: b"P", REFILLED: b"L", DECREMENTED: b"W"}
_QUOTE_RESTATEMENTS: Final = {REPRICED: b"K", DECREMENTED: b"W"}
_DISCONNECTED: Final = b"J"
_AWAY_MARKET: Final = b"AWAY"


def _date_number(day: date) -> int:
    return day.year * 10_000 + day.month * 100 + day.day


@lru_cache(maxsize=4096)
def _series_part(series_id: str, series: Series) -> bytes:
    return series_part(series_id.encode(), _date_number(series.expiry), series.strike, b"1" if series.is_call else b"0")


class Reporter:
    def __init__(self, port: BoePort) -> None:
        self._port = port
        self._venue_code = port.host.comp_id.encode()
        self._purge_level = b""
        self.renderer = Renderer(port.market, {})

    def follow(self, login: Login) -> None:
        self.renderer = Renderer(self._port.market, login.return_bitfields)

    def note_purge(self, notice: Purged) -> None:
        """It comes just ahead of its cancels, whose Subreason tells its level."""
        self._purge_level = b"B" if notice.symbols else b"C" if notice.risk_groups else b"A"

    def report(self, event: OrderEvent) -> None:
        is_quote = event.order.is_quote
        if isinstance(event, Accepted):
            self._send(layouts.ORDER_ACKNOWLEDGMENT, event)
        elif isinstance(event, Filled):
            kind = layouts.QUOTE_EXECUTION if is_quote else layouts.ORDER_EXECUTION
            self._send(kind, event, liquidity=event.liquidity.encode(), trade=self._trade(event, 0))
        elif isinstance(event, Cancelled):
            if event.reported:
                kind = layouts.QUOTE_CANCELLED if is_quote else layouts.ORDER_CANCELLED
                self._send(kind, event, reason=event.reason.encode(), subreason=self._subreason(event))
        elif isinstance(event, Replaced):
            self._send(layouts.ORDER_MODIFIED, event, previous_id=event.old_id.encode())
        elif isinstance(event, Restated):
            if is_quote:
                self._send(layouts.QUOTE_RESTATED, event, reason=_QUOTE_RESTATEMENTS[event.cause])
            else:
                self._send(layouts.ORDER_RESTATED, event, reason=_ORDER_RESTATEMENTS[event.cause])
        elif isinstance(event, Busted):
            trade = self._trade(event.fill, event.traded_ns)
            self._send(layouts.TRADE_CANCEL_OR_CORRECT, event, liquidity=event.fill.liquidity.encode(), trade=trade)
        elif isinstance(event, Rejected):
            report_rejection(self._port, event)

    def _trade(self, fill: Filled, traded_ns: int) -> bytes:
        port = self._port
        contra = fill.contra
        return trade_part(
            fill.exec_id,
            fill.last_quantity,
            fill.last_price,
            fill.filled,
            (fill.notional + fill.filled // 2) // max(fill.filled, 1),
            _AWAY_MARKET if fill.liquidity == ROUTED else self._venue_code,
            contra.mpid.encode() if port.is_options and contra is not None else b"",
            _date_number(port.host.engine.listings.trading_day),
            traded_ns,
        )

    def _subreason(self, event: Cancelled) -> bytes:
        port = self._port
        if not port.is_options or event.request_id:
            return b""
        if event.reason == CLIENT_ASKED:
            return self._purge_level
        if event.reason == ADMINISTRATIVE and port.connection is None and port.settings.cancel_on_disconnect:
            return _DISCONNECTED
        return risk_subreason(event.reason).encode()

    def _send(
        self,
        kind: int,
        event: OrderEvent,
        previous_id: bytes = b"",
        liquidity: bytes = b"",
        reason: bytes = b"",
        subreason: bytes = b"",
        trade: bytes = b"",
    ) -> None:
        port = self._port
        session = port.session
        order = event.order
        book = order.book
        unit = sequence = display_price = working_price = 0
        if kind != layouts.QUOTE_CANCELLED:  # The one report of an order's life that BOE does not number.
            unit = port.units[book.product.root]
            sequence = session.next_sequence(unit)
        if isinstance(event, Placed) and event.working_price:
            display_price, working_price, liquidity = event.display_price, event.working_price, b"A"
        series = NO_SERIES if book.series is None else _series_part(book.series_id, book.series)
        record = make_record(
            kind,
            unit,
            sequence,
            port.host.engine.ledger.now_ns,
            order.client_id.encode(),
            order.order_id,
            previous_id,
            SIDE_CODES[order.side],
            order.mpid.encode(),
            event.quantity,
            order.price,
            order.max_floor,
            event.leaves,
            display_price,
            working_price,
            liquidity,
            reason,
            subreason,
            series + trade + (order.labels or NO_TERMS),
        )
        if unit:
            port.unit_logs[unit].append(sequence, record)
            if kind != layouts.ORDER_CANCELLED:
                session.new_day = False  # Starting the numbers again would now lose some of today's trading.
        login = session.login
        if login is not None and not (login.replaying and unit):
            login.spoke_ns = port.host.wall_ns
            port.transmit(self.renderer.render(record))
