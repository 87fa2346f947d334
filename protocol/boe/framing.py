"""Cuts a stream of bytes into whole messages."""

from typing import Final

from protocol.boe.errors import MalformedError
from protocol.boe.table import Layout, Market, version_of
from protocol.inbound import Inbound

# Room for bitfields of every message type and a sequence number for every unit, several times over.
_LONGEST_PARAM_GROUPS: Final = 8192


def _longest(layout: Layout) -> int:
    entry_sizes = {"bitfields": 1, "risk_groups": 2, "units": 5, "quotes": sum(each.size for each in layout.quote)}
    tail = sum(1 + 255 * entry_sizes[part] if part in entry_sizes else _LONGEST_PARAM_GROUPS for part in layout.tail)
    return layout.fixed_end + tail + sum(each.size for each in layout.optional.values())


class Framer(Inbound):
    """Judges a header as soon as it arrives, so a length that cannot be right is never waited for."""

    __slots__ = ("_market", "_version", "_shortest", "_longest")

    def __init__(self, market: Market, *, to_exchange: bool) -> None:
        super().__init__()
        self._market = market
        self._version = version_of(market)
        self._shortest = [0] * (max(market) + 1)
        self._longest = [0] * (max(market) + 1)
        for layout in market.values():
            if layout.to_exchange == to_exchange:
                self._shortest[layout.type] = layout.fixed_end + len(layout.tail)
                self._longest[layout.type] = _longest(layout)

    def next_frame(self) -> bytes | None:
        """The next whole message, or None until more bytes come."""
        data, at = self._data, self._at
        waiting = len(data) - at
        version = self._version
        if (waiting > 0 and data[at] != version.start[0]) or (waiting > 1 and data[at + 1] != version.start[1]):
            raise version.wrong_start()
        if waiting < 4 + version.type_size:
            return None
        size = 2 + data[at + 2] + (data[at + 3] << 8)
        kind = version.type_of(data, at)
        if kind >= len(self._longest) or not self._shortest[kind] <= size <= self._longest[kind]:
            raise self._fault(kind, size)
        if waiting < size:
            return None
        self._at = at + size
        return data[at : at + size]

    def _fault(self, kind: int, size: int) -> MalformedError:
        layout = self._market.get(kind)
        if layout is None:
            return self._version.wrong_type(kind)
        if not self._longest[kind]:
            return MalformedError(f"{layout.name} is not sent in this direction")
        return MalformedError(f"MessageLength {size - 2} is wrong for {layout.name}")
