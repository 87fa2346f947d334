"""The record of open orders: every order is opened, filled and closed here, and every event starts here."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import Final

from gateway.core.accounts import Account, LogicalPort, Scope
from gateway.core.events import Cancelled, ChangeRefused, Filled, OrderEvent
from gateway.core.market.book import Book, Product
from gateway.core.notices import Notice
from gateway.core.orders.held import Held
from gateway.core.orders.large_stop import LargeStop
from gateway.core.orders.open_orders import revalue
from gateway.core.orders.order import Order
from gateway.core.orders.order_index import OrderIndex
from gateway.core.orders.outcome import Outcome
from gateway.core.reasons import TIME_EXPIRED
from gateway.core.risk.activity_window import Counter
from gateway.core.risk.control_set import ControlSet
from gateway.core.terms import CANCELLED, EXPIRED, FILLED, LIMIT, REFUSED
from gateway.core.unfinished import AT_ONCE, Unfinished
from gateway.core.venue_time import VenueTime

Event = OrderEvent | ChangeRefused | Notice
Changeable = Order | Account | Scope | Counter | Product | Book | LogicalPort

_STALE_EXPIRIES: Final = 1024
_EXPIRED: Final = "the order reached its expire time"


def _order_id(order: Order) -> int:
    return order.order_id


class Ledger(VenueTime):
    def __init__(self, now_ns: int) -> None:
        super().__init__(now_ns)
        self.last_order_id = 0
        self.last_exec_id = 0
        self.last_priority = 0
        # The caller empties these seven. What an order event changed is not repeated in `changed`.
        self.events: list[Event] = []
        self.outcomes: list[Outcome] = []
        self.changed: set[Changeable] = set()
        self.controls_changed: list[ControlSet] = []
        self.elected: list[int] = []  # Stops, by order ID.
        self.large_stops: list[LargeStop] = []  # As they begin.
        self.finished_stops: list[LargeStop] = []
        self.held: dict[Book, Held] = {}  # Only of the books that have such orders.
        self.thinned = False  # A large stop has changed books without an event, and their pegs have yet to follow.
        self.work = 0  # What was done that made no event, such as orders looked at, in events' worth.
        self.unfinished = Unfinished(lambda: len(self.events) + self.work)
        self.owed: dict[LogicalPort, list[LargeStop]] = {}  # Such a port's requests must wait for its cancels.
        self.discarded = False  # A reset is about to drop it, so a large stop is not worth making.
        self.reporting = True  # Off during a purge that asked for its summary alone.
        self.extent = ""  # Of the purge that is cancelling.
        self._expiring = OrderIndex()
        self._expiries: list[tuple[int, int]] = []

    def next_order_id(self) -> int:
        self.last_order_id += 1
        return self.last_order_id

    def next_exec_id(self) -> int:
        self.last_exec_id += 1
        return self.last_exec_id

    def open(self, order: Order) -> None:
        """Files an order under everything that can stop it."""
        account = order.account
        if order.is_quote:
            order.port.quotes[order.mpid, order.symbol, order.sign] = order
        else:
            order.port.orders[order.client_id] = order
        if order.risk_group:
            order.group = account.groups.get(order.risk_group) or account.group(order.risk_group)
        else:
            order.group = None
        account.orders.add(order)
        if account.controls:
            revalue(order)
        if order.expire_ns:
            self._expiring.add(order)
            heappush(self._expiries, (order.expire_ns, order.order_id))

    def held_in(self, book: Book) -> Held:
        held = self.held.get(book)
        if held is None:
            held = self.held[book] = Held(book)
        return held

    def withdraw(self, order: Order) -> None:
        """Takes an order off the book, or from wherever else it waits."""
        order.book.side(order.sign).remove(order)
        if order.kind:
            self.held_in(order.book).remove(order)

    def rest(self, order: Order, working_price: int, display_price: int, locked_price: int) -> None:
        """Puts an order at the back of the queue at its working price."""
        side = order.book.bids if order.sign > 0 else order.book.offers
        if order.level is not None:
            side.remove(order)
        order.priority = self.last_priority = self.last_priority + 1
        order.working_price = working_price
        order.display_price = 0 if order.hidden else display_price
        order.locked_price = locked_price
        order.available = order.max_floor if order.max_floor and order.max_floor < order.leaves else order.leaves
        side.add(order)

    def shrink(self, order: Order, leaves: int) -> None:
        """Cuts an order's size without costing it its place."""
        order.leaves = leaves
        revalue(order)
        order.book.side(order.sign).resize(order, min(order.available, leaves, order.max_floor or leaves))

    def fill(self, order: Order, quantity: int, price: int, liquidity: str, contra: Order | None) -> Filled:
        order.leaves -= quantity
        order.filled += quantity
        notional = price * quantity
        order.notional += notional
        self.expose(order, notional)
        self.last_exec_id += 1
        event = Filled(order, self.last_exec_id, quantity, price, liquidity, contra)
        self.events.append(event)
        if not order.leaves:
            self.close(order, FILLED)
            return event
        revalue(order)
        if order.level is not None:
            order.book.side(order.sign).resize(order, max(order.available - quantity, 0))
        return event

    def expose(self, order: Order, notional: int) -> None:
        """Books a fill's value against the order's MPID and group (C1, C7)."""
        amount = notional * order.book.product.multiplier
        signed = amount if order.sign > 0 else -amount
        scope = order.account.scope
        scope.gross += amount
        scope.net += signed
        self.changed.add(scope)
        group = order.group
        if group is not None:
            group.gross += amount
            group.net += signed
            self.changed.add(group)

    def cancel(self, order: Order, reason: str, text: str, request_id: str = "") -> None:
        order.leaves = 0
        cancelled = Cancelled(order, self.next_exec_id(), reason, text, request_id, self.reporting)
        cancelled.extent = self.extent
        self.events.append(cancelled)
        self.close(order, EXPIRED if reason == TIME_EXPIRED else CANCELLED, request_id)

    def stop(self, orders: list[Order], reason: str, text: str, sponsored_text: str = "") -> None:
        """The one way to stop a scope: purges, breaches, trips, disconnects and the day's end all come here.

        The oldest order goes first, whether or not the venue has restarted.
        """
        if self.owed:
            orders = [order for order in orders if order.leaves]
        if self._fits(orders):
            for order in sorted(orders, key=_order_id):
                self.cancel(order, reason, sponsored_text if sponsored_text and order.port.sponsored else text)
        elif not self.discarded:
            stop = LargeStop(orders, reason, text, sponsored_text, reported=self.reporting)
            stop.extent = self.extent
            self.begin_large_stop(stop)

    def begin_large_stop(self, stop: LargeStop) -> None:
        for port in stop.withdraw(self.held):
            self.owe(port, stop)
        self.large_stops.append(stop)
        self.thinned = True
        self.work += len(stop.orders)
        self.unfinished.commands.append(self._cancel_in_steps(stop))

    def owe(self, port: LogicalPort, stop: LargeStop) -> None:
        if port not in stop.ports:
            stop.ports.add(port)
            self.owed.setdefault(port, []).append(stop)

    def is_withdrawn(self, order: Order) -> bool:
        """Whether an accepted order is in a large stop, and has yet to be closed."""
        return not order.leaves and order.port in self.owed and order.account.orders.get(order.order_id) is order

    def finish_stopping(self, order: Order) -> None:
        """Closes a withdrawn order ahead of its turn, so that another can take its place."""
        if self.is_withdrawn(order):
            self._cancel_withdrawn(order, next(stop for stop in self.owed[order.port] if order in stop.orders))

    def close(self, order: Order, state: str, request_id: str = "") -> None:
        order.leaves = 0
        order.ended = state
        if order.kind:
            self.withdraw(order)
        elif order.level is not None:
            (order.book.bids if order.sign > 0 else order.book.offers).remove(order)
        order.account.orders.remove(order)
        if order.is_quote:
            del order.port.quotes[order.mpid, order.symbol, order.sign]
        else:
            del order.port.orders[order.client_id]
            self.remember(order, order.client_id, state, request_id)
        if order.expire_ns:
            self._expiring.remove(order)
            if len(self._expiries) > 2 * len(self._expiring) + _STALE_EXPIRIES:
                self._expiries = [entry for entry in self._expiries if self._expiring.get(entry[1]) is not None]
                heapify(self._expiries)

    def remember(self, order: Order, client_id: str, state: str, request_id: str = "") -> None:
        outcome = Outcome(
            self.last_exec_id,
            order.port.name,
            client_id,
            order.order_id,
            state,
            order.mpid,
            order.risk_group,
            order.symbol,
            order.side,
            order.quantity,
            order.price,
            order.filled,
            order.notional,
            request_id,
            order.order_type if order.is_market or order.stop_price or order.peg else LIMIT,
            order.time_in_force,
        )
        order.port.finished.add(client_id, request_id, order.order_id, state, outcome)
        self.outcomes.append(outcome)

    def remember_request(self, port: LogicalPort, request_id: str, order_id: int) -> None:
        """The ID of a refused cancel or replace, which only leads to its order."""
        outcome = Outcome(self.last_exec_id, port.name, request_id, order_id, REFUSED, "", 0, "", "", 0, 0, 0, 0)
        port.remember(request_id, outcome)
        self.outcomes.append(outcome)

    def note_bust(self, order: Order) -> None:
        """The quantity does not return to the book, so an order that had filled is from now on a cancelled one."""
        if order.ended == FILLED:
            order.ended = CANCELLED
        outcome = order.port.finished.end_of(order.order_id)
        if outcome is not None and order.port.outcome(outcome.client_id) is outcome:
            self.remember(order, outcome.client_id, order.ended, outcome.request_id)

    def advance(self, now_ns: int) -> None:
        """Moves the time on, never back, and expires the GTD orders that are due."""
        if now_ns > self.now_ns:
            self.now_ns = now_ns
        if self._expiries and self._expiries[0][0] <= self.now_ns:
            self._expire()

    def _expire(self) -> None:
        due: list[int] = []
        while self._expiries and self._expiries[0][0] <= self.now_ns and len(due) < AT_ONCE:
            due.append(heappop(self._expiries)[1])
        if len(due) == AT_ONCE:  # One pass is quicker than so many more pops.
            due += [entry[1] for entry in self._expiries if entry[0] <= self.now_ns]
            self._expiries = [entry for entry in self._expiries if entry[0] > self.now_ns]
            heapify(self._expiries)
        found = [self._expiring.get(order_id) for order_id in dict.fromkeys(due)]
        orders = [order for order in found if order is not None and order.leaves]
        if self._fits(orders):
            for order in orders:
                self.cancel(order, TIME_EXPIRED, _EXPIRED)
        else:
            self.begin_large_stop(LargeStop(orders, TIME_EXPIRED, _EXPIRED, "", reported=True))

    def _fits(self, orders: list[Order]) -> bool:
        return not orders or len(orders) + len(self.events) <= AT_ONCE

    def _cancel_in_steps(self, stop: LargeStop) -> Iterator[None]:
        # Each is let go as it closes, or they would all be freed at once.
        stop.orders = sorted(stop.orders, key=_order_id, reverse=True)
        while stop.orders:
            yield  # Not after the last, which must be stored together with the answers.
            order = stop.orders.pop()
            if self.is_withdrawn(order):
                self._cancel_withdrawn(order, stop)
        for port in stop.ports:
            self.owed[port].remove(stop)
            if not self.owed[port]:
                del self.owed[port]
        self.finished_stops.append(stop)

    def _cancel_withdrawn(self, order: Order, stop: LargeStop) -> None:
        self.reporting, self.extent = stop.reported, stop.extent
        sponsored = stop.sponsored_text and order.port.sponsored
        self.cancel(order, stop.reason, stop.sponsored_text if sponsored else stop.text)
        self.reporting, self.extent = True, ""
