"""One venue's time as the primary: it fences the last one off, then publishes until it is stopped or replaced."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from contextlib import suppress
from time import monotonic
from typing import Final

import msgspec
import structlog

from gateway.journal.replicated.backlog import Backlog
from gateway.journal.replicated.entries import WINDOW, cut, fence
from gateway.journal.replicated.lease import RENEW_S, Lease
from gateway.journal.replicated.link import Link, Unreachable
from gateway.journal.replicated.mirror import Mirror

PATIENCE_S: Final = 15  # NATS can take 9 s to elect a leader. Clients stay connected through that.
_CHECK_S: Final = 0.25
_SLOW_S: Final = 1

log = structlog.get_logger()


class Answer(msgspec.Struct):
    """JetStream's, to a publish. A refusal has no sequence."""

    seq: int = 0


_answers: Final = msgspec.json.Decoder(Answer)


class Term:
    def __init__(self, link: Link, lease: Lease, mirror: Mirror) -> None:
        """The lease has just been taken, and the mirror holds the whole stream."""
        self.ended = ""  # Why, once it has.
        self.fatal = False  # Whether the fault is this process's own, so that it must not stand again.
        self.problem = ""  # Why nothing is being acknowledged just now.
        self.on_end: Callable[[str], None] = lambda cause: None
        self.on_room: Callable[[], None] = lambda: None
        self._news = asyncio.Event()
        self.journal = Backlog(mirror, self._in_office, self._news.set)
        self._link = link
        self._lease = lease
        self._mirror = mirror
        self._id = secrets.randbits(64)
        self._stored = 0  # Every message up to this stream sequence is stored, and is this term's.
        self._sent = 0
        self._messages: dict[int, bytes] = {}  # Those after `_stored`, by sequence.
        self._answered: set[int] = set()
        self._cause = ""
        self._tasks: list[asyncio.Task[None]] = []

    async def begin(self, last: int) -> None:
        """Raises `Unreachable` unless the stream still ends at `last`, and nothing comes between the fences."""
        for sequence in range(last + 1, last + WINDOW + 1):
            await self._link.store(sequence, fence(self._id))
        self._stored = self._sent = last + WINDOW
        self._link.on_answer = self._on_answer
        duties = (self._publish, self._renew, self._watch, self._prune)
        self._tasks = [asyncio.create_task(self._guarded(duty)) for duty in duties]

    def end(self, cause: str) -> None:
        if not self.ended:
            self.ended = cause
            self._link.on_answer = None
            for task in self._tasks:
                task.cancel()
            self.on_end(cause)

    def _in_office(self) -> bool:
        return not self.ended and self._lease.is_good()

    async def _guarded(self, duty: Callable[[], Awaitable[None]]) -> None:
        try:
            await duty()
        except Exception as error:
            self._break_down(error)

    def _break_down(self, error: Exception) -> None:
        if not isinstance(error, OSError):
            log.error("term_failed", exc_info=error)
        self.fatal = True
        self.end(f"the journal cannot be written: {error}")

    async def _publish(self) -> None:
        while not self.ended:
            await self._news.wait()
            self._news.clear()
            # While the window is full, records gather, and then share a message.
            while (sequence := self._sent + 1) <= self._stored + WINDOW:
                if sequence not in self._messages:
                    self._messages.update(enumerate(self.journal.place(sequence, self._cut), sequence))
                if sequence not in self._messages:
                    break
                self._sent = sequence
                try:
                    await self._link.send(sequence, self._messages[sequence])
                except Unreachable as error:
                    self._cause = str(error)

    def _cut(self, serial: int, records: list[bytes]) -> list[bytes]:
        return cut(self._id, serial, records, self._link.message_bytes)

    def _on_answer(self, sequence: int, answer: bytes) -> None:
        # Anything else is left to `_settle`: a refusal may only mean that an earlier try was stored.
        if answer and sequence in self._messages and _answers.decode(answer).seq == sequence:
            self._confirm(sequence)
        elif answer and b"wrong last sequence" not in answer:
            self._cause = f"JetStream refuses: {msgspec.json.decode(answer).get('error', {}).get('description')}"

    def _confirm(self, sequence: int) -> None:
        self._answered.add(sequence)
        if self._sent >= self._stored + WINDOW:
            self._news.set()
        # Strictly in order: a later message can be stored behind another venue's fence.
        while self._stored + 1 in self._answered:
            self._stored += 1
            self._answered.remove(self._stored)
            del self._messages[self._stored]
        self._sent = max(self._sent, self._stored)
        self._release()

    def _release(self) -> None:
        congested = self.journal.congested
        try:
            self.journal.release(self._stored)
        except Exception as error:
            self._break_down(error)
        if congested and not self.journal.congested:
            self.on_room()

    async def _renew(self) -> None:
        inherited = self._mirror.serial
        while not self.ended:
            if self._mirror.serial > inherited:
                self._lease.extra_s = 0  # The takeover is done.
            try:
                if await self._lease.renew(self._mirror.serial):
                    self._release()
                else:
                    self.end(f"this venue was replaced as the primary by {self._lease.holder.name or 'another'}")
            except Unreachable as error:
                self._cause = str(error)
            await asyncio.sleep(RENEW_S)

    async def _watch(self) -> None:
        """Notices when nothing moves, tries to mend that, and in the end gives up."""
        moved = monotonic()
        seen = None
        while not self.ended:
            await asyncio.sleep(_CHECK_S)
            # Timed from when it was noticed, so that a pause of this process's own does not count against NATS.
            stuck = (self._stored if self._messages else 0, self._lease.is_good())
            if stuck == (0, True) or seen is None or (stuck[1] and stuck[0] != seen[0]):
                moved, self._cause = monotonic(), ""
                seen = None if stuck == (0, True) else stuck
                self._report("")
                continue
            try:
                await self._settle()
            except Unreachable as error:
                self._cause = str(error)
            if monotonic() - moved > _SLOW_S and not self.ended:
                self._report(self._cause or "JetStream is slow to answer")
            if monotonic() - moved > PATIENCE_S:
                self.end(f"nothing could be stored for {PATIENCE_S} s: {self.problem}")

    def _report(self, problem: str) -> None:
        if problem and not self.problem:
            log.error("journal_stalled", text=problem)
        elif self.problem and not problem:
            log.info("journal_resumed")
        self.problem = problem

    async def _settle(self) -> None:
        """Asks what became of unanswered messages. Sending one again is safe: it can only land in its own place."""
        while (sequence := self._stored + 1) <= self._sent and not self.ended:
            found = await self._link.read_from_leader(sequence)
            if sequence <= self._stored:
                return
            if found is None:
                self._sent = self._stored
                self._news.set()
            elif found == self._messages[sequence]:
                self._confirm(sequence)
            else:
                self.end("this venue was replaced as the primary: another has written to the stream")

    async def _prune(self) -> None:
        pruned = 0
        while not self.ended:
            keep_from = self._mirror.keep_from
            if keep_from > pruned and self._in_office():
                with suppress(Unreachable):
                    await self._link.purge(keep_from)
                    pruned = keep_from
            await asyncio.sleep(RENEW_S)
