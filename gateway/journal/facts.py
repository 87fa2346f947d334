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
    Placed,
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
    "accepted": (*_ORDER, *_RESTS, "time_in_force", "routing", "reprice"),
    "quoted": (*_ORDER, *_RESTS),
    "replaced": (*_ORDER, *_RESTS, "old_client_order_id"),
    "restated": (*_ORDER, *_RESTS, "cause"),
    "filled": (*_ORDER, "last_quantity", "last_price", "liquidity"),
    "busted": (*_ORDER, "last_quantity", "last_price", "busted_exec_id"),
    "cancelled": (*_ORDER, "reason", "text"),
    "expired": (*_ORDER, "reason", "text"),
    "rejected": (*_ORDER, "reason", "text"),
    "cancel_refused": _CHANGE,
    "replace_refused": _CHANGE,
}
_MAX_TEXT: Final = 64


def _storable(value: object) -> object:
    """A rejected order's fields are whatever the client sent."""
    if isinstance(value, str):
        return value[:_MAX_TEXT]
    return None if isinstance(value, int) and value.bit_length() > 62 else value


def order_fact(event: OrderEvent) -> list[object]:
    order = event.order
    fact: list[object] = [
        "",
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
    ]
    if isinstance(event, Placed):
        fact += (event.working_price, event.display_price)
        if isinstance(event, Accepted):
            fact[0] = "accepted"
            fact += (order.time_in_force, order.routing, order.reprice)
        elif isinstance(event, Replaced):
            fact[0] = "replaced"
            fact.append(event.old_id)
        elif isinstance(event, Restated):
            fact[0] = "restated"
            fact.append(event.cause)
        else:
            fact[0] = "quoted"
    elif isinstance(event, Filled):
        fact[0] = "filled"
        fact += (event.last_quantity, event.last_price, event.liquidity)
    elif isinstance(event, Cancelled):
        fact[0] = "expired" if event.reason == TIME_EXPIRED else "cancelled"
        fact += (event.reason, event.text)
    elif isinstance(event, Busted):
        fact[0] = "busted"
        fact += (event.fill.last_quantity, event.fill.last_price, event.fill.exec_id)
    elif isinstance(event, Rejected):
        fact = ["rejected", *[_storable(value) for value in fact[1:]], event.reason, event.text]
    return fact


def refusal_fact(event: ChangeRefused) -> list[object]:
    order = event.order
    return [
        "replace_refused" if event.is_replace else "cancel_refused",
        order.order_id if order else None,
        event.port,
        _storable(event.old_id),
        order.mpid if order else None,
        order.risk_group if order else None,
        _storable(event.request_id),
        event.reason,
        event.text,
    ]
