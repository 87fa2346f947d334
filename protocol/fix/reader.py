"""Cuts a stream of bytes into messages. How the stream was split into reads never changes the messages."""

import re
from collections.abc import Callable
from typing import Final

from protocol.fix.kernel_loader import from_kernel
from protocol.fix.message import NO_GROUPS, Fields, Garbled, Groups, Message
from protocol.fix.parser import Parser
from protocol.fix.scopes import scopes_of
from protocol.fix.table import Dialect
from protocol.fix.wire import TRAILERS, checksum
from protocol.inbound import Inbound

MAX_FRAME_BYTES: Final = 64 * 1024

_START: Final = b"8=FIX"
_PART_OF_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}(?:\x01(?:9(?:=\d{0,12})?)?)?")
_TRAILER_BYTES: Final = 7
_TOO_SHORT: Final = "the frame is shorter than its BodyLength (9)"
_head: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=(\d{1,12})\x01").match
_trailer: Final = re.compile(rb"\x0110=\d{3}\x01").match

_Scanned = tuple[bytes, Fields, Groups, tuple[int, ...], bytes]
_scan: Final[Callable[[bytes, int, object], _Scanned | None] | None] = from_kernel("scan")


class Reader(Inbound):
    """Feed it what arrives, then call `next` until that returns None. It holds at most one unfinished frame."""

    def __init__(self, dialect: Dialect, reject_unknown_tags: bool = False, *, use_kernel: bool = True) -> None:
        super().__init__()
        self._parser = Parser(dialect, reject_unknown_tags)
        self._scan = _scan if use_kernel else None
        tables = scopes_of(dialect).for_kernel
        self._terms: object = (MAX_FRAME_BYTES, tables, dialect.length_tags, not reject_unknown_tags, NO_GROUPS)
        lengths = b"|".join(b"%d" % tag for tag in dialect.length_tags.values())
        self._landmark = re.compile(rb"\x01(?:(10=\d{3}|9=\d{1,12})\x01|(?:%b)=)" % lengths)
        self._skipping = False

    def next(self) -> Message | Garbled | None:
        found = None if self._scan is None else self._scan(self._data, self._at, self._terms)
        if found is None:
            return self._next_without_kernel()
        kind, fields, groups, routing_tags, frame = found
        self._at += len(frame)
        self._skipping = False
        return Message(kind, fields, groups, routing_tags, frame, None)

    def _next_without_kernel(self) -> Message | Garbled | None:
        buffer, at = self._data, self._at
        if at == len(buffer):
            return None
        head = _head(buffer, at)
        if head is None:
            return self._without_head()
        body_start = head.end()
        body_end = body_start + int(head[1])
        end = body_end + _TRAILER_BYTES
        if end - at > MAX_FRAME_BYTES:
            return self._abandon(f"a frame of {end - at} bytes is over the limit of {MAX_FRAME_BYTES}")
        if not _trailer(buffer, body_end - 1):
            if self._ends_early(body_start, body_end):
                return self._abandon(_TOO_SHORT)
            return None if end > len(buffer) else self._abandon("CheckSum (10) is not where BodyLength (9) says")
        frame = buffer[at:end]
        is_sound = frame.endswith(TRAILERS[checksum(frame[:-_TRAILER_BYTES])])
        message = self._parser.parse(frame) if is_sound else Garbled("CheckSum (10) is wrong")
        if (isinstance(message, Garbled) or message.fault is not None) and self._ends_early(body_start, body_end):
            return self._abandon(_TOO_SHORT)
        self._at, self._skipping = end, False
        return message

    def _ends_early(self, body_start: int, body_end: int) -> bool:
        """Waiting out a BodyLength that is too long would hold up the good frames behind it.

        Only a data field can hold what looks like the end of this frame or the start of another.
        """
        landmark = self._landmark.search(self._data, body_start - 1, body_end)
        return landmark is not None and bool(landmark[1])

    def _without_head(self) -> Message | Garbled | None:
        if not self._data.startswith(_START, self._at):
            return self._skip_noise()
        if _PART_OF_HEAD.fullmatch(self._data, self._at):
            return None
        return self._abandon("BodyLength (9) does not follow BeginString (8)")

    def _abandon(self, why: str) -> Garbled:
        """A good frame may start anywhere inside a bad one."""
        self._at += len(_START)
        self._skipping = True
        return Garbled(why)

    def _skip_noise(self) -> Message | Garbled | None:
        buffer, at = self._data, self._at
        start = buffer.find(_START, at)
        found = start >= 0
        if not found:
            start = max(at, len(buffer) - len(_START))
            while not _START.startswith(buffer[start:]):
                start += 1
        self._at = start
        if start > at and not self._skipping:
            self._skipping = True
            return Garbled("bytes that do not start with BeginString (8)")
        return self.next() if found else None
