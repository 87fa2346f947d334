"""One TCP connection, whatever it speaks: turns for its input, and limits on its output."""

from __future__ import annotations

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from time import perf_counter_ns
from typing import Final, cast

import structlog

from gateway.core.terms import MILLISECOND, SECOND
from gateway.messages.port_record import PortRecord
from gateway.messages.tap import Tap
from gateway.ports.faults import Faults

LOGON_TIMEOUT_S: Final = 10
MAX_WAITING: Final = 16
LOGOUT_WAIT_NS: Final = 2 * SECOND
MAX_UNREAD_BYTES: Final = 256 * 1024  # Above this the socket is not read until the backlog is worked off.
WRITABLE_BYTES: Final = 256 * 1024
MAX_UNSENT_BYTES: Final = 16 * 1024 * 1024  # For a client that has stopped reading.
MAX_BURST_BYTES: Final = 256 * 1024 * 1024  # For one that still reads, as after a large purge.
STALLED_NS: Final = SECOND
CLOSE_TIMEOUT_NS: Final = 5 * SECOND
_FRAMES_PER_WRITE: Final = 400
_END: Final = b""  # In place of data: close the connection.

log = structlog.get_logger()


class Conversation(ABC):
    """A protocol's side of one connection. All but `feed` and `backlog` are called inside a batch."""

    @abstractmethod
    def feed(self, data: bytes) -> None:
        """Keeps what was read, and does no more."""

    @abstractmethod
    def backlog(self) -> int:
        """How many bytes were fed and not yet handled."""

    @abstractmethod
    def work(self, budget: int) -> int:
        """Does up to `budget` messages' worth of work, and returns how much. All of it asks for another turn.

        Garbage skipped and messages resent count too. Stops once the connection is `closing`, and uses up the
        budget once the sequencer's `turn_spent` is set.
        """

    @abstractmethod
    def tick(self, unheard: bool) -> None:
        """Called about ten times a second, for heartbeats and time-outs.

        `unheard` says that the venue has been too busy to listen, so the silence is not the client's.
        """

    @abstractmethod
    def log_out(self, text: str) -> None:
        """Says goodbye if logged on. Unless that has the connection `part`, it is closed next."""

    @abstractmethod
    def ended(self) -> None:
        """The connection is over, and nothing more can be sent. Called once, before cancel on disconnect."""


class Scheduler(ABC):
    """What a connection needs of the sequencer."""

    @abstractmethod
    def schedule(self, connection: Connection) -> None:
        """Has `connection.work` called in a batch, now or in its turn."""

    @abstractmethod
    def hold(self, connection: Connection) -> None:
        """Notes that a connection has output in this batch."""

    @abstractmethod
    def park(self, connection: Connection) -> None:
        """Schedules it again once its port is no longer owed reports."""

    @abstractmethod
    def postpone(self, connection: Connection) -> None:
        """Schedules it behind those who have just spoken, for work that its client did not just ask for."""


class Endpoint(ABC):
    """What a connection and the sequencer's turns need of a port."""

    def __init__(self, name: str, *, urgent: bool) -> None:
        self.name = name
        self.urgent = urgent  # Its messages do not queue behind other ports'.
        self.connection: Connection | None = None  # The one that is logged on.
        self.connections: dict[Connection, None] = {}
        self.faults = Faults()
        self.record: PortRecord | None = None
        self.messages_out = 0
        self.slow_disconnects = 0
        self.last_refusal: str | None = None
        self.logons_refused = 0

    @abstractmethod
    def is_owed_reports(self) -> bool:
        """Of a large stop. Its input waits meanwhile, so that no answer overtakes them."""

    @abstractmethod
    def converse(self, connection: Connection) -> Conversation: ...

    @abstractmethod
    def log_refusal(self, peer: str, text: str) -> None: ...

    @abstractmethod
    def release(self, connection: Connection, cause: str) -> None: ...

    @abstractmethod
    def touch(self) -> None:
        """Notes that the port has state or messages to journal in this batch."""

    def flush(self) -> None:  # noqa: B027
        """Stores and sends any messages that the port has gathered."""

    def refuse_logon(self, connection: Connection, text: str) -> None:
        """Records why, and closes the connection after any answer that was sent. `text` holds no secret."""
        self.note_refusal(connection.peer, text)
        connection.close(text)

    def note_refusal(self, peer: str, text: str) -> None:
        self.last_refusal = text
        self.logons_refused += 1
        self.log_refusal(peer, text)


class Connection:
    """An asyncio protocol, though not by inheritance, which mypyc could not compile."""

    def __init__(self, port: Endpoint, scheduler: Scheduler) -> None:
        self.port = port
        self.peer = ""
        self.closing = False
        self.writable = True  # While it is not, a resend waits; `work` is called again when it is.
        self.parted_ns = 0  # When its session ended, if it stays open for the client's last word.
        self.queued = False  # For the sequencer: whether it is waiting for a turn.
        self.read_ns = 0  # When the oldest input that is still unanswered arrived.
        self.tap: Tap | None = None
        self._scheduler = scheduler
        self._transport: asyncio.Transport | None = None
        self._frames: list[bytes] = []
        self._opened_ns = perf_counter_ns()
        self._closed_ns = 0
        self._lost = ""
        self._at_eof = False
        self._is_tls = False
        self._paused = False
        self._written = 0
        self._drained = 0
        self._drained_ns = self._opened_ns
        self._delayed: deque[tuple[int, bytes]] = deque()
        self._delayed_bytes = 0
        self.conversation = port.converse(self)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast("asyncio.Transport", transport)
        self._transport.set_write_buffer_limits(high=WRITABLE_BYTES)
        self._is_tls = transport.get_extra_info("ssl_object") is not None
        address = transport.get_extra_info("peername")
        self.peer = f"{address[0]}:{address[1]}" if address else "unknown"
        if self.port.record is not None:
            self.tap = Tap(self.port.record, self.peer)
        waiting = [other for other in self.port.connections if other is not self.port.connection]
        self.port.connections[self] = None
        # The oldest goes, so that idle sockets cannot keep the port's own client out.
        if len(waiting) >= MAX_WAITING:
            del self.port.connections[waiting[0]]
            waiting[0].abort("too many connections are waiting to log on")

    def data_received(self, data: bytes) -> None:
        if self.closing:
            return
        if not self.read_ns:
            self.read_ns = perf_counter_ns()
        self.conversation.feed(data)
        if self.tap is not None:
            self.tap.feed(data)
        self._scheduler.schedule(self)
        if self.queued and not self._paused and self.conversation.backlog() > MAX_UNREAD_BYTES:
            self._read(False)

    def eof_received(self) -> bool:
        # What arrived before the end still counts, and is still answered.
        self._at_eof = True
        self._scheduler.schedule(self)
        return not self._is_tls  # TLS cannot be closed one way.

    def connection_lost(self, error: Exception | None) -> None:
        self._transport = None
        self.port.connections.pop(self, None)
        if self.port.record is not None:
            self.port.record.rest()
        if self._is_tls and error is None:  # What arrived before a clean end still counts.
            self._at_eof = True
            self._scheduler.schedule(self)
        else:
            self.abort("the connection was lost")

    def pause_writing(self) -> None:
        self.writable = False

    def resume_writing(self) -> None:
        self.writable = True
        asyncio.get_running_loop().call_soon(self._scheduler.schedule, self)

    def send(self, frame: bytes) -> None:
        """Sends a message once this batch is journalled."""
        if self.closing:
            return
        if not self._frames:
            self._scheduler.hold(self)
        self._frames.append(frame)

    def send_all(self, frames: list[bytes]) -> None:
        if self.closing:
            return
        if not self._frames:
            self._scheduler.hold(self)
        self._frames += frames

    def close(self, cause: str) -> None:
        """Ends the connection after what has been sent. Called inside a batch."""
        if self.closing:
            return
        self.port.flush()
        if not self._frames:
            self._scheduler.hold(self)
        self.closing = True
        self._closed_ns = perf_counter_ns()
        if self.tap is not None:
            self.tap.end(self.conversation.backlog(), stranger=not (self.port.connection is self or self.parted_ns))
        self.conversation.ended()
        self.port.release(self, cause)

    def part(self, cause: str) -> None:
        """Frees the port, and leaves the connection open for a moment. Called inside a batch."""
        self.port.flush()
        self.parted_ns = perf_counter_ns()
        self.port.release(self, cause)

    def abort(self, cause: str) -> None:
        """Drops the connection and whatever is unsent. May be called at any time."""
        if self._transport is not None:
            self._transport.abort()
            self._transport = None
        if not self.closing:
            self._lost = self._lost or cause
            self._scheduler.schedule(self)

    def work(self, budget: int) -> int:
        if self._lost:
            self.close(self._lost)
        if self.closing:
            return 0
        if self.port.is_owed_reports():
            self._scheduler.park(self)
            self._read(self.conversation.backlog() <= MAX_UNREAD_BYTES)
            return 0
        done = self.conversation.work(budget)
        if self.tap is not None:
            self.tap.handled(self.conversation.backlog())
        if done < budget and self._at_eof:
            self.close("the client closed the connection")
        elif self._paused or done < budget:
            # A resend that waits for the client can leave input unhandled too.
            self._read(self.conversation.backlog() <= MAX_UNREAD_BYTES)
        return done

    def tick(self, stalled: bool) -> None:
        """Once the venue itself has `stalled`, every time-out starts again."""
        now_ns = perf_counter_ns()
        if stalled:
            self._closed_ns = self._drained_ns = now_ns
        if stalled or self.port.is_owed_reports():
            self._opened_ns = now_ns
        if self.closing:
            if now_ns - self._closed_ns > CLOSE_TIMEOUT_NS + self.port.faults.delay_ms * MILLISECOND:
                self.abort("")
        elif self.parted_ns:
            if now_ns - self.parted_ns > LOGOUT_WAIT_NS + self.port.faults.delay_ms * MILLISECOND:
                self.close("")
        elif self.port.connection is not self and now_ns - self._opened_ns > LOGON_TIMEOUT_S * SECOND:
            self.port.refuse_logon(self, f"no logon within {LOGON_TIMEOUT_S} s")
        else:
            self._check_unsent(now_ns)
            self.conversation.tick(stalled or self.queued or self.port.is_owed_reports())

    def take(self) -> list[bytes]:
        """This batch's output, for the sequencer to `deliver` when it is safe."""
        frames = self._frames
        self._frames = []
        return frames

    def deliver(self, frames: list[bytes], last: bool) -> None:
        faults = self.port.faults
        if self._transport is None:
            return
        if not faults.silent:
            self.port.messages_out += len(frames)
            # In pieces, so that the client reads the start of a large purge while the rest is written.
            for at in range(0, len(frames), _FRAMES_PER_WRITE):
                self._pass_on(b"".join(frames[at : at + _FRAMES_PER_WRITE]), faults.delay_ms)
        if last:
            self._pass_on(_END, faults.delay_ms)

    def _pass_on(self, data: bytes, delay_ms: int) -> None:
        if not (delay_ms or self._delayed):
            self._write(data)
            return
        if not self._delayed:
            asyncio.get_running_loop().call_later(delay_ms / 1000, self._write_delayed)
        self._delayed.append((perf_counter_ns() + delay_ms * MILLISECOND, data))
        self._delayed_bytes += len(data)

    def _write(self, data: bytes) -> None:
        transport = self._transport
        if transport is None or transport.is_closing():
            return
        if data == _END:
            transport.close()
            return
        self._written += len(data)
        if self.tap is not None:
            self.tap.written(data)
        transport.write(data)
        if not self.writable:
            self._check_unsent(perf_counter_ns())

    def _write_delayed(self) -> None:
        while self._delayed:
            wait_ns = self._delayed[0][0] - perf_counter_ns()
            if wait_ns > 0:
                asyncio.get_running_loop().call_later(wait_ns / SECOND, self._write_delayed)
                return
            data = self._delayed.popleft()[1]
            self._delayed_bytes -= len(data)
            self._write(data)

    def _check_unsent(self, now_ns: int) -> None:
        if self._transport is None:
            return
        unsent: int = self._transport.get_write_buffer_size()
        # A client may well wait for a purge's answer before it reads the cancels.
        if self.writable or self._written - unsent > self._drained or self.port.is_owed_reports():
            self._drained = self._written - unsent
            self._drained_ns = now_ns
        stalled = unsent > MAX_UNSENT_BYTES and now_ns - self._drained_ns > STALLED_NS
        if stalled or unsent + self._delayed_bytes > MAX_BURST_BYTES:
            self.port.slow_disconnects += 1
            log.warning("slow_client", port=self.port.name, peer=self.peer, unsent_bytes=unsent)
            self.abort(f"the client stopped reading, with {unsent:,} bytes unsent")

    def _read(self, wanted: bool) -> None:
        if self._transport is not None and wanted == self._paused and not self._at_eof:
            self._paused = not wanted
            if wanted:
                self._transport.resume_reading()
            else:
                self._transport.pause_reading()
