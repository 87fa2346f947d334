"""What order ports and purge ports share: risk resets, and the ways to refuse a request."""

from gateway.core.refusal import Refusal
from gateway.core.terms import MAX_RISK_GROUP
from gateway.ports.fix.instructions import Instructions
from gateway.ports.fix.port import FixPort
from gateway.ports.fix.reports import Reports, cancel_reject
from gateway.ports.fix.values import addressed, cause, echo, text_of
from gateway.ports.host import Host
from gateway.ports.settings import PortSettings
from protocol.fix.message import Message


def echo_group(fields: dict[int, bytes]) -> bytes:
    """A number out of range might not fit the client's own parser."""
    return echo(fields, 7699) if 0 <= int(fields.get(7699, b"0")) <= MAX_RISK_GROUP else b""


class TradingPort(FixPort):
    def __init__(self, settings: PortSettings, host: Host) -> None:
        super().__init__(settings, host)
        self.reports = Reports(self.dialect.version)
        self.instructions = Instructions(self.dialect, host.engine.listings.is_options)
        self.handlers[b"UR"] = self._reset_risk

    def mpid_of(self, request: Message) -> str:
        return text_of(request.fields, 115) or self.logical.default_mpid

    def answer_risk(self, request: Message, status: bytes, body: bytes) -> None:
        route = addressed(self.session.route_for(request), self.mpid_of(request))
        head = b"%b%b20005=%b\x01" % (route, echo(request.fields, 20001), status)
        self.send(b"US", b"%b%b60=%b\x01" % (head, body, self.transact_time()))

    def refuse_risk(self, request: Message, refusal: Refusal) -> None:
        self.note("risk_request_refused", refusal.text)
        body = echo_group(request.fields) + echo(request.fields, 55) + cause(refusal.reason, refusal.text)
        self.answer_risk(request, b"R", body)

    def refuse_purge(self, request: Message, refusal: Refusal) -> None:
        self.note("purge_refused", refusal.text)
        fields = request.fields
        request_id = text_of(fields, 11) or text_of(fields, 7695)
        body = cancel_reject(0, request_id, text_of(fields, 41), b"8", False, refusal.reason)
        self.answer(request, b"9", body + cause(refusal.reason, refusal.text) + echo(fields, 7695))

    def _reset_risk(self, request: Message) -> None:
        fields = request.fields
        try:
            symbol, group = self.instructions.symbol(fields), int(fields.get(7699, b"0"))
            self.host.engine.lockouts.reset(self.actor, text_of(fields, 7692), self.mpid_of(request), symbol, group)
        except Refusal as refusal:
            self.refuse_risk(request, refusal)
        else:
            self.answer_risk(request, b"A", echo(fields, 7699, 55))
            self.host.publish()
