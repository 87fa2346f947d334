"""Any message of either version to bytes and back, by field name. Orders and their reports have a faster way."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Final

from protocol.boe.errors import MalformedError
from protocol.boe.fields import FORMER_NAMES, Field, Value, text
from protocol.boe.table import Layout, Market, version_of

_UNIT: Final = struct.Struct("<BI")
_GROUP_HEAD: Final = struct.Struct("<HB")
_UNIT_SEQUENCES: Final = 0x80
_RETURN_BITFIELDS: Final = 0x81


@dataclass(frozen=True)
class UnitSequences:
    """The login parameter group that says what the client already has."""

    no_unspecified_unit_replay: int
    units: list[tuple[int, int]]


@dataclass(frozen=True)
class ReturnBitfields:
    """The login parameter group that chooses the optional fields of one type of message."""

    message_type: int
    bitfields: bytes


@dataclass(frozen=True)
class UnknownGroup:
    """A login parameter group of a type that is newer than this code."""

    type: int
    body: bytes


ParamGroup = UnitSequences | ReturnBitfields | UnknownGroup


@dataclass
class Message:
    """`fields` holds the fixed fields, and the optional ones that `bitfields` names. One left out is sent as zeros.

    In a message to be encoded, a field that version 3 has renamed may go by its former name.
    """

    layout: Layout
    fields: dict[str, Value] = field(default_factory=dict)
    bitfields: bytes = b""
    unit: int = 0
    sequence: int = 0
    risk_groups: list[int] = field(default_factory=list)
    units: list[tuple[int, int]] = field(default_factory=list)
    param_groups: list[ParamGroup] = field(default_factory=list)
    quotes: list[dict[str, Value]] = field(default_factory=list)

    def text(self, name: str) -> str:
        return str(self.fields.get(name, ""))

    def number(self, name: str) -> int:
        return int(self.fields.get(name, 0))


class Block:
    """A run of fields, compiled."""

    __slots__ = ("fields", "struct")

    def __init__(self, fields: tuple[Field, ...]) -> None:
        self.fields = [each for each in fields if each.kind != "reserved"]
        self.struct = struct.Struct("<" + "".join([each.code for each in fields]))

    def read(self, data: bytes) -> dict[str, Value]:
        raw: tuple[bytes | int, ...] = self.struct.unpack(data)
        values: dict[str, Value] = {}
        for index, each in enumerate(self.fields):
            value = raw[index]
            values[each.name] = text(value) if isinstance(value, bytes) else value
        return values

    def write(self, values: Mapping[str, Value]) -> bytes:
        raw: list[int | bytes] = []
        for each in self.fields:
            value = values.get(each.name)
            if value is None and each.name in FORMER_NAMES:
                value = values.get(FORMER_NAMES[each.name])
            if value is None:
                raw.append(each.unset)
            elif isinstance(value, str):
                if len(value) > each.size:
                    raise ValueError(f"{each.name} holds {each.size} characters, and {value!r} is longer")
                raw.append(value.encode("latin-1"))
            else:
                raw.append(value)
        return self.struct.pack(*raw)


def optional_block(layout: Layout, bitfields: bytes) -> Block:
    return Block(layout.chosen(bitfields))


@cache
def _own_blocks(layout: Layout) -> tuple[Block, Block]:
    return Block(layout.fixed), Block(layout.quote)


class _Cursor:
    __slots__ = ("_data", "_at", "_what")

    def __init__(self, data: bytes, at: int, what: str) -> None:
        self._data = data
        self._at = at
        self._what = what

    def take(self, size: int) -> bytes:
        start = self._at
        self._at += size
        if self._at > len(self._data):
            raise MalformedError(f"{self._what} is too short for its fields")
        return self._data[start : self._at]

    def byte(self) -> int:
        return self.take(1)[0]

    def block(self, block: Block) -> dict[str, Value]:
        return block.read(self.take(block.struct.size))

    def units(self) -> list[tuple[int, int]]:
        return list(_UNIT.iter_unpack(self.take(self.byte() * _UNIT.size)))

    def finish(self) -> None:
        if self._at != len(self._data):
            raise MalformedError(f"{self._what} is longer than its fields by {len(self._data) - self._at}")


def layout_of(market: Market, frame: bytes) -> Layout:
    """Checks a whole frame's header."""
    version = version_of(market)
    if not frame.startswith(version.start):
        raise version.wrong_start()
    if len(frame) < version.header_size or len(frame) != 2 + frame[2] + (frame[3] << 8):
        raise MalformedError(f"MessageLength does not match the {len(frame)} bytes of the message")
    kind = version.type_of(frame)
    if kind not in market:
        raise version.wrong_type(kind)
    return market[kind]


def decode_fixed(market: Market, frame: bytes) -> Message:
    """Reads only as far as the fixed fields, which is enough to refuse a message whose bits cannot be read."""
    layout = layout_of(market, frame)
    fields = _Cursor(frame, layout.version.header_size, layout.name).block(_own_blocks(layout)[0])
    _, _, _, unit, sequence = layout.version.header.unpack_from(frame)
    return Message(layout, fields, unit=unit, sequence=sequence)


def decode(market: Market, frame: bytes) -> Message:
    message = decode_fixed(market, frame)
    layout = message.layout
    cursor = _Cursor(frame, layout.fixed_end, layout.name)
    for part in layout.tail:
        if part == "bitfields":
            message.bitfields = cursor.take(cursor.byte())
        elif part == "risk_groups":
            message.risk_groups = [int.from_bytes(cursor.take(2), "little") for _ in range(cursor.byte())]
        elif part == "units":
            message.units = cursor.units()
        elif part == "param_groups":
            message.param_groups = [_read_group(cursor) for _ in range(cursor.byte())]
        else:
            message.quotes = [cursor.block(_own_blocks(layout)[1]) for _ in range(cursor.byte())]
    if message.bitfields:
        message.fields |= cursor.block(optional_block(layout, message.bitfields))
    cursor.finish()
    return message


def _read_group(outer: _Cursor) -> ParamGroup:
    length, kind = _GROUP_HEAD.unpack(outer.take(_GROUP_HEAD.size))
    if length < _GROUP_HEAD.size:
        raise MalformedError(f"parameter group 0x{kind:02X} has a length of {length}")
    body = outer.take(length - _GROUP_HEAD.size)
    cursor = _Cursor(body, 0, f"parameter group 0x{kind:02X}")
    group: ParamGroup
    if kind == _UNIT_SEQUENCES:
        group = UnitSequences(cursor.byte(), cursor.units())
    elif kind == _RETURN_BITFIELDS:
        group = ReturnBitfields(cursor.byte(), cursor.take(cursor.byte()))
    else:
        return UnknownGroup(kind, body)
    cursor.finish()
    return group


def encode(message: Message) -> bytes:
    layout = message.layout
    fixed, quote = _own_blocks(layout)
    body = fixed.write(message.fields)
    for part in layout.tail:
        if part == "bitfields":
            body += counted(message.bitfields)
        elif part == "risk_groups":
            body += _listed([group.to_bytes(2, "little") for group in message.risk_groups])
        elif part == "units":
            body += _write_units(message.units)
        elif part == "param_groups":
            body += _listed([_write_group(group) for group in message.param_groups])
        else:
            body += _listed([quote.write(entry) for entry in message.quotes])
    if message.bitfields:
        body += optional_block(layout, message.bitfields).write(message.fields)
    version = layout.version
    length = version.header_size - 2 + len(body)
    return version.header.pack(version.start, length, layout.type, message.unit, message.sequence) + body


def counted(bitfields: bytes) -> bytes:
    return bytes([len(bitfields)]) + bitfields


def _listed(items: list[bytes]) -> bytes:
    return bytes([len(items)]) + b"".join(items)


def _write_units(units: list[tuple[int, int]]) -> bytes:
    return _listed([_UNIT.pack(unit, sequence) for unit, sequence in units])


def _write_group(group: ParamGroup) -> bytes:
    if isinstance(group, UnitSequences):
        kind, body = _UNIT_SEQUENCES, bytes([group.no_unspecified_unit_replay]) + _write_units(group.units)
    elif isinstance(group, ReturnBitfields):
        kind, body = _RETURN_BITFIELDS, bytes([group.message_type]) + counted(group.bitfields)
    else:
        kind, body = group.type, group.body
    return _GROUP_HEAD.pack(_GROUP_HEAD.size + len(body), kind) + body


def fit_text(words: str) -> str:
    """Makes any words fit a text field: 60 printable ASCII characters."""
    fitted = words if len(words) <= 60 else words[:57] + "..."
    if fitted.isascii() and fitted.isprintable():
        return fitted
    return "".join(each if " " <= each <= "~" else "?" for each in fitted)
