"""Whether an order may come in. Each check raises a `Refusal` that names the cause."""

from typing import Final

from gateway.core.accounts import Account, LogicalPort
from gateway.core.dialects import CBOE, NOT_IN_CBOE_IDS, STANDARD_ID_LENGTH
from gateway.core.market.book import Book
from gateway.core.market.listings import Listings
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.order import Order
from gateway.core.orders.order_kinds import check_kind, unpriced_value
from gateway.core.orders.self_match import check_instruction
from gateway.core.reasons import BAD_SIZE, BOOK_HALTED, DUPLICATE_ID, TOO_MANY_ORDERS, UNKNOWN_SYMBOL
from gateway.core.refusal import Refusal, quoted
from gateway.core.risk.blocks import check_unblocked
from gateway.core.terms import (
    DAY,
    FOK,
    FOR_OPENING,
    GTC,
    GTD,
    HALTED,
    IOC,
    MAX_RISK_GROUP,
    OPEN,
    OPG,
    POST_ONLY,
    ROUTABLE,
)

MAX_REFILLS: Final = 1_000
MAX_WITH_MINIMUM: Final = 1_000
MAX_SERIES_LISTED: Final = 20_000


def is_valid_id(port: LogicalPort, client_id: str) -> bool:
    return 0 < len(client_id) <= port.longest_id and client_id.isascii() and client_id.isprintable()


def check_id(port: LogicalPort, client_id: str) -> None:
    if not is_valid_id(port, client_id):
        text = f"the ID {quoted(client_id)} is not 1 to {port.longest_id} printable ASCII characters"
        fits_standard = port.dialect != CBOE and port.longest_id < len(client_id) <= STANDARD_ID_LENGTH
        raise Refusal(
            text + (f'; a port with dialect = "standard" takes {STANDARD_ID_LENGTH}' if fits_standard else "")
        )
    if port.dialect == CBOE and (client_id[0] == "~" or not NOT_IN_CBOE_IDS.isdisjoint(client_id)):
        raise Refusal(f'Cboe wants an ID with no space , ; | @ " or leading ~, not {quoted(client_id)}')


def check_new_id(port: LogicalPort, client_id: str) -> None:
    if port.dialect == CBOE or not is_valid_id(port, client_id):
        check_id(port, client_id)
    if client_id in port.orders:
        raise Refusal(f"a live order already has the ID {quoted(client_id)}", DUPLICATE_ID)


def check_risk_group(port: LogicalPort, group: int) -> None:
    """C10."""
    if not 0 <= group <= MAX_RISK_GROUP:
        raise Refusal(f"the risk group must be 1 to {MAX_RISK_GROUP}")
    if port.needs_group:
        if port.risk_groups and group not in port.risk_groups:
            listed = ", ".join([str(number) for number in sorted(port.risk_groups)])
            raise Refusal(f"port {port.name} takes only the risk groups {listed}")
        if not group:
            raise Refusal(f"port {port.name} requires a risk group on every order")


def check_quantity(port: LogicalPort, quantity: int, max_floor: int) -> None:
    if not 0 < quantity <= port.max_order_quantity:
        raise Refusal(f"the quantity must be 1 to {port.max_order_quantity:,}", BAD_SIZE)
    if max_floor < 0:
        raise Refusal("MaxFloor must not be negative")
    if max_floor and (quantity - 1) // max_floor > MAX_REFILLS:
        raise Refusal(f"showing {max_floor:,} of {quantity:,} would need over {MAX_REFILLS:,} refills")


def check_price(order: Order, price: int, *, is_market: bool) -> None:
    if is_market:
        if price:
            raise Refusal("a market order takes no price")
        if order.routing == POST_ONLY:
            raise Refusal("a market order cannot be Post Only")
    elif not order.book.product.ticks.allows(price) and (price or not order.peg):
        text = order.book.product.ticks.fault(price) if price else "a limit order needs a price above zero"
        raise Refusal(text, about="price")


def check_state(book: Book, *, immediate: bool) -> None:
    if book.state == HALTED:
        raise Refusal(f"{book.symbol} is halted", BOOK_HALTED)
    if book.opening_from:
        raise Refusal(f"{book.symbol} is in its opening cross; send it again in a moment", BOOK_HALTED)
    if immediate and book.state != OPEN:
        raise Refusal(f"{book.symbol} is not open yet, and takes only limit orders that can rest")


def check_room(port: LogicalPort) -> None:
    if len(port.orders) + len(port.quotes) >= port.max_open_orders:
        raise Refusal(f"port {port.name} has its most open orders ({port.max_open_orders:,})", TOO_MANY_ORDERS)


def settle_minimum(order: Order) -> None:
    """B6. Of the orders that can rest, only a hidden one in a stock, and not routable, keeps its MinQty."""
    if order.is_market or order.time_in_force in (IOC, FOK):
        return
    if not order.hidden or (order.routing == ROUTABLE and not order.peg) or order.book.series is not None:
        order.min_quantity = 0
        return
    # Every order that passes these must look at each.
    resting = order.book.side(order.sign).with_minimum
    if len(resting) >= MAX_WITH_MINIMUM and [each.mpid for each in resting].count(order.mpid) >= MAX_WITH_MINIMUM:
        text = f"{order.mpid} has {MAX_WITH_MINIMUM:,} orders with a MinQty on that side of {order.symbol}"
        raise Refusal(text, TOO_MANY_ORDERS)


def _settle_as_cboe(order: Order) -> None:
    if order.hidden and order.book.series is not None:
        raise Refusal("Cboe wants options displayed: no DisplayIndicator I or r")
    if order.stop_price and order.book.series is not None and order.time_in_force not in (DAY, GTC, GTD):
        raise Refusal("Cboe wants an options stop to be Day, GTC or GTD")
    if order.min_quantity and order.routing == ROUTABLE and not (order.sweep or order.peg):
        order.min_quantity = 0


class Admission:
    def __init__(self, ledger: Ledger, listings: Listings, accounts: dict[str, Account]) -> None:
        self._ledger = ledger
        self._listings = listings
        self._books = listings.books
        self.accounts = accounts

    def identify(self, order: Order, *, any_group: bool = False) -> None:
        """Finds the order's account and book (B5, C10)."""
        port = order.port
        if not port.takes_orders:  # P6
            raise Refusal(f"port {port.name} is not an order port")
        if order.mpid not in port.mpids:
            raise Refusal(f"port {port.name} may not use the MPID {quoted(order.mpid)}", about="mpid")
        if not any_group:
            check_risk_group(port, order.risk_group)
        order.account = account = self.accounts[order.mpid]
        order.book = book = self._books.get(order.symbol) or self._listings.find(order.symbol)
        # One string then serves all their orders.
        order.mpid = account.mpid
        order.symbol = book.symbol

    def check(self, order: Order) -> None:
        """Everything else about an order that has been identified. It is then ready for the entry controls."""
        book = order.book
        # Most are Day limit orders with no instruction, to which few of the rules apply.
        if (
            order.time_in_force != DAY
            or order.is_market
            or order.kind
            or order.hidden
            or order.max_floor
            or order.min_quantity
            or order.prevent_match
            or not 0 < order.quantity <= order.port.max_order_quantity
            or not book.product.ticks.allows(order.price)
            or book.state != OPEN
            or book.opening_from
        ):
            self._check_terms(order)
        else:
            order.expire_ns = 0
        check_unblocked(order)
        order.leaves = order.quantity
        if not order.price:
            order.valued_at = unpriced_value(order)

    def _check_terms(self, order: Order) -> None:
        if order.port.dialect == CBOE:
            _settle_as_cboe(order)
        if order.kind or order.time_in_force == OPG:
            check_kind(order)
        if order.hidden:
            order.max_floor = 0
        check_quantity(order.port, order.quantity, order.max_floor)
        check_price(order, order.price, is_market=order.is_market)
        immediate = order.time_in_force == IOC or order.time_in_force == FOK
        if immediate and order.routing == POST_ONLY:
            raise Refusal("an IOC or FOK order cannot be Post Only")
        if not 0 <= order.min_quantity <= order.quantity:
            raise Refusal("MinQty must be from 0 to the order's quantity")
        if order.prevent_match:
            check_instruction(order)
        if order.time_in_force != GTD:
            order.expire_ns = 0
        elif not self._ledger.now_ns < order.expire_ns < 1 << 63:
            raise Refusal("a GTD order needs an expire time that is ahead of the venue's clock and before 2262")
        waits = bool(order.kind) and not order.peg
        check_state(order.book, immediate=(immediate or order.is_market) and not waits)

    def admit(self, order: Order) -> None:
        """Opens an order that has passed, and lists its series if it is the first."""
        book = order.book
        if order.kind == FOR_OPENING:
            order.min_quantity = 0
        elif order.min_quantity and not order.is_waiting_stop:
            settle_minimum(order)
        if book.series is None:
            if order.time_in_force == GTC:
                order.time_in_force = DAY
        elif not book.series_id:
            if order.port.series_listed >= MAX_SERIES_LISTED:
                raise Refusal(f"port {order.port.name} has listed {MAX_SERIES_LISTED:,} series today", UNKNOWN_SYMBOL)
            order.port.series_listed += 1
            self._listings.add(book)
            self._ledger.changed.add(book)
        if order.max_floor:
            order.max_floor = min(order.max_floor, order.port.max_order_quantity)
        order.order_id = order.order_id or self._ledger.next_order_id()
        self._ledger.open(order)
