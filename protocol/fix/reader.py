"""Cuts a stream of bytes into messages. How the stream was split into reads never changes the messages."""

import re
from typing import Final

from protocol.fix.message import Garbled, Message
from protocol.fix.parser import Parser
from protocol.fix.shape import Shape, shape_of
from protocol.fix.table import Dialect
from protocol.fix.wire import TRAILERS, checksum

MAX_FRAME_BYTES: Final = 64 * 1024
MAX_SHAPES: Final = 8

_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=(\d{1,12})\x01")
_PART_OF_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}(?:\x01(?:9(?:=\d{0,12})?)?)?")
_TRAILER: Final = re.compile(rb"\x0110=\d{3}\x01")
_TRAILER_BYTES: Final = 7
_MOST_DIGITS: Final = 4  # Of a BodyLength in the fast lane.


class Reader:
    """Feed it what arrives, then call `next` until that returns None. It holds at most one unfinished frame."""

    def __init__(self, dialect: Dialect, reject_unknown_tags: bool = False) -> None:
        self._dialect = dialect
        self._parser = Parser(dialect, reject_unknown_tags)
        lengths = b"|".join(b"%d" % tag for tag in dialect.length_tags.values())
        self._landmark = re.compile(rb"\x01(?:(10=\d{3}|9=\d{1,12})\x01|(?:%b)=)" % lengths)
        self._buffer = b""
        self._at = 0
        self._skipping = False
        self._shapes: list[Shape] = []
        self._head = b"8=%b\x019=" % dialect.begin_string

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._at :] + data
        self._at = 0

    def backlog(self) -> int:
        return len(self._buffer) - self._at

    def next(self) -> Message | Garbled | None:
        if self._at == len(self._buffer):
            return None
        frame = self._usual_frame()
        if frame:
            parts = frame.split(b"\x01")
            for shape in self._shapes:
                message = shape.read(frame, parts)
                if message is not None:
                    self._at += len(frame)
                    self._skipping = False
                    return message
        return self._next_in_general()

    def _usual_frame(self) -> bytes:
        """The next frame if it is whole, short, and right in its length and checksum. Otherwise nothing."""
        buffer = self._buffer
        at = self._at + len(self._head)
        if at + _MOST_DIGITS >= len(buffer):
            return b""
        length = 0
        stop = at + _MOST_DIGITS
        while at < stop and 48 <= buffer[at] <= 57:
            length = length * 10 + buffer[at] - 48
            at += 1
        body_end = at + 1 + length
        if buffer[at] != 1 or not length or body_end + _TRAILER_BYTES > len(buffer) or buffer[body_end - 1] != 1:
            return b""
        frame = buffer[self._at : body_end + _TRAILER_BYTES]
        sound = frame.startswith(self._head) and frame.endswith(TRAILERS[checksum(buffer[self._at : body_end])])
        return frame if sound else b""

    def _next_in_general(self) -> Message | Garbled | None:
        buffer, at = self._buffer, self._at
        if not buffer.startswith(_START, at):
            return self._skip_noise()
        head = _HEAD.match(buffer, at)
        if head is None:
            if _PART_OF_HEAD.fullmatch(buffer, at):
                return None
            return self._abandon("BodyLength (9) does not follow BeginString (8)")
        body_end = head.end() + int(head[1])
        end = body_end + _TRAILER_BYTES
        if end - at > MAX_FRAME_BYTES:
            return self._abandon(f"a frame of {end - at} bytes is over the limit of {MAX_FRAME_BYTES}")
        # Waiting out a BodyLength that is too long would hold up the good frames behind it. Only a data field
        # can hold what looks like the end of this frame or the start of another.
        landmark = self._landmark.search(buffer, head.end() - 1, body_end)
        if landmark is not None and landmark[1]:
            return self._abandon("the frame is shorter than its BodyLength (9)")
        if end > len(buffer):
            return None
        if not _TRAILER.match(buffer, body_end - 1):
            return self._abandon("CheckSum (10) is not where BodyLength (9) says")
        self._at, self._skipping = end, False
        frame = buffer[at:end]
        if not frame.endswith(TRAILERS[checksum(frame[:-_TRAILER_BYTES])]):
            return Garbled("CheckSum (10) is wrong")
        message = self._parser.parse(frame)
        if isinstance(message, Message) and message.fault is None:
            self._learn(message)
        return message

    def _abandon(self, why: str) -> Garbled:
        """A good frame may start anywhere inside a bad one."""
        self._at += len(_START)
        self._skipping = True
        return Garbled(why)

    def _skip_noise(self) -> Message | Garbled | None:
        buffer, at = self._buffer, self._at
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
        return self._next_in_general() if found else None

    def _learn(self, message: Message) -> None:
        shape = shape_of(self._dialect, message, self._parser.tags())
        if shape is not None:
            self._shapes = [shape, *self._shapes[: MAX_SHAPES - 1]]
