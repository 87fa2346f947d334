"""The order book: who is first at each price. It knows no trading rule."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from heapq import merge
from typing import Final

from gateway.core.market.series import Series
from gateway.core.market.ticks import Ticks
from gateway.core.orders.order import Order
from gateway.core.terms import OPEN

# At one price, who comes first: the highest.
_PEGS: Final = 0
_HIDDEN: Final = 1
_DISPLAYED: Final = 2
_MARKET: Final = 3  # Only in an opening cross.
_TIERS: Final = 4


class Level:
    """The orders of one tier that are ranked at one price, as a list linked through the orders."""

    __slots__ = ("rank", "price", "first", "last", "shown")

    def __init__(self, rank: int, price: int) -> None:
        self.rank = rank
        self.price = price
        self.first: Order | None = None
        self.last: Order | None = None
        self.shown = 0

    def orders(self) -> list[Order]:
        orders = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders


class Watchlist:
    """Orders filed under a number, so that those above or below one are found without a look at the rest."""

    def __init__(self) -> None:
        self._keys: list[int] = []
        self._orders: dict[int, dict[int, Order]] = {}

    def add(self, key: int, order: Order) -> None:
        if key not in self._orders:
            self._orders[key] = {}
            insort(self._keys, key)
        self._orders[key][order.order_id] = order

    def remove(self, key: int, order: Order) -> None:
        del self._orders[key][order.order_id]
        if not self._orders[key]:
            del self._orders[key]
            del self._keys[bisect_left(self._keys, key)]

    @property
    def is_empty(self) -> bool:
        return not self._keys

    def has_up_to(self, key: int) -> bool:
        return bool(self._keys) and self._keys[0] <= key

    def take_up_to(self, key: int) -> list[Order]:
        count = bisect_right(self._keys, key)
        orders = [order for taken in self._keys[:count] for order in self._orders.pop(taken).values()]
        del self._keys[:count]
        return orders

    def reaches(self, key: int) -> bool:
        """Whether any order is filed at or above a number."""
        return bool(self._keys) and self._keys[-1] >= key

    def below(self, key: int) -> list[Order]:
        return self._under(self._keys[: bisect_left(self._keys, key)])

    def above(self, key: int) -> list[Order]:
        return self._under(self._keys[bisect_right(self._keys, key) :])

    def _under(self, keys: list[int]) -> list[Order]:
        return [order for key in keys for order in self._orders[key].values()]


def _turn(order: Order) -> tuple[int, int]:
    return -order.working_price * order.sign, order.priority


class Side:
    """The bids or the offers, with the away market's quote on the same side."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.best: Level | None = None
        self.away_price = 0
        self.away_size = 0
        self.waiting = Watchlist()  # For the away quote to move, by signed locked price.
        self.slid = Watchlist()  # Ranked ahead of where they show, by signed working price.
        # Orders with a MinQty, best first. Others may pass them, so they are apart from `best` and `levels`.
        self.with_minimum: list[Order] = []
        self.watchers: list[set[int]] = []  # Each is given every price at which the displayed quantity changes.
        self._levels: dict[int, Level] = {}
        # The best is last, where a list is cheap to change. The displayed are apart, so depth passes over no other.
        self._displayed_ranks: list[int] = []
        self._hidden_ranks: list[int] = []
        self._slid_shown: dict[int, int] = {}

    def add(self, order: Order) -> None:
        """Puts the order at the back of its level."""
        tier = _MARKET if order.is_market else _DISPLAYED if not order.hidden else _PEGS if order.peg else _HIDDEN
        rank = order.working_price * self.sign * _TIERS + tier
        if order.min_quantity:
            order.level = alone = Level(rank, order.working_price)
            insort(self.with_minimum, order, key=_turn)
            self._list(order, alone)
            return
        level = self._levels.get(rank)
        if level is None:
            level = self._levels[rank] = Level(rank, order.working_price)
            ranks = self._displayed_ranks if tier == _DISPLAYED else self._hidden_ranks
            if self.best is None or rank > self.best.rank:
                self.best = level
                ranks.append(rank)
            else:
                insort(ranks, rank)
        last = level.last
        if last is None:
            level.first = order
        else:
            last.behind = order
            order.ahead = last
        level.last = order
        order.level = level
        if order.locked_price or self.watchers or order.display_price != level.price:
            self._list(order, level)
        else:
            level.shown += order.available

    def remove(self, order: Order) -> None:
        level = order.level
        if level is None or not self.unlink(order):
            return
        if order.min_quantity:
            del self.with_minimum[bisect_left(self.with_minimum, _turn(order), key=_turn)]
            return
        ranks = self._displayed_ranks if level.rank % _TIERS == _DISPLAYED else self._hidden_ranks
        if level is self.best:
            ranks.pop()
            self._find_best()
        else:
            del ranks[bisect_left(ranks, level.rank)]

    def unlink(self, order: Order) -> bool:
        """For taking out many orders. If any leaves its level empty, as this tells, `forget_empty_levels` is due."""
        level = order.level
        if level is None:
            return False
        if order.locked_price or self.watchers or order.display_price != level.price:
            self._unlist(order, level)
        else:
            level.shown -= order.available
        if order.min_quantity:
            order.level = None
            return True
        ahead = order.ahead
        behind = order.behind
        if ahead is None:
            level.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            level.last = ahead
        else:
            behind.ahead = ahead
        order.level = None
        order.ahead = None
        order.behind = None
        if level.first is not None:
            return False
        del self._levels[level.rank]
        return True

    def forget_empty_levels(self) -> None:
        levels = self._levels
        self._displayed_ranks = [rank for rank in self._displayed_ranks if rank in levels] if levels else []
        self._hidden_ranks = [rank for rank in self._hidden_ranks if rank in levels] if levels else []
        self.with_minimum = [order for order in self.with_minimum if order.level is not None]
        self._find_best()

    def resize(self, order: Order, available: int) -> None:
        """Changes how much of a resting order can trade. It keeps its place."""
        if order.level is not None:
            self._show(order, order.level, available - order.available)
        order.available = available

    def redisplay(self, order: Order, display_price: int, locked_price: int) -> None:
        """Changes where a resting order shows. It keeps its place."""
        level = order.level
        assert level is not None
        self._unlist(order, level)
        order.display_price = display_price
        order.locked_price = locked_price
        self._list(order, level)

    def levels(self) -> Iterator[Level]:
        """Best first. The side must not change meanwhile."""
        for rank in merge(reversed(self._displayed_ranks), reversed(self._hidden_ranks), reverse=True):
            yield self._levels[rank]

    def orders_reaching(self, price: int) -> list[Order]:
        """Those ranked at a price or better, best first."""
        orders: list[Order] = []
        for level in self.levels():
            if level.price * self.sign < price * self.sign:
                break
            orders += level.orders()
        return orders

    def with_minimum_reaching(self, price: int) -> list[Order]:
        """Likewise, of those with a MinQty."""
        return self.with_minimum[: bisect_left(self.with_minimum, (1 - price * self.sign, 0), key=_turn)]

    def shows_at(self, price: int) -> bool:
        """Whether an order is both ranked and displayed at a price."""
        level = self._levels.get(price * self.sign * _TIERS + _DISPLAYED)
        return level is not None and level.shown > 0

    def shown_at(self, price: int) -> int:
        """The quantity displayed at a price, wherever it is ranked."""
        level = self._levels.get(price * self.sign * _TIERS + _DISPLAYED)
        return (0 if level is None else level.shown) + self._slid_shown.get(price, 0)

    def best_shown(self) -> int:
        """The best displayed price, or 0. Hidden orders in front of it cost nothing."""
        best = self.best
        if best is None or best.shown:
            return 0 if best is None else best.price
        signed = [price * self.sign for price in self._slid_shown]
        for rank in reversed(self._displayed_ranks):
            if self._levels[rank].shown:
                signed.append(rank // _TIERS)
                break
        return abs(max(signed)) if signed else 0

    def depth(self, count: int) -> list[tuple[int, int]]:
        """The best displayed prices, each with its displayed quantity."""
        shown: dict[int, int] = {}
        for index in range(len(self._displayed_ranks) - 1, -1, -1):
            if len(shown) >= count:
                break
            level = self._levels[self._displayed_ranks[index]]
            if level.shown:
                shown[level.price] = level.shown
        for price, quantity in self._slid_shown.items():
            shown[price] = shown.get(price, 0) + quantity
        return sorted(shown.items(), reverse=self.sign > 0)[:count]

    def _find_best(self) -> None:
        displayed, hidden = self._displayed_ranks, self._hidden_ranks
        ranks = hidden if hidden and not (displayed and displayed[-1] > hidden[-1]) else displayed
        self.best = self._levels[ranks[-1]] if ranks else None

    def _list(self, order: Order, level: Level) -> None:
        self._show(order, level, order.available)
        if order.locked_price:
            self.waiting.add(order.locked_price * self.sign, order)
            if order.display_price and order.display_price != level.price:
                self.slid.add(level.price * self.sign, order)

    def _unlist(self, order: Order, level: Level) -> None:
        self._show(order, level, -order.available)
        if order.locked_price:
            self.waiting.remove(order.locked_price * self.sign, order)
            if order.display_price and order.display_price != level.price:
                self.slid.remove(level.price * self.sign, order)

    def _show(self, order: Order, level: Level, change: int) -> None:
        price = order.display_price
        if self.watchers and price:
            for watcher in self.watchers:
                watcher.add(price)
        if price == level.price:
            level.shown += change
        elif price:
            quantity = self._slid_shown.pop(price, 0) + change
            if quantity:
                self._slid_shown[price] = quantity


class Product:
    """A stock with its one book, or an option class with a book for each series."""

    def __init__(self, root: str, multiplier: int, ticks: Ticks) -> None:
        self.root = root
        self.multiplier = multiplier
        self.ticks = ticks
        self.state: str = OPEN  # That of a series listed later.
        self.books: dict[str, Book] = {}


class Book:
    def __init__(self, symbol: str, product: Product, series: Series | None) -> None:
        self.symbol = symbol
        self.product = product
        self.series = series
        self.series_id = ""  # The six characters by which BOE names a series.
        self.state = product.state
        self.opening_from = ""  # Its last state, while its opening cross goes on. A restart goes back to that.
        self.bids = Side(1)
        self.offers = Side(-1)
        self.away_replenishes = False

    def side(self, sign: int) -> Side:
        return self.bids if sign > 0 else self.offers

    def orders(self) -> list[Order]:
        orders = [order for side in (self.bids, self.offers) for level in side.levels() for order in level.orders()]
        return orders + self.bids.with_minimum + self.offers.with_minimum


def by_symbol(books: dict[str, Book]) -> list[Book]:
    """The order in which several books take their turn. The order of listing would not survive a restart."""
    return [books[symbol] for symbol in sorted(books)]
