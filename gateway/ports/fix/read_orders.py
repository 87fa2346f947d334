"""Reads the fields of orders, replaces and quotes. What the venue cannot do is refused by name, never dropped."""

from datetime import date
from typing import Final

from gateway.core.dialects import CBOE
from gateway.core.market.new_york import end_of
from gateway.core.orders.order import Naming, Order, Replacement
from gateway.core.refusal import Refusal
from gateway.core.terms import DAY, GTC, POST_ONLY, ROUTABLE
from gateway.ports.cboe_codes import (
    ORDER_TYPES,
    PEGS,
    SIDES,
    TIMES_IN_FORCE,
    set_display,
    set_new_type,
    set_order_type,
    set_routing,
)
from gateway.ports.fix import cboe_demands
from gateway.ports.fix.read_instrument import (
    NO_SYMBOL,
    SERIES_TAGS,
    check_series,
    read_name,
    read_symbol,
    security_id_of,
)
from gateway.ports.fix.read_peg import PEG_TAGS, read_peg
from gateway.ports.fix.values import echo, read_money, read_size, text_of
from protocol.fix import tags
from protocol.fix.table import Dialect
from protocol.fix.wire import marks_of, read_time, shown

MAX_ACCOUNT_BYTES: Final = 32

# Discretion prices, sizes in cash or percent, start times, random refills, strategies.
_UNSUPPORTED: Final = (388, 389, 9622, 152, 516, 168, 210, 8020, 847, 62, 367)
# FIX 5.0's match increments, price levels, triggers, refill rules.
_UNSUPPORTED_IN_50: Final = (1089, 1090, 1100, 1085, 1086, 1087, 1088)
_UNKNOWN_IDS: Final = (b"NONE", b"0", b"N/A", b"[N/A]", b"NA", b"UNKNOWN")  # What engines send before the ack.
# Most orders have few of these, and only what they have is read.
_TYPE: Final = 1
_REFUSED: Final = 2
_HANDLING: Final = 4
_INSTRUMENT: Final = 8
_LABEL: Final = 16
_TAGS_OF: Final = {
    _TYPE: {18, 99, *PEG_TAGS},
    _REFUSED: {114, *_UNSUPPORTED, *_UNSUPPORTED_IN_50},
    _HANDLING: {18, 110, 111, 126, 432, 1084, 1138, 7928, 9303, 9479},
    _INSTRUMENT: {48, 65, 167, 461, *SERIES_TAGS},
    _LABEL: {1, 47, 77},
}


def _marks_by_tag() -> bytes:
    by_tag = bytearray(10_000)
    for mark, marked in _TAGS_OF.items():
        for tag in marked:
            by_tag[tag] |= mark
    return bytes(by_tag)


_MARKS: Final = _marks_by_tag()
# What a replace may repeat but not change, by the tags that set it.
_FIXED: Final = {
    "time_in_force": "TimeInForce (59)",
    "expire_ns": "ExpireTime (126) or ExpireDate (432)",
    "routing": "RoutingInst (9303) or ExecInst (18)",
    "sweep": "ExecInst (18)",
    "reprice": "DisplayIndicator (9479)",
    "hidden": "DisplayIndicator (9479)",
    "prevent_match": "PreventMatch (7928)",
}


class OrderReader:
    def __init__(self, dialect: Dialect, *, is_options: bool) -> None:
        self.dialect = dialect
        self.is_options = is_options
        self.is_cboe = dialect.name == CBOE
        self._unsupported_tags = (*_UNSUPPORTED, *(_UNSUPPORTED_IN_50 if dialect.is_fixt else ()))

    def read_order(self, order: Order, fields: dict[int, bytes]) -> None:
        """Fills in an order that has only its IDs, its side and its symbol as sent."""
        if self.is_cboe:
            cboe_demands.check_order(self.dialect, fields, options=self.is_options)
        if not order.side:
            raise self._unsupported(54, fields[tags.Side])
        order.quantity = read_size(fields.get(tags.OrderQty, b"0"), "OrderQty (38)")
        order.price = read_money(fields.get(tags.Price, b"0"), "Price (44)")
        has, code = marks_of(fields, _MARKS), fields.get(tags.TimeInForce, b"0")
        if has or code != b"0" or fields[tags.OrdType] != b"2" or self.is_options:
            self._read_terms(order, fields, has, code)

    def _read_terms(self, order: Order, fields: dict[int, bytes], has: int, code: bytes) -> None:
        """Of more than a bare Day limit order in a stock. `code` is its TimeInForce."""
        if fields[tags.OrdType] != b"2" or has & _TYPE:
            order_type, peg = self._order_type(fields[tags.OrdType]), read_peg(self.dialect, fields)
            set_order_type(order, order_type, _stop_price(fields), peg, _peg_difference(fields) or 0)
        if code != b"0":
            order.time_in_force = self._time_in_force(code)
        if has & _REFUSED:
            self.check_supported(fields)
        if has & _HANDLING:
            self._read_instructions(order, fields)
        if has & _INSTRUMENT or self.is_options:
            self.read_instrument(order, fields)
        if has & _LABEL:
            order.labels = order.labels + self._account_labels(fields)
        # What stands for Day comes back as it was sent, but a stock dictionary has none of Cboe's letters.
        if code != b"0" and order.time_in_force == DAY and (self.is_cboe or code.isdigit()):
            order.labels += echo(fields, tags.TimeInForce)

    def read_naming(self, naming: Naming, fields: dict[int, bytes], order: Order) -> None:
        """What a request says of the open order that it names. What cannot be read is its `problem`."""
        try:
            if tags.Side in fields:
                naming.side = SIDES.get(fields[tags.Side], "")
                if not naming.side:
                    raise self._unsupported(tags.Side, fields[tags.Side])
            if self.is_options or marks_of(fields, _MARKS) & _INSTRUMENT:
                name = read_name(fields, options=self.is_options)
            else:
                name = fields.get(tags.Symbol, b"").decode("latin-1")
            naming.symbol = "" if name in NO_SYMBOL else name
            if order.book.series is not None:
                check_series(fields, order.book.series)
        except Refusal as refusal:
            naming.problem = refusal.text + (f": {refusal.about} differs" if refusal.about else "")

    def order_id(self, fields: dict[int, bytes]) -> int:
        """OrderID (37): 0 for none, and -1 for one that no order has."""
        value = fields.get(tags.OrderID)
        if value is None or value.upper() in _UNKNOWN_IDS:
            return 0
        readable = len(value) <= 12 and (value.isalnum() if self.is_cboe else value.isdigit())
        return int(value, 36 if self.is_cboe else 10) if readable else -1

    def read_cancel(self, naming: Naming, fields: dict[int, bytes], order: Order) -> None:
        if self.is_cboe:
            cboe_demands.check_cancel(self.dialect, fields, options=self.is_options)
        self.read_naming(naming, fields, order)

    def read_replacement(self, change: Replacement, fields: dict[int, bytes], order: Order) -> None:
        if self.is_cboe:
            cboe_demands.check_replace(self.dialect, fields, options=self.is_options)
        self.read_naming(change, fields, order)
        quantity = fields.get(tags.OrderQty)
        change.quantity = order.quantity if quantity is None else read_size(quantity, "OrderQty (38)")
        change.price = read_money(fields.get(tags.Price, b"0"), "Price (44)")
        order_type = self._order_type(fields[tags.OrdType]) if tags.OrdType in fields else ""
        set_new_type(change, order, order_type, _stop_price(fields), _peg_difference(fields))
        if tags.Price in fields and not (change.price or change.is_market or order.peg):
            raise Refusal("a limit order needs a price above zero")
        change.max_floor = _max_floor(fields)
        if tags.TimeInForce in fields or marks_of(fields, _MARKS):
            self._check_unchanged(order, fields)

    def read_handling(self, order: Order, fields: dict[int, bytes]) -> None:
        self.check_supported(fields)
        self._read_instructions(order, fields)

    def _read_instructions(self, order: Order, fields: dict[int, bytes]) -> None:
        if tags.RoutingInst in fields:
            set_routing(order, text_of(fields, tags.RoutingInst))
        if tags.DisplayIndicator in fields:
            set_display(order, text_of(fields, tags.DisplayIndicator))
        for letter in fields.get(tags.ExecInst, b"").split():
            if letter == b"6":
                if fields.get(tags.RoutingInst, b"").startswith(ROUTABLE.encode()):
                    raise Refusal("ExecInst (18) 6 is Post Only, and RoutingInst (9303) R lets the order route")
                order.routing = POST_ONLY
            elif letter == b"f":
                order.sweep = True
            elif letter not in PEGS:
                raise self._unsupported(18, letter)
        if tags.MinQty in fields:
            order.min_quantity = read_size(fields[tags.MinQty], "MinQty (110)")
        order.max_floor = _max_floor(fields) or order.max_floor
        if fields.get(tags.DisplayMethod, b"1") not in b"14":
            raise self._unsupported(tags.DisplayMethod, fields[tags.DisplayMethod])
        if fields.get(tags.DisplayMethod) == b"4" or not fields.get(tags.DisplayQty, b"1").strip(b"0."):
            order.hidden = True
        if tags.PreventMatch in fields:
            order.prevent_match = text_of(fields, tags.PreventMatch)
        if tags.ExpireTime in fields:
            expire_ns = read_time(fields[tags.ExpireTime])
            if expire_ns is None:
                raise Refusal(f"ExpireTime (126) {shown(fields[tags.ExpireTime])} is not a date")
            order.expire_ns = max(0, min(expire_ns, 1 << 63))
        elif fields.get(tags.ExpireDate, b"").strip(b"0"):
            order.expire_ns = _end_of_day(fields[tags.ExpireDate])

    def check_supported(self, fields: dict[int, bytes]) -> None:
        for tag in self._unsupported_tags:
            # Many engines write a zero where they mean nothing, but 388=0 is an instruction.
            if tag in fields and (tag == 388 or fields[tag].strip(b"-0.")):
                raise self._unsupported(tag, fields[tag])
        if fields.get(tags.LocateReqd) == b"Y":
            raise Refusal("LocateReqd (114) is Y, but the venue does not locate shares to borrow")

    def read_instrument(self, order: Order, fields: dict[int, bytes]) -> None:
        """Sets the symbol. If the client spells it another way, its reports will too."""
        order.symbol = self.symbol(fields)
        written = text_of(fields, tags.Symbol)
        # FIX 5.0 allows only two suffixes, so there any other comes back as part of the symbol.
        joined = self.dialect.is_fixt and fields.get(tags.SymbolSfx) not in (None, b"CD", b"WI")
        if written not in NO_SYMBOL and order.symbol.replace(" ", "") != written and not joined:
            order.labels += echo(fields, tags.Symbol, tags.SymbolSfx)
        if security_id_of(fields):
            order.labels += echo(fields, tags.SecurityID, tags.SecurityIDSource)
        if self.dialect.version != "4.2":
            order.labels += echo(fields, tags.CFICode)

    def symbol(self, fields: dict[int, bytes]) -> str:
        return read_symbol(fields, options=self.is_options)

    def _account_labels(self, fields: dict[int, bytes]) -> bytes:
        if len(fields.get(tags.Account, b"")) > MAX_ACCOUNT_BYTES:
            raise Refusal(f"Account (1) is over {MAX_ACCOUNT_BYTES} characters")
        # Only what a stock dictionary allows in a report.
        labels = echo(fields, 1, 47) if self.dialect.version == "4.2" else echo(fields, 1)
        return labels if fields.get(tags.PositionEffect) == b"N" else labels + echo(fields, 77)

    def _check_unchanged(self, order: Order, fields: dict[int, bytes]) -> None:
        asked = Order(order.port, "", "", 0, "", order.side, 0, 0)
        for name in _FIXED:
            setattr(asked, name, getattr(order, name))
        self.read_handling(asked, fields)
        if read_peg(self.dialect, fields) not in ("", order.peg):
            raise Refusal("a replace cannot change what an order is pegged to")
        if tags.TimeInForce in fields:
            asked.time_in_force = self._time_in_force(fields[tags.TimeInForce])
        if not order.expire_ns:
            asked.expire_ns = 0
        for name, field in _FIXED.items():
            if getattr(asked, name) != getattr(order, name):
                raise Refusal(f"a replace cannot change {field}")

    def _order_type(self, code: bytes) -> str:
        if code not in ORDER_TYPES:
            raise self._unsupported(40, code)
        return ORDER_TYPES[code]

    def _time_in_force(self, code: bytes) -> str:
        if code not in TIMES_IN_FORCE:
            raise self._unsupported(59, code)
        return DAY if TIMES_IN_FORCE[code] == GTC and not self.is_options else TIMES_IN_FORCE[code]

    def _unsupported(self, tag: int, value: bytes) -> Refusal:
        meaning = self.dialect.fields[tag].values.get(value)
        return Refusal(
            f"{self.dialect.name_of(tag)} {shown(value)}{f' ({meaning})' if meaning else ''} is not supported"
        )


def _stop_price(fields: dict[int, bytes]) -> int:
    return read_money(fields[tags.StopPx], "StopPx (99)") if tags.StopPx in fields else 0


def _peg_difference(fields: dict[int, bytes]) -> int | None:
    return read_money(fields[tags.PegDifference], "PegDifference (211)") if tags.PegDifference in fields else None


def _end_of_day(value: bytes) -> int:
    try:
        return max(0, min(end_of(date.fromisoformat(value.decode("latin-1"))), 1 << 63))
    except (ValueError, OverflowError):
        raise Refusal(f"ExpireDate (432) {shown(value)} is not a date") from None


def _max_floor(fields: dict[int, bytes]) -> int:
    """FIX 5.0 has a second name for it."""
    floor = read_size(fields[tags.MaxFloor], "MaxFloor (111)") if tags.MaxFloor in fields else 0
    shows = read_size(fields[tags.DisplayQty], "DisplayQty (1138)") if tags.DisplayQty in fields else floor
    if floor and shows != floor:
        raise Refusal("MaxFloor (111) does not agree with DisplayQty (1138)")
    return shows
