"""Trading: an incoming order against the book and the away quote (B1, B2, O2 to O4)."""

from collections import deque
from typing import Final

from gateway.core import terms
from gateway.core.accounts import NEVER
from gateway.core.dialects import CBOE, CBOE_ROUND_LOT
from gateway.core.events import REFILLED, Filled, Restated
from gateway.core.market.book import Side
from gateway.core.orders.fill_forecast import MAX_LOOKED_PAST, Forecast
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.order import Order
from gateway.core.orders.self_match import prevent, would_self_match
from gateway.core.reasons import ADMINISTRATIVE, NO_LIQUIDITY
from gateway.core.risk.activity import Activity
from gateway.core.risk.collar import collar
from gateway.core.risk.credit import Credit
from gateway.core.setup import Setup

REMEMBERED_TRADES: Final = 2_000


def _fill_limit(order: Order) -> str:
    return f"port {order.port.name} allows {order.port.max_fills:,} fills at once (max_fills_per_order)"


class Trade:
    """Its fills: two, or one where the other side is the away market or the operator."""

    __slots__ = ("time_ns", "first", "second")

    def __init__(self, time_ns: int, first: Filled, second: Filled | None) -> None:
        self.time_ns = time_ns
        self.first = first
        self.second = second


def _shows_odd_lot(reserve: Order) -> bool:
    """Whether Cboe would refill it before it has run out."""
    is_stock = reserve.book.series is None
    fuller = min(CBOE_ROUND_LOT, reserve.max_floor, reserve.leaves)
    return is_stock and reserve.port.dialect == CBOE and reserve.available < fuller


class Matcher:
    def __init__(self, setup: Setup, ledger: Ledger, credit: Credit, activity: Activity) -> None:
        self.trades: deque[Trade] = deque(maxlen=REMEMBERED_TRADES)  # So that the operator can bust one.
        self._ledger = ledger
        self._credit = credit
        self._activity = activity
        self._cost_of_taking: int = setup.take_fee + setup.rebate
        self._cancel_back_may_take: bool = setup.options.post_only_cancel_back_may_take

    def match(self, order: Order) -> bool:
        """Trades an order that is not on the book as far as it may go. Says whether it used up the away quote."""
        if not order.is_quote:
            order.port.fills_left = order.port.max_fills
        sign = order.sign
        contra = order.book.offers if sign > 0 else order.book.bids
        if order.is_market:
            limit = collar(order) if order.port.market_collar else NEVER
        else:
            limit = (order.working_price if order.peg else order.price) * sign
        away = contra.away_price * sign if contra.away_price and not order.sweep else NEVER
        reach = away if away < limit else limit
        if order.routing == terms.POST_ONLY:
            self._take_if_it_pays(order, reach)
            return False
        routes = away != NEVER and away <= limit and order.routing == terms.ROUTABLE and not order.peg
        immediate = order.is_market or order.time_in_force == terms.IOC or order.time_in_force == terms.FOK
        required = 0
        if immediate:
            required = order.leaves if order.time_in_force == terms.FOK else order.minimum
            if required and (why := self._why_unfillable(order, required, limit, away, routes=routes)):
                self._ledger.cancel(order, NO_LIQUIDITY, why)
                return False
        elif order.min_quantity:
            self.take_if_enough(order, reach)
            return False
        required += order.filled
        self.take(order, reach, required)
        used_up = False
        if routes and order.leaves:
            used_up = self._route(order, required)
            if used_up:
                self.take(order, limit, required)
        if immediate and order.leaves:
            self._ledger.cancel(order, NO_LIQUIDITY, f"nothing more could trade; {order.leaves:,} left")
        return used_up

    def take_if_enough(self, order: Order, reach: int) -> None:
        """For an order that can rest, and so may trade nothing for want of its MinQty (B6)."""
        required = order.minimum
        if not required or not self._why_unfillable(order, required, reach, NEVER, routes=False):
            self.take(order, reach, order.filled + required)

    def take(self, order: Order, reach: int, required: int) -> None:
        """Trades with resting orders up to a signed price. The order's own limits wait for `required` to fill."""
        contra = order.book.offers if order.sign > 0 else order.book.bids
        if contra.with_minimum:
            reached = contra.with_minimum_reaching(reach * order.sign)
            self._ledger.work += len(reached) // 16
            for resting in reached:
                if 0 < resting.minimum <= order.leaves:
                    self._take_levels(order, contra, resting.working_price * order.sign, required)
                if 0 < resting.minimum <= order.leaves:  # Those ahead of it have left enough.
                    self._meet(order, resting, required)
        self._take_levels(order, contra, reach, required)

    def _take_levels(self, order: Order, contra: Side, reach: int, required: int) -> None:
        sign = order.sign
        while order.leaves:
            level = contra.best
            if level is None or level.price * sign > reach:
                return
            resting = level.first
            assert resting is not None
            self._meet(order, resting, required)

    def _meet(self, order: Order, resting: Order, required: int) -> None:
        if not order.port.fills_left:
            self._ledger.cancel(order, ADMINISTRATIVE, f"{_fill_limit(order)}; {order.leaves:,} left")
            return
        order.port.fills_left -= 1
        if order.prevent_match and would_self_match(order, resting):
            prevent(self._ledger, order, resting)
        else:
            quantity = order.leaves if order.leaves < resting.available else resting.available
            self.trade(resting, order, quantity, resting.working_price, spare=order.filled + quantity < required)

    def trade(
        self, resting: Order, incoming: Order, quantity: int, price: int, *, opening: bool = False, spare: bool = False
    ) -> None:
        """Books both sides, and only then tests their limits (C4)."""
        ledger = self._ledger
        first = ledger.fill(resting, quantity, price, terms.OPENING if opening else terms.ADDED, incoming)
        second = ledger.fill(incoming, quantity, price, terms.OPENING if opening else terms.REMOVED, resting)
        self.trades.append(Trade(ledger.now_ns, first, second))
        if resting.account.activity_limits or incoming.account.activity_limits:
            self._activity.count(resting, quantity)
            self._activity.count(incoming, quantity)
        self._review(resting, incoming if spare else None)
        if not spare:
            self._review(incoming, None)
        if resting.level is not None:
            self._refill(resting)
        if incoming.level is not None:
            self._refill(incoming)

    def fill_alone(self, order: Order, quantity: int) -> Filled:
        """Fills a resting order against nobody, as the operator may."""
        fill = self._ledger.fill(order, quantity, order.working_price, terms.ADDED, None)
        self.trades.append(Trade(self._ledger.now_ns, fill, None))
        self._activity.count(order, quantity)
        self._review(order, None)
        self._refill(order)
        return fill

    def _take_if_it_pays(self, order: Order, reach: int) -> None:
        """O4 to O6 and O8: which Post Only orders may take, and at what prices."""
        if order.is_quote or order.reprice == terms.PRICE_ADJUST or order.reprice == terms.MULTIPLE_ADJUST:
            return
        if order.reprice == terms.CANCEL_BACK and not self._cancel_back_may_take:
            return
        least_improvement = -(-self._cost_of_taking // order.book.product.multiplier)
        self.take_if_enough(order, min(reach, order.price * order.sign - least_improvement))

    def _why_unfillable(self, order: Order, required: int, limit: int, away: int, *, routes: bool) -> str:
        forecast = Forecast(order, required, self._activity)
        forecast.take(min(limit, away))
        if routes:
            forecast.route(order.book.side(-order.sign).away_size)
        if routes and not order.book.away_replenishes:
            forecast.take(limit)
        self._ledger.work += (forecast.met + forecast.looked_past + forecast.minimums_seen) // 4
        if forecast.filled >= required:
            return ""
        why = f"fewer than the {required:,} required could trade"
        if forecast.looked_past > MAX_LOOKED_PAST:
            return f"{why} before a limit cancelled over {MAX_LOOKED_PAST:,} resting orders"
        return f"{why}, for {_fill_limit(order)}" if forecast.gave_up else why

    def _route(self, order: Order, required: int) -> bool:
        contra = order.book.side(-order.sign)
        quantity = min(order.leaves, contra.away_size)
        fill = self._ledger.fill(order, quantity, contra.away_price, terms.ROUTED, None)
        self.trades.append(Trade(self._ledger.now_ns, fill, None))
        if not order.book.away_replenishes:
            contra.away_size -= quantity
            if not contra.away_size:
                contra.away_price = 0
            self._ledger.changed.add(order.book)
        if order.filled >= required:
            self._review(order, None)
        return not contra.away_price

    def _review(self, order: Order, spared: Order | None) -> None:
        """Tests the limits that an order's fill counted toward, but for those that it shares with `spared`."""
        if order.group is not None and (spared is None or spared.group is not order.group):
            self._credit.review(order.group)
        if spared is None or spared.account is not order.account:
            self._credit.review(order.account.scope)
            if order.account.counters:
                self._activity.review(order.account, order.book.product.root)

    def _refill(self, order: Order) -> None:
        if order.level is not None and (not order.available or (order.max_floor and _shows_odd_lot(order))):
            self._ledger.rest(order, order.working_price, order.display_price, order.locked_price)
            self._ledger.events.append(Restated(order, self._ledger.next_exec_id(), REFILLED))
