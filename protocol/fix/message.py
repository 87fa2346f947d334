"""What the reader makes of a frame."""

from typing import Final

# SessionRejectReason (373)
INVALID_TAG: Final = 0
TAG_MISSING: Final = 1
TAG_NOT_FOR_MESSAGE: Final = 2
NO_VALUE: Final = 4
WRONG_VALUE: Final = 5
WRONG_FORMAT: Final = 6
WRONG_COMP_ID: Final = 9
WRONG_SENDING_TIME: Final = 10
INVALID_TYPE: Final = 11
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
WRONG_GROUP_COUNT: Final = 16
WRONG_APPL_VER_ID: Final = 18
OTHER: Final = 99

# BusinessRejectReason (380)
UNKNOWN_SECURITY: Final = 2
UNSUPPORTED_TYPE: Final = 3

# Each routing tag of a request, and the tag that carries its value in a reply.
REVERSED: Final = {50: 57, 57: 50, 115: 128, 128: 115, 116: 129, 129: 116, 142: 143, 143: 142, 144: 145, 145: 144}
MAX_ROUTING_BYTES: Final = 64


class Fault:
    """Why a message gets a session-level Reject."""

    __slots__ = ("reason", "tag", "text")

    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        self.reason = reason
        self.tag = tag
        self.text = text


class Garbled:
    """Bytes that are not a frame. FIX drops them unanswered; the gap that they leave brings a resend."""

    __slots__ = ("why",)

    def __init__(self, why: str) -> None:
        self.why = why


Fields = dict[int, bytes]
# By each group's counter: the fields of its entries, each with groups of its own.
Groups = dict[int, list[tuple[Fields, "Groups"]]]

NO_GROUPS: Final[Groups] = {}


class Entry:
    """The fields of a message or of one entry of a repeating group. Every value is well-formed and not empty."""

    __slots__ = ("fields", "groups")

    def __init__(self, fields: Fields, groups: Groups) -> None:
        self.fields = fields
        self.groups = groups

    def entries(self, counter: int) -> "list[Entry]":
        """Made anew for each call, since most groups, such as an order's Parties, are never read."""
        return [Entry(fields, groups) for fields, groups in self.groups.get(counter, ())]


class Message(Entry):
    """One frame. With a `fault`, `fields` holds only what the header has that is well-formed."""

    __slots__ = ("type", "routing_tags", "frame", "fault")

    def __init__(
        self,
        kind: bytes,
        fields: Fields,
        groups: Groups,
        routing_tags: tuple[int, ...],
        frame: bytes,
        fault: Fault | None,
    ) -> None:
        self.type = kind
        self.fields = fields  # Header and body, but for BodyLength, MsgType and CheckSum.
        self.groups = groups
        self.routing_tags = routing_tags
        self.frame = frame
        self.fault = fault

    def route(self) -> bytes:
        """The header fields that send a reply back the way this message came."""
        route = b""
        for tag in self.routing_tags:
            route += b"%d=%b\x01" % (REVERSED[tag], self.fields[tag])
        return route
