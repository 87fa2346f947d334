"""The message table arranged for reading: for each message and group, what each tag may be."""

import re
from collections.abc import Callable
from functools import cache
from typing import Final

from protocol.fix import tags
from protocol.fix.kernel_loader import from_kernel
from protocol.fix.message import MAX_ROUTING_BYTES, REVERSED
from protocol.fix.table import APPL_VER_ID, COUNT, DECIMAL, TEXT, TIMESTAMP, Dialect, Field, Member

FRAMING_TAGS: Final = (9, 35, 10)  # The reader has seen to them, so a message's fields lack them.

Check = Callable[[bytes], object]

# The formats that the kernel knows, as it numbers them.
_KNOWN: Final = {TEXT: 1, COUNT: 2, b"-?" + COUNT: 2, DECIMAL: 3, TIMESTAMP: 4}
_OTHER: Final = 0
_ROUTE: Final = 5
_DATA: Final = 6
_REFUSED: Final = 7
_kernel_table: Final = from_kernel("table")


@cache
def matcher(pattern: bytes) -> Check:
    return re.compile(pattern).fullmatch


def _check_for(field: Field) -> Check:
    if field.tag in REVERSED:  # It is kept with an order and repeated in each of its reports.
        return matcher(rb"[^\x01]{1,%d}" % MAX_ROUTING_BYTES)
    if field.tag in FRAMING_TAGS:
        return len
    if field.values and not field.is_list:
        return frozenset(field.values).__contains__
    return len if field.pattern == TEXT or field.is_data else matcher(field.pattern)


class Place:
    """A field of a scope. `check` is true of the values that it may have."""

    __slots__ = ("tag", "field", "section", "check", "group")

    def __init__(self, field: Field, section: int, group: "Scope | None") -> None:
        self.tag = field.tag
        self.field = field
        self.section = section  # Header, body and trailer are 0, 1 and 2.
        self.check = _check_for(field)
        self.group = group

    @property
    def is_simple(self) -> bool:
        """Whether a value that passes needs only to be kept."""
        return not (self.group is not None or self.field.is_data or self.tag in REVERSED or self.tag in FRAMING_TAGS)


class Scope:
    """The fields of a message, or of each entry of a group. Tags are keys as they are written."""

    def __init__(self, sections: list[dict[int, Member]], outer: frozenset[bytes]) -> None:
        self.outer = outer  # The tags of the scopes around it, any of which ends it.
        self.opener = next(iter(sections[0])) if outer else 0
        self.opener_name = b"%d" % self.opener
        self.places: dict[bytes, Place] = {}
        around = outer | {b"%d" % tag for members in sections for tag in members}
        for section, members in enumerate(sections):
            for tag, member in members.items():
                group = Scope([member.group], around) if member.group else None
                self.places.setdefault(b"%d" % tag, Place(member.field, section, group))
        # For each section, the tag and the check of each simple place.
        self.simple: list[dict[bytes, tuple[int, Check]]] = [{} for _ in sections]
        for name, place in self.places.items():
            if place.is_simple:
                self.simple[place.section][name] = place.tag, place.check
        # Each required tag, with any that does in its place.
        self.stand_ins = {
            tag: member.stand_in
            for members in sections
            for tag, member in members.items()
            if member.required and tag != 8 and tag not in FRAMING_TAGS
        }
        self.required = frozenset(self.stand_ins)


class Scopes:
    """Those of a dialect's messages, each made when it is first needed."""

    def __init__(self, dialect: Dialect) -> None:
        self.made: dict[bytes, Scope] = {}
        self.for_kernel: dict[bytes, object] = {}
        self.bodiless = Scope([dialect.header, {}, dialect.trailer], frozenset())
        self._dialect = dialect

    def make(self, kind: bytes) -> Scope:
        """No port takes a type that the table lacks, so its body is never read."""
        dialect = self._dialect
        if kind not in dialect.messages:
            return self.bodiless
        scope = self.made[kind] = Scope([dialect.header, dialect.messages[kind].members, dialect.trailer], frozenset())
        if _kernel_table is not None:
            self.for_kernel[kind] = _as_table(scope)
        return scope


@cache
def scopes_of(dialect: Dialect) -> Scopes:
    return Scopes(dialect)


def _as_table(scope: Scope) -> object:
    assert _kernel_table is not None and len(scope.stand_ins) <= 64
    bits: dict[int, int] = {}
    for index, (tag, stand_in) in enumerate(scope.stand_ins.items()):
        for each in (tag, stand_in):
            bits[each] = bits.get(each, 0) | 1 << index
    rows = []
    for place in scope.places.values():
        check = frozenset([APPL_VER_ID]).__contains__ if place.tag == tags.ApplVerID else place.check
        group = None if place.group is None else _as_table(place.group)
        rows.append((place.tag, _format_of(place.field), place.section, bits.get(place.tag, 0), check, group))
    return _kernel_table(tuple(rows), scope.opener)


def _format_of(field: Field) -> int:
    if field.tag in FRAMING_TAGS:
        return _REFUSED
    if field.tag in REVERSED:
        return _ROUTE
    if field.is_data:
        return _DATA
    return _OTHER if field.values or field.tag == tags.ApplVerID else _KNOWN.get(field.format, _OTHER)
