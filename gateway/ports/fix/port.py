"""What every kind of FIX port has: a session, and the journal's copy of what it sent."""

import re
from collections.abc import Callable, Iterator
from typing import Final

from gateway.core.exchange import Answer
from gateway.core.notices import DayStarted, Notice
from gateway.core.orders.large_stop import LargeStop
from gateway.core.reasons import UNKNOWN_SYMBOL
from gateway.core.refusal import Refusal
from gateway.ports.connection import Connection, Conversation
from gateway.ports.fix import cboe_demands
from gateway.ports.fix.conversation import FixConversation, Replay
from gateway.ports.fix.read_orders import OrderReader
from gateway.ports.fix.values import as_sent
from gateway.ports.fix.write_reports import Reports
from gateway.ports.fix.write_risk_status import notice_fields
from gateway.ports.port import Port, PortSequencer
from gateway.ports.settings import PortSettings
from protocol.fix.logon import Identity
from protocol.fix.message import UNKNOWN_SECURITY, UNSUPPORTED_TYPE, Message
from protocol.fix.reader import Reader
from protocol.fix.sender import Resend, Stored
from protocol.fix.session import Session
from protocol.fix.table import dialect
from protocol.fix.wire import TRAILERS, Stamper, shown

_ORDER: Final = "an order port"
_QUERIES: Final = "an order or market data port"
_LOGGED_AS: Final = {b"35": "msg_type", b"34": "msg_seq_num", b"11": "client_order_id", b"41": "orig_client_order_id"}
_LOGGED: Final = re.compile(rb"\x01(%b)=([^\x01]{1,64})" % b"|".join(_LOGGED_AS))
# By MsgType, for a client that sends one to the wrong port.
_TAKEN_BY: Final = {
    **dict.fromkeys((b"D", b"G", b"H"), _ORDER),
    **dict.fromkeys((b"F", b"UR"), "an order or purge port"),
    **dict.fromkeys((b"e", b"g"), _QUERIES),
    b"c": f"{_QUERIES} of FIX 4.2, where later versions have Security List (x),",
    b"x": f"{_QUERIES} of FIX 4.4 or later",
    b"i": f"{_ORDER} with quoting = true",
    b"q": "a purge port of FIX 4.4 or later",
    b"AF": "an order or drop port of FIX 4.4 or later",
    b"UL": "a purge port",
    b"V": "a market data port",
}


class Service:
    """A part of a port that keeps subscriptions, which last as long as the client is logged on."""

    def notify(self, notice: Notice) -> None: ...

    def logged_off(self) -> None: ...


class FixPort(Port):
    def __init__(self, settings: PortSettings, sequencer: PortSequencer) -> None:
        super().__init__(settings, sequencer)
        self.dialect = dialect(settings.protocol, settings.dialect)
        identity = Identity(
            sequencer.comp_id.encode(),
            (settings.sender_comp_id or "").encode(),
            (settings.sender_sub_id or "").encode(),
            (settings.password or "").encode(),
        )
        self.session = Session(self.dialect, identity, self, settings.reset_on_logon)
        self.handlers: dict[bytes, Callable[[Message], None]] = {}  # By the MsgTypes that this kind of port takes.
        self.conversation: FixConversation | None = None  # That of the connection that is logged on.
        self.reader = OrderReader(self.dialect, is_options=self.exchange.listings.is_options)
        self.reports = Reports(self.dialect, copies=settings.kind == "drop")
        self.request: Message | None = None  # The one being handled, whose events are answers to it.
        self.services: list[Service] = []
        self._parted: FixConversation | None = None  # One that has been logged out, and may still ask for a resend.
        self.sender = self.session.sender
        self._sent = self.sent_log()
        self._stamper = Stamper()
        self._spelled: list[tuple[str, bytes]] | None = None  # While it is set, `send` only adds to it.
        self._stamped_ns = -1
        self._stamp = b""

    # For each kind of port.

    def send(self, kind: bytes, fields: bytes) -> None:
        """Numbers and stores an application message, and sends it if the client is connected."""
        if self._spelled is not None:
            self._spelled.append((self.name, b"%b %b" % (kind, fields)))
            return
        self.sender.send(kind, fields)

    def reply(self, request: Message, kind: bytes, body: bytes) -> None:
        self.send(kind, self.session.route_for(request) + body)

    def refuse_query(self, request: Message, request_id: str, refusal: Refusal) -> None:
        """For a request whose answer has no way to say no."""
        self.note("query_refused", refusal.text)
        code = UNKNOWN_SECURITY if refusal.reason == UNKNOWN_SYMBOL else 0
        self.session.reject_business(request, code, f"{refusal.reason}: {refusal.text}", as_sent(request_id))

    def later(self, steps: Iterator[int]) -> None:
        """Takes the steps of a long answer in the client's own turns, before its next message is read."""
        if self.conversation is not None:
            self.conversation.long_answers.append(steps)

    def transact_time(self) -> bytes:
        """The venue's clock, which may be manual. SendingTime is always the wall's."""
        now_ns = self.exchange.time.now_ns
        if now_ns != self._stamped_ns:
            self._stamped_ns, self._stamp = now_ns, self._stamper.stamp(now_ns)
        return self._stamp

    # For the sequencer and the API.

    def converse(self, connection: Connection) -> Conversation:
        reader = Reader(self.dialect, reject_unknown_tags=self.settings.unknown_tags == "reject")
        return FixConversation(self, connection, self.session, reader)

    def log_on(self, connection: Connection) -> None:
        assert isinstance(connection.conversation, FixConversation)
        self.flush()
        if self._parted is not None:
            self._parted.leave()
        self.conversation, self._parted = connection.conversation, None
        super().log_on(connection)

    def release(self, connection: Connection, cause: str) -> None:
        if connection is self.connection:
            self._parted = self.conversation if connection.parted_ns else None
            self.conversation = None
            for service in self.services:
                service.logged_off()
        super().release(connection, cause)

    def notify(self, notice: Notice) -> None:
        for service in self.services:
            service.notify(notice)
        if isinstance(notice, DayStarted):
            self.session.new_day = True
            self.touch()
        elif self.settings.risk_notices and (fields := notice_fields(notice, self.sender.route)):
            self.send(b"US", fields + b"60=%b\x01" % self.transact_time())

    def answer_after(self, stop: LargeStop, answer: Answer) -> None:
        self._spelled = stop.answers
        try:
            self.answer(answer)
        finally:
            self._spelled = None

    def send_spelled(self, message: bytes) -> None:
        kind, _, fields = message.partition(b" ")
        self.send(kind, fields)

    def save(self) -> list[int]:
        return list(self.session.export())

    def restore(self, saved: list[int]) -> None:
        next_in, next_out, new_day = saved[:3] or (1, 1, 0)
        self.flush()
        self.session.restore(next_in, next_out, new_day)

    def sequence(self) -> tuple[int, int]:
        return self.session.next_in, self.sender.next_out

    def set_sequence(self, next_in: int | None, next_out: int | None) -> None:
        self.flush()
        self.session.restore(next_in or self.session.next_in, next_out or self.sender.next_out, self.session.new_day)
        self.touch()

    def send_test_request(self, request_id: str, fault: str) -> None:
        self.flush()
        faults = self.faults
        faults.withhold += fault == "withhold"
        faults.duplicate += fault == "duplicate"
        faults.garble += fault == "garble"
        self.send(b"1", self.sender.route + b"112=%b\x01" % request_id.encode())
        self.pass_on(spoil_admin=fault != "")

    def send_resend_request(self, first: int, last: int) -> None:
        newest = self.session.next_in - 1
        if not first <= (last or newest) <= newest:
            raise Refusal(f"the range must lie within 1 to {newest}, which is what the client has sent")
        self.send(b"2", self.sender.route + b"7=%d\x0116=%d\x01" % (first, last))

    def duplicated(self, frame: bytes) -> bytes:
        return self.sender.duplicate(Stored(frame))

    def garbled(self, frame: bytes) -> bytes:
        return frame[:-7] + TRAILERS[(int(frame[-4:-1]) + 1) % 256]

    def flush(self) -> None:
        """Messages go on together at the end of a batch, or sooner before whatever changes their fate.

        That is a logon, the end of a connection, a resend, a change of numbers, and a command, which may set a fault.
        """
        self.pass_on()

    def pass_on(self, *, store: bool = True, spoil_admin: bool = False) -> None:
        """`flush`, for a message that is to be treated otherwise, and before which the caller has flushed."""
        first, frames = self.sender.take()
        if frames and store:
            self._sent.extend(first, frames)
        if frames and self.conversation is not None:
            self.conversation.write(frames, spoil_admin=spoil_admin)

    # For the session, as its `Owner`.

    def before_frames(self) -> None:
        sequencer = self.sequencer
        if self.sender.now_ns != sequencer.wall_ns:
            self.session.set_time(sequencer.wall_ns, sequencer.stepped_ns, sequencer.leeway_ns)
        self.touch()

    def deliver(self, message: Message) -> None:
        handler = self.handlers.get(message.type) or self._turn_down
        self.request = message
        try:
            handler(message)
        finally:
            self.request = None

    def _turn_down(self, message: Message) -> None:
        kind = message.type
        why = f"{self.settings.kind} port {self.name} does not take MsgType {shown(kind)}"
        if self.reader.is_cboe and kind in cboe_demands.IN_PLACE_OF:
            why += f"; Cboe wants a client to {cboe_demands.IN_PLACE_OF[kind]}"
        elif self.reader.is_cboe and kind not in (b"D", b"F", b"G", b"V"):
            why += "; Cboe wants only D, F and G"
        elif kind in _TAKEN_BY:
            why += f"; {_TAKEN_BY[kind]} does"
        self.session.reject_business(message, UNSUPPORTED_TYPE, why)

    def rejected(self, text: str) -> None:
        self.last_refusal = f"the client rejected {text}"
        self.note("client_rejected_message", text)

    def refused(self, message: Message, why: str) -> None:
        # A message that is at fault has only its header among its fields.
        pairs: list[tuple[bytes, bytes]] = _LOGGED.findall(message.frame)
        found = {tag: value.decode("latin-1") for tag, value in pairs[::-1]}
        self.note("message_rejected", why, {key: found[tag] for tag, key in _LOGGED_AS.items() if tag in found})

    def resend(self, resend: Resend) -> None:
        self.flush()
        conversation = self.conversation or self._parted
        if conversation is not None:
            conversation.replays.append(Replay(resend, self._sent.read(resend.first)))

    def has_time(self) -> bool:
        return not self.sequencer.turn_spent

    def forget_sent(self) -> None:
        self.flush()
        self._sent.restart()
        if self.conversation is not None:
            self.conversation.abandon_replays()

    def hang_up(self, why: str) -> None:
        if self.conversation is not None:
            self.conversation.hang_up(why)
