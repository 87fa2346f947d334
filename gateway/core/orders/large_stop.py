"""A purge, breach, trip, disconnect or expiry of more orders than one turn can report."""

from collections.abc import Callable

from gateway.core.accounts import LogicalPort
from gateway.core.market.book import Book, Side
from gateway.core.orders.held import Held
from gateway.core.orders.order import Order


class LargeStop:
    """Its orders leave their books at once. Until each is closed and reported, it is filed with no leaves."""

    def __init__(self, orders: list[Order], reason: str, text: str, sponsored_text: str, *, reported: bool) -> None:
        self.orders = orders
        self.reason = reason
        self.text = text
        self.sponsored_text = sponsored_text
        self.reported = reported
        self.extent = ""  # Of a purge.
        self.ports: set[LogicalPort] = set()  # Those that are owed its cancels, or an answer after them.
        # What follows the last cancel: messages already spelled, by port, which a restart keeps; and calls.
        self.answers: list[tuple[str, bytes]] = []
        self.then: list[Callable[[], None]] = []

    def withdraw(self, held: dict[Book, Held]) -> set[LogicalPort]:
        """Does the least that keeps the orders from trading or showing, and returns their ports."""
        ports: set[LogicalPort] = set()
        thinned: set[Side] = set()
        for order in self.orders:
            if not order.open_value:
                order.account.orders.file()  # It counts toward open exposure until it is closed.
            order.leaves = 0
            ports.add(order.port)
            side = order.book.bids if order.sign > 0 else order.book.offers
            if side.unlink(order):
                thinned.add(side)
            if order.kind and order.book in held:
                held[order.book].remove(order)
        for side in thinned:
            side.forget_empty_levels()
        return ports
