"""The unsequenced messages that say no."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from gateway.core.events import ChangeRefused, Rejected
from gateway.core.order import Order
from gateway.core.reasons import FIRM_RISK, SYMBOL_RISK
from gateway.core.terms import BUY
from gateway.ports.instructions import SIDE_CODES, SIDES
from protocol.boe import layouts
from protocol.boe.codec import Message, decode, decode_fixed, fit_text
from protocol.boe.errors import BitNotAllowedError
from protocol.boe.fields import Value, text
from protocol.boe.terms import NO_TERMS, TERMS_AT, read_terms

if TYPE_CHECKING:
    from gateway.ports.boe.port import BoePort

IN_REPLAY: Final = "y"
NOT_A_QUOTING_PORT: Final = "F"
RESETS_DISABLED: Final = "D"

_REASON_FIELDS: Final = {
    layouts.ORDER_REJECTED: "OrderRejectReason",
    layouts.USER_MODIFY_REJECTED: "ModifyRejectReason",
    layouts.CANCEL_REJECTED: "CancelRejectReason",
    layouts.PURGE_REJECTED: "PurgeRejectReason",
}


def refuse(port: BoePort, frame: bytes, reason: str, cause: str) -> None:
    """Answers any request that the port will not pass on, with the refusal that goes with its type."""
    try:
        request = decode(port.market, frame)
        readable = True
    except BitNotAllowedError:
        request = decode_fixed(port.market, frame)
        readable = False
    kind, fields = request.layout.type, request.fields
    if kind == layouts.NEW_ORDER:
        _reject_through_core(port, request, frame[TERMS_AT:] if readable else NO_TERMS, reason, cause)
    elif kind == layouts.MODIFY_ORDER:
        _reject(port, layouts.USER_MODIFY_REJECTED, fields, reason, cause)
    elif kind == layouts.CANCEL_ORDER:
        _reject(port, layouts.CANCEL_REJECTED, fields | {"ClOrdID": fields["OrigClOrdID"]}, reason, cause)
    elif kind == layouts.PURGE_ORDERS:
        _reject(port, layouts.PURGE_REJECTED, fields, reason, cause)
    elif kind == layouts.RESET_RISK:
        answer_reset(port, request, reason if reason == IN_REPLAY else RESETS_DISABLED)
    else:
        reject_quotes(port, request, reason if reason == IN_REPLAY else NOT_A_QUOTING_PORT)
    if kind != layouts.NEW_ORDER:
        note_refusal(port, request, cause)


def note_refusal(port: BoePort, request: Message, cause: str) -> None:
    """For a refusal that the core never sees, and whose message may have no room for the whole cause."""
    port.note("request_refused", f"{request.layout.name}: {cause}")


def answer_reset(port: BoePort, request: Message, result: str) -> None:
    port.reply(layouts.RESET_RISK_ACKNOWLEDGMENT, request.fields | {"RiskResetResult": result})


def reject_quotes(port: BoePort, request: Message, reason: str) -> None:
    port.reply(layouts.QUOTE_UPDATE_REJECTED, request.fields | {"QuoteRejectReason": reason})


def report_rejection(port: BoePort, event: Rejected) -> None:
    order = event.order
    fields = _order_fields(port, order) | {"Subreason": risk_subreason(event.reason)}
    _reject(port, layouts.ORDER_REJECTED, fields, event.reason, event.text)


def refuse_change(port: BoePort, event: ChangeRefused) -> None:
    fields = {} if event.order is None else _order_fields(port, event.order)
    kind = layouts.USER_MODIFY_REJECTED if event.is_replace else layouts.CANCEL_REJECTED
    _reject(port, kind, fields | {"ClOrdID": event.request_id}, event.reason, event.text)


def risk_subreason(reason: str) -> str:
    return reason if reason in (FIRM_RISK, SYMBOL_RISK) else ""


def _reject_through_core(port: BoePort, request: Message, terms: bytes, reason: str, cause: str) -> None:
    """So that the journal and drop copies have this reject like any other."""
    side = request.text("Side").encode("latin-1")
    order = Order(
        port.logical,
        request.text("ClOrdID"),
        request.text("ClearingFirm"),
        request.number("RiskGroupID") or request.number("CustomGroupID"),
        request.text("Symbol"),
        SIDES.get(side, BUY),
        request.number("OrderQty"),
        request.number("Price"),
    )
    order.labels = terms
    order.template = side.ljust(1, b"\0")  # The core has no word for a side that is not one.
    port.host.engine.entry.reject(order, reason, cause)
    port.host.publish()


def _order_fields(port: BoePort, order: Order) -> dict[str, Value]:
    return read_terms(port.market, order.labels or NO_TERMS) | {
        "ClOrdID": order.client_id,
        "Side": text(order.template or SIDE_CODES[order.side]),
        "OrderQty": order.quantity,
        "Price": order.price,
        "ClearingFirm": order.mpid,
    }


def _reject(port: BoePort, kind: int, fields: dict[str, Value], reason: str, cause: str) -> None:
    port.reply(kind, fields | {_REASON_FIELDS[kind]: reason, "Text": fit_text(cause)})
