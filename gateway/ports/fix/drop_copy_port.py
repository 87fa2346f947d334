"""A drop copy port. It writes its reports from the core's events, so the order may have come by any protocol."""

import re
from typing import Final

from gateway.core.accounts import LogicalPort
from gateway.core.dialects import STANDARD
from gateway.core.events import Busted, Filled, OrderEvent, Rejected
from gateway.core.orders.order import Order
from gateway.ports.fix.mass_status import answer_mass_status
from gateway.ports.fix.port import FixPort
from gateway.ports.fix.values import addressed
from gateway.ports.fix.write_reports import is_reported
from gateway.ports.port import PortSequencer
from gateway.ports.settings import PortSettings
from protocol.fix.message import Message

_ACCOUNT: Final = re.compile(rb"(?<![^\x01])1=[^\x01]+\x01")


class _Source:
    """A port whose orders are copied."""

    def __init__(self, theirs: PortSettings, ours: PortSettings, origin: bytes) -> None:
        self.origin = origin % (theirs.sender_comp_id or theirs.username or theirs.name).encode()
        self.is_fix = theirs.protocol.startswith("fix")
        # Whether its own spelling of an order's terms serves here too.
        is_same = theirs.protocol == ours.protocol and theirs.dialect == ours.dialect
        self.spells_alike = is_same and ours.dialect != STANDARD

    def account(self, order: Order) -> bytes:
        found = _ACCOUNT.search(order.labels) if order.labels and self.is_fix else None
        return found[0] if found else b""


class DropCopyPort(FixPort):
    def __init__(self, settings: PortSettings, sequencer: PortSequencer) -> None:
        super().__init__(settings, sequencer)
        if b"AF" in self.dialect.messages:
            self.handlers[b"AF"] = self._mass_status
        origin = b"9688=%b\x01"
        if settings.dialect == STANDARD:  # ClientID, as a tag or as a party.
            origin = b"109=%b\x01" if self.dialect.version == "4.2" else b"453=1\x01448=%b\x01447=D\x01452=3\x01"
        self._sources = {
            name: _Source(port.rules, settings, origin)
            for name, port in self.exchange.ports.items()
            if self.follows(port) and isinstance(port.rules, PortSettings)
        }

    def follows(self, other: LogicalPort) -> bool:
        return self.exchange.rights.sees_member(self.actor, other.member)

    def report(self, event: OrderEvent) -> None:
        order = event.order
        wanted = isinstance(event, Filled | Busted) if self.settings.fills_only else is_reported(event)
        if not (wanted and self._sees(order)):
            return
        if not isinstance(event, Rejected):
            source = self._sources[order.port.name]
            terms = order.template if source.spells_alike and not order.labels else b""
            kind, body = self.reports.event(
                terms or self.reports.terms(order, source.account(order)), event, self.transact_time()
            )
            self.send(kind, self._copy(order, body))
        elif event.namesake is None or self._sees(event.namesake):
            self.send(b"8", self._copy(event.namesake or order, self.reports.reject(event, b"", self.transact_time())))

    def _mass_status(self, request: Message) -> None:
        def status(order: Order) -> bytes:
            account = self._sources[order.port.name].account(order)
            return self._copy(order, self.reports.status(order, account, self.transact_time()))

        answer_mass_status(self, request, lambda: self.exchange.open_orders(self.actor), self._sees, status)

    def _copy(self, order: Order, body: bytes) -> bytes:
        origin = self._sources[order.port.name].origin
        return b"%b%b%b" % (addressed(self.session.sender.route, order.mpid), body, origin)

    def _sees(self, order: Order) -> bool:
        listed = self.settings.mpids
        rights = self.exchange.rights
        return (listed is None or order.mpid in listed) and rights.sees_group(self.actor, order.risk_group)
