"""The fast way out. No login changes a version 3 report, so it is packed once and stored as it was sent.

What a report echoes comes from the order's terms, which are its whole New Order, in either form.
"""

import struct
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, Final

from protocol.boe import layouts as v2
from protocol.boe.codec import Message, decode, encode
from protocol.boe.fields import FORMER_NAMES, Value, parse_fields, text
from protocol.boe.reports import ALIASES, SERIES, TRADE, TRADE_TYPES
from protocol.boe.table import Layout
from protocol.boe3.layouts import CARRIED_RESTATEMENT, NEW_ORDER, NEW_ORDER_SHORT, OPTIONS, VERSION

# What `make_report` is given, by version 2's names. For a trade, the values of `TRADE` follow. Then, for the rarer
# reports that are `DETAILED`, come those of `_DETAILS` and `SERIES`.
_GIVEN: Final = (
    "MatchingUnit SequenceNumber TransactionTime RequestReceivedTime ClOrdID OrderID Side ClearingFirm Symbol Price "
    "LeavesQty DisplayPrice WorkingPrice BaseLiquidityIndicator CancelReason Subreason"
)
_DETAILS: Final = parse_fields("OrigClOrdID OrderQty OrdType MaxFloor CumQty")
DETAILED: Final = frozenset([v2.ORDER_MODIFIED, v2.ORDER_RESTATED, v2.TRADE_CANCEL_OR_CORRECT, CARRIED_RESTATEMENT])
_LONG: Final = OPTIONS[NEW_ORDER].fixed_end
_ROUTING_FIRM_AT: Final = encode(Message(OPTIONS[NEW_ORDER], {"RoutingFirmID": "RRRR"})).index(b"RRRR")


def read_terms(terms: bytes) -> dict[str, Value]:
    return decode(OPTIONS, terms).fields


def routing_firm_of(terms: bytes) -> str:
    return text(terms[_ROUTING_FIRM_AT : _ROUTING_FIRM_AT + 4]) if len(terms) == _LONG else ""


def write_terms(fields: dict[str, Value]) -> bytes:
    return encode(Message(OPTIONS[NEW_ORDER], fields))


class _Form:
    """How one type of report is packed, for an order that came in one form of New Order."""

    __slots__ = ("start", "echoed", "pick", "pack")

    def __init__(self, layout: Layout, source: Layout) -> None:
        more = (TRADE if layout.role in TRADE_TYPES else ()) + (_DETAILS + SERIES if layout.role in DETAILED else ())
        given = _GIVEN.split() + [each.name for each in more]
        echoed = [each.name for each in source.fixed if each in layout.fixed and each.name not in given]
        names = given + echoed
        places = [names.index(name) for name in ("MatchingUnit", "SequenceNumber")]
        codes = "<BxI"
        for each in layout.fixed:
            former = FORMER_NAMES.get(each.name, each.name)
            name = each.name if each.name in echoed else ALIASES.get(former, former)
            codes += each.code if name in names else f"{each.size}x"
            if name in names:
                places.append(names.index(name))
        source_codes = "".join(each.code if each.name in echoed else f"{each.size}x" for each in source.fixed)
        self.start = encode(Message(layout))[:6]
        self.echoed: Callable[[bytes], tuple[Any, ...]] = struct.Struct(f"<{VERSION.header_size}x{source_codes}").unpack
        self.pick: Callable[[tuple[Any, ...]], tuple[Any, ...]] = itemgetter(*places)
        self.pack: Callable[..., bytes] = struct.Struct(codes).pack


def _forms(source: int) -> dict[int, _Form]:
    reports = [each for each in OPTIONS.values() if not each.to_exchange and not each.tail]
    return {each.role: _Form(each, OPTIONS[source]) for each in reports}


_LONG_FORMS: Final = _forms(NEW_ORDER)
_SHORT_FORMS: Final = _forms(NEW_ORDER_SHORT)


def make_report(role: int, values: tuple[Any, ...], terms: bytes) -> bytes:
    form = _LONG_FORMS[role] if len(terms) == _LONG else _SHORT_FORMS[role]
    return form.start + form.pack(*form.pick(values + form.echoed(terms)))


def split_reports(joined: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(joined):
        end = at + 2 + joined[at + 2] + (joined[at + 3] << 8)
        yield joined[at:end]
        at = end
