"""Cboe's instruction letters, which FIX and BOE share. Each function raises a `Refusal` that names the field."""

from typing import Final

from gateway.core.order import Order
from gateway.core.refusal import Refusal, quoted
from gateway.core.risk.purge import Purge
from gateway.core.terms import (
    BOOK_ONLY,
    BUY,
    CANCEL_BACK,
    DAY,
    FOK,
    GTC,
    GTD,
    IOC,
    MULTIPLE_ADJUST,
    MULTIPLE_SLIDE,
    POST_ONLY,
    PRICE_ADJUST,
    ROUTABLE,
    SELL,
    SHORT,
    SHORT_EXEMPT,
    SLIDE,
    SLIDE_UNLESS_CROSSING,
)

SIDES: Final = {b"1": BUY, b"2": SELL, b"5": SHORT, b"6": SHORT_EXEMPT}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}
TIMES_IN_FORCE: Final = {b"0": DAY, b"1": GTC, b"3": IOC, b"4": FOK, b"6": GTD}
_REPRICING: Final = (SLIDE, SLIDE_UNLESS_CROSSING, MULTIPLE_SLIDE, PRICE_ADJUST, MULTIPLE_ADJUST, CANCEL_BACK)


def unsupported(field: str, value: str) -> Refusal:
    return Refusal(f"{field} {quoted(value)} is not supported")


def set_routing(order: Order, routing_inst: str) -> None:
    """RoutingInst. Later letters choose among away markets, and the emulator has just one."""
    if routing_inst[:1] not in (ROUTABLE, BOOK_ONLY, POST_ONLY):
        raise unsupported("RoutingInst", routing_inst)
    order.routing = routing_inst[0]


def set_display(order: Order, display_indicator: str) -> None:
    if display_indicator in _REPRICING:
        order.reprice = display_indicator
    elif display_indicator == "I":
        order.hidden = True
    elif display_indicator == "r":
        order.hidden = True
        order.reprice = CANCEL_BACK
    elif display_indicator != "V":
        raise unsupported("DisplayIndicator", display_indicator)


def read_mass_cancel(purge: Purge, letters: str, mpid: str, request_id: str, options: bool, styles: str = "MSB") -> str:
    """Applies MassCancelInst to a purge, and returns its acknowledgement style: one of `styles`."""
    allowed = ("AF", styles, "NL", "BSC", "CP") if options else ("AF", styles, "NL")
    if not 0 < len(letters) <= len(allowed):
        raise Refusal(f"MassCancelInst {quoted(letters)} must have 1 to {len(allowed)} letters")
    for place, letter in enumerate(letters):
        if letter not in allowed[place]:
            raise Refusal(f"letter {place + 1} of MassCancelInst {quoted(letters)} must be one of {allowed[place]}")
    style = letters[1:2] or "M"
    if style != "M" and not request_id:
        raise Refusal(f"MassCancelInst {quoted(letters)} needs a MassCancelID")
    if letters[0] == "F" and not mpid:
        raise Refusal("MassCancelInst F needs an MPID")
    purge.lock = letters[2:3] == "L"
    if purge.lock and letters[0] != "F":
        raise Refusal("a lockout (L) needs MassCancelInst F and an MPID")
    purge.mpid = mpid if letters[0] == "F" else ""
    purge.keep_good_till = letters[4:5] == "P"
    purge.report_each = style in "MB"
    return style
