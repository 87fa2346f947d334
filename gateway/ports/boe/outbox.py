"""What a BOE port's parts share: its session, and the two ways out of it, numbered or not."""

from collections.abc import Iterator

from gateway.ports.port import Port
from gateway.ports.sent_log import SentLog
from gateway.ports.units import units_by_root
from protocol.boe.codec import Message, encode
from protocol.boe.fields import Value
from protocol.boe.reports import Renderer, split_records
from protocol.boe.session import Credentials, Session
from protocol.boe.table import Market, by_role
from protocol.boe.terms import NO_TERMS, read_terms, write_terms


class Outbox:
    session: Session

    def __init__(self, port: Port, market: Market) -> None:
        self.port = port
        self.market = market
        self.roles = by_role(market)
        self.units = units_by_root(port.exchange.listings.products, port.sequencer.matching_units)
        self.unit_logs: dict[int, SentLog] = {}
        self.renderer = Renderer(market, {})

    def restore(self, saved: list[int]) -> None:
        port, settings = self.port, self.port.settings
        credentials = Credentials(settings.session_sub_id or "", settings.username or "", settings.password or "")
        self.session = self.new_session(credentials, port.sequencer.matching_units)
        self.session.disabled = settings.disabled
        if saved:
            self.session.restore(saved)
        for unit in range(len(self.unit_logs) + 1, len(self.session.last_sent)):
            self.unit_logs[unit] = port.sent_log(str(unit))

    def reply(self, role: int, fields: dict[str, Value], quotes: list[dict[str, Value]] | None = None) -> None:
        """Sends an unsequenced message, with those of `fields` that it has or that the login asked for."""
        login = self.session.login
        if login is not None:
            login.spoke_ns = self.port.sequencer.steady_ns
            now_ns = self.port.exchange.now_ns
            stamped = fields | {"TransactionTime": now_ns, "RequestReceivedTime": now_ns}
            bitfields = login.return_bitfields.get(role, b"")
            self.port.transmit(encode(Message(self.roles[role], stamped, bitfields, quotes=quotes or [])))

    def report(self, unit: int, sequence: int, record: bytes) -> None:
        """Stores a report if it has a unit, and sends it unless a replay will."""
        if unit:
            self.unit_logs[unit].append(sequence, record)
        login = self.session.login
        if login is not None and not (login.replaying and unit):
            login.spoke_ns = self.port.sequencer.steady_ns
            self.port.transmit(self.render(record))

    # What version 3 does in its own way.

    def new_session(self, credentials: Credentials, unit_count: int) -> Session:
        return Session(self.market, credentials, unit_count)

    def render(self, record: bytes) -> bytes:
        """A stored report as the present login gets it."""
        return self.renderer.render(record)

    def split(self, joined: bytes) -> Iterator[bytes]:
        return split_records(joined)

    def read_terms(self, terms: bytes) -> dict[str, Value]:
        """What an order's reports echo, from its `labels`."""
        return read_terms(self.market, terms or NO_TERMS)

    def write_terms(self, fields: dict[str, Value]) -> bytes:
        return write_terms(self.market, fields)
