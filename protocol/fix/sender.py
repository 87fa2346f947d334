"""The outgoing half of a session: numbers and frames each message, and replays stored ones."""

import re
from collections.abc import Callable
from typing import Final

from protocol.fix.table import ADMIN_TYPES
from protocol.fix.wire import TRAILERS, Stamper, checksum, frame

# A Reject is the one session message that is sent again, for the client may not know what became of its request.
_GAP_FILLED: Final = ADMIN_TYPES - {b"3"}
_STORED: Final = re.compile(
    rb"8=[^\x01]+\x019=(\d+)\x01(35=([^\x01]+)\x0134=(\d+)\x01)49=[^\x01]+\x0156=[^\x01]+\x0152=([^\x01]+)\x01"
)


class Sender:
    """Works whether or not the client is connected: what it misses, it gets by resend."""

    def __init__(self, begin_string: bytes, sender: bytes, target: bytes, transmit: Callable[[bytes], None]) -> None:
        self.next_out = 1
        self.now_ns = 0
        self.last_sent_ns = 0
        self.route = b""  # For messages that answer no request: the logon's routing tags, reversed.
        self._begin_string = begin_string
        self._comp_ids = b"\x0149=%b\x0156=%b\x0152=" % (sender, target)
        self._transmit = transmit
        self._stamper = Stamper()
        self._stamp = b""
        self._header = b""

    def set_time(self, now_ns: int) -> None:
        """Gives the wall clock's time to everything sent until the next call."""
        self.now_ns = now_ns
        stamp = self._stamper.stamp(now_ns)
        if stamp is not self._stamp:
            self._stamp = stamp
            self._header = self._comp_ids + stamp + b"\x01"

    def send(self, kind: bytes, fields: bytes) -> None:
        """`fields` is everything after SendingTime: routing tags, then the body."""
        number = b"%d" % self.next_out
        self.next_out += 1
        self.last_sent_ns = self.now_ns
        header = self._header
        length = 7 + len(kind) + len(number) + len(header) + len(fields)
        data = b"8=%b\x019=%d\x0135=%b\x0134=%b%b%b" % (self._begin_string, length, kind, number, header, fields)
        self._transmit(data + TRAILERS[checksum(data)])

    def framed(self, kind: bytes, number: int, fields: bytes) -> bytes:
        """A frame outside the numbered stream: it is not counted and not transmitted."""
        return frame(self._begin_string, b"35=%b\x0134=%d%b%b" % (kind, number, self._header, fields))

    def duplicate(self, kind: bytes, number: int, first_sent: bytes, fields: bytes) -> bytes:
        return self.framed(kind, number, b"43=Y\x01122=%b\x01%b" % (first_sent, fields))

    def gap_fill(self, first: int, next_number: int) -> bytes:
        return self.duplicate(b"4", first, self._stamp, b"%b36=%d\x01123=Y\x01" % (self.route, next_number))


class Resend:
    """Answers one request for the messages `first` to `last`, from stored frames that come a slice at a time."""

    def __init__(self, sender: Sender, first: int, last: int) -> None:
        self.first = first
        self.last = last
        self._sender = sender
        self._owed = first

    def replay(self, stored: bytes) -> bytes:
        """Takes whole frames as they were sent, in order. Numbers that are skipped get a gap fill."""
        copies: list[bytes] = []
        at = 0
        while at < len(stored):
            found = _STORED.match(stored, at)
            if found is None:
                raise ValueError(f"stored messages are damaged at byte {at}")
            body_end = found.start(2) + int(found[1])
            at = body_end + len(TRAILERS[0])
            kind, number = found[3], int(found[4])
            if kind in _GAP_FILLED or not self._owed <= number <= self.last:
                continue
            if number > self._owed:
                copies.append(self._sender.gap_fill(self._owed, number))
            copies.append(self._sender.duplicate(kind, number, found[5], stored[found.end() : body_end]))
            self._owed = number + 1
        return b"".join(copies)

    def finish(self) -> bytes:
        """The gap fill for whatever is still owed once the store has no more."""
        return self._sender.gap_fill(self._owed, self.last + 1) if self._owed <= self.last else b""
