"""Logging on, waiting and leaving, written once for the blocking client and the asyncio one.

Each call is a generator that yields whenever it needs the network. A client supplies the I/O that drives it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from typing import Generic, TypeVar

from seawall_testkit._message import Message, explained
from seawall_testkit._session import Fields, Passage, Session, pairs

# A step is CONNECT, or else says what the call is waiting for.
Steps = Generator[str, None, list[Message]]
CONNECT = "the connection"

# What a call returns: the reports, or something to await for them.
Reports = TypeVar("Reports")

_SHOWN_ON_ERROR = 20


class Conversation(ABC, Generic[Reports]):
    def __init__(
        self,
        address: tuple[str, int],
        sender_comp_id: str,
        target_comp_id: str,
        *,
        protocol: str = "fix4.2",
        sender_sub_id: str | None = None,
        password: str | None = None,
        name: str | None = None,
        timeout: float = 10.0,
    ) -> None:
        if protocol not in ("fix4.2", "fix4.4"):
            raise ValueError(f"{name or sender_comp_id} speaks {protocol}; this client speaks fix4.2 and fix4.4")
        self.address = address
        self.name = name or sender_comp_id
        self.timeout = timeout
        self.connected = False
        self._password = password
        self._hanging_up = False
        identity = {49: sender_comp_id, 50: sender_sub_id, 56: target_comp_id}
        self._session = Session(protocol.replace("fix", "FIX."), identity, self._write)

    @abstractmethod
    def _run(self, steps: Steps, timeout: float | None = None) -> Reports: ...

    @abstractmethod
    def _write(self, data: bytes) -> None:
        """Does nothing once the connection has ended: the next wait reports that."""

    @abstractmethod
    def _write_eof(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Drops the connection at once."""

    @property
    def next_in(self) -> int:
        """The MsgSeqNum expected from the venue."""
        return self._session.next_in

    @next_in.setter
    def next_in(self, number: int) -> None:
        self._session.next_in = number

    @property
    def next_out(self) -> int:
        """The MsgSeqNum of the next message to the venue."""
        return self._session.next_out

    @next_out.setter
    def next_out(self, number: int) -> None:
        self._session.next_out = number

    @property
    def received(self) -> list[Message]:
        """Everything read from the venue as it came, with heartbeats, duplicates and gap fills."""
        return [each.message for each in self._session.history if not each.sent]

    def encode(self, msg_type: str, fields: Fields = ()) -> bytes:
        """The next message as bytes, unsent. Give pairs for tags that repeat; a value of None leaves its tag out."""
        return self._session.encode(msg_type, fields)

    def send(self, msg_type: str, fields: Fields = ()) -> None:
        """Sends any message, and does not wait."""
        self.send_bytes(self.encode(msg_type, fields))

    def send_bytes(self, data: bytes) -> None:
        if not self.connected:
            raise ConnectionError(self._complaint("is not connected"))
        self._write(data)

    def connect(self) -> Reports:
        """Opens the connection without logging on."""
        return self._run(self._connect())

    def logon(self, *, reset: bool = False, heartbeat_s: int = 300, fields: Fields = ()) -> Reports:
        """Connects if need be and logs on. Returns the reports missed while away; `reset` starts again at 1 instead."""
        return self._run(self._logon(reset, heartbeat_s, fields))

    def logout(self) -> Reports:
        """Logs out, and waits for the venue to close the connection."""
        return self._run(self._logout())

    def disconnect(self) -> Reports:
        """Drops the connection with no Logout, and waits until the venue has noticed."""
        return self._run(self._disconnect())

    def drain(self, *, timeout: float | None = None) -> Reports:
        """Every report not yet returned, up to the venue's answer to a TestRequest sent now."""
        return self._run(self._drain(), timeout)

    def wait_for(self, report: str | Mapping[int, object], *, timeout: float | None = None) -> Reports:
        """The reports up to and including the first that has these first words, or these tags. Sends nothing."""
        return self._run(self._wait_for(report), timeout)

    def wait_closed(self, *, timeout: float | None = None) -> Reports:
        """The reports up to the venue's closing of the connection."""
        return self._run(self._wait_closed(), timeout)

    def resend(self, first: int = 1, last: int = 0) -> Reports:
        """Asks for old messages again, and returns the copies and gap fills. A `last` of 0 means all."""
        return self._run(self._resend(first, last))

    def _connect(self) -> Steps:
        if not self.connected:
            self._session.start_connection()
            self._hanging_up = False
            yield CONNECT
        return []

    def _logon(self, reset: bool, heartbeat_s: int, fields: Fields) -> Steps:
        yield from self._connect()
        logon: dict[int, object] = {98: 0, 108: heartbeat_s}
        if reset:
            self.next_in = self.next_out = 1
            logon[141] = "Y"
        if self._password is not None and self._session.begin_string == "FIX.4.2":
            logon |= {95: len(self._password.encode()), 96: self._password}
        elif self._password is not None:
            logon[554] = self._password
        self.send("A", logon | dict(pairs(fields)))
        yield from self._until(lambda: self._session.logged_on, "the answer to its logon")
        return (yield from self._drain())

    def _logout(self) -> Steps:
        self.send("5")
        return (yield from self._wait_closed())

    def _disconnect(self) -> Steps:
        if self.connected:
            self._hanging_up = True
            self._write_eof()
        return (yield from self._wait_closed())

    def _request(self, msg_type: str, fields: Fields) -> Steps:
        self.send(msg_type, fields)
        return (yield from self._drain())

    def _drain(self) -> Steps:
        yield from self._catch_up()
        return self._take(len(self._session.inbox))

    def _catch_up(self) -> Generator[str, None, None]:
        if not self.connected:
            raise ConnectionError(self._complaint("is not connected"))
        yield from self._until(self._session.ping(), "the answer to a TestRequest")

    def _wait_for(self, report: str | Mapping[int, object]) -> Steps:
        def count() -> int:
            for position, message in enumerate(self._session.inbox, 1):
                if f"{message} ".startswith(f"{report} ") if isinstance(report, str) else message == report:
                    return position
            return 0

        yield from self._until(lambda: count() > 0, repr(report))
        return self._take(count())

    def _wait_closed(self) -> Steps:
        while self.connected:
            yield "the venue to close the connection"
        return self._take(len(self._session.inbox))

    def _resend(self, first: int, last: int) -> Steps:
        self.send("2", {7: first, 16: last})
        asked = self._session.history[-1].time_ns
        yield from self._catch_up()
        since = (each for each in self._session.history if each.time_ns >= asked and not each.sent)
        return [each.message for each in since if each.message.get(43) == "Y"]

    def _until(self, done: Callable[[], bool], awaited: str) -> Generator[str, None, None]:
        while not done():
            if self._session.broken:
                self.close()
                raise ConnectionError(self._complaint(f"hung up: {self._session.broken}"))
            if not self.connected:
                raise ConnectionError(self._complaint(f"lost its connection while waiting for {awaited}"))
            yield awaited

    def _take(self, count: int) -> list[Message]:
        taken = self._session.inbox[:count]
        del self._session.inbox[:count]
        return taken

    def _feed(self, data: bytes) -> None:
        # What comes after we hang up is lost, as on a line that has failed, and is recovered at the next logon.
        if not self._hanging_up:
            self._session.feed(data)

    def _timed_out(self, awaited: str, timeout: float) -> TimeoutError:
        return TimeoutError(self._complaint(f"waited {timeout:g} s for {awaited}"))

    def _unreachable(self, error: OSError) -> ConnectionError:
        return ConnectionError(f"{self.name} cannot connect to {self.address[0]}:{self.address[1]}: {error}")

    def _complaint(self, what: str) -> str:
        unread = self._session.inbox
        if not unread:
            return f"{self.name} {what}. No report arrived."
        which = f"The last {_SHOWN_ON_ERROR} of {len(unread)} reports" if len(unread) > _SHOWN_ON_ERROR else "Reports"
        lines = [f"  {explained(message)}" for message in unread[-_SHOWN_ON_ERROR:]]
        return "\n".join([f"{self.name} {what}. {which} that did arrive:", *lines])

    def _history(self) -> list[Passage]:
        return list(self._session.history)
