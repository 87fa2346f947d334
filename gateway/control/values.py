"""How amounts, times, IDs and notices are written in JSON, and read from it."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import msgspec

from gateway.core.money import decimal, units
from gateway.core.notices import Notice
from gateway.core.refusal import Refusal, quoted

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_ID = 18


def amount_in(key: str, amount: Decimal | None) -> int | None:
    try:
        return None if amount is None else units(amount)
    except ValueError as error:
        raise Refusal(f"{key}: {error}") from None


def price_out(price: int) -> Decimal | None:
    return decimal(price) if price else None


def time_out(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def id_in(key: str, text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= _LONGEST_ID):
        raise Refusal(f"{key}: {quoted(text)} is not one that the venue gave out")
    return int(text)


def notice_out(notice: Notice, time_ns: int) -> bytes:
    return msgspec.json.encode(msgspec.to_builtins(notice) | {"time": time_out(time_ns)})
