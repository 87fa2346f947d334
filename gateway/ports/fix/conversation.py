"""One connection to a FIX port: its logon, its input, and resends a slice at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from gateway.ports.connection import MAX_UNSENT_BYTES, Connection, Conversation
from gateway.ports.port import Port
from gateway.ports.sent_log import Block
from protocol.fix.message import Garbled, Message
from protocol.fix.reader import Reader
from protocol.fix.sender import Resend, Stored
from protocol.fix.session import Session
from protocol.fix.table import ADMIN_TYPES

MAX_REPLAYS: Final = 4  # With so many resends waiting, the client's input waits too.
# A message this long counts as another, so that a turn of large ones is no longer than a turn of orders.
_BYTES_PER_UNIT: Final = 512
_NO_MORE: Final = (1 << 62, 1 << 62, b"")


class Replay:
    """A resend under way. New messages wait behind it, so that the client sees its numbers in order."""

    def __init__(self, resend: Resend, blocks: Iterator[Block | None]) -> None:
        self.resend = resend
        self.blocks = blocks
        self.behind: list[tuple[bytes, bool]] = []


class FixConversation(Conversation):
    def __init__(self, port: Port, connection: Connection, session: Session, reader: Reader) -> None:
        self.replays: deque[Replay] = deque()
        # Work to do before the next message to arrive is read. Each returns how many messages' worth it was.
        self.chores: deque[Callable[[], int]] = deque()
        # Answers that take several turns. Each step yields how many messages' worth of work it was.
        self.long_answers: deque[Iterator[int]] = deque()
        self._port = port
        self._session = session
        self._connection = connection
        self._reader = reader
        self._logged_on = False
        self._waiting_bytes = 0
        self._chores_first = 0  # Those added later come after that message, or a busy market could keep it unread.

    def feed(self, data: bytes) -> None:
        if self.chores and not self._reader.backlog():
            self._chores_first = len(self.chores)
        self._reader.feed(data)

    def backlog(self) -> int:
        return self._reader.backlog()

    def work(self, budget: int) -> int:
        port, session, connection = self._port, self._session, self._connection
        self._set_time()
        # Half a turn is left for input, so that a client can cancel during a long resend.
        done = self._replay(budget // 2) if self.replays else 0
        while done < budget and not connection.closing and len(self.replays) < MAX_REPLAYS:
            if port.sequencer.turn_spent:
                return budget
            if self._chores_first:
                done += self._do_chore()
                continue
            if self.long_answers:
                if not connection.writable:
                    break
                cost = next(self.long_answers[0], 0)
                if not cost:
                    self.long_answers.popleft()
                done += cost
                continue
            if self._logged_on and session.catching_up:
                session.catch_up()
                self._chores_first = len(self.chores)
                done += 1
                continue
            message = self._reader.next()
            if message is None:
                if not self.chores:
                    break
                done += self._do_chore()
                continue
            if self._logged_on and isinstance(message, Message):
                done, message = self._receive(message, done, budget)
            if isinstance(message, Garbled):
                done += budget // 8
                self._drop(message)
            elif message is not None:
                done += 1 + len(message.frame) // _BYTES_PER_UNIT
                if connection.parted_ns:
                    self._hear_out(message)
                else:
                    self._log_on(message)
            if self.replays and done < budget:
                done += self._replay(budget - done)
        return max(done, budget) if self.replays and connection.writable else done

    def tick(self, unheard: bool) -> None:
        if self._logged_on:
            self._set_time()
            if unheard:
                self._session.excuse_silence()
            self._session.tick()

    def log_out(self, text: str) -> None:
        if self._logged_on:
            self._set_time()
            self._session.log_out(text)

    def ended(self) -> None:
        if self._logged_on:
            self._logged_on = False
            self.replays.clear()
            self.long_answers.clear()
            self._session.disconnected()

    def write(self, frames: list[bytes], *, spoil_admin: bool) -> None:
        """Faults spare the session's own messages, unless told to `spoil_admin`."""
        if not (self.replays or self._port.faults.spoil_messages):
            self._connection.send_all(frames)
            return
        for frame in frames:
            is_admin = not spoil_admin and Stored(frame).kind in ADMIN_TYPES
            if self.replays:
                self._keep_behind(frame, is_admin=is_admin)
            else:
                self._send(frame, is_admin=is_admin)

    def abandon_replays(self) -> None:
        while self.replays:
            self._end_replay()

    def hang_up(self, why: str) -> None:
        self.abandon_replays()
        if self._session.awaits_logout:
            self.ended()
            self._connection.part(why)
        else:
            self._connection.close(why)

    def leave(self) -> None:
        """Stops waiting for the answer to the venue's Logout."""
        self._connection.close("")

    def _receive(self, message: Message, done: int, budget: int) -> tuple[int, Garbled | None]:
        """Takes this message, and those behind it while `work` would have nothing else to do.

        Returns the new count of work done, and any garbled bytes that it stopped at.
        """
        port, session, reader, sequencer = self._port, self._session, self._reader, self._port.sequencer
        while True:
            done += 1 + len(message.frame) // _BYTES_PER_UNIT
            port.messages_in += 1
            goes_on = session.receive(message) and done < budget and not sequencer.turn_spent
            if not goes_on or self.replays or self.chores or self.long_answers:
                self._chores_first = len(self.chores)
                return done, None
            following = reader.next()
            if not isinstance(following, Message):
                return done, following
            message = following

    def _set_time(self) -> None:
        sequencer = self._port.sequencer
        self._session.set_time(sequencer.wall_ns, sequencer.stepped_ns, sequencer.leeway_ns)

    def _do_chore(self) -> int:
        self._chores_first = max(self._chores_first - 1, 0)
        return self.chores.popleft()() if self.chores else 1

    def _keep_behind(self, frame: bytes, *, is_admin: bool) -> None:
        if self._waiting_bytes <= MAX_UNSENT_BYTES:
            self.replays[-1].behind.append((frame, is_admin))
            self._waiting_bytes += len(frame)
            if self._waiting_bytes > MAX_UNSENT_BYTES:
                self._port.slow_disconnects += 1
                self._connection.abort(f"{self._waiting_bytes:,} bytes of new messages were waiting behind a resend")

    def _send(self, frame: bytes, *, is_admin: bool) -> None:
        if is_admin:
            self._connection.send(frame)
        else:
            self._port.transmit(frame)

    def _hear_out(self, message: Message) -> None:
        self._port.messages_in += 1
        self._session.hear_out(message)
        self._port.touch()
        if not self._session.awaits_logout:
            self.leave()

    def _log_on(self, logon: Message) -> None:
        port, connection = self._port, self._connection
        refusal = self._session.check_logon(logon)
        if refusal is not None:
            if refusal.reply:
                connection.send(refusal.reply)
            port.refuse_logon(connection, refusal.why)
        elif port.settings.disabled:
            port.refuse_logon(connection, "the port is disabled")
        else:
            self._logged_on = True
            port.log_on(connection)
            port.messages_in += 1
            self._session.log_on(logon)

    def _drop(self, garbled: Garbled) -> None:
        if self._connection.tap is not None:
            self._connection.tap.wary = True
        if self._logged_on or self._connection.parted_ns:
            self._port.note("frame_garbled", garbled.why)
        else:
            self._port.refuse_logon(self._connection, f"the logon is garbled: {garbled.why}")

    def _replay(self, budget: int) -> int:
        """Returns how much of the budget it used."""
        done = 0
        while self.replays and done < budget and self._connection.writable:
            replay = self.replays[0]
            resend = replay.resend
            if resend.wants_more():
                block = next(replay.blocks, _NO_MORE)
                if block is None:
                    return budget
                if block[0] > resend.last:
                    for frame in resend.finish():
                        self._connection.send(frame)
                    self._end_replay()
                    continue
                resend.load(block[2])
            copies = resend.replay(budget - done)
            for frame in copies:
                self._connection.send(frame)
            done = done + max(len(copies), 1) if resend.wants_more() else budget
        return done

    def _end_replay(self) -> None:
        for frame, is_admin in self.replays.popleft().behind:
            self._waiting_bytes -= len(frame)
            self._send(frame, is_admin=is_admin)
