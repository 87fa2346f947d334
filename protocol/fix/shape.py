"""The fast lane. An engine writes the same tags in the same order all day, and most of the same values.

So a frame is checked against the last one of its shape, and only the fields that differ are validated.
"""

from collections.abc import Callable
from typing import Final

from protocol.fix.message import NO_GROUPS, Message
from protocol.fix.parser import value_check
from protocol.fix.table import Dialect

MAX_SHAPE_TAGS: Final = 48
_FIRST: Final = 3  # BeginString, BodyLength and MsgType come before it.


class _Place:
    """One position in a shape. A tag that is ignored has no check."""

    __slots__ = ("tag", "prefix", "check")

    def __init__(self, tag: int, check: Callable[[bytes], object] | None) -> None:
        self.tag = tag
        self.prefix = b"%d=" % tag
        self.check = check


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
                if not value or not part.startswith(place.prefix):
                    return None
                if place.check is not None:
                    if place.check(value) is None:
                        return None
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
        places.append(_Place(tag, None if member is None else value_check(member.field)))
    return Shape(places, message)
