"""The fast lane. An engine writes the same tags in the same order all day, so one pattern can check a whole frame."""

import re
from functools import lru_cache
from typing import Final

from protocol.fix.message import REVERSED
from protocol.fix.parser import value_pattern
from protocol.fix.table import Dialect

MAX_SHAPE_TAGS: Final = 48


class Shape:
    """Matches the frames of one type and tag sequence that the general parser accepts, but for length and checksum."""

    __slots__ = ("type", "pattern", "tags", "routing_tags", "framing_bytes")

    def __init__(self, kind: bytes, pattern: bytes, tags: tuple[int, ...], framing_bytes: int) -> None:
        self.type = kind
        self.pattern = re.compile(pattern)
        self.tags = tags  # The tag of each captured value. BodyLength and CheckSum are among them.
        self.routing_tags = tuple(tag for tag in tags if tag in REVERSED)
        self.framing_bytes = framing_bytes  # What BodyLength does not count, less its own digits.


@lru_cache(maxsize=256)
def shape_of(dialect: Dialect, kind: bytes, tags: tuple[int, ...]) -> Shape | None:
    """The shape of a message that the general parser accepted, or None if it is too irregular to have one."""
    layout = dialect.messages.get(kind)
    if layout is None:
        return None
    members = dialect.header | layout.members | dialect.trailer
    if any(tag in dialect.length_tags or (tag in members and members[tag].group) for tag in tags):
        return None
    pattern = b"8=(%b)\x019=(\\d{1,4})\x0135=%b\x01" % (re.escape(dialect.begin_string), re.escape(kind))
    captured = [8, 9]
    for tag in tags[3:-1]:
        if tag in members:
            pattern += b"%d=(%b)\x01" % (tag, value_pattern(members[tag].field))
            captured.append(tag)
        else:
            pattern += b"%d=[^\x01]+\x01" % tag
    framing_bytes = len(b"8=%b\x019=\x0110=000\x01" % dialect.begin_string)
    return Shape(kind, pattern + b"10=(\\d{3})\x01", (*captured, 10), framing_bytes)
