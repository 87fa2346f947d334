"""The outgoing half of a session: numbers and frames each message, and replays stored ones."""

import re
from collections.abc import Callable
from typing import Final

from protocol.fix.table import ADMIN_TYPES
from protocol.fix.wire import TRAILERS, Stamper, framed

# A Reject is the one session message that is sent again, for the client may not know what became of its request.
_GAP_FILLED: Final = ADMIN_TYPES - {b"3"}
_POSS_DUP: Final = b"43=Y\x01122=%b\x01"
_STORED: Final = re.compile(
    rb"8=[^\x01]+\x019=(\d+)\x01(35=([^\x01]+)\x0134=(\d+)\x01)49=[^\x01]+\x0156=[^\x01]+\x0152=([^\x01]+)\x01"
)


class Stored:
    """A frame of our own, read back."""

    def __init__(self, frames: bytes, at: int = 0) -> None:
        found = _STORED.match(frames, at)
        if found is None:
            raise ValueError(f"stored messages are damaged at byte {at}")
        body_end = found.start(2) + int(found[1])
        self.kind: bytes = found[3]
        self.number = int(found[4])
        self.sending_time: bytes = found[5]
        self.fields = frames[found.end() : body_end]
        self.end = body_end + len(TRAILERS[0])


class Sender:
    """Works whether or not the client is connected: what it misses, it gets by resend."""

    def __init__(self, begin_string: bytes, sender: bytes, target: bytes, before_frames: Callable[[], None]) -> None:
        self.next_out = 1
        self.now_ns = 0
        self.steady_ns = 0  # The same without its steps, for intervals.
        self.last_sent_ns = 0
        self.route = b""  # For messages that answer no request: the logon's routing tags, reversed.
        self._begin_string = begin_string
        self._comp_ids = b"\x0149=%b\x0156=%b\x0152=" % (sender, target)
        self._before_frames = before_frames
        self._frames: list[bytes] = []
        self._first = 0
        self._stamper = Stamper()
        self._stamp = b""
        self._header = b""

    def set_time(self, now_ns: int, stepped_ns: int = 0) -> None:
        """Gives the wall clock's time to everything sent until the next call."""
        self.now_ns = now_ns
        self.steady_ns = now_ns - stepped_ns
        stamp = self._stamper.stamp(now_ns)
        if stamp is not self._stamp:
            self._stamp = stamp
            self._header = self._comp_ids + stamp + b"\x01"

    def send(self, kind: bytes, fields: bytes) -> None:
        """`fields` is everything after SendingTime: routing tags, then the body."""
        number = self.next_out
        if not self._frames:
            self._before_frames()
            self._first, self.last_sent_ns = number, self.steady_ns
        self._frames.append(framed(self._begin_string, kind, number, self._header, fields))
        self.next_out = number + 1

    def take(self) -> tuple[int, list[bytes]]:
        """The frames since the last call, and the first one's number. It is due before `next_out` is set."""
        frames = self._frames
        self._frames = []
        return self._first, frames

    def framed(self, kind: bytes, number: int, fields: bytes) -> bytes:
        return framed(self._begin_string, kind, number, self._header, fields)

    def duplicate(self, stored: Stored) -> bytes:
        return self.framed(stored.kind, stored.number, _POSS_DUP % stored.sending_time + stored.fields)

    def gap_fill(self, first: int, next_number: int) -> bytes:
        return self.framed(b"4", first, _POSS_DUP % self._stamp + b"%b36=%d\x01123=Y\x01" % (self.route, next_number))


class Resend:
    """Answers one request for the messages `first` to `last`, from stored frames that come a block at a time."""

    def __init__(self, sender: Sender, first: int, last: int) -> None:
        self.first = first
        self.last = last
        self._sender = sender
        self._owed = first
        self._stored = b""
        self._at = 0

    def wants_more(self) -> bool:
        return self._at == len(self._stored)

    def load(self, stored: bytes) -> None:
        """Takes whole frames as they were sent, in order."""
        self._stored, self._at = stored, 0

    def replay(self, most: int) -> list[bytes]:
        """Goes through so many loaded frames. Numbers that are skipped get a gap fill."""
        copies: list[bytes] = []
        while most and not self.wants_more():
            most -= 1
            stored = Stored(self._stored, self._at)
            self._at = stored.end if stored.number < self.last else len(self._stored)
            if stored.kind in _GAP_FILLED or not self._owed <= stored.number <= self.last:
                continue
            if stored.number > self._owed:
                copies.append(self._sender.gap_fill(self._owed, stored.number))
            copies.append(self._sender.duplicate(stored))
            self._owed = stored.number + 1
        return copies

    def finish(self) -> list[bytes]:
        """The gap fill for whatever is still owed once the store has no more."""
        return [self._sender.gap_fill(self._owed, self.last + 1)] if self._owed <= self.last else []
