"""Finds an order by any ID in its chain, and holds a request to what it says of that order (B4)."""

from gateway.core.accounts import Account, LogicalPort
from gateway.core.market.listings import Listings
from gateway.core.orders.order import Naming, Order
from gateway.core.orders.outcome import Outcome
from gateway.core.reasons import TOO_LATE, UNKNOWN_ORDER
from gateway.core.refusal import Refusal, Unknown, quoted
from gateway.core.terms import BUY, REFUSED, REJECTED, REPLACED


class Chains:
    def __init__(self, listings: Listings, accounts: dict[str, Account]) -> None:
        self._listings = listings
        self._accounts = accounts

    def find(self, port: LogicalPort, client_id: str, order_id: int) -> Order | Outcome | None:
        """The order as it stands, by the client's ID or, with none, by the venue's."""
        if not client_id:
            return self._by_order_id(port, order_id)
        order = port.orders.get(client_id)
        if order is not None:
            return order
        found = port.finished.named(client_id)
        if found is not None and (found.state == REPLACED or found.state == REFUSED):
            return self._by_order_id(port, found.order_id) or (found if found.state == REPLACED else None)
        return found

    def not_open(self, port: LogicalPort, client_id: str, found: Order | Outcome | None) -> Refusal:
        """Why an ID that no open order goes by cannot be cancelled or replaced."""
        if found is None:
            named = quoted(client_id) if client_id else "with that OrderID"
            return Refusal(f"port {port.name} has no order {named}", UNKNOWN_ORDER)
        if isinstance(found, Outcome) and client_id in ("", found.client_id):
            accepted = found.state != REPLACED and found.state != REJECTED
            return Refusal(
                f"order {quoted(found.client_id)} was {found.state}", TOO_LATE if accepted else UNKNOWN_ORDER
            )
        own = port.outcome(client_id)
        was = (
            f"order {quoted(client_id)} was replaced"
            if own is not None and own.state == REPLACED
            else f"{quoted(client_id)} was a request"
        )
        stands = "is open" if isinstance(found, Order) else f"was {found.state}"
        return Refusal(f"{was}; the order goes by {quoted(found.client_id)}, and {stands}", UNKNOWN_ORDER)

    def contradiction(self, order: Order, naming: Naming) -> str:
        """What a request says of an order that is not so, or nothing."""
        if naming.order_id and naming.order_id != order.order_id:
            return f"the request gives another OrderID than that of order {quoted(order.client_id)}"
        symbol = naming.symbol
        if symbol and symbol != order.symbol and symbol != order.book.product.root and not self._names(symbol, order):
            return f"the request gives the symbol {quoted(symbol)}, and the order is in {order.symbol}"
        if naming.side and (naming.side == BUY) != (order.side == BUY):
            return f"the request gives the side {naming.side}, and the order's is {order.side}"
        return ""

    def _names(self, symbol: str, order: Order) -> bool:
        try:
            return self._listings.find(symbol) is order.book
        except Unknown:
            return False

    def _by_order_id(self, port: LogicalPort, order_id: int) -> Order | Outcome | None:
        for mpid in port.mpids:
            order = self._accounts[mpid].orders.get(order_id)
            if order is not None and order.port is port and not order.is_quote:
                return order
        return port.finished.end_of(order_id)
