"""A BOE port: its session, and which part of it handles each message."""

from __future__ import annotations

from typing import Final

from gateway.core.events import ChangeRefused, OrderEvent
from gateway.core.notices import DayStarted, Notice, Purged
from gateway.core.reasons import ADMINISTRATIVE
from gateway.ports.base import Port
from gateway.ports.boe.conversation import BoeConversation
from gateway.ports.boe.orders import OrderDesk
from gateway.ports.boe.purges import mass_cancel, purge_orders, reset_risk
from gateway.ports.boe.quotes import update_quotes
from gateway.ports.boe.refusals import refuse, refuse_change
from gateway.ports.boe.reporter import Reporter
from gateway.ports.connection import Connection, Conversation
from gateway.ports.host import Host
from gateway.ports.sent import SentLog
from gateway.ports.settings import PortSettings
from protocol.boe import layouts
from protocol.boe.codec import Message, encode
from protocol.boe.describe import describe
from protocol.boe.errors import BitNotAllowedError, MalformedError
from protocol.boe.fields import Value
from protocol.boe.reader import FieldRefusedError
from protocol.boe.session import Credentials, Login, Session

# An operator can set the numbers, and they must leave room to count on in four bytes.
_HIGHEST_SET: Final = 1 << 31


class BoePort(Port):
    def __init__(self, settings: PortSettings, host: Host) -> None:
        super().__init__(settings, host)
        listings = host.engine.listings
        self.is_options: bool = listings.is_options
        self.is_purge: bool = settings.kind == "purge"
        self.market = layouts.OPTIONS if self.is_options else layouts.EQUITIES
        roots = sorted(listings.products)
        self.units = {root: 1 + index * host.matching_units // len(roots) for index, root in enumerate(roots)}
        self.unit_logs: dict[int, SentLog] = {}
        self.session = self._new_session()
        self.reporter = Reporter(self)
        self.orders = OrderDesk(self)

    def converse(self, connection: Connection) -> Conversation:
        return BoeConversation(self, connection)

    def begin(self, connection: Connection, login: Login) -> None:
        if login.restarted:
            for log in self.logs:
                log.restart()
        self.reporter.follow(login)
        self.log_on(connection)

    def handle(self, frame: bytes) -> None:
        """An application message. Raises MalformedError if its length does not fit its fields."""
        kind = frame[4]
        try:
            if self.is_purge:
                if kind == layouts.PURGE_ORDERS:
                    purge_orders(self, frame)
                else:
                    refuse(self, frame, ADMINISTRATIVE, "a purge port takes only Purge Orders")
            elif kind == layouts.NEW_ORDER:
                self.orders.enter(frame)
            elif kind == layouts.CANCEL_ORDER:
                if not self.orders.cancel(frame):
                    mass_cancel(self, frame)
            elif kind == layouts.MODIFY_ORDER:
                self.orders.modify(frame)
            elif kind == layouts.RESET_RISK:
                reset_risk(self, frame)
            elif kind == layouts.PURGE_ORDERS:
                refuse(self, frame, ADMINISTRATIVE, "an order port takes no purges")
            else:
                update_quotes(self, frame)
        except (BitNotAllowedError, FieldRefusedError) as error:
            refuse(self, frame, ADMINISTRATIVE, str(error))

    def reply(self, kind: int, fields: dict[str, Value], quotes: list[dict[str, Value]] | None = None) -> None:
        """Sends an unsequenced message, with those of `fields` that it has or that the login asked for."""
        login = self.session.login
        if login is not None:
            login.spoke_ns = self.host.wall_ns
            stamped = fields | {"TransactionTime": self.host.engine.ledger.now_ns}
            bitfields = login.return_bitfields.get(kind, b"")
            self.transmit(encode(Message(self.market[kind], stamped, bitfields, quotes=quotes or [])))

    def report(self, event: OrderEvent) -> None:
        self.reporter.report(event)

    def refuse_change(self, event: ChangeRefused) -> None:
        refuse_change(self, event)

    def notify(self, notice: Notice) -> None:
        if isinstance(notice, Purged):
            self.reporter.note_purge(notice)
        elif isinstance(notice, DayStarted):
            self.session.new_day = True
            self.host.touch(self)

    def save(self) -> list[int]:
        return self.session.export()

    def restore(self, saved: list[int]) -> None:
        self.session = self._new_session()
        if saved:
            self.session.restore(saved)
        for unit in range(len(self.unit_logs) + 1, len(self.session.last_sent)):
            self.unit_logs[unit] = self.sent_log(str(unit))

    def sequence(self) -> tuple[int, int]:
        """Of the units, the one that is furthest on."""
        return self.session.last_received + 1, max(self.session.last_sent) + 1

    def set_sequence(self, next_in: int | None, next_out: int | None) -> None:
        session = self.session
        if next_in is not None:
            session.last_received = min(next_in, _HIGHEST_SET) - 1
        if next_out is not None:
            session.last_sent[1:] = [min(next_out, _HIGHEST_SET) - 1] * (len(session.last_sent) - 1)
        self.host.touch(self)

    def duplicated(self, frame: bytes) -> bytes:
        return frame

    def garbled(self, frame: bytes) -> bytes:
        # With no checksum, the start bytes are all that a client can check.
        return b"\0\0" + frame[2:]

    def describe(self, frame: bytes) -> list[tuple[str, str]]:
        try:
            name, rows = describe(frame, self.market)
        except MalformedError as error:
            name, rows = "unreadable", [("Cause", str(error))]
        return [("MessageType", name), *rows]

    def _new_session(self) -> Session:
        settings = self.settings
        credentials = Credentials(settings.session_sub_id or "", settings.username or "", settings.password or "")
        return Session(self.market, credentials, self.host.matching_units, disabled=settings.disabled)
