"""The fast lane. An engine writes the same tags in the same order all day, and most of the same values.

So a frame is checked against the last one of its shape, and only the fields that differ are validated.
"""

from collections.abc import Callable
from typing import Final

from protocol.fix.message import NO_GROUPS, REVERSED, Message
from protocol.fix.parser import value_check
from protocol.fix.table import COUNT, TEXT, Dialect, Field

MAX_SHAPE_TAGS: Final = 48
_FIRST: Final = 3  # BeginString, BodyLength and MsgType come before it.


class _Place:
    """One position in a shape. With no `field`, its tag is one that is ignored."""

    __slots__ = ("tag", "prefix", "is_read", "_check", "_is_text", "_is_count")

    def __init__(self, tag: int, field: Field | None) -> None:
        self.tag = tag
        self.prefix = b"%d=" % tag
        self.is_read = field is not None
        self._check: Callable[[bytes], object] | None = None if field is None else value_check(field)
        # What changes in every message is an ID or a sequence number, and neither needs a pattern.
        self._is_text = field is not None and field.pattern == TEXT and tag not in REVERSED
        self._is_count = field is not None and field.pattern == COUNT

    def allows(self, value: bytes) -> bool:
        """Of a value that is not empty and has no SOH."""
        if self._is_text or self._check is None or (self._is_count and len(value) < 10 and value.isdigit()):
            return True
        return self._check(value) is not None


class Shape:
    """Reads the frames of one type and tag sequence that the general parser would accept, but for their framing."""

    __slots__ = ("_places", "_parts", "_last")

    def __init__(self, places: list[_Place], example: Message) -> None:
        self._places = places
        self._parts = example.frame.split(b"\x01")
        self._last = example

    def read(self, frame: bytes, parts: list[bytes]) -> Message | None:
        """`parts` is the frame split at each SOH."""
        before = self._parts
        if len(parts) != len(before) or parts[2] != before[2] or parts[0] != before[0]:
            return None
        last = self._last
        fields = last.fields.copy()
        index = _FIRST
        for place in self._places:
            part = parts[index]
            if part != before[index]:
                value = part[len(place.prefix) :]
                if not value or not part.startswith(place.prefix) or not place.allows(value):
                    return None
                if place.is_read:
                    fields[place.tag] = value
            index += 1
        self._parts = parts
        self._last = Message(last.type, fields, NO_GROUPS, last.routing_tags, frame, None)
        return self._last


def shape_of(dialect: Dialect, message: Message, tags: tuple[int, ...]) -> Shape | None:
    """The shape of a message that the general parser accepted, or None if it is too irregular to have one."""
    layout = dialect.messages.get(message.type)
    if layout is None or len(tags) > MAX_SHAPE_TAGS or message.frame.count(b"\x01") != len(tags):
        return None
    places = []
    for tag in tags[_FIRST:-1]:
        member = dialect.header.get(tag) or layout.members.get(tag) or dialect.trailer.get(tag)
        if tag in dialect.length_tags or (member is not None and member.group):
            return None
        places.append(_Place(tag, None if member is None else member.field))
    return Shape(places, message)
