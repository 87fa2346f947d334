"""Builds an engine from stored rows and today's config."""

from gateway.core.accounts import Lock
from gateway.core.engine import Engine
from gateway.core.market.book import Book
from gateway.core.market.series import parse_series
from gateway.core.orders.large_stop import LargeStop
from gateway.core.orders.order import Order
from gateway.core.refusal import Refusal
from gateway.core.risk.control_set import ControlSet
from gateway.core.setup import Setup
from gateway.journal.rows import OrderRow
from gateway.journal.stored_state import State


def restore(setup: Setup, state: State) -> Engine:
    """Raises a `Refusal` if the config has no place for something that must not be lost."""
    day = state.day
    assert day is not None
    if day.market != setup.market:
        raise Refusal(f"it holds an {day.market} venue, and the config is for {setup.market}")
    engine = Engine(setup, day.trading_day, state.time_ns)
    ledger = engine.ledger
    ledger.last_order_id, ledger.last_exec_id, ledger.last_priority = state.ids
    engine.activity.clock_start_ns = day.clock_start_ns
    _restore_books(engine, state)
    _restore_accounts(engine, state)
    _restore_controls(engine, state)
    # The house's orders end with the process that made them.
    rows = [row for _, row in sorted(state.orders.items()) if row.port != engine.house.name]
    orders = [_order(engine, row, stopped=row.order_id in state.stopped) for row in rows]
    for order in orders:
        ledger.open(order)
    for order in sorted(orders, key=lambda order: order.priority):
        if order.order_id in state.stopped:
            continue
        if order.working_price:
            order.book.side(order.sign).add(order)
        if order.kind:
            engine.contingent.adopt(order)
    _resume_stops(engine, state, orders)
    for port in engine.ports.values():
        for outcome in state.outcomes(port.name):
            port.remember(outcome.client_id, outcome)
    return engine


def _resume_stops(engine: Engine, state: State, orders: list[Order]) -> None:
    stops: dict[int, LargeStop] = {}
    for order in orders:
        row = state.stopped.get(order.order_id)
        if row is not None:
            if id(row) not in stops:
                stop = stops[id(row)] = LargeStop([], row.reason, row.text, row.sponsored_text, reported=row.reported)
                stop.extent = row.extent
                stop.answers = [answer for answer in row.answers if answer[0] in state.sessions]
            stops[id(row)].orders.append(order)
    for stop in stops.values():
        engine.ledger.begin_large_stop(stop)


def _restore_books(engine: Engine, state: State) -> None:
    listings = engine.listings
    for root, product in listings.products.items():
        product.state = state.product_states.get(root, product.state)
        for book in product.books.values():
            book.state = product.state
    for _, row in sorted(state.books.items()):  # A batch stores its rows in no order.
        try:
            book = listings.find(row.symbol)
        except Refusal:
            continue  # Expired or delisted. If it has open orders, they stop the start.
        if book.symbol not in listings.books:
            book.series_id = row.series_id
            listings.add(book)
        book.state = row.state
        bids, offers = book.bids, book.offers
        bids.away_price, bids.away_size, offers.away_price, offers.away_size, book.away_replenishes = row.away


def _restore_accounts(engine: Engine, state: State) -> None:
    accounts = engine.accounts
    for mpid, row in state.accounts.items():
        if mpid in accounts:
            account = accounts[mpid]
            account.handed_over = row.handed_over and bool(account.clearing_member)
            account.locks = {(root, group): Lock(holder, by, since) for root, group, holder, by, since in row.locks}
            account.activity_limits = row.activity_limits
            account.trigger_limit = row.trigger_limit
            account.trips_ns.extend(row.trips_ns)
            account.trigger_block = row.trigger_block
    scopes = []
    for (mpid, risk_group), stored in state.scopes.items():
        if mpid in accounts:
            scope = accounts[mpid].scope_of(risk_group)
            scope.gross, scope.net = int(stored.gross), int(stored.net)
            scope.gross_limit, scope.net_limit = stored.gross_limit, stored.net_limit
            scope.purge_port = stored.purge_port
            scope.breach = stored.breach
            scope.alerted = {(kind, limit): percent for kind, limit, percent in stored.alerted}
            scopes.append(scope)
    # Profiles that must move to another purge port take the slots left over.
    for scope in sorted(scopes, key=lambda scope: scope.purge_port not in engine.credit.holders(accounts[scope.mpid])):
        engine.credit.adopt(accounts[scope.mpid], scope)
    for (mpid, root, quotes), (trip, fills) in sorted(state.counters.items()):
        if mpid in accounts and root in engine.listings.products:
            counter = engine.activity.counter(accounts[mpid], root, quotes)
            counter.trip = trip
            for fill in fills:
                counter.tally.add(*fill)


def _restore_controls(engine: Engine, state: State) -> None:
    for (mpid, risk_group), controls in state.controls.items():
        if mpid in engine.accounts:
            engine.controls.adopt(engine.accounts[mpid], ControlSet(mpid, risk_group, controls))
    for name, row in state.ports.items():
        port = engine.ports.get(name)
        if port is not None:
            port.repeated, port.repeats = row.repeated, row.repeats
            if port.guarded and row.uncopied_since_ns is not None:
                port.uncopied_since_ns = min(row.uncopied_since_ns, state.time_ns)


def _order(engine: Engine, row: OrderRow, *, stopped: bool) -> Order:
    port = engine.ports.get(row.port)
    book = engine.listings.books.get(row.symbol)
    if port is None or port.rules.kind != "order":
        raise Refusal(f"port {row.port} has open orders, and the config no longer has that order port")
    if book is None and stopped and engine.listings.is_options:  # Its series expired as the venue died.
        book = Book(row.symbol, engine.listings.product_of(row.symbol), parse_series(row.symbol))
    if book is None:
        raise Refusal(f"{row.symbol} has open orders, and the config no longer lists it")
    account = engine.accounts.get(row.mpid)
    if account is None or account.member != port.member:
        raise Refusal(f"{row.mpid} has open orders on port {row.port}, and is no longer an MPID of {port.member}")
    order = Order(port, row.client_id, account.mpid, row.risk_group, book.symbol, row.side, row.quantity, row.price)
    order.book = book
    order.account = account
    order.order_id = row.order_id
    order.is_quote = row.is_quote
    order.time_in_force = row.time_in_force
    order.expire_ns = row.expire_ns
    order.routing = row.routing
    order.reprice = row.reprice
    order.hidden = row.hidden
    order.sweep = row.sweep
    order.max_floor = row.max_floor
    order.min_quantity = row.min_quantity
    order.prevent_match = row.prevent_match
    order.labels = row.labels
    order.leaves = row.leaves
    order.filled = row.filled
    order.notional = row.notional
    order.available = row.available
    order.working_price = row.working_price
    order.display_price = row.display_price
    order.locked_price = row.locked_price
    order.priority = row.priority
    if row.contingency is not None:
        order.kind, order.stop_price, order.peg, order.peg_difference, order.valued_at = row.contingency
        order.is_market = not order.price and not order.peg
    order.replaces = row.replaces
    return order
