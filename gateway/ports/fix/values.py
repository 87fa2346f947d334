"""Single values, between FIX's spelling and the core's. A reader raises a `Refusal` that names the field."""

import re
from typing import Final

from gateway.core.reasons import BAD_SIZE
from gateway.core.refusal import Refusal
from gateway.core.terms import MAX_RISK_GROUP
from protocol.fix import tags
from protocol.fix.wire import read_scaled, read_whole, shown, text_field, write_price, write_scaled

_LARGEST: Final = (1 << 62) - 1
_LEAST: Final = -_LARGEST
_LONGEST_ECHO: Final = 128
_DIGITS: Final = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_DELIVER_TO: Final = re.compile(rb"(?<![^\x01])128=[^\x01]+\x01")
_ROUTE: Final = re.compile(rb"(?:(?:5[07]|11[56]|12[89]|14[2-5])=[^\x01]+\x01)*")


def text_of(fields: dict[int, bytes], tag: int) -> str:
    return fields.get(tag, b"").decode("latin-1")


def group_of(fields: dict[int, bytes]) -> int:
    value = fields.get(tags.RiskGroupID)
    return 0 if value is None else read_whole(value)


def read_money(value: bytes, name: str) -> int:
    units = read_scaled(value, 4)
    if units is None:
        raise Refusal(f"{name} {shown(value)} is finer than $0.0001")
    if units > _LARGEST or units < _LEAST:
        raise Refusal(f"{name} {shown(value)} is out of range")
    return units


def read_size(value: bytes, name: str) -> int:
    size = read_scaled(value, 0)
    if size is None or size > _LARGEST or size < _LEAST:
        raise Refusal(f"{name} {shown(value)} is not a whole number from 1 to 999,999", BAD_SIZE)
    return size


def money(units: int) -> bytes:
    """Any amount. An accepted order's prices are small enough for `write_price`."""
    return write_scaled(units, 4)


def average_price(notional: int, filled: int) -> bytes:
    """To the nearest millionth of a dollar."""
    if not filled:
        return b"0"
    if not notional % filled:
        return write_price(notional // filled)
    return write_scaled((notional * 200 + filled) // (filled * 2), 6)


def base_36(number: int, width: int) -> bytes:
    digits = bytearray()
    while number:
        number, digit = divmod(number, 36)
        digits.append(_DIGITS[digit])
    return bytes(digits[::-1]).rjust(width, b"0")


def cause(reason: str, text: str) -> bytes:
    """Text (58) of a reject or cancel."""
    return text_field(f"{reason}: {text}")


def as_sent(text: str) -> bytes:
    """Text that the core has not vetted. It may have come over another protocol, in which SOH is just a byte."""
    if 0 < len(text) <= _LONGEST_ECHO and text.isascii() and text.isprintable():
        return text.encode()
    return text[:_LONGEST_ECHO].encode("latin-1", "replace").replace(b"\x01", b" ") or b"NONE"


def echo(fields: dict[int, bytes], *tags: int) -> bytes:
    """Those of these fields that a request has, for its reply."""
    echoed = b""
    for tag in tags:
        if tag in fields:
            echoed = b"%b%d=%b\x01" % (echoed, tag, fields[tag][:_LONGEST_ECHO])
    return echoed


def echo_group(fields: dict[int, bytes]) -> bytes:
    """A number out of range might not fit the client's own parser."""
    return echo(fields, 7699) if 0 <= group_of(fields) <= MAX_RISK_GROUP else b""


def without_route(fields: bytes) -> bytes:
    """What follows the routing tags."""
    found = _ROUTE.match(fields)
    return fields if found is None else fields[found.end() :]


def addressed(route: bytes, mpid: str) -> bytes:
    """A route whose DeliverToCompID (128) is this MPID."""
    return b"128=%b\x01%b" % (as_sent(mpid), _DELIVER_TO.sub(b"", route) if b"128=" in route else route)
