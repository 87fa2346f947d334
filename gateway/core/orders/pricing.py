"""Where an order rests, given the away quote: sliding, Price Adjust, Cancel Back and Post Only (O1 to O9)."""

from collections.abc import Callable, Iterator
from heapq import merge
from typing import Final

from gateway.core import terms
from gateway.core.accounts import NEVER
from gateway.core.events import REPRICED, Placed, Restated
from gateway.core.market.book import Book, Side
from gateway.core.money import dollars
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.matching import Matcher
from gateway.core.orders.order import Order
from gateway.core.reasons import WOULD_LOCK_AWAY, WOULD_TAKE, WOULD_TAKE_ON_REPRICE

_SORTED_AT_ONCE: Final = 2_000


def _adjusts(order: Order) -> bool:
    return order.reprice == terms.PRICE_ADJUST or order.reprice == terms.MULTIPLE_ADJUST


def _follows(order: Order) -> bool:
    return order.reprice == terms.MULTIPLE_SLIDE or order.reprice == terms.MULTIPLE_ADJUST


def _only_rests(order: Order, contra: Side) -> bool:
    """Whether it is a limit order that can rest and reaches nothing, here or away, as most are."""
    best, price, away = contra.best, order.price, contra.away_price
    if order.sign > 0:
        reaches = (best is not None and best.price <= price) or 0 < away <= price
    else:
        reaches = (best is not None and best.price >= price) or away >= price
    return not (
        reaches
        or order.time_in_force == terms.IOC
        or order.time_in_force == terms.FOK
        or order.is_market
        or order.peg
        or order.routing == terms.POST_ONLY
        or contra.with_minimum
    )


def _away_locked(order: Order, price: int) -> int:
    """The away price that the order would lock or cross at `price`, or 0."""
    away = order.book.side(-order.sign).away_price
    return away if away and not order.sweep and price * order.sign >= away * order.sign else 0


def _table(order: Order, price: int, away: int) -> tuple[int, int]:
    """The ranked and displayed price of an order that would lock `away`. Zeros if it must be cancelled."""
    if order.reprice == terms.CANCEL_BACK or (order.reprice == terms.SLIDE_UNLESS_CROSSING and price != away):
        return 0, 0
    back = order.book.product.ticks.back_from(away, order.sign)
    return (back if _adjusts(order) or not back else away), back


def _rank(order: Order) -> tuple[int, bool, int]:
    return -order.working_price * order.sign, order.hidden, order.priority


def _is_slid(order: Order) -> bool:
    return bool(order.leaves and order.locked_price) and order.display_price not in (0, order.working_price)


def _ranks_through_away(order: Order) -> bool:
    away = order.book.side(-order.sign).away_price
    return _is_slid(order) and away != 0 and order.working_price * order.sign > away * order.sign


def _is_freed(order: Order) -> bool:
    """Whether the away price that it waits on has gone."""
    away = order.book.side(-order.sign).away_price
    return bool(order.leaves and order.locked_price) and (
        not away or order.locked_price * order.sign < away * order.sign
    )


def _contra_word(order: Order) -> str:
    return "offer" if order.sign > 0 else "bid"


def _would_take(order: Order) -> str:
    # It names no price of the other side, which may be hidden.
    return f"Post Only at {dollars(order.price)} would lock or cross a resting {_contra_word(order)}"


class Pricing:
    def __init__(self, ledger: Ledger, matcher: Matcher) -> None:
        self._ledger = ledger
        self._matcher = matcher
        self._moving: dict[tuple[Side, int], bool] = {}  # Moves under way, and whether each must then start again.

    def execute(self, order: Order, acknowledgement: Placed) -> None:
        """Trades an order that is not on the book, and rests what is left. The one path of every order and quote."""
        book = order.book
        if book.state != terms.OPEN or _only_rests(order, book.offers if order.sign > 0 else book.bids):
            self._ledger.rest(order, order.price, order.price, 0)
            acknowledgement.note_prices()
            return
        away_used_up = self._matcher.match(order)
        if order.leaves:
            self._post(order)
        if order.leaves:
            acknowledgement.note_prices()
        if away_used_up:
            self.follow_away(book)

    def follow_away(self, book: Book) -> None:
        """Moves the orders that a new away quote moves (O9), and looks at no others. Many take several turns."""
        if book.bids.waiting.reaches(-NEVER) or book.offers.waiting.reaches(-NEVER):
            self._start_moving(book, (book.bids, 0), lambda: self._follow_away(book, trading=True))

    def before_cross(self, book: Book, waiting: list[tuple[Order, int]]) -> Iterator[None]:
        """Brings the orders in line with the away quote, which was no constraint while the book was shut (B8).

        As on entry, an order may trade up to the away price before the table cancels it or moves it back. Such orders
        wait there, unannounced. They are put in `waiting` for `after_cross`, each with the price that it had.
        """
        yield from self._follow_away(book, trading=False)
        for side in (book.bids, book.offers):
            contra = book.side(-side.sign)
            away = contra.away_price
            if not away:
                continue
            can_trade = contra.best is not None and contra.best.price * side.sign <= away * side.sign
            back = book.product.ticks.back_from(away, side.sign)
            for order in side.orders_reaching(away) + side.with_minimum_reaching(away):
                yield
                price = order.working_price
                if order.sweep or order.is_market or not order.leaves:
                    continue
                if not can_trade or _table(order, price, away)[0] == away:
                    self._apply_table(order, price, away)
                    continue
                waiting.append((order, price))
                if price == away:
                    side.redisplay(order, 0 if order.hidden else back, 0)
                else:
                    self._ledger.rest(order, away, back, 0)

    def after_cross(self, waiting: list[tuple[Order, int]]) -> Iterator[None]:
        for order, price in waiting:
            if order.leaves:
                self._apply_table(order, price, order.working_price)
            yield

    def _start_moving(self, book: Book, key: tuple[Side, int], steps: Callable[[], Iterator[None]]) -> None:
        under_way = key in self._moving
        self._moving[key] = True
        if not under_way:
            self._ledger.unfinished.start(self._keep_moving(book, key, steps))

    def _keep_moving(self, book: Book, key: tuple[Side, int], steps: Callable[[], Iterator[None]]) -> Iterator[None]:
        while self._moving[key]:
            self._moving[key] = False
            for _ in steps():
                yield
                if book.state != terms.OPEN or book.opening_from:
                    del self._moving[key]
                    return
        del self._moving[key]

    def _follow_away(self, book: Book, trading: bool) -> Iterator[None]:
        """Each order is tested again when its turn comes, for a trade or another command may have changed it."""
        for side in (book.bids, book.offers):
            away = book.side(-side.sign).away_price
            for order in self._best_first(side.slid.above(away * side.sign) if away else []):
                if order is not None and _ranks_through_away(order):
                    self._fall_back(order, order.display_price)
                yield
        for side in (book.bids, book.offers):
            away = book.side(-side.sign).away_price
            for order in self._best_first(side.waiting.below(away * side.sign if away else NEVER)):
                if order is not None and _is_freed(order):
                    self._follow(order, trading)
                yield

    def _make_way(self, side: Side, price: int) -> Iterator[None]:
        """O7: slid orders fall back from a price at which a Post Only order has come to rest."""
        for order in self._best_first(side.slid.above(price * side.sign - 1)):
            if order is not None and _is_slid(order) and order.working_price * side.sign >= price * side.sign:
                self._fall_back(order, order.locked_price)
            yield

    def _best_first(self, orders: list[Order]) -> Iterator[Order | None]:
        """None is a pause in the sorting."""
        runs: list[list[Order]] = []
        for first in range(0, len(orders), _SORTED_AT_ONCE):
            runs.append(sorted(orders[first : first + _SORTED_AT_ONCE], key=_rank))
            self._ledger.work += len(runs[-1]) // 8
            yield None
        yield from merge(*runs, key=_rank)

    def _apply_table(self, order: Order, price: int, away: int) -> None:
        working, display = _table(order, price, away)
        if working:
            self._move(order, working, display, away, trading=False)
        else:
            self._cancel_back(order, away)

    def _post(self, order: Order) -> None:
        price = self._post_only_price(order) if order.routing == terms.POST_ONLY else order.price
        if not price:
            return
        away = _away_locked(order, price)
        if not away:
            self._ledger.rest(order, price, price, 0)
        else:
            working, display = _table(order, order.price, away)
            if not working:
                self._cancel_back(order, away)
                return
            self._ledger.rest(order, working, display, away)
        if order.routing == terms.POST_ONLY:
            contra, working = order.book.side(-order.sign), order.working_price
            if contra.slid.reaches(working * contra.sign):
                self._start_moving(order.book, (contra, working), lambda: self._make_way(contra, working))

    def _post_only_price(self, order: Order) -> int:
        """The price that the orders here leave to a Post Only order, or 0 if it has been cancelled."""
        price = _away_locked(order, order.price) or order.price
        contra = order.book.side(-order.sign)
        best = contra.best
        if best is None or best.price * order.sign > price * order.sign:
            return order.price
        if _adjusts(order):  # O5
            if _away_locked(order, best.price):
                return order.price
            if not contra.shows_at(best.price) and order.book.product.ticks.allows(best.price):  # O7
                return best.price
            back = order.book.product.ticks.back_from(best.price, order.sign)
            if not back:
                self._ledger.cancel(order, WOULD_LOCK_AWAY, f"no price is left behind {dollars(best.price)}")
            return back
        if best.price == price and not contra.shows_at(price):  # O7
            return order.price
        self._ledger.cancel(order, WOULD_TAKE, _would_take(order))
        return 0

    def _cancel_back(self, order: Order, away: int) -> None:
        text = f"{dollars(order.price)} would lock or cross the away {_contra_word(order)} of {dollars(away)}"
        self._ledger.cancel(order, WOULD_LOCK_AWAY, text)

    def _fall_back(self, order: Order, waits_for: int) -> None:
        self._move(order, order.display_price, order.display_price, waits_for if _follows(order) else 0, trading=False)

    def _follow(self, order: Order, trading: bool) -> None:
        if not _follows(order):
            self._move(order, order.locked_price, order.locked_price, 0, trading)
            return
        away = _away_locked(order, order.price)
        working, display = _table(order, order.price, away) if away else (order.price, order.price)
        self._move(order, working, display, away, trading)

    def _move(self, order: Order, working: int, display: int, locked: int, trading: bool) -> None:
        ledger = self._ledger
        side = order.book.side(order.sign)
        shown = 0 if order.hidden else display
        if working == order.working_price:
            moved = shown != order.display_price
            side.redisplay(order, shown, locked)
            if moved:
                ledger.events.append(Restated(order, ledger.next_exec_id(), REPRICED))
            else:
                ledger.changed.add(order)
            return
        contra = order.book.side(-order.sign)
        marketable = trading and contra.best is not None and contra.best.price * order.sign <= working * order.sign
        if marketable and order.routing == terms.POST_ONLY:
            ledger.cancel(order, WOULD_TAKE_ON_REPRICE, _would_take(order))
            return
        side.remove(order)
        order.working_price = working
        order.display_price = shown
        ledger.events.append(Restated(order, ledger.next_exec_id(), REPRICED))
        if trading and order.routing != terms.POST_ONLY:
            order.port.fills_left = order.port.max_fills
            self._matcher.take_if_enough(order, working * order.sign)
        if order.leaves:
            ledger.rest(order, working, display, locked)
