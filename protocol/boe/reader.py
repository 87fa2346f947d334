"""The fast way in: a New, Cancel or Modify Order becomes a tuple of the fields that its reader wants.

Nothing is kept from one message to the next, so no mix of bitfields is slow.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

from protocol.boe.errors import MalformedError
from protocol.boe.fields import FIELDS, FORMER_NAMES, Field, text
from protocol.boe.table import Layout, sizes_by_byte

Limits = Mapping[str, Sequence[int | bytes]]

_UNWANTED: Final = -1


class FieldRefusedError(ValueError):
    """A well-formed message lacks a field that its reader needs, or has a value that it does not take."""


class _Slot:
    """One field: where its value goes, and what it may be."""

    __slots__ = ("name", "size", "mask", "place", "allowed", "is_read", "unpack")

    def __init__(self, field: Field, position: int, wanted: Sequence[str], limited: Limits) -> None:
        self.name = field.name
        self.size = field.size
        self.mask = 1 << position % 8
        self.place = wanted.index(field.name) if field.name in wanted else _UNWANTED
        values = limited.get(FORMER_NAMES.get(field.name, field.name))
        self.allowed: set[object] | None = None if values is None else {field.unset, *values}
        self.is_read = field.name in wanted or values is not None
        self.unpack: Callable[[bytes, int], tuple[Any, ...]] | None = None
        if field.kind != "chars":
            self.unpack = struct.Struct("<" + field.code).unpack_from

    def put(self, value: object, values: list[object]) -> None:
        if self.allowed is not None and value not in self.allowed:
            shown = text(value) if isinstance(value, bytes) else value
            raise FieldRefusedError(f"{self.name} {shown!a} is not supported")
        if self.place != _UNWANTED:
            values[self.place] = value


class Reader:
    """Gives the `wanted` fields in that order, as struct reads them; one that was not sent is all zeros.

    A field in `limited` may be unset or hold one of the values listed for it. One in `required` must be sent.
    """

    __slots__ = ("_layout", "_count_at", "_sizes", "_unset", "_fixed", "_unpack_fixed", "_rows", "_masks", "_required")

    def __init__(self, layout: Layout, wanted: Sequence[str], limited: Limits, required: Sequence[str] = ()) -> None:
        self._layout = layout
        self._count_at = layout.fixed_end if layout.tail else 0  # Version 3 has no bitfields.
        self._sizes = sizes_by_byte(layout)
        self._unset: list[object] = [FIELDS[name].unset for name in wanted]

        fixed = [(each, _Slot(each, 0, wanted, limited)) for each in layout.fixed]
        codes = "".join(each.code if slot.is_read else f"{each.size}x" for each, slot in fixed)
        self._fixed = [slot for _, slot in fixed if slot.is_read]
        self._unpack_fixed: Callable[[bytes], tuple[Any, ...]] = struct.Struct(
            f"<{layout.version.header_size}x{codes}"
        ).unpack_from

        # By byte of the bitfields: its fields, and the bits that it allows.
        self._rows: list[list[_Slot]] = [[] for _ in self._sizes]
        for position, each in layout.optional.items():
            self._rows[position // 8].append(_Slot(each, position, wanted, limited))
        self._masks = bytes([sum(slot.mask for slot in row) for row in self._rows])
        self._required = [position for position, each in layout.optional.items() if each.name in required]

    def read(self, frame: bytes) -> tuple[Any, ...]:
        """`frame` comes from a Framer, so it reaches at least to the count of bitfields, or else has its one size."""
        start = self._count_at + 1
        count = frame[self._count_at] if self._count_at else 0
        if self._count_at:
            self._check_bitfields(frame, start, count)
        values = self._unset.copy()
        fixed = self._unpack_fixed(frame)
        for index in range(len(fixed)):
            self._fixed[index].put(fixed[index], values)
        at = start + count
        for index in range(count):
            byte = frame[start + index]
            if byte:
                for slot in self._rows[index]:
                    if byte & slot.mask:
                        if slot.is_read:
                            unpack = slot.unpack
                            slot.put(frame[at : at + slot.size] if unpack is None else unpack(frame, at)[0], values)
                        at += slot.size
        return tuple(values)

    def _check_bitfields(self, frame: bytes, start: int, count: int) -> None:
        layout, masks = self._layout, self._masks
        size = start + count
        if size > len(frame):
            raise MalformedError(f"{layout.name} is too short for its fields")
        for index in range(count):
            byte = frame[start + index]
            if byte:
                if index >= len(masks) or byte & ~masks[index]:
                    layout.chosen(frame[start : start + count])  # It raises, and names the bit.
                size += self._sizes[index][byte]
        if size != len(frame):
            raise MalformedError(f"{layout.name} has MessageLength {len(frame) - 2}; its bits need {size - 2}")
        for position in self._required:
            if position // 8 >= count or not frame[start + position // 8] >> position % 8 & 1:
                raise FieldRefusedError(f"{layout.name} needs {layout.optional[position].name}")
