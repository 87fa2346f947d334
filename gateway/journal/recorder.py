"""Gathers what a batch did into one record, and spreads snapshots over batches so that none of them is slow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from gateway.core.accounts import Account, LogicalPort, Scope
from gateway.core.engine import Engine
from gateway.core.events import Busted, ChangeRefused, OrderEvent, Rejected
from gateway.core.market.book import Book, Product
from gateway.core.notices import DayStarted, Notice, VenueReset
from gateway.core.orders.ledger import Changeable
from gateway.core.orders.order import Order
from gateway.core.orders.outcome import Outcome
from gateway.core.risk.activity_window import Counter
from gateway.core.risk.control_set import ControlSet
from gateway.journal.audit_entries import order_entry, refusal_entry, reject_entry
from gateway.journal.rows import Changes, DayRow, Owners, Record, Sent, SessionRow
from gateway.journal.save import (
    account_row,
    book_row,
    controls_row,
    counter_row,
    order_row,
    port_row,
    scope_row,
    stop_row,
)

SNAPSHOT_ROWS: Final = 200  # In each batch.


def _live_rows(engine: Engine) -> Iterator[object]:
    """Each table is listed only when its turn comes. What joins it later is stored as it is made."""
    yield from list(engine.listings.products.values())
    yield from list(engine.listings.books.values())
    for account in engine.accounts.values():
        yield account
        yield from account.scopes()
        yield from [*account.counters.values(), *account.controls.values()]
        yield from account.scope.orders.oldest_first()
    for port in engine.ports.values():
        yield from port.outcomes()
        if port.repeats or port.guarded:
            yield port


class Recorder:
    def __init__(self, engine: Engine, day_ends_ns: int) -> None:
        self.day_ends_ns = day_ends_ns
        self.snapshotting = False
        self._engine = engine
        self._ledger = engine.ledger
        self._trail: list[object] = []
        self._orders: dict[int, Order] = {}
        self._closed: list[int] = []
        self._stored_up_to = engine.ledger.last_order_id
        self._owners: Owners | None = None
        self._forgotten: tuple[list[str], list[str]] = ([], [])
        self._day_changed = False
        self._new_day = False
        self._reset = False
        self._opens_snapshot = False
        self._unsaved: Iterator[object] = iter(())

    def order_event(self, event: OrderEvent) -> None:
        order = event.order
        if type(event) is Rejected:
            self._trail.append(reject_entry(event))
            return
        self._trail.append(order_entry(event))
        if order.leaves or (self._ledger.owed and self._ledger.is_withdrawn(order)):
            self._orders[order.order_id] = order
        elif order.order_id <= self._stored_up_to and type(event) is not Busted:
            self._closed.append(order.order_id)

    def refusal(self, event: ChangeRefused) -> None:
        self._trail.append(refusal_entry(event))

    def notice(self, notice: Notice) -> None:
        self._trail.append(notice)
        self._new_day = self._new_day or isinstance(notice, DayStarted)
        self._reset = self._reset or isinstance(notice, VenueReset)

    def note_owners(self, owners: Owners, forgotten_ports: list[str], forgotten_mpids: list[str]) -> None:
        """Has this batch store the config's owners and limits, which the next start compares with its own.

        What is forgotten is in the same record, so that no crash can come between the two.
        """
        self._owners = owners
        self._forgotten = (forgotten_ports, forgotten_mpids)
        self._day_changed = True

    def hand_over(self, successor: Recorder) -> None:
        """At a reset: the old engine's rows no longer matter, but its trail does."""
        successor._trail = self._trail
        successor._owners = self._owners

    @property
    def has_news(self) -> bool:
        ledger = self._ledger
        return bool(self._trail or ledger.changed or ledger.large_stops) or self.snapshotting or self._day_changed

    def open_snapshot(self) -> None:
        """Starts to write every live row again. The caller adds the sessions."""
        self.snapshotting = True
        self._opens_snapshot = True
        self._unsaved = _live_rows(self._engine)

    def seal(self, sessions: list[SessionRow], sent: list[Sent]) -> Record:
        ledger = self._ledger
        changes = Changes((ledger.last_order_id, ledger.last_exec_id, ledger.last_priority))
        changes.sessions = sessions
        changes.closed = self._closed
        changes.outcomes = ledger.outcomes
        changes.orders = [order_row(order) for order in self._orders.values() if order.leaves]
        if ledger.owed:
            changes.orders += [order_row(order) for order in self._orders.values() if ledger.is_withdrawn(order)]
            changes.stops = [stop_row(stop) for stop in ledger.large_stops]
        ledger.large_stops.clear()
        if ledger.elected:
            changes.elected, ledger.elected = ledger.elected, []
        if ledger.controls_changed:
            changes.controls = [controls_row(rules) for rules in ledger.controls_changed]
            ledger.controls_changed.clear()
        for changed in ledger.changed:
            self._add(changes, changed, False)
        opens = self._opens_snapshot
        if opens or self._day_changed or self._new_day or self._reset:
            changes.day = self._day_row()
            changes.new_day = self._new_day
            changes.reset = self._reset
            changes.forgotten_ports, changes.forgotten_mpids = self._forgotten
            self._forgotten = ([], [])
        completes = self.snapshotting and self._continue_snapshot(changes)
        record = Record(
            ledger.now_ns, self._engine.listings.trading_day, opens, completes, sent, changes, self._trail, self._reset
        )
        self._trail = []
        self._closed = []
        self._orders.clear()
        self._stored_up_to = ledger.last_order_id
        self._opens_snapshot = self._day_changed = self._new_day = self._reset = False
        ledger.outcomes = []
        ledger.changed.clear()
        return record

    def _continue_snapshot(self, changes: Changes) -> bool:
        # Each row is as it stands now, not as it stood when the snapshot opened, so no later change is undone.
        for _ in range(SNAPSHOT_ROWS):
            item = next(self._unsaved, None)
            if item is None:
                # Withdrawn orders are not written again, so the rows from before are needed until they have closed.
                self.snapshotting = bool(self._ledger.owed)
                break
            if isinstance(item, (Order, Account, Scope, Counter, Product, Book, LogicalPort)):
                self._add(changes, item, True)
            elif isinstance(item, ControlSet):
                if self._engine.accounts[item.mpid].controls.get(item.risk_group) is item:
                    changes.controls.append(controls_row(item))
            elif isinstance(item, Outcome) and self._engine.ports[item.port].outcome(item.client_id) is item:
                changes.outcomes.append(item)
        return not self.snapshotting

    def _add(self, changes: Changes, changed: Changeable, whole: bool) -> None:
        if isinstance(changed, Scope):
            changes.scopes.append(scope_row(changed))
        elif isinstance(changed, Order):
            if changed.leaves:
                changes.orders.append(order_row(changed))
        elif isinstance(changed, LogicalPort):
            changes.ports.append(port_row(changed))
        elif isinstance(changed, Counter):
            changes.counters.append(counter_row(changed, whole))
        elif isinstance(changed, Account):
            changes.accounts.append(account_row(changed))
        elif isinstance(changed, Book):
            changes.books.append(book_row(changed))
        else:
            changes.product_states[changed.root] = changed.state

    def _day_row(self) -> DayRow:
        engine = self._engine
        return DayRow(
            engine.setup.market,
            engine.listings.trading_day,
            self.day_ends_ns,
            engine.activity.clock_start_ns,
            engine.setup.limits,
            self._owners,
        )
