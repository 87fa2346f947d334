"""The fast way in. A New Order has some forty fields, and a client's orders differ in few of them."""

import struct
from collections.abc import Callable, Sequence
from itertools import groupby, takewhile
from typing import Any, Final

from protocol.boe.reader import Limits, Reader
from protocol.boe.table import Layout

_OWN: Final = ("ClOrdID", "Side", "OrderQty", "Price", "Symbol", "MaturityDate", "StrikePrice", "PutOrCall")
_KEPT: Final = 64


class NewOrderReader(Reader):
    """Unpacks the fields of `_OWN` that `wanted` starts with. The rest are read and checked once for each spelling.

    A new spelling adds only about a tenth to the cost of its order, and each port has its own reader.
    """

    __slots__ = ("_own", "_own_count", "_spelling", "_known")

    def __init__(self, layout: Layout, wanted: Sequence[str], limited: Limits) -> None:
        super().__init__(layout, wanted, limited)
        sent = [each.name for each in layout.fixed if each.name in _OWN]
        own = [name for name, _ in takewhile(lambda pair: pair[0] == pair[1], zip(sent, wanted, strict=False))]
        own_codes = "".join(each.code if each.name in own else f"{each.size}x" for each in layout.fixed)
        left_out = {*own, "ScratchPad"} - limited.keys()
        runs = groupby(layout.fixed, lambda each: "x" if each.name in left_out else "s")
        other_codes = "".join(f"{sum(each.size for each in run)}{code}" for code, run in runs)
        header = f"<{layout.version.header_size}x"
        self._own: Callable[[bytes], tuple[Any, ...]] = struct.Struct(header + own_codes).unpack
        self._own_count = len(own)
        self._spelling: Callable[[bytes], tuple[Any, ...]] = struct.Struct(header + other_codes).unpack
        self._known: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    def read(self, frame: bytes) -> tuple[Any, ...]:
        spelling = self._spelling(frame)
        rest = self._known.get(spelling)
        if rest is not None:
            return self._own(frame) + rest
        values = super().read(frame)
        if len(self._known) >= _KEPT:
            self._known.clear()
        self._known[spelling] = values[self._own_count :]
        return values
