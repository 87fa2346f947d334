"""An order port: new orders, cancels, replaces and status requests in, Execution Reports out."""

from gateway.core.events import Cancelled, ChangeRefused, OrderEvent, Rejected, Replaced
from gateway.core.order import Order, Replacement
from gateway.core.outcome import Outcome
from gateway.core.reasons import UNKNOWN_ORDER
from gateway.core.refusal import Refusal, quoted
from gateway.core.terms import REPLACED
from gateway.ports.fix.quotes import MassQuote
from gateway.ports.fix.reports import UNDISCLOSED_SIDE, cancel_reject, is_reported, open_status
from gateway.ports.fix.trading import TradingPort, echo_group
from gateway.ports.fix.values import as_sent, cause, echo, text_of, without_route
from gateway.ports.host import Host
from gateway.ports.instructions import SIDES
from gateway.ports.settings import PortSettings
from protocol.fix.message import TAG_MISSING, Fault, Message
from protocol.fix.wire import text_field


class OrderPort(TradingPort):
    def __init__(self, settings: PortSettings, host: Host) -> None:
        super().__init__(settings, host)
        self._request: Message | None = None  # The one being handled, whose events are answers to it.
        self.handlers.update({b"D": self._enter, b"F": self._cancel, b"G": self._replace, b"H": self._status})
        if settings.quoting:
            self.handlers[b"i"] = self._quote

    def deliver(self, message: Message) -> None:
        self._request = message
        try:
            super().deliver(message)
        finally:
            self._request = None

    def report(self, event: OrderEvent) -> None:
        request = self._request
        if isinstance(event, Rejected):
            self._report_reject(event, request)
            return
        if isinstance(event, Cancelled):
            if not event.reported:
                return
            is_answer = event.request_id != ""
        elif is_reported(event):
            is_answer = isinstance(event, Replaced)
        else:
            return
        order = event.order
        terms = order.template
        if not terms:
            terms = order.template = self.reports.terms(order, order.labels)
        if is_answer and request is not None and request.routing_tags:
            terms = request.route() + without_route(terms)
        self.send(b"8", self.reports.event(terms, event, self.transact_time()))

    def refuse_change(self, event: ChangeRefused) -> None:
        order_id, status = 0, b"8"
        if event.order is not None:
            order_id, status = event.order.order_id, open_status(event.order.filled)
        elif event.reason != UNKNOWN_ORDER and (outcome := self.logical.outcome(event.old_id)) is not None:
            order_id, status = outcome.order_id, self.reports.final_statuses[outcome.state]
        route = b"" if self._request is None else self.session.route_for(self._request)
        body = cancel_reject(order_id, event.request_id, event.old_id, status, event.is_replace, event.reason)
        self.send(b"9", b"%b%b%b60=%b\x01" % (route, body, cause(event.reason, event.text), self.transact_time()))

    def _enter(self, request: Message) -> None:
        fields = request.fields
        client_id = fields[11].decode("latin-1")
        if 97 in fields and self._is_repeat(fields):
            return
        order = Order(
            self.logical,
            client_id,
            fields[115].decode("latin-1") if 115 in fields else "",
            int(fields[7699]) if 7699 in fields else 0,
            fields[55].decode("latin-1"),
            SIDES.get(fields[54], ""),
            0,
            0,
        )
        order.labels = self.session.route_for(request)
        try:
            self.instructions.read_order(order, fields)
        except Refusal as refusal:
            self.host.engine.entry.reject(order, refusal.reason, refusal.text)
            self.host.publish()
        else:
            self.enter(order, text_of(fields, 7692) if 7692 in fields else "")

    def _cancel(self, request: Message) -> None:
        fields = request.fields
        if 7700 in fields:
            self.refuse_purge(request, Refusal(f"order port {self.name} takes no purges; use a purge port"))
        elif 11 in fields and 41 in fields:
            self.host.engine.entry.cancel(self.logical, fields[41].decode("latin-1"), fields[11].decode("latin-1"))
            self.host.publish()
        else:
            tag = 41 if 11 in fields else 11
            self.session.reject(request, Fault(TAG_MISSING, tag, f"{self.dialect.name_of(tag)} is required"))

    def _replace(self, request: Message) -> None:
        fields = request.fields
        if 97 in fields and self._is_repeat(fields):
            return
        change = Replacement(text_of(fields, 11), text_of(fields, 41), 0, 0)
        change.cancel_on_reject = fields.get(9619) == b"Y"
        order = self.logical.orders.get(change.old_id)
        if order is not None:
            try:
                self.instructions.read_replacement(change, fields, order)
            except Refusal as refusal:
                change.problem = refusal.text
        self.host.engine.entry.replace(self.logical, change)
        self.host.publish()

    def _quote(self, request: Message) -> None:
        self.answer(request, b"b", MassQuote(self, request).apply())
        self.host.publish()

    def _status(self, request: Message) -> None:
        fields, reports, time = request.fields, self.reports, self.transact_time()
        asked = text_of(fields, 11)
        order = self.host.engine.entry.status(self.logical, asked)
        if isinstance(order, Outcome) and order.state == REPLACED:
            order = self._successor(order)
        if order is None:
            side, symbol = fields.get(54, UNDISCLOSED_SIDE), as_sent(text_of(fields, 55))
            body = b"37=NONE\x0154=%b\x0155=%b\x0111=%b\x01103=5\x01" % (side, symbol, as_sent(asked))
            body += cause(UNKNOWN_ORDER, f"port {self.name} has no order {quoted(asked)}")
            self.answer(request, b"8", body + echo(fields, 790) + reports.status(b"8", 0, 0, 0, time))
            return
        if isinstance(order, Order):
            body = reports.terms(order, without_route(order.labels))
            status, leaves = open_status(order.filled), order.leaves
        else:
            body = reports.unvetted_terms(order) + text_field(f"the order was {order.state}")
            status, leaves = reports.final_statuses[order.state], 0
        body += b"11=%b\x0138=%d\x01" % (order.client_id.encode(), order.quantity)
        if order.client_id != asked:
            body += b"41=%b\x01" % as_sent(asked)
        body += echo(fields, 790) + reports.status(status, leaves, order.filled, order.notional, time)
        self.answer(request, b"8", body)

    def _successor(self, replaced: Outcome) -> Order | Outcome:
        """The order that now goes by another ID, if it is still open."""
        account = self.host.engine.accounts.get(replaced.mpid)
        return (account.scope.orders.get(replaced.order_id) if account else None) or replaced

    def _is_repeat(self, fields: dict[int, bytes]) -> bool:
        return fields[97] == b"Y" and self.logical.has_seen(text_of(fields, 11))

    def _report_reject(self, event: Rejected, request: Message | None) -> None:
        if request is None:
            self.send(b"8", self.reports.copy_of_reject(event, self.transact_time()))
            return
        # As the client wrote them, since they may be what could not be read.
        terms = echo(request.fields, 11, 1, 55, 65, 54, 38, 44) + echo_group(request.fields)
        body = b"37=%d\x01%b%b" % (event.order.order_id, terms, self.reports.reject(event, self.transact_time()))
        self.answer(request, b"8", body)
