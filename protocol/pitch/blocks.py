"""Blocks: a Sequenced Unit Header and the messages behind it. A datagram is one block, and TCP carries many."""

import struct
from typing import Final

from protocol.inbound import Inbound

HEADER: Final = struct.Struct("<HBBI")  # The block's length, its count of messages, the unit and the first's number.
HEADER_BYTES: Final = 8
MAX_BLOCK_BYTES: Final = 1_472  # With the headers of IP and UDP, Cboe's 1,500.
MAX_SEQUENCE: Final = 0xFFFF_FFFF  # The next is 1.
_MAX_COUNT: Final = 255


class MalformedError(ValueError):
    """The bytes do not fit the protocol, so nothing after them can be trusted either."""


class Block:
    """With no messages it is a heartbeat, and with sequence number 0 it is unsequenced."""

    def __init__(self, unit: int, sequence: int, messages: list[bytes]) -> None:
        self.unit = unit
        self.sequence = sequence
        self.messages = messages


def on_wire(number: int) -> int:
    """The sequence number of a unit's nth message."""
    return number if number <= MAX_SEQUENCE else (number - 1) % MAX_SEQUENCE + 1


def from_wire(sequence: int, near: int) -> int:
    """Which message a sequence number stands for: of those that it could, the nearest to one that is known."""
    laps = (near - sequence + MAX_SEQUENCE // 2) // MAX_SEQUENCE
    return sequence + laps * MAX_SEQUENCE if sequence and laps > 0 else sequence


def heartbeat(unit: int, next_number: int) -> bytes:
    return HEADER.pack(HEADER_BYTES, 0, unit, on_wire(next_number))


def pack(unit: int, first: int, messages: list[bytes]) -> list[bytes]:
    """As few blocks as hold the messages. `first` is the first one's number, or 0 if they have none."""
    blocks: list[bytes] = []
    start = 0
    while start < len(messages):
        end, size = start, HEADER_BYTES
        while end < len(messages) and end - start < _MAX_COUNT and size + len(messages[end]) <= MAX_BLOCK_BYTES:
            size += len(messages[end])
            end += 1
        header: bytes = HEADER.pack(size, end - start, unit, on_wire(first + start) if first else 0)
        blocks.append(header + b"".join(messages[start:end]))
        start = end
    return blocks


def split(joined: bytes, at: int = 0) -> list[bytes]:
    messages: list[bytes] = []
    while at < len(joined):
        length = joined[at]
        if length < 2 or at + length > len(joined):
            raise MalformedError(f"message {len(messages) + 1} has Length {length}, with {len(joined) - at} bytes left")
        messages.append(joined[at : at + length])
        at += length
    return messages


def unpack(block: bytes) -> Block:
    if len(block) < HEADER_BYTES:
        raise MalformedError(f"a Sequenced Unit Header has {HEADER_BYTES} bytes, not {len(block)}")
    length, count, unit, sequence = HEADER.unpack_from(block)
    if length != len(block):
        raise MalformedError(f"HdrLength is {length}, and the block has {len(block)} bytes")
    messages = split(block, HEADER_BYTES)
    if count != len(messages):
        raise MalformedError(f"HdrCount is {count}, and the block has {len(messages)} messages")
    return Block(unit, sequence, messages)


class Framer(Inbound):
    """Cuts a TCP stream into blocks. A length that cannot be right is never waited for."""

    def next_block(self) -> Block | None:
        """The next whole block, or None until more bytes come."""
        data, at = self._data, self._at
        if len(data) - at < HEADER_BYTES:
            return None
        length, count, _, sequence = HEADER.unpack_from(data, at)
        if not HEADER_BYTES + 2 * count <= length <= HEADER_BYTES + 255 * count:
            raise MalformedError(f"HdrLength {length} is wrong for HdrCount {count}; each message needs a unit header")
        if sequence:
            raise MalformedError(f"HdrSequence is {sequence}; on TCP, each message needs a unit header that has 0")
        if len(data) - at < length:
            return None
        self._at = at + length
        return unpack(data[at : at + length])
