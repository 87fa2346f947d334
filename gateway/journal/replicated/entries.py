"""What the stream's messages hold. Like the records in them, this is a stored format.

A term is one primary's time in office, and starts with fences. An entry is one or more records, cut into as many
messages as the server's size limit needs. A record that opens a snapshot always starts an entry.
"""

import struct
from typing import Final

import msgspec

from gateway.journal.rows import FORMAT
from gateway.journal.segment import JournalError

# The most publishes that a primary has unanswered. Each names the stream's last sequence as it expects it, so
# one fence would stop only the first, and the next could land behind that fence. This many stop them all.
WINDOW: Final = 8

# The format's version, the flags, the term, and the serial number of the entry's first record.
_HEAD: Final = struct.Struct("<HBQQ")
_FENCE: Final = 1
_STARTS: Final = 2
_ENDS: Final = 4

_records: Final = msgspec.msgpack.Decoder(list[bytes])


def fence(term: int) -> bytes:
    return _HEAD.pack(FORMAT, _FENCE, term, 0)


def cut(term: int, serial: int, records: list[bytes], most_bytes: int) -> list[bytes]:
    """An entry's messages."""
    data = memoryview(msgspec.msgpack.encode(records))
    room = most_bytes - _HEAD.size
    messages = []
    for start in range(0, len(data), room):
        flags = (0 if start else _STARTS) | (_ENDS if start + room >= len(data) else 0)
        messages.append(_HEAD.pack(FORMAT, flags, term, serial) + data[start : start + room])
    return messages


class Entry(msgspec.Struct):
    sequence: int  # Of its first message.
    serial: int
    records: list[bytes]


class Assembler:
    """Takes the stream's messages in order, from the start of the stream or of a snapshot."""

    def __init__(self) -> None:
        self._term: int | None = None
        self._sequence = 0
        self._parts: list[bytes] = []

    def take(self, sequence: int, message: bytes) -> Entry | None:
        """An entry once it is whole. One that a fence cuts short, or that lands behind a fence, was never answered."""
        version, flags, term, serial = _HEAD.unpack_from(message) if len(message) >= _HEAD.size else (0, 0, 0, 0)
        if not 1 <= version <= FORMAT:
            raise JournalError(
                f"message {sequence} of the stream is not in a format that this release reads; upgrade Seawall, "
                "and let nothing else publish to the stream"
            )
        if flags & _FENCE or self._term is None:
            self._term, self._parts = term, []
        if term != self._term:
            return None
        if flags & _STARTS:
            self._sequence, self._parts = sequence, []
        elif not self._parts:
            return None
        self._parts.append(message[_HEAD.size :])
        if not flags & _ENDS:
            return None
        data, self._parts = b"".join(self._parts), []
        return Entry(self._sequence, serial, _records.decode(data))
