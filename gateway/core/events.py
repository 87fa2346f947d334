"""What happens to orders.

One command can change an order several times, so each event keeps the figures of its own moment.
The rest is read from the order, which is why events are published before the next command.
"""

from typing import Final

from gateway.core.orders.order import Order
from gateway.core.orders.outcome import Outcome
from gateway.core.refusal import Refusal

# Why an order was restated.
REPRICED: Final = "repriced"
REFILLED: Final = "refilled"
DECREMENTED: Final = "decremented"
ELECTION: Final = "elected"  # No port reports it.

# How far a purge reached.
SYMBOLS: Final = "symbols"
GROUPS: Final = "groups"
WHOLE: Final = "whole"


class OrderEvent:
    def __init__(self, order: Order, exec_id: int) -> None:
        self.order = order
        self.exec_id = exec_id
        self.quantity = order.quantity
        self.leaves = order.leaves
        self.filled = order.filled
        self.notional = order.notional


class Placed(OrderEvent):
    """An event that tells where the order rests. The prices are 0 if nothing rests, or nothing shows."""

    working_price = 0
    display_price = 0

    def note_prices(self) -> None:
        order = self.order
        self.working_price = order.working_price
        self.display_price = order.display_price


class Accepted(Placed):
    pass


class Replaced(Placed):
    def __init__(self, order: Order, exec_id: int, old_id: str) -> None:
        super().__init__(order, exec_id)
        self.old_id = old_id


class Restated(Placed):
    def __init__(self, order: Order, exec_id: int, cause: str) -> None:
        super().__init__(order, exec_id)
        self.cause = cause
        self.note_prices()


class Quoted(Placed):
    """A quote was entered, changed or (with no leaves) deleted. Its port answers the whole message instead."""


class Filled(OrderEvent):
    def __init__(
        self, order: Order, exec_id: int, last_quantity: int, last_price: int, liquidity: str, contra: Order | None
    ) -> None:
        OrderEvent.__init__(self, order, exec_id)  # Plain Python's super() costs as much as all the rest.
        self.last_quantity = last_quantity
        self.last_price = last_price
        self.liquidity = liquidity
        self.contra = contra


class Busted(OrderEvent):
    def __init__(self, exec_id: int, fill: Filled, traded_ns: int) -> None:
        super().__init__(fill.order, exec_id)
        self.fill = fill
        self.traded_ns = traded_ns


class Cancelled(OrderEvent):
    """Also an expiry, by its reason. `request_id` is that of the client's cancel or replace, if it had one."""

    def __init__(self, order: Order, exec_id: int, reason: str, text: str, request_id: str, reported: bool) -> None:
        OrderEvent.__init__(self, order, exec_id)
        self.reason = reason
        self.text = text
        self.request_id = request_id
        self.reported = reported  # If not, its own port sends nothing. Drop copy and market data still do.
        self.extent = ""  # If it was purged: by SYMBOLS, by GROUPS or WHOLE.


class Rejected(OrderEvent):
    """The order is as the client sent it, so its fields can hold anything."""

    def __init__(self, order: Order, exec_id: int, reason: str, text: str) -> None:
        super().__init__(order, exec_id)
        self.reason = reason
        self.text = text
        self.namesake = order.port.orders.get(order.client_id)  # The open order that has this ID, and lives on.


class ChangeRefused:
    """A cancel or replace was refused. Its order is `order` if that is open, and `outcome` if it is over."""

    def __init__(
        self, port: str, request_id: str, old_id: str, found: Order | Outcome | None, why: Refusal, *, is_replace: bool
    ) -> None:
        self.port = port
        self.is_replace = is_replace
        self.request_id = request_id
        self.old_id = old_id
        self.order = found if isinstance(found, Order) else None
        self.outcome = None if isinstance(found, Order) else found
        self.reason = why.reason
        self.text = why.text
