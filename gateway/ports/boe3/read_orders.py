"""Where version 3's New, Cancel and Modify Order say something other than version 2's."""

from gateway.core.orders.order import Order, Replacement
from gateway.core.refusal import Refusal, quoted
from gateway.ports.boe.outbox import Outbox
from gateway.ports.boe.read_orders import OrderReader, field
from protocol.boe.fields import Value
from protocol.boe.reader import Limits, Reader
from protocol.boe.table import Layout
from protocol.boe3.layouts import CANCEL_ORDER, MODIFY_ORDER, OPTIONS
from protocol.boe3.reader import NewOrderReader
from protocol.boe3.reports import routing_firm_of


class OrderReader3(OrderReader):
    def __init__(self, outbox: Outbox) -> None:
        super().__init__(outbox)
        self._cancel = Reader(OPTIONS[CANCEL_ORDER], ["OrigClOrdID", "ClearingFirm", "RoutingFirmID"], {})
        self._modify_firms = Reader(OPTIONS[MODIFY_ORDER], ["ClearingFirm", "RoutingFirmID"], {})
        self._mpid = self._routing_firm = b"\0"  # Of the last cancel or modify.

    def _new_reader(self, layout: Layout, wanted: list[str], limits: Limits) -> Reader:
        return NewOrderReader(layout, wanted, limits)

    def terms_of(self, frame: bytes) -> bytes:
        return frame

    def cancelled_id(self, frame: bytes) -> str | None:
        old_id, self._mpid, self._routing_firm = self._cancel.read(frame)
        client_id = field(old_id)
        if self._mpid[0]:
            self._check_firm(self._port.logical.orders.get(client_id))
        return client_id

    def last_named(self) -> dict[str, Value]:
        mpid = field(self._mpid) or self._port.logical.default_mpid
        return {"ClearingFirm": mpid, "RoutingFirmID": field(self._routing_firm)}

    def _replacement(self, frame: bytes) -> Replacement:
        """It restates every value, so one left blank is taken away."""
        self._mpid, self._routing_firm = self._modify_firms.read(frame)
        change = super()._replacement(frame)
        change.shows_all = not change.max_floor
        order = self._port.logical.orders.get(change.old_id)
        self._check_firm(order)
        if order is not None and order.is_waiting_stop and not (change.kind and change.stop_price):
            raise Refusal("Cboe wants a stop's OrdType and StopPx restated")
        if order is not None and field(self._routing_firm) != routing_firm_of(order.labels):
            terms = self._outbox.read_terms(change.labels or order.labels)
            change.labels = self._outbox.write_terms(terms | {"RoutingFirmID": field(self._routing_firm)})
        return change

    def _check_firm(self, order: Order | None) -> None:
        mpid = field(self._mpid)
        if order is not None and mpid and mpid != order.mpid:
            raise Refusal(f"Cboe wants the order's ClearingFirm, {order.mpid}, not {quoted(mpid)}")
