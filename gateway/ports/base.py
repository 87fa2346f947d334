"""A logical port, whatever it speaks. It outlives its connections, and has one logged on at most."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from typing import Final

import structlog

from gateway.core.accounts import LogicalPort
from gateway.core.events import ChangeRefused, OrderEvent
from gateway.core.notices import LoggedOff, LoggedOn, LogonRefused, Notice
from gateway.core.order import Order
from gateway.core.risk.rights import Actor
from gateway.core.terms import SECOND
from gateway.ports.connection import Connection, Conversation
from gateway.ports.faults import Faults
from gateway.ports.host import Host
from gateway.ports.sent import SentLog
from gateway.ports.settings import PortSettings

MAX_WAITING: Final = 16
RECENT_MESSAGES: Final = 40
WARNINGS_PER_MINUTE: Final = 30

logger = structlog.get_logger()


class _Allowance:
    """A client decides how often some things happen, so only the first few of a minute are logged."""

    def __init__(self, port: str, what: str) -> None:
        self._port = port
        self._what = what
        self._used = 0
        self._since_ns = 0

    def take(self, now_ns: int) -> bool:
        if now_ns - self._since_ns > 60 * SECOND:
            self._used, self._since_ns = 0, now_ns
        self._used += 1
        if self._used == WARNINGS_PER_MINUTE + 1:
            text = f"no more of this port's {self._what} are logged this minute"
            logger.warning("warnings_suppressed", port=self._port, text=text)
        return self._used <= WARNINGS_PER_MINUTE

    def renew(self) -> None:
        self._used = 0


class Port(ABC):
    def __init__(self, settings: PortSettings, host: Host) -> None:
        self.settings = settings
        self.name: str = settings.name
        self.host = host
        self.logical = host.engine.ports[self.name]
        self.actor = Actor.of_port(self.logical)
        self.urgent: bool = settings.kind == "purge"  # Its messages do not queue behind other ports'.
        self.number: int = settings.port  # The TCP port; the real one once it listens.
        self.connection: Connection | None = None  # The one that is logged on.
        self.connections: dict[Connection, None] = {}
        self.faults = Faults()
        self.last_refusal: str | None = None
        # The wall time, whether it came in, and the frame.
        self.recent: deque[tuple[int, bool, bytes]] = deque(maxlen=RECENT_MESSAGES)
        self.logs: list[SentLog] = []
        self.touched = False  # For the sequencer.
        self.messages_in = 0
        self.messages_out = 0
        self.logons = 0
        self.logons_refused = 0
        self.slow_disconnects = 0
        self._warnings = _Allowance(self.name, "warnings")
        self._refusals = _Allowance(self.name, "refused logons")  # Apart, since a stranger can use it up.

    # What each protocol supplies.

    @abstractmethod
    def converse(self, connection: Connection) -> Conversation: ...

    @abstractmethod
    def report(self, event: OrderEvent) -> None:
        """An event of an order that this port `follows`. It comes whether or not the port is connected."""

    @abstractmethod
    def refuse_change(self, event: ChangeRefused) -> None: ...

    @abstractmethod
    def notify(self, notice: Notice) -> None:
        """A notice that this port has the right to see. `DayStarted` comes this way too."""

    @abstractmethod
    def save(self) -> list[int]:
        """The session's state. The journal stores it, so numbers are only ever added at the end."""

    @abstractmethod
    def restore(self, saved: list[int]) -> None:
        """Takes back what `save` gave. An empty list means a session that has never logged on."""

    @abstractmethod
    def sequence(self) -> tuple[int, int]:
        """The next number expected, and the next to be sent."""

    @abstractmethod
    def set_sequence(self, next_in: int | None, next_out: int | None) -> None: ...

    @abstractmethod
    def duplicated(self, frame: bytes) -> bytes:
        """A second copy of a message, as the protocol would send one."""

    @abstractmethod
    def garbled(self, frame: bytes) -> bytes:
        """A message damaged so that the client cannot take it for a good one."""

    @abstractmethod
    def describe(self, frame: bytes) -> list[tuple[str, str]]:
        """A message's fields by name, with any password masked. The first says what kind of message it is."""

    def follows(self, other: LogicalPort) -> bool:
        """Whether this port gets the events of another's orders. Asked once."""
        return other.name == self.name

    def end_batch(self) -> None:  # noqa: B027
        """A last chance to send, for a port that has been touched in this batch."""

    # What each protocol uses.

    def sent_log(self, name: str = "") -> SentLog:
        log = SentLog(self.host, self, f"{self.name}/{self.settings.protocol}/{name}")
        self.logs.append(log)
        return log

    def note_received(self, frame: bytes) -> None:
        """For each message from the connection that is logged on, its logon included."""
        self.messages_in += 1
        self.recent.append((self.host.wall_ns, True, frame))

    def note(self, event: str, text: str) -> None:
        """Logs a warning about something that the client did."""
        if self._warnings.take(self.host.wall_ns):
            logger.warning(event, port=self.name, text=text)

    def log_on(self, connection: Connection) -> None:
        self.connection = connection
        self.logons += 1
        self._tell(LoggedOn(member=self.logical.member, port=self.name, peer=connection.peer))

    def refuse_logon(self, connection: Connection, text: str) -> None:
        """Records why, and closes the connection after any answer that was sent. `text` holds no secret."""
        self.last_refusal = text
        self.logons_refused += 1
        if self._refusals.take(self.host.wall_ns):
            notice = LogonRefused(member=self.logical.member, port=self.name, peer=connection.peer, text=text)
            self.host.announce(notice)
        connection.close(text)

    def enter(self, order: Order, risk_reset: str) -> None:
        faults = self.faults
        if faults.reject:
            faults.reject -= 1
            self.host.engine.entry.reject(order, faults.reject_reason, faults.reject_text)
        else:
            self.host.engine.entry.enter(order, risk_reset)
        self.host.publish()

    def transmit(self, frame: bytes) -> None:
        """Sends an application message for the first time, if anyone is logged on. Faults act on these."""
        connection = self.connection
        if connection is None:
            return
        faults = self.faults
        if faults.withhold:
            faults.withhold -= 1
        elif faults.garble:
            faults.garble -= 1
            connection.send(self.garbled(frame))
        else:
            connection.send(frame)
            if faults.duplicate:
                faults.duplicate -= 1
                connection.send(self.duplicated(frame))

    # What connections and the sequencer use.

    def admit(self, connection: Connection) -> None:
        waiting = [other for other in self.connections if other is not self.connection]
        self.connections[connection] = None
        # The oldest goes, so that idle sockets cannot keep the port's own client out.
        if len(waiting) >= MAX_WAITING:
            del self.connections[waiting[0]]
            waiting[0].abort("too many connections are waiting to log on")

    def release(self, connection: Connection, cause: str) -> None:
        if connection is self.connection:
            self.connection = None
            self.host.touch(self)
            self._tell(LoggedOff(member=self.logical.member, port=self.name, text=cause))
            self.host.engine.entry.disconnect(self.logical, cause)
            self.host.publish()

    def note_sent(self, frames: list[bytes]) -> None:
        self.messages_out += len(frames)
        for index in range(max(len(frames) - RECENT_MESSAGES // 2, 0), len(frames)):
            self.recent.append((self.host.wall_ns, False, frames[index]))

    def log_out(self, text: str) -> None:
        for connection in list(self.connections):
            if not connection.closing:
                connection.conversation.log_out(text)
                connection.close(text)

    def drop(self, cause: str) -> None:
        """Ends the session at once and without a word, as a network would."""
        connection = self.connection
        if connection is not None:
            connection.abort(cause)
            connection.close(cause)

    def clear_faults(self) -> None:
        self.faults = Faults()

    def reset(self) -> None:
        """Back to the start, on the host's new engine. Nobody is logged on."""
        self.logical = self.host.engine.ports[self.name]
        self.actor = Actor.of_port(self.logical)
        self.faults = Faults()
        self.last_refusal = None
        self.recent.clear()
        self._warnings.renew()
        self._refusals.renew()
        self.restore([])
        for log in self.logs:
            log.restart()

    def _tell(self, notice: Notice) -> None:
        self.host.engine.ledger.events.append(notice)
        self.host.publish()
