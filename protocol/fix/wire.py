"""FIX's spelling of checksums, numbers, times and text. The readers here expect a value that has passed validation."""

import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Final

from protocol.fix.kernel_loader import from_kernel

NS_PER_S: Final = 1_000_000_000
TRAILERS: Final = tuple(b"10=%03d\x01" % total for total in range(256))
MAX_TEXT_BYTES: Final = 4096

_adler32: Final[Callable[[bytes, int], int]] = zlib.adler32  # A constant costs compiled code no look-up.
_TENS: Final[tuple[int, ...]] = tuple(10**power for power in range(10))
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND: Final = timedelta(seconds=1)
_CONTROLS_TO_SPACES: Final = bytes.maketrans(bytes(range(32)), b" " * 32)


def checksum(data: bytes) -> int:
    """The low half of Adler-32 is the sum of the bytes modulo 65521, so it is the plain sum of a short piece."""
    if len(data) <= (512 if data.isascii() else 256):
        return _adler32(data, 0) & 255
    total = 0
    for start in range(0, len(data), 256):
        total += _adler32(data[start : start + 256], 0)
    return total & 255


def plain_framed(begin_string: bytes, kind: bytes, number: int, header: bytes, fields: bytes) -> bytes:
    """A whole frame. `header` starts with the SOH that ends MsgSeqNum."""
    body = b"35=%b\x0134=%d%b%b" % (kind, number, header, fields)
    data = b"8=%b\x019=%d\x01%b" % (begin_string, len(body), body)
    return data + TRAILERS[checksum(data)]


def plain_spell(template: bytes, *values: bytes | int) -> bytes:
    """For %b, and for %d of a count."""
    return template % values


def plain_marks_of(fields: dict[int, bytes], by_tag: bytes) -> int:
    """The bits that a table, which has a byte for each tag, gives to any of a message's tags."""
    marks, known = 0, len(by_tag)
    for tag in fields:
        if tag < known:
            marks |= by_tag[tag]
    return marks


def optional(tag: int, value: bytes | None) -> bytes:
    """The field, or nothing if it has no value."""
    return b"%d=%b\x01" % (tag, value) if value else b""


def text_field(text: str) -> bytes:
    """Text (58). It may quote a client, so nothing in it can end the field."""
    return optional(58, text.encode("ascii", "backslashreplace")[:MAX_TEXT_BYTES].translate(_CONTROLS_TO_SPACES))


def shown(value: bytes) -> str:
    """A client's value as a reject or a log may quote it: short, and on one line."""
    return ascii(value[:40].decode("latin-1"))[1:-1] + ("..." if len(value) > 40 else "")


def plain_read_scaled(value: bytes, places: int) -> int | None:
    """A decimal as a whole number of units of 10**-places, or None if it is finer than that."""
    if value.isdigit():
        return int(value) * _TENS[places]
    whole, _, fraction = value.partition(b".")
    if len(fraction) <= places and whole.isdigit():
        return int(whole + fraction) * _TENS[places - len(fraction)]
    if len(fraction) > places:
        if fraction[places:].strip(b"0"):
            return None
        fraction = fraction[:places]
    digits = whole + fraction.ljust(places, b"0")
    return int(digits) if digits.strip(b"-") else 0


def write_scaled(units: int, places: int) -> bytes:
    """The reverse of read_scaled, with at least two decimals and no more than it needs."""
    digits = (b"%d" % abs(units)).rjust(places + 1, b"0")
    fraction = digits[-places:].rstrip(b"0").ljust(2, b"0")
    return b"%b%b.%b" % (b"-" if units < 0 else b"", digits[:-places], fraction)


def plain_write_price(units: int) -> bytes:
    """The same, of units of $0.0001 that fit in 64 bits."""
    if units < 0 or units % 100:
        return write_scaled(units, 4)
    return b"%d.%02d" % (units // 10_000, units // 100 % 100)


def read_time(value: bytes) -> int | None:
    """A UTCTimestamp in nanoseconds since 1970, or None for a day that the calendar lacks."""
    try:
        day = datetime(int(value[:4]), int(value[4:6]), int(value[6:8]), tzinfo=UTC)
    except ValueError:
        return None
    seconds = (day - _EPOCH) // _SECOND + int(value[9:11]) * 3600 + int(value[12:14]) * 60 + int(value[15:17])
    return seconds * NS_PER_S + int(value[18:].ljust(9, b"0"))


class Stamper:
    """Writes UTCTimestamps to the millisecond, which every engine reads. It works out each second only once."""

    __slots__ = ("_ns", "_ms", "_stamp")

    def __init__(self) -> None:
        self._ns = -1
        self._ms = -1
        self._stamp = b""

    def stamp(self, time_ns: int) -> bytes:
        if time_ns == self._ns:
            return self._stamp
        self._ns = time_ns
        ms = time_ns // 1_000_000
        if ms != self._ms:
            if ms // 1000 == self._ms // 1000:
                second = self._stamp[:17]
            else:
                second = (_EPOCH + _SECOND * (ms // 1000)).strftime("%Y%m%d-%H:%M:%S").encode()
            self._ms = ms
            self._stamp = b"%b.%03d" % (second, ms % 1000)
        return self._stamp


framed: Final[Callable[[bytes, bytes, int, bytes, bytes], bytes]] = from_kernel("framed") or plain_framed
read_whole: Final[Callable[[bytes], int]] = from_kernel("read_whole") or int
read_scaled: Final[Callable[[bytes, int], int | None]] = from_kernel("read_scaled") or plain_read_scaled
write_price: Final[Callable[[int], bytes]] = from_kernel("write_price") or plain_write_price
marks_of: Final[Callable[[dict[int, bytes], bytes], int]] = from_kernel("marks_of") or plain_marks_of
spell: Final[Callable[..., bytes]] = from_kernel("spell") or plain_spell
