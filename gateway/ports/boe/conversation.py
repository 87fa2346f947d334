"""One BOE connection: login, replay, heartbeats and logout."""

from collections.abc import Callable, Iterator
from typing import Final

from gateway.ports.boe.outbox import Outbox
from gateway.ports.connection import Connection, Conversation
from protocol.boe import layouts
from protocol.boe.errors import MalformedError
from protocol.boe.framing import Framer
from protocol.boe.reports import Renderer
from protocol.boe.session import ADMINISTRATIVE, PROTOCOL_VIOLATION, USER_REQUESTED, Login, LoginRefusedError
from protocol.boe.table import version_of

_SHORT_BYTES: Final = 128  # Two messages this short count as one: they are far less work than a FIX order.
_ORDERS: Final = (layouts.NEW_ORDER, layouts.MODIFY_ORDER)  # These are as little work at any length.
_SKIPS_PER_MESSAGE: Final = 16  # Passing over this many stored reports is about the work of sending one.


class BoeConversation(Conversation):
    def __init__(
        self, outbox: Outbox, connection: Connection, handle: Callable[[int, bytes], None], restart: Callable[[], None]
    ) -> None:
        """`handle` takes an application message, after its role. `restart` is for a login that restarts the numbers."""
        self._outbox = outbox
        self._port = outbox.port
        self._handle = handle
        self._restart = restart
        self._version = version_of(outbox.market)
        self._connection = connection
        self._framer = Framer(outbox.market, to_exchange=True)
        self._login: Login | None = None
        self._replay: Iterator[bool] | None = None

    def feed(self, data: bytes) -> None:
        self._framer.feed(data)

    def backlog(self) -> int:
        return self._framer.backlog()

    def work(self, budget: int) -> int:
        connection = self._connection
        done = handled = 0
        try:
            while done < budget and not connection.closing:
                if self._port.sequencer.turn_spent:
                    return budget
                frame = self._framer.next_frame()
                if frame is None:
                    break
                handled += 1
                role = self._outbox.market[self._version.type_of(frame)].role
                done += 1 if len(frame) > _SHORT_BYTES and role not in _ORDERS else handled % 2
                login = self._login
                if login is None:
                    self._log_in(role, frame)
                else:
                    self._receive(login, role, frame)
        except MalformedError as error:
            self._end(PROTOCOL_VIOLATION, str(error))
        while self._replay is not None and done < budget and connection.writable and not connection.closing:
            done = done + 1 if next(self._replay, True) else budget
        return done

    def tick(self, unheard: bool) -> None:
        login = self._login
        if login is None:
            return
        now_ns = self._port.sequencer.steady_ns
        if unheard:
            login.heard_ns = now_ns
        if login.timed_out(now_ns):
            self._end(PROTOCOL_VIOLATION, "nothing was received for 5 seconds")
        elif login.heartbeat_due(now_ns):
            self._send(login, self._outbox.session.bare(layouts.SERVER_HEARTBEAT))

    def log_out(self, text: str) -> None:
        if self._login is not None:
            self._connection.send(self._outbox.session.logout(ADMINISTRATIVE, text, logged_in=True))

    def ended(self) -> None:
        self._replay = None
        if self._login is not None:
            self._login = self._outbox.session.login = None

    def _log_in(self, role: int, frame: bytes) -> None:
        port = self._port
        if role != layouts.LOGIN_REQUEST:
            raise MalformedError("the first message must be a Login Request")
        try:
            login = self._login = self._outbox.session.log_in(frame, port.sequencer.steady_ns)
        except LoginRefusedError as refusal:
            self._connection.send(refusal.response)
            port.refuse_logon(self._connection, f"{refusal.status}: {refusal}")
            return
        port.messages_in += 1
        self._send(login, login.response)
        if login.restarted:
            self._restart()
        self._outbox.renderer = Renderer(self._outbox.market, login.return_bitfields)
        port.log_on(self._connection)
        self._replay = self._resend(login)
        # With nothing to resend, an order right behind the login is in time.
        if login.replayed == self._outbox.session.last_sent:
            next(self._replay, True)

    def _receive(self, login: Login, role: int, frame: bytes) -> None:
        port = self._port
        port.messages_in += 1
        login.heard_ns = port.sequencer.steady_ns
        if role == layouts.CLIENT_HEARTBEAT:
            if echo := self._outbox.session.echo(frame):
                self._send(login, echo)
            return
        if role == layouts.LOGOUT_REQUEST:
            self._end(USER_REQUESTED, "the client logged out")
            return
        if role == layouts.LOGIN_REQUEST:
            raise MalformedError("the session is already logged in")
        session = self._outbox.session
        before = session.last_received
        session.count_received(frame)
        try:
            self._handle(role, frame)
        except MalformedError:
            session.last_received = before  # It was not processed, so the client may send that number again.
            raise

    def _resend(self, login: Login) -> Iterator[bool]:
        """Yields True after a message's worth of work, and False to give others a turn."""
        while (run := self._outbox.session.next_replay(login)) is not None:
            unit, first, last = run
            for block in self._outbox.unit_logs[unit].read(first):
                if block is None:
                    yield False
                    continue
                if block[0] > last:
                    break
                for sequence, record in enumerate(self._outbox.split(block[2]), block[0]):
                    if first <= sequence <= last:
                        self._send(login, self._outbox.render(record))
                        yield True
                    elif not sequence % _SKIPS_PER_MESSAGE:
                        yield True
        self._send(login, self._outbox.session.bare(layouts.REPLAY_COMPLETE))
        self._replay = None

    def _send(self, login: Login, frame: bytes) -> None:
        login.spoke_ns = self._port.sequencer.steady_ns
        self._connection.send(frame)

    def _end(self, reason: str, cause: str) -> None:
        logged_in = self._login is not None
        self._connection.send(self._outbox.session.logout(reason, cause, logged_in=logged_in))
        if logged_in:
            self._connection.close(cause)
        else:
            self._port.refuse_logon(self._connection, cause)
