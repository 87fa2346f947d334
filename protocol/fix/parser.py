"""Checks one whole frame against the message table, field by field, and names the first fault."""

import re
from itertools import repeat
from typing import Final

from protocol.fix import message as m
from protocol.fix import tags
from protocol.fix.message import NO_GROUPS, Fault, Fields, Garbled, Groups, Message
from protocol.fix.scopes import FRAMING_TAGS, Scope, matcher, scopes_of
from protocol.fix.table import APPL_VER_ID, Dialect, Field
from protocol.fix.wire import shown

# SecureData, RawData, Password and NewPassword, and FIXT's encrypted forms of the last two.
SECRET_TAGS: Final = frozenset({91, 96, 554, 925, 1402, 1404})

_TAG: Final = re.compile(rb"(-?\d{1,9})=")
_FIRST: Final = 3  # BeginString, BodyLength and MsgType come before it.

_Part = tuple[bytes, bytes, bytes]  # A field's tag as written, its "=" and its value.
_EQUALS: Final = repeat(b"=")


class _MalformedError(Exception):
    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        self.fault = Fault(reason, tag, text)


def split(dialect: Dialect, frame: bytes) -> list[tuple[int, bytes]] | None:
    """A frame's tags and values in order, or None if some part of it is not `tag=value`."""
    pairs: list[tuple[int, bytes]] = []
    at = 0
    while at < len(frame):
        found = _TAG.match(frame, at)
        if found is None:
            return None
        tag, start = int(found[1]), found.end()
        end = frame.find(b"\x01", start)
        if end < 0:
            return None
        if pairs and dialect.length_tags.get(tag) == pairs[-1][0] and re.fullmatch(rb"\d{1,9}", pairs[-1][1]):
            stated_end = start + int(pairs[-1][1])
            if stated_end < len(frame) - 1 and frame[stated_end] == 1:
                end = stated_end
        pairs.append((tag, frame[start:end]))
        at = end + 1
    return pairs


def _rejoined(parts: list[_Part], at: int, length_name: bytes) -> bytes:
    """A data field's value. If its stated length takes in the parts behind it, they become one with it."""
    name, equals, value = parts[at]
    before, _, length = parts[at - 1]
    if not (equals and before == length_name and length.isdigit() and len(length) <= 9):
        return value
    pieces, short, end = [value], int(length) - len(value), at + 1
    while short > 0 and end < len(parts):
        pieces.append(b"".join(parts[end]))
        short -= 1 + len(pieces[-1])
        end += 1
    if not short:
        value = b"\x01".join(pieces)
        parts[at:end] = [(name, equals, value)]
    return value


class Parser:
    def __init__(self, dialect: Dialect, reject_unknown_tags: bool) -> None:
        self._dialect = dialect
        self._scopes = scopes_of(dialect)
        self._reject_unknown_tags = reject_unknown_tags
        self._length_names = {b"%d" % data: b"%d" % length for data, length in dialect.length_tags.items()}
        self._kind = b""
        self._routing_tags: list[int] = []

    def parse(self, frame: bytes) -> Message | Garbled:
        """Takes a frame whose length and checksum are right."""
        try:
            return self._read_message(frame, list(map(bytes.partition, frame.split(b"\x01")[:-2], _EQUALS)))
        except _MalformedError:
            # The fault may be in how the frame was cut, which makes it garbled.
            pairs = split(self._dialect, frame)
        if pairs is None:
            return Garbled("a field is not a tag number, '=' and a value")
        if pairs[2][0] != 35:
            return Garbled("MsgType (35) is not the third field, or CheckSum (10) is not the last")
        try:
            return self._read_message(frame, [(b"%d" % tag, b"=", value) for tag, value in pairs[:-1]])
        except _MalformedError as error:
            header = self._salvage_header(pairs)
            routing_tags = tuple([tag for tag in header if tag in m.REVERSED])
            return Message(pairs[2][1], header, NO_GROUPS, routing_tags, frame, error.fault)

    def _read_message(self, frame: bytes, parts: list[_Part]) -> Message:
        """`parts` is each field but CheckSum."""
        if len(parts) < _FIRST or parts[2][:2] != (b"35", b"="):
            raise self._malformed(m.TAG_OUT_OF_ORDER, 35, "is not the third field")
        kind = self._kind = parts[2][2]
        scope = self._scopes.made.get(kind) or self._first_of_its_kind(kind)
        fields: Fields = {8: parts[0][2]}
        groups: Groups = {}
        self._routing_tags.clear()
        self._read_fields(scope, parts, _FIRST, fields, groups)
        if tags.ApplVerID in fields and fields[tags.ApplVerID] != APPL_VER_ID:
            raise self._malformed(m.WRONG_APPL_VER_ID, tags.ApplVerID, "must be 9, for FIX 5.0 SP2")
        if not fields.keys() >= scope.required:
            self._require(scope, fields)
        return Message(kind, fields, groups, tuple(self._routing_tags), frame, None)

    def _first_of_its_kind(self, kind: bytes) -> Scope:
        if not kind:
            raise self._malformed(m.NO_VALUE, 35, "has no value")
        if not self._dialect.defines_type(kind):
            text = f"{shown(kind)} is not a MsgType of FIX {self._dialect.version}"
            raise _MalformedError(m.INVALID_TYPE, None, text)
        return self._scopes.make(kind)

    def _read_fields(self, scope: Scope, parts: list[_Part], at: int, fields: Fields, groups: Groups) -> int:
        """Fills in the message, or one entry of a group. Returns where it ends."""
        section = 0
        while True:
            # Most fields need only a check. The first that needs more leaves this loop, with `at` on it.
            simple = scope.simple[section]
            for at in range(at, len(parts)):  # noqa: B020
                name, _, value = parts[at]
                if name not in simple:
                    break
                tag, check = simple[name]
                if tag in fields or not check(value):
                    break
                fields[tag] = value
            else:
                return len(parts)
            if name in self._length_names:
                value = _rejoined(parts, at, self._length_names[name])
            place = scope.places.get(name)
            if place is None:
                if name in scope.outer:
                    return at
                self._skip_unknown(scope, name, value, parts[at - 1])
                at += 1
                continue
            tag = place.tag
            if place.section < section:
                raise self._malformed(m.TAG_OUT_OF_ORDER, tag, "is out of order: header, body and trailer go in turn")
            section = place.section
            if tag in fields:
                if tag == scope.opener or name in scope.outer:
                    return at
                raise self._malformed(m.TAG_REPEATED, tag, "appears more than once")
            if not place.check(value):
                raise self._wrong_value(place.field, value)
            fields[tag] = value
            at += 1
            if place.group is not None:
                at = self._read_group(tag, int(value), place.group, parts, at, groups)
            elif tag in FRAMING_TAGS:
                raise self._malformed(m.TAG_REPEATED, tag, "appears more than once")
            elif place.field.is_data:
                self._check_length(tag, value, parts[at - 2])
            elif tag in m.REVERSED and not scope.opener:
                self._routing_tags.append(tag)

    def _read_group(self, counter: int, count: int, scope: Scope, parts: list[_Part], at: int, groups: Groups) -> int:
        entries = groups[counter] = []
        while at < len(parts):
            name, _, value = parts[at]
            if name == scope.opener_name:
                fields: Fields = {}
                inner: Groups = {}
                entries.append((fields, inner))
                at = self._read_fields(scope, parts, at, fields, inner)
            elif name in scope.places or name in scope.outer:
                break
            else:
                self._skip_unknown(scope, name, value, parts[at - 1])
                at += 1
        if len(entries) != count:
            stray = scope.places.get(parts[at][0]) if at < len(parts) and not entries else None
            if stray is not None:
                text = f"comes before {self._dialect.name_of(scope.opener)}, which opens each entry"
                raise self._malformed(m.GROUP_OUT_OF_ORDER, stray.tag, text)
            raise self._malformed(m.WRONG_GROUP_COUNT, counter, f"is {count}, but {len(entries)} follow")
        if scope.required:
            for entry in entries:
                self._require(scope, entry[0])
        return at

    def _skip_unknown(self, scope: Scope, name: bytes, value: bytes, before: _Part) -> None:
        tag = int(name) if _TAG.fullmatch(name + b"=") else 0
        strict = self._reject_unknown_tags and scope is not self._scopes.bodiless
        if tag <= 0 or name.startswith(b"0") or (strict and not self._dialect.defines_tag(tag, self._kind)):
            raise self._malformed(m.INVALID_TAG, tag, "is not defined")
        if not value:
            raise self._malformed(m.NO_VALUE, tag, "has no value")
        if strict:
            raise self._malformed(m.TAG_NOT_FOR_MESSAGE, tag, "is not defined for this message type")
        if tag in self._dialect.length_tags:
            self._check_length(tag, value, before)

    def _check_length(self, tag: int, value: bytes, before: _Part) -> None:
        length_tag = self._dialect.length_tags[tag]
        name, _, length = before
        if name == b"%d" % length_tag and length.lstrip(b"0") != b"%d" % len(value):
            raise self._malformed(m.WRONG_FORMAT, tag, f"is not as long as {self._dialect.name_of(length_tag)} says")

    def _wrong_value(self, field: Field, value: bytes) -> _MalformedError:
        if not value:
            return self._malformed(m.NO_VALUE, field.tag, "has no value")
        if matcher(field.format)(value):
            return self._malformed(m.WRONG_VALUE, field.tag, f"cannot be {shown(value)}")
        return self._malformed(m.WRONG_FORMAT, field.tag, f"is not a well-formed {field.type}: {shown(value)}")

    def _require(self, scope: Scope, fields: Fields) -> None:
        for tag, stand_in in scope.stand_ins.items():
            if tag not in fields and stand_in not in fields:
                by_cboe = self._dialect.name == "cboe"
                raise self._malformed(m.TAG_MISSING, tag, "is required, as Cboe wants it" if by_cboe else "is required")

    def _salvage_header(self, pairs: list[tuple[int, bytes]]) -> dict[int, bytes]:
        """A Reject needs the sequence number and the route, wherever they stand."""
        header: dict[int, bytes] = {}
        for tag, value in pairs:
            is_header = tag in self._dialect.header and tag not in FRAMING_TAGS
            if is_header and self._scopes.bodiless.places[b"%d" % tag].check(value):
                header.setdefault(tag, value)
        return header

    def _malformed(self, reason: int, tag: int, text: str) -> _MalformedError:
        return _MalformedError(reason, tag, f"{self._dialect.name_of(tag)} {text}")
