"""A market data port: displayed depth and trades, for as long as its client stays logged on."""

from collections import deque
from functools import partial
from typing import Final

from gateway.core.accounts import LogicalPort
from gateway.core.events import Busted, Filled, OrderEvent, Rejected
from gateway.core.market.book import Book
from gateway.core.notices import DayStarted, Notice, VenueReset
from gateway.core.refusal import Refusal
from gateway.core.terms import ADDED, OPENING
from gateway.ports.connection import Connection
from gateway.ports.fix.market_data_subscription import BID, OFFER, TRADE, Print, Subscription
from gateway.ports.fix.port import FixPort
from gateway.ports.fix.reference_data import ReferenceData
from gateway.ports.fix.values import echo
from gateway.ports.port import PortSequencer
from gateway.ports.settings import PortSettings
from protocol.fix import tags
from protocol.fix.message import Message
from protocol.fix.sender import Resend
from protocol.fix.wire import Stamper, optional, shown, text_field

MAX_DEPTH: Final = 1_000
MAX_SUBSCRIPTIONS: Final = 1_000
MAX_PER_SYMBOL: Final = 8
MAX_ID_BYTES: Final = 128
LAST_TRADES: Final = 4  # Of each symbol, so that a bust leaves the one before.
_BYTES_PER_UNIT: Final = 512  # Of a snapshot, as much work as one message.
_LEVELS_PER_UNIT: Final = 32

# MDReqRejReason (281)
_UNKNOWN_SYMBOL: Final = b"0"
_DUPLICATE_ID: Final = b"1"
_TOO_MUCH: Final = b"2"
_BAD_DEPTH: Final = b"5"
_NOT_AGGREGATED: Final = b"7"
_BAD_ENTRY_TYPE: Final = b"8"


class _Declined(Exception):
    def __init__(self, code: bytes, text: str) -> None:
        super().__init__(text)
        self.code = code
        self.text = text


class _Watch:
    """A book with subscribers. Its sides note each price that moves, so no update needs to search for them."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.subscriptions: list[Subscription] = []
        self.moved: dict[int, set[int]] = {1: set(), -1: set()}
        self._attach()

    def follow(self, book: Book) -> None:
        """Moves to the book of a series that has just been listed, and so holds only what one command left."""
        self.detach()
        self.book = book
        self._attach()
        for sign, prices in self.moved.items():
            prices.update([price for price, _ in book.side(sign).depth(MAX_DEPTH)])

    def detach(self) -> None:
        for sign, prices in self.moved.items():
            side = self.book.side(sign)
            side.watchers = [other for other in side.watchers if other is not prices]

    def _attach(self) -> None:
        for sign, prices in self.moved.items():
            self.book.side(sign).watchers.append(prices)


class MarketDataPort(FixPort):
    def __init__(self, settings: PortSettings, sequencer: PortSequencer) -> None:
        super().__init__(settings, sequencer)
        self.handlers[b"V"] = self._request
        self.services.append(ReferenceData(self))
        self._requests: dict[bytes, list[Subscription]] = {}
        self._watches: dict[str, _Watch] = {}
        self._last_trades: dict[str, deque[tuple[Filled, int]]] = {}  # With their times.
        self._stirred: dict[str, _Watch] = {}  # In this batch.

    def follows(self, other: LogicalPort) -> bool:
        return True

    def books_thinned(self) -> None:
        self._stirred.update(self._watches)
        self.touch()

    def report(self, event: OrderEvent) -> None:
        fill = event.fill if isinstance(event, Busted) else event
        # One side stands for each trade. A routed fill is another market's.
        printed = (
            fill
            if isinstance(fill, Filled)
            and (fill.liquidity == ADDED or (fill.liquidity == OPENING and fill.order.sign > 0))
            else None
        )
        if printed is not None:
            self._note_trade(printed, busted=printed is not event)
        if not self._watches or isinstance(event, Rejected):
            return
        book = event.order.book
        watch = self._watches.get(book.symbol)
        if watch is None:
            return
        if watch.book is not book:
            watch.follow(book)
        self._stirred[book.symbol] = watch
        self.touch()
        if printed is not None:
            trade = Print(printed, self.transact_time(), busted=printed is not event)
            for subscription in watch.subscriptions:
                if subscription.wants_trades and subscription.in_step:
                    subscription.prints.append(trade)
            self.sequencer.spend(len(watch.subscriptions) // 2)

    def notify(self, notice: Notice) -> None:
        if isinstance(notice, DayStarted | VenueReset):
            self._last_trades.clear()
        super().notify(notice)

    def end_batch(self) -> None:
        for watch in self._stirred.values():
            for subscription in watch.subscriptions:
                if not subscription.in_step or subscription.behind:
                    continue
                if not self.sequencer.turn_spent:
                    self._send_updates(subscription, watch.book, watch.moved)
                elif self.conversation is not None and self.connection is not None:
                    subscription.behind = True
                    self.conversation.chores.append(partial(self._catch_up, subscription))
                    self.sequencer.postpone(self.connection)
            for prices in watch.moved.values():
                prices.clear()
        self._stirred.clear()

    def resend(self, resend: Resend) -> None:
        """A client that asks has missed updates, which will not come again. So its books start afresh."""
        super().resend(resend)
        for subscriptions in self._requests.values():
            self._owe_snapshots([subscription for subscription in subscriptions if subscription.in_step])

    def release(self, connection: Connection, cause: str) -> None:
        if connection is self.connection:
            for request_id in list(self._requests):
                self._unsubscribe(request_id)
        super().release(connection, cause)

    def _send_updates(self, subscription: Subscription, book: Book, moved: dict[int, set[int]] | None) -> int:
        """Returns how many messages' worth of work that was."""
        size = 0
        for kind, body in subscription.updates(book, moved):
            self._send_prices(kind, body)
            size += len(body)
        work = 1 + size // _BYTES_PER_UNIT + subscription.take_work() // _LEVELS_PER_UNIT
        self.sequencer.spend(2 * work)
        return work

    def _catch_up(self, subscription: Subscription) -> int:
        subscription.behind = False
        watch = self._watches.get(subscription.symbol)
        if watch is None or subscription not in watch.subscriptions or not subscription.in_step:
            return 1
        return self._send_updates(subscription, watch.book, None)

    def _note_trade(self, fill: Filled, *, busted: bool) -> None:
        trades = self._last_trades.get(fill.order.symbol)
        if trades is None:
            trades = self._last_trades[fill.order.symbol] = deque(maxlen=LAST_TRADES)
        if not busted:
            trades.append((fill, self.exchange.now_ns))
        for trade in [each for each in trades if each[0] is fill] if busted else ():
            trades.remove(trade)

    def _send_prices(self, kind: bytes, body: bytes) -> None:
        """Old prices are not worth keeping. A resend fills the gap that they leave in the store."""
        if kind == b"W" and self.dialect.is_fixt:  # Its stock dictionaries require LastUpdateTime in a snapshot.
            body += b"779=%b\x01" % self.transact_time()
        self.flush()
        self.sender.send(kind, body)
        self.pass_on(store=False)

    def _request(self, message: Message) -> None:
        request_id, action = message.fields[tags.MDReqID], message.fields[tags.SubscriptionRequestType]
        try:
            if action == b"2":
                self._unsubscribe(request_id)
                return
            subscriptions = self._read(message)
            if action == b"1":
                self._subscribe(request_id, subscriptions)
            for subscription in subscriptions:
                subscription.once = action != b"1"
            self._owe_snapshots(subscriptions)
        except _Declined as declined:
            self.reply(
                message, b"Y", echo(message.fields, 262) + optional(281, declined.code) + text_field(declined.text)
            )

    def _read(self, message: Message) -> list[Subscription]:
        fields = message.fields
        request_id, depth = fields[tags.MDReqID], int(fields[tags.MarketDepth])
        entry_types = {entry.fields[tags.MDEntryType] for entry in message.entries(tags.NoMDEntryTypes)}
        named = message.entries(tags.NoRelatedSym)
        if len(request_id) > MAX_ID_BYTES:
            raise _Declined(b"", f"MDReqID (262) is over {MAX_ID_BYTES} characters")
        if request_id in self._requests:
            raise _Declined(_DUPLICATE_ID, f"a live subscription already has the MDReqID {shown(request_id)}")
        if depth < 0:
            raise _Declined(_BAD_DEPTH, "MarketDepth (264) is a number of levels, or 0 for the whole book")
        if fields.get(tags.AggregatedBook) == b"N":
            raise _Declined(_NOT_AGGREGATED, "the book is published by price, not by order")
        if entry_types.isdisjoint((BID, OFFER, TRADE)):
            raise _Declined(
                _BAD_ENTRY_TYPE, "the venue has only the entry types (269) 0 for bids, 1 for offers and 2 for trades"
            )
        if not 0 < len(named) <= MAX_SUBSCRIPTIONS:
            code = _TOO_MUCH if named else _UNKNOWN_SYMBOL
            raise _Declined(code, f"a request names 1 to {MAX_SUBSCRIPTIONS:,} symbols, not {len(named)}")
        try:
            symbols = [self.exchange.listings.find(self.reader.symbol(each.fields)).symbol for each in named]
        except Refusal as refusal:
            raise _Declined(_UNKNOWN_SYMBOL, f"{refusal.reason}: {refusal.text}") from None
        head = self.session.route_for(message) + echo(fields, 262)
        depth = min(depth or MAX_DEPTH, MAX_DEPTH)
        return [
            Subscription(head, symbol, entry_types, depth, fields.get(tags.MDUpdateType) != b"0")
            for symbol in dict.fromkeys(symbols)
        ]

    def _subscribe(self, request_id: bytes, subscriptions: list[Subscription]) -> None:
        if len(subscriptions) + sum([len(live) for live in self._requests.values()]) > MAX_SUBSCRIPTIONS:
            raise _Declined(_TOO_MUCH, f"a port has at most {MAX_SUBSCRIPTIONS:,} subscriptions, of a symbol each")
        for symbol in [subscription.symbol for subscription in subscriptions]:
            if symbol in self._watches and len(self._watches[symbol].subscriptions) >= MAX_PER_SYMBOL:
                raise _Declined(_TOO_MUCH, f"this port already has {MAX_PER_SYMBOL} subscriptions to {symbol}")
        self._requests[request_id] = subscriptions
        for subscription in subscriptions:
            symbol = subscription.symbol
            if symbol not in self._watches:
                self._watches[symbol] = _Watch(self.exchange.listings.find(symbol))
            self._watches[symbol].subscriptions.append(subscription)

    def _unsubscribe(self, request_id: bytes) -> None:
        if request_id not in self._requests:
            raise _Declined(b"", f"no subscription has the MDReqID {shown(request_id)}")
        for subscription in self._requests.pop(request_id):
            watch = self._watches[subscription.symbol]
            watch.subscriptions.remove(subscription)
            if not watch.subscriptions:
                self._watches.pop(subscription.symbol).detach()

    def _owe_snapshots(self, subscriptions: list[Subscription]) -> None:
        """They go out in the client's own turns, so that many deep books cannot hold up another port."""
        for subscription in subscriptions:
            subscription.in_step = False
            if self.conversation is not None:
                self.conversation.chores.append(partial(self._send_snapshot, subscription))

    def _send_snapshot(self, subscription: Subscription) -> int:
        trades = self._last_trades.get(subscription.symbol)
        if subscription.once and subscription.wants_trades and trades:
            fill, time_ns = trades[-1]
            subscription.prints.append(Print(fill, Stamper().stamp(time_ns), busted=False))
        try:
            body = subscription.snapshot(self.exchange.listings.find(subscription.symbol))
        except Refusal:  # The series has expired since.
            return 1
        self._send_prices(b"W", body)
        return 1 + len(body) // _BYTES_PER_UNIT + subscription.take_work() // _LEVELS_PER_UNIT
