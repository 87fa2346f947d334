"""New, Cancel and Modify Order in the core's words. What cannot be read raises a `Refusal`."""

from datetime import date
from typing import Final

from gateway.core.dialects import CBOE
from gateway.core.market.series import Series
from gateway.core.orders.order import Order, Replacement
from gateway.core.reasons import UNKNOWN_SYMBOL
from gateway.core.refusal import Refusal, quoted
from gateway.core.terms import BUY, LIMIT, SELL, SHORT, SHORT_EXEMPT
from gateway.ports.boe.outbox import Outbox
from gateway.ports.cboe_codes import (
    ORDER_TYPES,
    PEGS,
    SIDES,
    TIMES_IN_FORCE,
    set_display,
    set_new_type,
    set_order_type,
    set_routing,
    unsupported,
)
from protocol.boe import layouts
from protocol.boe.codec import Message, decode
from protocol.boe.fields import Value, text
from protocol.boe.reader import FieldRefusedError, Limits, Reader
from protocol.boe.table import Layout
from protocol.boe.terms import TERMS_AT

_NO_CAPACITY: Final = "C"
_ID_CHARACTERS: Final = bytes(33 <= code <= 126 and chr(code) not in ',;|@"' for code in range(256))

# Fields that ask for handling, each with the values that the venue can honour. Any other rejects the order by name.
# A field that is neither here nor read below only labels the order, and is echoed.
_HONOURED: Final[Limits] = {
    "OrdType": list(ORDER_TYPES),
    "TimeInForce": list(TIMES_IN_FORCE),
    "ExecInst": [b"f", *PEGS],
    "CancelOrigOnReject": [b"Y", b"N"],
    "LocateReqd": [b"Y", b"N"],
    "ExtExecInst": [b"N"],
    "CrossTradeFlag": [b"0"],
    "RoutStrategy": [b"ROUT\0\0", b"SWPA\0\0"],
    "RouteDeliveryMethod": [b"RTI", b"RTF"],
    "SessionEligibility": [b"R", b"A"],
    "OpenClose": [b"O", b"C", b"N"],
    "PutOrCall": [b"0", b"1"],
    "Compression": [b"N"],
    "FloorRoutingInst": [b"E"],
    "PriceType": [b"2"],
    "Held": [b"Y"],
    "DiscretionAmount": [],
    "DisplayRange": [],
    "MaxRemovePct": [],
    "StepUpAmount": [],
    "CmcSessions": [],
    "ExDestination": [],
    "AuctionId": [],
    "TargetPartyID": [],
    "FloorDestination": [],
}

_NEW: Final = (
    "ClOrdID Side OrderQty Price Symbol MaturityDate StrikePrice PutOrCall ClearingFirm {group} Capacity OrdType "
    "TimeInForce ExpireTime MinQty MaxFloor RoutingInst DisplayIndicator ExecInst PreventMatch RiskReset LocateReqd "
    "SymbolSfx OpenClose StopPx PegDifference"
)
_CANCEL: Final = "OrigClOrdID MassCancelInst RiskRoot"
_MODIFY: Final = "ClOrdID OrigClOrdID OrderQty Price OrdType Side MaxFloor CancelOrigOnReject StopPx"


def is_allowed_id(client_id: str) -> bool:
    for code in client_id.encode("latin-1"):
        if not _ID_CHARACTERS[code]:
            return False
    return bool(client_id)


def field(raw: bytes) -> str:
    return text(raw) if raw[0] else ""


def _osi_symbol(root: str, maturity_date: int, strike: int, put_or_call: bytes) -> str:
    if not (maturity_date and strike and put_or_call[0]):
        raise Refusal("a root needs MaturityDate, StrikePrice and PutOrCall", UNKNOWN_SYMBOL)
    try:
        expiry = date(maturity_date // 10_000, maturity_date // 100 % 100, maturity_date % 100)
    except ValueError:
        raise Refusal(f"MaturityDate {maturity_date} is not a date", UNKNOWN_SYMBOL) from None
    return Series(root, expiry, put_or_call == b"1", strike).symbol


class OrderReader:
    def __init__(self, outbox: Outbox) -> None:
        options = self._is_options = outbox.port.exchange.listings.is_options
        roles = outbox.roles
        self._outbox = outbox
        self._port = outbox.port
        self._is_cboe = outbox.port.logical.dialect == CBOE
        self._sides: dict[bytes, str] = {b"1": BUY, b"2": SELL} if options else SIDES
        # Version 3 has a short form too, which its size tells apart.
        long, *short = [each for each in outbox.market.values() if each.role == layouts.NEW_ORDER]
        capacities = [bytes([letter]) for letter in (b"CMFUNBJL" if options else b"APR")]
        wanted = _NEW.format(group="CustomGroupID" if options else "RiskGroupID").split()
        limits = {**_HONOURED, "Capacity": capacities}
        if options and self._is_cboe:  # The other letters name the sessions of stocks.
            limits["TimeInForce"] = [b"0", b"1", b"2", b"3", b"4", b"6"]
        self._new = self._new_reader(long, wanted, limits)
        self._short = self._new_reader(short[0], wanted, limits) if short else self._new
        self._short_size = short[0].fixed_end if short else 0
        self._cancel = Reader(roles[layouts.CANCEL_ORDER], _CANCEL.split(), {}, ["SendTime"] if options else [])
        # Cboe ignores the ExecInst of a modify.
        honoured = {name: values for name, values in _HONOURED.items() if name != "ExecInst" or not self._is_cboe}
        self._modify = Reader(roles[layouts.MODIFY_ORDER], _MODIFY.split(), honoured, ["OrderQty"])

    def _new_reader(self, layout: Layout, wanted: list[str], limits: Limits) -> Reader:
        return Reader(layout, wanted, limits, ["Symbol"])

    def order(self, frame: bytes) -> tuple[Order, str]:
        """With its RiskReset."""
        (
            client_id, side, quantity, price, symbol, maturity_date, strike, put_or_call, mpid, risk_group, capacity,
            order_type, time_in_force, expire_ns, min_quantity, max_floor, routing, display, exec_inst, prevent_match,
            risk_reset, locate, suffix, open_close, stop_price, peg_difference,
        ) = (self._new if len(frame) != self._short_size else self._short).read(frame)  # fmt: skip
        name = text(symbol)
        if self._is_options:
            name = self._series(name, maturity_date, strike, put_or_call)
        elif field(suffix):
            name = f"{name}.{text(suffix)}"
        order = Order(
            self._port.logical, text(client_id), field(mpid), risk_group, name, self._side(side), quantity, price
        )
        self._check_id(order.client_id)
        if not field(capacity):
            raise Refusal("NewOrder needs Capacity", _NO_CAPACITY)
        if locate == b"Y" and (order.side == SHORT or (order.side == SHORT_EXEMPT and self._is_cboe)):
            raise Refusal("LocateReqd Y says that no shares were located")
        if self._is_cboe and self._is_options and open_close not in (b"O", b"C") and capacity not in (b"M", b"N"):
            raise Refusal("Cboe wants OpenClose O or C, unless Capacity is M or N")
        if field(routing):
            set_routing(order, text(routing))
        if field(display):
            set_display(order, text(display))
        if (order_type != b"2" and order_type[0]) or stop_price or peg_difference or exec_inst[0]:
            set_order_type(
                order, ORDER_TYPES.get(order_type, LIMIT), stop_price, PEGS.get(exec_inst, ""), peg_difference
            )
        order.time_in_force = TIMES_IN_FORCE.get(time_in_force, order.time_in_force)
        order.expire_ns = expire_ns
        order.min_quantity = min_quantity
        order.max_floor = max_floor
        order.sweep = exec_inst == b"f"
        order.prevent_match = field(prevent_match)
        order.labels = self.terms_of(frame)
        return order, field(risk_reset)

    def terms_of(self, frame: bytes) -> bytes:
        return frame[TERMS_AT:]

    def as_sent(self, message: Message, terms: bytes) -> Order:
        """A New Order that is to be rejected."""
        side = message.text("Side").encode("latin-1")
        group = message.number("RiskGroupID") or message.number("CustomGroupID")
        client_id, mpid, symbol = (message.text(name) for name in ("ClOrdID", "ClearingFirm", "Symbol"))
        quantity, price = message.number("OrderQty"), message.number("Price")
        order = Order(self._port.logical, client_id, mpid, group, symbol, SIDES.get(side, BUY), quantity, price)
        order.labels = terms
        order.template = side.ljust(1, b"\0")  # The core has no word for a side that is not one.
        return order

    def cancelled_id(self, frame: bytes) -> str | None:
        """None for a mass cancel."""
        client_id, instruction, root = self._cancel.read(frame)
        return None if field(instruction) or field(root) else text(client_id)

    def last_named(self) -> dict[str, Value]:
        """What the refusal of the last cancel or modify echoes, if it found no order."""
        return {}

    def replacement(self, frame: bytes) -> Replacement:
        try:
            return self._replacement(frame)
        except (Refusal, FieldRefusedError) as error:
            # The core refuses it, so that CancelOrigOnReject and the message rate still apply.
            request = decode(self._outbox.market, frame)
            change = Replacement(request.text("ClOrdID"), request.text("OrigClOrdID"), 0, 0)
            change.cancel_on_reject = request.text("CancelOrigOnReject") == "Y"
            change.problem = str(error)
            return change

    def _replacement(self, frame: bytes) -> Replacement:
        client_id, old_id, quantity, price, order_type, side, max_floor, cancel_on_reject, stop_price = (
            self._modify.read(frame)
        )
        change = Replacement(text(client_id), text(old_id), quantity, price)
        self._check_id(change.client_id)
        change.side = self._side(side) if field(side) else ""
        change.max_floor = max_floor
        change.may_end_order = self._is_cboe
        change.cancel_on_reject = cancel_on_reject == b"Y"
        order = self._port.logical.orders.get(change.old_id)
        if order is None:
            return change
        set_new_type(change, order, ORDER_TYPES.get(order_type, ""), stop_price, None)
        if not (change.is_market or change.price or order.peg):
            raise Refusal("ModifyOrder needs Price, unless OrdType is 1")
        if change.is_market or order.kind:
            terms = self._outbox.read_terms(order.labels)
            if order_type[0]:
                terms["OrdType"] = text(order_type)
            if stop_price and order.is_waiting_stop:
                terms["StopPx"] = stop_price
            change.labels = self._outbox.write_terms(terms)
        return change

    def _check_id(self, client_id: str) -> None:
        """In the `cboe` dialect the core asks this, and more."""
        if not self._is_cboe and not is_allowed_id(client_id):
            raise Refusal('ClOrdID must be ASCII with no space and none of , ; | @ "')

    def _side(self, code: bytes) -> str:
        side = self._sides.get(code)
        if side is None:
            raise unsupported("Side", text(code))
        return side

    def _series(self, name: str, maturity_date: int, strike: int, put_or_call: bytes) -> str:
        listings = self._port.exchange.listings
        if maturity_date or strike or put_or_call[0] or name in listings.products:
            return _osi_symbol(listings.product(name).root, maturity_date, strike, put_or_call)
        book = listings.by_series_id.get(name)
        if book is None:
            raise Refusal(f"no series has the ID {quoted(name)}", UNKNOWN_SYMBOL)
        return book.symbol
