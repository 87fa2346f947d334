"""A frame as named fields for people to read."""

from datetime import UTC, datetime
from typing import Final

from protocol.boe.codec import Message, ParamGroup, ReturnBitfields, UnitSequences, decode
from protocol.boe.errors import MalformedError
from protocol.boe.fields import FIELDS, Value
from protocol.boe.layouts import EQUITIES, OPTIONS
from protocol.boe.table import Market

_MASK: Final = "****"


def describe(frame: bytes, market: Market | None = None) -> tuple[str, list[tuple[str, str]]]:
    """The message's name and its (field, value) pairs, with the password masked. Raises MalformedError.

    With no market, the frame is read as the first market that it fits.
    """
    if market is None:
        try:
            return describe(frame, EQUITIES)
        except MalformedError:
            return describe(frame, OPTIONS)
    message = decode(market, frame)
    return message.layout.name, _rows(message, market)


def _rows(message: Message, market: Market) -> list[tuple[str, str]]:
    header = (("MatchingUnit", message.unit), ("SequenceNumber", message.sequence))
    rows = [(name, str(value)) for name, value in header if value]
    rows += [(name, _shown(name, value)) for name, value in message.fields.items()]
    if message.risk_groups:
        rows.append(("RiskGroupIDs", ", ".join(map(str, message.risk_groups))))
    if message.units:
        rows.append(("Units", _units(message.units)))
    rows += [_group(group, market) for group in message.param_groups]
    for number, quote in enumerate(message.quotes, 1):
        rows.append((f"Quote {number}", " ".join(f"{name}={_shown(name, value)}" for name, value in quote.items())))
    return rows


def _shown(name: str, value: Value) -> str:
    if name == "Password":
        return _MASK
    if isinstance(value, str):
        return value.encode("unicode_escape").decode("ascii")
    kind = FIELDS[name].kind
    if kind == "price":
        dollars, rest = divmod(abs(value), 10_000)
        return f"{'-' if value < 0 else ''}{dollars}.{f'{rest:04}'.rstrip('0'):0<2}"
    if kind == "time" and value:
        seconds, nanoseconds = divmod(value, 1_000_000_000)
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{nanoseconds:09}Z"
    return str(value)


def _units(units: list[tuple[int, int]]) -> str:
    return ", ".join(f"unit {unit} at {sequence}" for unit, sequence in units)


def _group(group: ParamGroup, market: Market) -> tuple[str, str]:
    if isinstance(group, UnitSequences):
        flag = f"NoUnspecifiedUnitReplay={group.no_unspecified_unit_replay}"
        return "UnitSequences", f"{flag} {_units(group.units)}".rstrip()
    if not isinstance(group, ReturnBitfields):
        return "ParamGroup", f"type 0x{group.type:02X}, {len(group.body)} bytes"
    layout = market.get(group.message_type)
    if layout is None:
        return "ReturnBitfields", f"type 0x{group.message_type:02X}: {group.bitfields.hex(' ')}"
    try:
        chosen = " ".join(each.name for each in layout.chosen(group.bitfields))
    except MalformedError:
        chosen = group.bitfields.hex(" ")
    return "ReturnBitfields", f"{layout.name}: {chosen}"
