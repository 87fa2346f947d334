"""One MPID's open orders: by ID, by risk group and by stock or class, and what they are worth.

The indexes are why stopping a scope costs only the orders that it cancels. Most orders end soon after they come, so
the newest are only listed. They are filed and valued when somebody looks, or once there are many.
"""

from typing import Final

from gateway.core.orders.order import Order
from gateway.core.orders.order_index import OrderIndex

MOST_UNFILED: Final = 64


def revalue(order: Order) -> None:
    """Brings open exposure up to date with an order's size and price (E3)."""
    value = order.leaves * order.book.product.multiplier * (order.price or order.valued_at)
    change = value - order.open_value
    signed = change if order.sign > 0 else -change  # Compiled code is slow to multiply by a negative.
    order.open_value = value
    scope = order.account.scope
    scope.valued_gross += change
    scope.valued_net += signed
    group = order.group
    if group is not None:
        group.valued_gross += change
        group.valued_net += signed


def _index(indexes: dict[str, OrderIndex], root: str) -> OrderIndex:
    index = indexes.get(root)
    if index is None:
        index = indexes[root] = OrderIndex()
    return index


class OpenOrders:
    def __init__(self) -> None:
        self._unfiled: dict[int, Order] = {}
        self._all = OrderIndex()
        self._by_group: dict[int, OrderIndex] = {0: self._all}
        self._orders_by_root: dict[str, OrderIndex] = {}
        self._quotes_by_root: dict[str, OrderIndex] = {}

    def add(self, order: Order) -> None:
        if len(self._unfiled) >= MOST_UNFILED:
            self.file()
        self._unfiled[order.order_id] = order
        if order.is_quote:  # An update keeps its ID, and a listing under way must still find it.
            self.file()

    def remove(self, order: Order) -> None:
        """Of an order that has no leaves."""
        if order.open_value:
            revalue(order)
        if order.order_id in self._unfiled:
            del self._unfiled[order.order_id]
            return
        self._all.remove(order)
        (self._quotes_by_root if order.is_quote else self._orders_by_root)[order.book.product.root].remove(order)
        if order.risk_group:
            self._by_group[order.risk_group].remove(order)

    def get(self, order_id: int) -> Order | None:
        return self._unfiled.get(order_id) or self._all.get(order_id)

    def in_group(self, risk_group: int) -> OrderIndex:
        """Group 0 is the whole MPID. An index lacks the orders that come after it was asked for."""
        self.file()
        index = self._by_group.get(risk_group)
        return OrderIndex() if index is None else index

    def in_root(self, root: str, *, quotes: bool) -> OrderIndex:
        self.file()
        index = (self._quotes_by_root if quotes else self._orders_by_root).get(root)
        return OrderIndex() if index is None else index

    def indexes_of(self, root: str) -> list[OrderIndex]:
        """The root's orders and its quotes, where there have been any."""
        self.file()
        return [indexes[root] for indexes in (self._orders_by_root, self._quotes_by_root) if root in indexes]

    def file(self) -> None:
        for order in self._unfiled.values():
            revalue(order)
            self._all.add(order)
            _index(self._quotes_by_root if order.is_quote else self._orders_by_root, order.book.product.root).add(order)
            if order.risk_group:
                if order.risk_group not in self._by_group:
                    self._by_group[order.risk_group] = OrderIndex()
                self._by_group[order.risk_group].add(order)
        self._unfiled.clear()
