"""The binary protocols, whose messages start with fixed bytes and give their own length."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gateway.tools.decode.found import Found
from protocol.boe import layouts as boe
from protocol.boe.describe import describe as describe_boe
from protocol.boe.errors import MalformedError
from protocol.boe.table import Market
from protocol.boe3 import layouts as boe3
from protocol.boe3.describe import describe as describe_boe3


@dataclass(frozen=True)
class Protocol:
    """Its start bytes are followed by two of length, low byte first, which count all but the start bytes."""

    name: str
    start: bytes
    header_size: int
    # Whether these first bytes are a header, where the start bytes alone could be chance.
    is_header: Callable[[bytes], bool]
    # A whole message's name and its rows, with secrets masked. Raises MalformedError.
    describe: Callable[[bytes, Market | None], tuple[str, list[tuple[str, str]]]]


_BOE3_TYPES = {*boe3.OPTIONS, *boe3.VERSION.declined}

PROTOCOLS = (
    Protocol(
        "BOE",
        boe.START,
        boe.HEADER_SIZE,
        lambda header: len(header) > 4 and header[4] in boe.OPTIONS and header[3] < 0x30,
        describe_boe,
    ),
    Protocol(
        "BOE3",
        boe3.VERSION.start,
        boe3.VERSION.header_size,
        lambda header: len(header) > 5 and boe3.VERSION.type_of(header) in _BOE3_TYPES and header[3] < 0x30,
        lambda frame, _: describe_boe3(frame),
    ),
)

STARTS = tuple(protocol.start for protocol in PROTOCOLS)
_BY_START = {protocol.start: protocol for protocol in PROTOCOLS}
_ANY_START = re.compile(b"|".join(map(re.escape, STARTS)))


def next_frame(data: bytes, at: int) -> int:
    """Where the next header is, or the end."""
    while start := _ANY_START.search(data, at):
        protocol, at = _BY_START[start[0]], start.start()
        if protocol.is_header(data[at : at + protocol.header_size]):
            return at
        at += 1
    return len(data)


def messages(data: bytes, market: Market | None) -> Iterator[Found]:
    at = 0
    # Where a message is due, its start bytes are enough, so that a bad header is named.
    while (at := at if data.startswith(STARTS, at) else next_frame(data, at)) < len(data):
        protocol = next(each for each in PROTOCOLS if data.startswith(each.start, at))
        size = max(protocol.header_size, 2 + int.from_bytes(data[at + 2 : at + 4], "little"))
        end = at + size
        if end != len(data) and not data.startswith(STARTS, end):
            # The message that follows a cut one must not be shown as its fields: it may be a login.
            end = min(end, next_frame(data, at + 2))
        try:
            if end < at + size:
                raise MalformedError(f"the message is cut off after {end - at} of its {size} bytes")
            name, rows = protocol.describe(data[at:end], market)
        except MalformedError as error:
            found = Found(fault=str(error), at=at, end=next_frame(data, at + 2))
        else:
            found = Found(f"{protocol.name} {name}", rows, at=at, end=end)
        at = found.end
        yield found
