"""An order port: new orders, cancels, replaces and status requests in, Execution Reports out."""

from collections.abc import Callable

from gateway.core.dialects import STANDARD
from gateway.core.events import Accepted, Cancelled, ChangeRefused, Filled, OrderEvent, Rejected, Replaced
from gateway.core.exchange import Answer
from gateway.core.orders.order import Naming, Order, Replacement
from gateway.core.orders.outcome import Outcome
from gateway.core.reasons import UNKNOWN_ORDER
from gateway.core.refusal import Refusal, quoted
from gateway.core.terms import REJECTED
from gateway.ports.cboe_codes import SIDES
from gateway.ports.fix.mass_quote import MassQuote
from gateway.ports.fix.mass_status import answer_mass_status
from gateway.ports.fix.purge_port import RiskPort
from gateway.ports.fix.reference_data import ReferenceData
from gateway.ports.fix.values import as_sent, cause, echo, echo_group, text_of, without_route
from gateway.ports.fix.write_reports import UNDISCLOSED_SIDE, is_reported
from gateway.ports.port import PortSequencer
from gateway.ports.settings import PortSettings
from protocol.fix import tags
from protocol.fix.message import TAG_MISSING, Fault, Message
from protocol.fix.wire import read_whole, text_field


class OrderPort(RiskPort):
    def __init__(self, settings: PortSettings, sequencer: PortSequencer) -> None:
        super().__init__(settings, sequencer)
        self.handlers.update({b"D": self._enter, b"F": self._cancel, b"G": self._replace})
        optional: dict[bytes, Callable[[Message], None]] = {
            b"H": self._status,
            b"AF": self._mass_status,
            b"UR": self.ask,
        }
        if settings.quoting:
            optional[b"i"] = self._quote
        self.handlers.update({kind: handler for kind, handler in optional.items() if kind in self.dialect.messages})
        if not self.reader.is_cboe:
            self.services.append(ReferenceData(self))

    def report(self, event: OrderEvent) -> None:
        """A report is never held back as an answer can be, so it goes straight to the sender."""
        if type(event) is Accepted:
            order = event.order
            terms = order.template = self.reports.terms(order, order.labels)
            self.sender.send(b"8", self.reports.accepted(terms, event, self.transact_time()))
        elif type(event) is Filled:
            terms = event.order.template or self._terms(event.order)
            self.sender.send(b"8", self.reports.filled(terms, event, self.transact_time()))
        elif type(event) is Cancelled:
            if event.reported:
                terms = self._terms(event.order, is_answer=event.request_id != "")
                self.sender.send(b"8", self.reports.cancelled(terms, event, self.transact_time()))
        elif type(event) is Rejected:
            self._report_reject(event, self.request)
        elif is_reported(event):
            terms = self._terms(event.order, is_answer=isinstance(event, Replaced))
            kind, body = self.reports.event(terms, event, self.transact_time())
            self.sender.send(kind, body)

    def refuse_change(self, event: ChangeRefused) -> None:
        route = b"" if self.request is None else self.session.route_for(self.request)
        order = event.order or event.outcome
        body = self.reports.cancel_reject(
            order, event.request_id, event.old_id, event.reason, is_replace=event.is_replace
        )
        self.send(b"9", b"%b%b%b60=%b\x01" % (route, body, cause(event.reason, event.text), self.transact_time()))

    def answer(self, answer: Answer) -> None:
        if isinstance(answer.source, MassQuote):
            self.reply(answer.source.request, b"b", answer.source.acknowledgement(answer))
        else:
            super().answer(answer)

    def _terms(self, order: Order, *, is_answer: bool = False) -> bytes:
        """An answer goes back the way its request came, and any other report the way the order did."""
        if not order.template:
            order.template = self.reports.terms(order, order.labels)
        request = self.request
        if is_answer and request is not None and request.routing_tags:
            return request.route() + without_route(order.template)
        return order.template

    def _enter(self, request: Message) -> None:
        fields = request.fields
        client_id = fields[tags.ClOrdID].decode("latin-1")
        if tags.PossResend in fields and self._answers_repeat(request):
            return
        order = Order(
            self.logical,
            client_id,
            fields[tags.OnBehalfOfCompID].decode("latin-1") if tags.OnBehalfOfCompID in fields else "",
            read_whole(fields[tags.RiskGroupID]) if tags.RiskGroupID in fields else 0,
            fields.get(tags.Symbol, b"").decode("latin-1"),
            SIDES.get(fields[tags.Side], ""),
            0,
            0,
        )
        order.labels = request.route() if request.routing_tags else self.sender.route
        try:
            self.reader.read_order(order, fields)
        except Refusal as refusal:
            self.exchange.reject(order, refusal.reason, refusal.text)
        else:
            self.enter(order, text_of(fields, tags.RiskReset) if tags.RiskReset in fields else "")

    def _cancel(self, request: Message) -> None:
        fields = request.fields
        if tags.MassCancelInst in fields:
            self.ask(request)
        elif tags.ClOrdID in fields and (tags.OrigClOrdID in fields or tags.OrderID in fields):
            old_id, naming = text_of(fields, tags.OrigClOrdID), Naming()
            order = self._named_order(naming, old_id, fields)
            try:
                if order is not None:
                    self.reader.read_cancel(naming, fields, order)
            except Refusal as refusal:
                naming.problem = refusal.text
            self.cancel(old_id, text_of(fields, tags.ClOrdID), naming)
        else:
            tag = tags.OrigClOrdID if tags.ClOrdID in fields else tags.ClOrdID
            self.session.reject(request, Fault(TAG_MISSING, tag, f"{self.dialect.name_of(tag)} is required"))

    def _replace(self, request: Message) -> None:
        fields = request.fields
        if tags.PossResend in fields and self._answers_repeat(request):
            return
        change = Replacement(text_of(fields, tags.ClOrdID), text_of(fields, tags.OrigClOrdID), 0, 0)
        change.cancel_on_reject = fields.get(tags.CancelOrigOnReject) == b"Y"
        order = self._named_order(change, change.old_id, fields)
        try:
            if order is not None:
                self.reader.read_replacement(change, fields, order)
        except Refusal as refusal:
            change.problem = refusal.text
        self.exchange.replace(self.logical, change)

    def _named_order(self, naming: Naming, client_id: str, fields: dict[int, bytes]) -> Order | None:
        naming.order_id = self.reader.order_id(fields)
        found = self.exchange.status(self.logical, client_id, naming.order_id)
        return found if isinstance(found, Order) else None

    def _quote(self, request: Message) -> None:
        quote = MassQuote(self, request)
        self.exchange.ask(self.logical, quote.read, quote)

    def _status(self, request: Message) -> None:
        fields, asked = request.fields, text_of(request.fields, tags.ClOrdID)
        naming = Naming()
        naming.order_id = self.reader.order_id(fields)
        order = self.exchange.status(self.logical, asked, naming.order_id)
        if order is None:
            side, symbol = fields.get(tags.Side, UNDISCLOSED_SIDE), as_sent(text_of(fields, tags.Symbol))
            body = (
                self.reports.no_status(side, symbol, self.transact_time()) + echo(fields, tags.ClOrdID) + b"103=5\x01"
            )
            body += cause(
                UNKNOWN_ORDER, f"port {self.name} has no order {quoted(asked) if asked else 'with that OrderID'}"
            )
        elif isinstance(order, Order):
            # A refusal would read as the order's death, so the truth goes out, with what the request got wrong.
            self.reader.read_naming(naming, fields, order)
            body = self._status_of(order, asked) + text_field(
                naming.problem or self.exchange.contradiction(order, naming)
            )
        else:
            body = self._status_of(order, asked)
        self.reply(request, b"8", body + echo(fields, tags.OrdStatusReqID))

    def _status_of(self, order: Order | Outcome, asked: str) -> bytes:
        labels = without_route(order.labels) if isinstance(order, Order) else b""
        body = self.reports.status(order, labels, self.transact_time())
        if asked not in ("", order.client_id):
            body += b"41=%b\x01" % as_sent(asked)
        return body if isinstance(order, Order) else body + text_field(f"the order was {order.state}")

    def _mass_status(self, request: Message) -> None:
        route = self.session.route_for(request)
        answer_mass_status(
            self,
            request,
            lambda: list(self.logical.orders.values()),
            lambda _: True,
            lambda order: route + self._status_of(order, ""),
        )

    def _answers_repeat(self, request: Message) -> bool:
        """A request with PossResend that was seen gets its order's status (the standard's matrix F.1.b)."""
        asked = text_of(request.fields, tags.ClOrdID)
        if request.fields[tags.PossResend] != b"Y" or not self.logical.has_seen(asked):
            return False
        order = self.exchange.status(self.logical, asked)
        # The session's own test cases want silence about one that never became an order.
        never_was = order is None or (isinstance(order, Outcome) and order.state == REJECTED)
        if order is not None and (self.logical.dialect == STANDARD or not never_was):
            self.reply(request, b"8", self._status_of(order, asked))
        return True

    def _report_reject(self, event: Rejected, request: Message | None) -> None:
        if request is None:
            self.send(b"8", self.reports.reject(event, b"", self.transact_time()))
            return
        if event.namesake is not None:
            written = self.reports.described(event.namesake, without_route(event.namesake.labels))
        else:
            written = _as_written(request.fields)
        self.reply(request, b"8", self.reports.reject(event, written, self.transact_time()))


def _as_written(fields: dict[int, bytes]) -> bytes:
    """Only the types and times in force that every version has, so that the client can read its own reject."""
    written = echo(fields, 11, 1, 55, 65, 54, 38, 44, 99) + echo_group(fields)
    if tags.Symbol not in fields:
        written += b"55=%b\x01" % as_sent(text_of(fields, tags.SecurityID))
    time_in_force = fields.get(tags.TimeInForce, b"0")
    written += echo(fields, tags.OrdType) if fields[tags.OrdType] in b"1234P" else b""
    return written + (b"59=%b\x01" % time_in_force if time_in_force in b"0123456" else b"")
