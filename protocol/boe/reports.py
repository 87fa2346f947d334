"""The fast way out. A sequenced report is stored as a record, and each login's message is cut from that record.

A record holds all that any login's bitfields could ask for. Records are kept on disk, so a change to their layout
needs a new version, and the old one must still be read. Version 1 is, in this order:

- the version byte, the record's size in two bytes, then MessageType, MatchingUnit and SequenceNumber as in a header;
- the fields of `_ORDER`, `SERIES` (zeros for equities) and, if the report is about a trade, `TRADE`;
- the order's terms: its New Order from the count of bitfields on.
"""

import struct
from collections.abc import Callable, Iterator, Mapping
from typing import Final

from protocol.boe import layouts
from protocol.boe.codec import Block, counted
from protocol.boe.fields import Field, parse_fields
from protocol.boe.layouts import HEADER_SIZE, START
from protocol.boe.table import Market, sizes_by_byte

_VERSION: Final = 1
_ORDER: Final = parse_fields(
    "TransactionTime ClOrdID OrderID OrigClOrdID Side ClearingFirm OrderQty Price MaxFloor LeavesQty DisplayPrice "
    "WorkingPrice BaseLiquidityIndicator CancelReason Subreason"
)
SERIES: Final = parse_fields("Symbol:6 MaturityDate StrikePrice PutOrCall")
TRADE: Final = parse_fields("ExecID LastShares LastPx CumQty AvgPx ContraBroker ContraTrader TradeDate OrigTime")
TRADE_TYPES: Final = (layouts.ORDER_EXECUTION, layouts.TRADE_CANCEL_OR_CORRECT, layouts.QUOTE_EXECUTION)

# Fields that are another field by a second name.
ALIASES: Final = {
    "QuoteUpdateID": "ClOrdID",
    "RestatementReason": "CancelReason",
    "ExecRefID": "ExecID",
    "CancelSubreason": "Subreason",
}
# What a field holds when the record does not have it, where that is not zeros.
_DEFAULTS: Final = {"OrdType": b"2", "TimeInForce": b"0", "MultilegReportingType": b"1"}

_TYPE_AT: Final = 3
_HEAD_SIZE: Final = 9
_ORDER_PART: Final = struct.Struct("<BHBBI" + "".join(each.code for each in _ORDER))
_ORDER_SIZE: Final = _ORDER_PART.size
_SERIES_PART: Final = Block(SERIES).struct
_TRADE_PART: Final = Block(TRADE).struct
_pack_order: Final[Callable[..., bytes]] = _ORDER_PART.pack
series_part: Final[Callable[..., bytes]] = _SERIES_PART.pack
trade_part: Final[Callable[..., bytes]] = _TRADE_PART.pack
_TERMS_STARTS: Final = [
    _ORDER_SIZE + _SERIES_PART.size + (_TRADE_PART.size if kind in TRADE_TYPES else 0) for kind in range(256)
]
_TABLE_SIZE: Final = 256
_OFFSETS: Final = bytes(range(_TABLE_SIZE))

NO_SERIES: Final = bytes(_SERIES_PART.size)


def make_record(
    message_type: int,
    unit: int,
    sequence: int,
    time_ns: int,
    client_order_id: bytes,
    order_id: int,
    previous_id: bytes,
    side: bytes,
    mpid: bytes,
    quantity: int,
    price: int,
    max_floor: int,
    leaves: int,
    display_price: int,
    working_price: int,
    liquidity: bytes,
    reason: bytes,
    subreason: bytes,
    rest: bytes,
) -> bytes:
    """`rest` is the series part, any trade part, and the terms."""
    return _pack_order(
        _VERSION, _ORDER_SIZE + len(rest), message_type, unit, sequence, time_ns, client_order_id, order_id,
        previous_id, side, mpid, quantity, price, max_floor, leaves, display_price, working_price, liquidity, reason,
        subreason,
    ) + rest  # fmt: skip


def split_records(joined: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(joined):
        if joined[at] != _VERSION:
            raise ValueError(f"a stored BOE report has version {joined[at]}, and this release reads {_VERSION}")
        end = at + joined[at + 1] + (joined[at + 2] << 8)
        yield joined[at:end]
        at = end


def _spans(fields: tuple[Field, ...], offset: int) -> dict[str, tuple[int, int]]:
    spans = {}
    for each in fields:
        spans[each.name] = (offset, each.size)
        offset += each.size
    return spans


class _Echo:
    """A field of a message that comes from the terms, if they have its bit."""

    __slots__ = ("at", "size", "byte", "mask")

    def __init__(self, at: int, size: int, position: int) -> None:
        self.at = at
        self.size = size
        self.byte = position // 8
        self.mask = 1 << position % 8


class _Cut:
    """How one type of message is cut from a record.

    Each of its bytes has a place in a table of 256 that starts with the record and ends with the constants, so
    `translate` gathers them all in one call. Only the places of echoed fields depend on the terms' bitfields.
    """

    __slots__ = ("_terms_at", "_sizes", "_echoes", "_places", "_constants", "_last_bits", "_last_places", "_last_end")

    def __init__(self, market: Market, message_type: int, bitfields: bytes) -> None:
        layout, new_order = market[message_type], market[layouts.NEW_ORDER]
        optional = layout.chosen(bitfields)
        tail = counted(bitfields) if layout.tail else b""
        size = layout.fixed_end + len(tail) + sum(each.size for each in optional)
        spans = _spans(_ORDER, _HEAD_SIZE) | _spans(SERIES, _ORDER_SIZE)
        if message_type in TRADE_TYPES:
            spans |= _spans(TRADE, _ORDER_SIZE + _SERIES_PART.size)
        self._terms_at = _TERMS_STARTS[message_type]
        self._sizes = sizes_by_byte(new_order)
        self._echoes: list[_Echo] = []

        # The whole message as it would be with nothing from the record, and which bytes do come from it.
        message = bytearray(START + (size - 2).to_bytes(2, "little")).ljust(HEADER_SIZE, b"\0")
        taken = dict(enumerate(range(_TYPE_AT, _HEAD_SIZE), 4))
        parts: list[Field | bytes] = [*layout.fixed, tail, *optional]
        for part in parts:
            if isinstance(part, bytes):
                message += part
                continue
            offset, stored_size = spans.get(ALIASES.get(part.name, part.name), (0, 0))
            taken.update(enumerate(range(offset, offset + min(stored_size, part.size)), len(message)))
            # An order's symbol comes back as it was sent, which for options may be the root.
            if part.name in new_order.positions and (part.name == "Symbol" or not stored_size):
                self._echoes.append(_Echo(len(message), part.size, new_order.positions[part.name]))
            message += _DEFAULTS.get(part.name, b"").ljust(part.size, b"\0")
        constants = bytes(sorted(set(message)))  # Few, since only the first 19 bitfields can have a bit set.
        constants_at = _TABLE_SIZE - len(constants)
        self._places = bytes([taken.get(at, constants_at + constants.index(message[at])) for at in range(size)])
        self._constants = constants
        self._last_bits = self._last_places = self._last_end = b""

    def message(self, record: bytes) -> bytes:
        terms_at = self._terms_at
        if len(record) + len(self._constants) > _TABLE_SIZE:
            table = record[:terms_at] + self._table_end(terms_at)
            return self._echoed(self._places.translate(table), record, record)
        bits = record[terms_at : terms_at + 1 + record[terms_at]]
        if bits != self._last_bits:
            self._last_bits = bits
            self._last_places = self._echoed(self._places, _OFFSETS, record)
            self._last_end = self._table_end(len(record))
        return self._last_places.translate(record + self._last_end)

    def _table_end(self, start: int) -> bytes:
        return _OFFSETS[start + len(self._constants) :] + self._constants  # Any bytes will do to fill it.

    def _echoed(self, message: bytes, source: bytes, record: bytes) -> bytes:
        """The message, in which each field that the record's terms have is taken from the same offsets of `source`."""
        count, bitfields_at = record[self._terms_at], self._terms_at + 1
        pieces: list[bytes] = []
        done = 0
        for echo in self._echoes:
            bits = record[bitfields_at + echo.byte] if echo.byte < count else 0
            if bits & echo.mask:
                start = bitfields_at + count + self._sizes[echo.byte][bits & (echo.mask - 1)]
                for byte in range(echo.byte):
                    start += self._sizes[byte][record[bitfields_at + byte]]
                if echo.at > done:
                    pieces.append(message[done : echo.at])
                pieces.append(source[start : start + echo.size])
                done = echo.at + echo.size
        pieces.append(message[done:])
        return b"".join(pieces)


class Renderer:
    """Turns records into the messages of one login. A live report and a replayed one take this same path."""

    __slots__ = ("_market", "_return_bitfields", "_cuts")

    def __init__(self, market: Market, return_bitfields: Mapping[int, bytes]) -> None:
        self._market = market
        self._return_bitfields = return_bitfields
        self._cuts: dict[int, _Cut] = {}  # By type of message.

    def render(self, record: bytes) -> bytes:
        kind = record[_TYPE_AT]
        cut = self._cuts.get(kind)
        if cut is None:
            cut = self._cuts[kind] = _Cut(self._market, kind, self._return_bitfields.get(kind, b""))
        return cut.message(record)
