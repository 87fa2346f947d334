"""The commands of an order port (B3, B4, P7, P8). A refusal is an event, like any other answer."""

from gateway.core.accounts import LogicalPort
from gateway.core.dialects import CBOE, STANDARD
from gateway.core.events import Accepted, ChangeRefused, Rejected, Replaced
from gateway.core.market.listings import Listings
from gateway.core.money import MAX_PRICE
from gateway.core.orders import admission, order_kinds
from gateway.core.orders.chain import Chains
from gateway.core.orders.contingent import Contingent
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.open_orders import revalue
from gateway.core.orders.order import Naming, Order, Replacement
from gateway.core.orders.outcome import Outcome
from gateway.core.orders.pricing import Pricing
from gateway.core.reasons import ADMINISTRATIVE, CLIENT_ASKED, DUPLICATE_ID, RATE_EXCEEDED
from gateway.core.refusal import Refusal
from gateway.core.risk.blocks import check_unblocked
from gateway.core.risk.entry_controls import EntryControls
from gateway.core.risk.lockouts import Lockouts
from gateway.core.terms import FILLED, MAX_QUANTITY, MAX_RISK_GROUP, REFUSED, REJECTED, REPLACED


def _over_rate(port: LogicalPort) -> str:
    return f"port {port.name} is over its rate of {port.max_rate:,} messages a second"


def _within(value: int, most: int) -> int:
    return value if 0 <= value <= most else 0


def _max_floor(order: Order, change: Replacement) -> int:
    return 0 if change.shows_all else change.max_floor or order.max_floor


def _check_as_cboe(order: Order, change: Replacement) -> None:
    most = order.port.rules.max_replaces
    if order.replaces >= most:
        raise Refusal(f"Cboe wants a cancel after {most:,} replaces in a day")
    if change.client_id == order.client_id:
        max_floor = 0 if order.hidden else _max_floor(order, change)
        if not order_kinds.only_lowers_size(order, change) or max_floor != order.max_floor:
            raise Refusal("Cboe wants a new ID, unless only the size is lowered", DUPLICATE_ID)


class Entry:
    def __init__(
        self,
        ledger: Ledger,
        listings: Listings,
        checks: admission.Admission,
        controls: EntryControls,
        pricing: Pricing,
        contingent: Contingent,
        lockouts: Lockouts,
    ) -> None:
        self._ledger = ledger
        self._admission = checks
        self.chains = Chains(listings, checks.accounts)
        self._controls = controls
        self._pricing = pricing
        self._contingent = contingent
        self._lockouts = lockouts

    def enter(self, order: Order, risk_reset: str = "") -> None:
        ledger = self._ledger
        port = order.port
        try:
            if port.max_rate and port.over_rate(ledger.steady_ns):
                raise Refusal(_over_rate(port), RATE_EXCEEDED)
            admission.check_new_id(port, order.client_id)
            self._admission.identify(order)
            if risk_reset:
                self._lockouts.reset_by_order(order, risk_reset)
            self._admission.check(order)
            admission.check_room(port)
            if order.account.controls or port.guarded or port.repeats:
                self._controls.check(order, None, is_new=True)
            self._admission.admit(order)
        except Refusal as refusal:
            order.leaves = 0
            self.reject(order, refusal.reason, refusal.text)
            return
        ledger.last_exec_id += 1
        accepted = Accepted(order, ledger.last_exec_id)
        ledger.events.append(accepted)
        if order.kind:
            self._contingent.execute(order, accepted)
        else:
            self._pricing.execute(order, accepted)

    def reject(self, order: Order, reason: str, text: str) -> None:
        """Also for a port that will not pass an order on, so that every reject is reported and recorded alike."""
        ledger = self._ledger
        order.order_id = ledger.next_order_id()
        ledger.events.append(Rejected(order, ledger.next_exec_id(), reason, text))
        if admission.is_valid_id(order.port, order.client_id) and order.client_id not in order.port.orders:
            # What a client sent can be of any size, and what is remembered must not be.
            kept = Order(
                order.port,
                order.client_id,
                order.mpid[:8],
                _within(order.risk_group, MAX_RISK_GROUP),
                order.symbol[:32],
                order.side,
                _within(order.quantity, MAX_QUANTITY),
                _within(order.price, MAX_PRICE),
            )
            kept.order_id = order.order_id
            kept.is_market, kept.time_in_force = order.is_market, order.time_in_force
            kept.stop_price, kept.peg = _within(order.stop_price, MAX_PRICE), order.peg
            ledger.remember(kept, kept.client_id, REJECTED)

    def cancel(self, port: LogicalPort, old_id: str, request_id: str = "", naming: Naming | None = None) -> None:
        if port.max_rate:
            port.over_rate(self._ledger.steady_ns)  # It counts, but a cancel is never refused for it.
        order = port.orders.get(old_id) or self._find_or_refuse(port, old_id, request_id, naming, is_replace=False)
        if order is None:
            return
        try:
            self._check_request(order, request_id or order.client_id, naming)
        except Refusal as refusal:
            self._refuse(port, request_id, order.client_id, order, refusal, is_replace=False)
        else:
            self._ledger.cancel(order, CLIENT_ASKED, "cancelled on request", request_id)

    def replace(self, port: LogicalPort, change: Replacement) -> None:
        ledger = self._ledger
        throttled = port.over_rate(ledger.steady_ns)
        order = port.orders.get(change.old_id) or self._find_or_refuse(
            port, change.old_id, change.client_id, change, is_replace=True
        )
        if order is None:
            return
        change.old_id = order.client_id
        # Unless the cancel would then be reported under the ID of another order.
        if throttled and port.orders.get(change.client_id, order) is order:
            ledger.cancel(order, RATE_EXCEEDED, _over_rate(port) + ", so the replace became a cancel", change.client_id)
            return
        order_kinds.complete(order, change)
        # Not `filled`: a busted fill or a self-match decrement has used quantity up too.
        used = order.quantity - order.leaves
        try:
            self._check(order, change, used)
        except Refusal as refusal:
            self._refuse(port, change.client_id, change.old_id, order, refusal, is_replace=True)
            if change.cancel_on_reject:
                ledger.cancel(order, refusal.reason, f"its replace was refused: {refusal.text}")
            return
        if (port.dialect == STANDARD or change.may_end_order) and 0 < change.quantity <= used == order.filled:
            self._replace_to_filled(order, change)
        elif change.quantity <= used:
            text = f"replaced to {change.quantity:,} with {used:,} already done"
            ledger.cancel(order, CLIENT_ASKED, text, change.client_id)
        else:
            self._apply(order, change, change.quantity - used)

    def disconnect(self, port: LogicalPort, cause: str) -> None:
        if port.rules.cancel_on_disconnect:
            self._ledger.stop(port.open_orders(), ADMINISTRATIVE, f"port {port.name} disconnected: {cause}")

    def _find_or_refuse(
        self, port: LogicalPort, old_id: str, request_id: str, naming: Naming | None, *, is_replace: bool
    ) -> Order | None:
        """For an ID that no open order goes by. Unless the OrderID names one, it is refused with the truth."""
        found = self.chains.find(port, old_id, 0 if naming is None else naming.order_id)
        if isinstance(found, Order) and not old_id:
            return found
        why = self.chains.not_open(port, old_id, found)
        own = port.outcome(old_id)
        if found is not None and (not old_id or (own is not None and own.state == REFUSED)):
            old_id = found.client_id  # The standard's matrix D.2.c: the last ID that was accepted.
        self._refuse(port, request_id, old_id, found, why, is_replace=is_replace)
        return None

    def _check_request(self, order: Order, request_id: str, naming: Naming | None) -> None:
        if naming is not None and naming.problem:
            raise Refusal(naming.problem)
        if request_id != order.client_id:
            admission.check_new_id(order.port, request_id)
        if naming is not None and (contradiction := self.chains.contradiction(order, naming)):
            raise Refusal(contradiction)

    def _check(self, order: Order, change: Replacement, used: int) -> None:
        self._check_request(order, change.client_id, change)
        if order.port.dialect == CBOE:
            _check_as_cboe(order, change)
        if order.kind or change.kind:
            order_kinds.check_same_kind(order, change)
        admission.check_state(order.book, immediate=change.is_market and not order.kind)
        if not 0 <= change.quantity <= used:
            admission.check_quantity(order.port, change.quantity, _max_floor(order, change))
            admission.check_price(order, change.price, is_market=change.is_market)
            check_unblocked(order)
            if (order.account.controls or order.port.repeats) and not order_kinds.only_lowers_size(order, change):
                made = order_kinds.as_replaced(order, change, change.quantity - used)
                self._controls.check(made, order, is_new=False)

    def _apply(self, order: Order, change: Replacement, leaves: int) -> None:
        ledger = self._ledger
        port = order.port
        side = change.side or order.side
        max_floor = 0 if order.hidden else min(_max_floor(order, change), port.max_order_quantity)
        keeps_priority = order_kinds.same_prices(order, change) and (
            leaves < order.leaves or (leaves == order.leaves and (side != order.side or max_floor != order.max_floor))
        )
        exec_id = ledger.next_exec_id()
        self._rename(order, change.client_id)
        if not keeps_priority:
            ledger.withdraw(order)
        only_lowers_size = order_kinds.only_lowers_size(order, change)
        order.stop_price = change.stop_price
        order.peg_difference = change.peg_difference or 0
        if not change.price and not only_lowers_size:
            order.valued_at = order_kinds.unpriced_value(order)
        order.quantity = change.quantity
        order.price = change.price
        order.is_market = change.is_market
        order.side = side
        order.max_floor = max_floor
        order.replaces += 1
        if change.labels is not None:
            order.labels = change.labels
        if keeps_priority:
            ledger.shrink(order, leaves)
            if change.shows_all:
                order.book.side(order.sign).resize(order, leaves)
        else:
            order.leaves = leaves
            revalue(order)
            order.working_price = 0
            order.display_price = 0
        replaced = Replaced(order, exec_id, change.old_id)
        ledger.events.append(replaced)
        if keeps_priority:
            replaced.note_prices()
        elif order.kind:
            self._contingent.execute(order, replaced)
        else:
            self._pricing.execute(order, replaced)

    def _replace_to_filled(self, order: Order, change: Replacement) -> None:
        """The standard's matrices C.3.b and C.3.c: the size becomes what has filled. Cboe leaves it as asked."""
        exec_id = self._ledger.next_exec_id()
        self._rename(order, change.client_id)
        order.quantity = order.filled if order.port.dialect == STANDARD else change.quantity
        self._ledger.close(order, FILLED)
        self._ledger.events.append(Replaced(order, exec_id, change.old_id))

    def _rename(self, order: Order, client_id: str) -> None:
        order.template = b""
        if client_id != order.client_id:
            self._ledger.remember(order, order.client_id, REPLACED)
            order.port.orders[client_id] = order.port.orders.pop(order.client_id)
            order.client_id = client_id

    def _refuse(
        self,
        port: LogicalPort,
        request_id: str,
        old_id: str,
        found: Order | Outcome | None,
        why: Refusal,
        *,
        is_replace: bool,
    ) -> None:
        self._ledger.events.append(ChangeRefused(port.name, request_id, old_id, found, why, is_replace=is_replace))
        # A client that does not wait for answers may go on from this ID.
        if found is not None and admission.is_valid_id(port, request_id) and not port.has_seen(request_id):
            self._ledger.remember_request(port, request_id, found.order_id)
