"""What a table of messages is made of, in either version. The tables are the two `layouts.py`."""

import struct
from collections.abc import Iterable
from functools import cache
from typing import Final

from protocol.boe.errors import BitNotAllowedError, MalformedError
from protocol.boe.fields import Field, parse_fields

_LOGOUT_REQUEST: Final = 2  # The type that every table of either version has.


class Version:
    """How a version of BOE starts a message: StartOfMessage, MessageLength, MessageType, MatchingUnit, SequenceNumber.

    `declined` names, by type, the messages of Cboe's that have no layout here.
    """

    def __init__(self, number: int, start: bytes, header_format: str, declined: dict[int, str]) -> None:
        self.number = number
        self.start = start
        self.header = struct.Struct(header_format)
        self.header_size: int = self.header.size
        self.type_size = struct.calcsize(header_format[4])
        self.declined = declined

    def type_of(self, data: bytes, at: int = 0) -> int:
        return data[at + 4] if self.type_size == 1 else data[at + 4] | data[at + 5] << 8

    def wrong_start(self) -> MalformedError:
        return MalformedError(f"a message must start with {self.start.hex(' ').upper()}")

    def wrong_type(self, kind: int) -> MalformedError:
        if kind in self.declined:
            return MalformedError(f"{self.declined[kind]} is not supported")
        return MalformedError(f"unknown message type 0x{kind:0{2 * self.type_size}X}")


class Layout:
    """One message of one market: the header, `fixed`, the parts of `tail` in order, then the optional fields."""

    def __init__(
        self, version: Version, kind: int, role: int, row: tuple[str, str, str], quote: str, optional: dict[int, Field]
    ) -> None:
        """`row` is one of a table of messages."""
        name, flow, parts = row
        fixed, _, tail = parts.partition("|")
        self.version = version
        self.type = kind
        self.role = role  # The type of version 2's message for the same job, by which code for both versions knows it.
        self.name = name
        self.to_exchange = flow.startswith("in")
        self.sequenced = flow.endswith("#")
        self.fixed = parse_fields(fixed)
        self.fixed_end: int = version.header_size + sum(each.size for each in self.fixed)
        # Of bitfields, risk_groups, units, param_groups and quotes. Each starts with a count byte.
        self.tail = tuple(tail.split())
        self.quote = parse_fields(quote)
        self.optional = optional  # The allowed bits, by position, lowest first.
        self.positions = {each.name: position for position, each in optional.items()}

    def chosen(self, bitfields: bytes) -> tuple[Field, ...]:
        """The optional fields that `bitfields` stands for, in their order on the wire."""
        found = []
        for position in set_bits(bitfields):
            each = self.optional.get(position)
            if each is None:
                byte, bit = divmod(position, 8)
                raise BitNotAllowedError(f"byte {byte + 1} bit 0x{1 << bit:02X} is not allowed on {self.name}")
            found.append(each)
        return tuple(found)

    def bitfields(self, names: Iterable[str]) -> bytes:
        """The shortest bitfields that stand for these optional fields."""
        bits = 0
        for name in names:
            if name not in self.positions:
                raise ValueError(f"{self.name} has no optional field {name}")
            bits |= 1 << self.positions[name]
        return bits.to_bytes((bits.bit_length() + 7) // 8, "little")


Market = dict[int, Layout]


def version_of(market: Market) -> Version:
    return market[_LOGOUT_REQUEST].version


def by_role(market: Market) -> Market:
    """Of two forms of a message, the first."""
    return {layout.role: layout for layout in reversed(market.values())}


@cache
def sizes_by_byte(layout: Layout) -> list[bytes]:
    """For each byte of the bitfields, a table from its value to the size of the fields that it stands for."""
    tables = []
    for first in range(0, max(layout.optional, default=-1) + 1, 8):
        sizes = [0]
        for position in range(first, first + 8):
            more = layout.optional[position].size if position in layout.optional else 0
            sizes += [size + more for size in sizes]
        tables.append(bytes(sizes))
    return tables


def set_bits(bitfields: bytes) -> list[int]:
    """Their positions, from 0 for the lowest bit of the first byte."""
    positions = []
    for index in range(len(bitfields)):
        byte, position = bitfields[index], index * 8
        while byte:
            if byte & 1:
                positions.append(position)
            byte >>= 1
            position += 1
    return positions
