"""Order events as the audit trail stores them: lists of values, named by the tables here.

Like the rows they are a stored format: values are only ever added at the end.
"""

from typing import Final

from gateway.core.events import (
    Accepted,
    Busted,
    Cancelled,
    ChangeRefused,
    Filled,
    OrderEvent,
    Quoted,
    Rejected,
    Replaced,
    Restated,
)
from gateway.core.reasons import TIME_EXPIRED

_ORDER: Final = (
    "exec_id",
    "order_id",
    "port",
    "client_order_id",
    "mpid",
    "risk_group",
    "symbol",
    "side",
    "price",
    "quantity",
    "leaves",
)
_RESTS: Final = ("working_price", "display_price")
_CHANGE: Final = ("order_id", "port", "client_order_id", "mpid", "risk_group", "request_id", "reason", "text")
FIELDS: Final[dict[str, tuple[str, ...]]] = {
    "accepted": (*_ORDER, *_RESTS, "time_in_force"),
    "quoted": (*_ORDER, *_RESTS, "time_in_force"),
    "replaced": (*_ORDER, *_RESTS, "old_client_order_id"),
    "restated": (*_ORDER, *_RESTS, "cause"),
    "filled": (*_ORDER, "last_quantity", "last_price", "liquidity"),
    "busted": (*_ORDER, "last_quantity", "last_price", "busted_exec_id"),
    "cancelled": (*_ORDER, "reason", "text", "request_id"),
    "expired": (*_ORDER, "reason", "text", "request_id"),
    "rejected": (*_ORDER, "reason", "text", "time_in_force"),
    "cancel_refused": _CHANGE,
    "replace_refused": _CHANGE,
}
_MAX_TEXT: Final = 64

Entry = tuple[object, ...]


def _storable(value: object) -> object:
    """A rejected order's fields are whatever the client sent."""
    if isinstance(value, str):
        return value[:_MAX_TEXT]
    return None if isinstance(value, int) and value.bit_length() > 62 else value


def order_entry(event: OrderEvent) -> Entry:
    order = event.order
    # The last three values are each kind's own.
    first: object
    second: object
    third: object
    if type(event) is Accepted:
        kind = "accepted"
        first, second, third = event.working_price, event.display_price, order.time_in_force
    elif type(event) is Filled:
        kind = "filled"
        first, second, third = event.last_quantity, event.last_price, event.liquidity
    elif type(event) is Cancelled:
        kind = "expired" if event.reason == TIME_EXPIRED else "cancelled"
        first, second, third = event.reason, event.text, event.request_id[:_MAX_TEXT] or None
    elif type(event) is Replaced:
        kind = "replaced"
        first, second, third = event.working_price, event.display_price, event.old_id
    elif type(event) is Restated:
        kind = "restated"
        first, second, third = event.working_price, event.display_price, event.cause
    elif type(event) is Quoted:
        kind = "quoted"
        first, second, third = event.working_price, event.display_price, order.time_in_force
    elif type(event) is Busted:
        kind = "busted"
        first, second, third = event.fill.last_quantity, event.fill.last_price, event.fill.exec_id
    else:
        assert isinstance(event, Rejected)
        kind = "rejected"
        first, second, third = event.reason, event.text, order.time_in_force
    return (
        kind,
        event.exec_id,
        order.order_id,
        order.port.name,
        order.client_id,
        order.mpid,
        order.risk_group,
        order.symbol,
        order.side,
        order.price,
        event.quantity,
        event.leaves,
        first,
        second,
        third,
    )


def reject_entry(event: Rejected) -> Entry:
    entry = order_entry(event)
    return (*[_storable(value) for value in entry[:-3]], *entry[-3:])


def refusal_entry(event: ChangeRefused) -> Entry:
    order = event.order
    return (
        "replace_refused" if event.is_replace else "cancel_refused",
        order.order_id if order else None,
        event.port,
        _storable(event.old_id),
        order.mpid if order else None,
        order.risk_group if order else None,
        _storable(event.request_id),
        event.reason,
        event.text,
    )
