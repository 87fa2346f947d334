"""The message table: reads standard.txt and dialect.txt into the one description of each FIX version.

Validation, the QuickFIX dictionary and the reference docs all come from it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Final

VERSIONS: Final = ("fix4.2", "fix4.4")
ADMIN_TYPES: Final = frozenset({b"0", b"1", b"2", b"3", b"4", b"5", b"A"})

# What the standard defines beyond our table: such a tag or type is out of place here, but not invalid.
_LAST_STANDARD_TAG: Final = {"4.2": 446, "4.4": 956}
_VALID_TYPES: Final = {"4.2": rb"[0-9A-HJ-NP-TV-Za-m]|U\w+", "4.4": rb"[0-9A-HJ-NP-TV-Za-z]|A[A-Z]|B[A-H]|U\w+"}

# Possessive repeats (a trailing +) spare the matcher its notes for backtracking.
TEXT: Final = rb"[^\x01]++"
COUNT: Final = rb"\d{1,18}+"
_DECIMAL: Final = rb"-?(?:\d{1,32}+(?:\.\d{0,32}+|)|\.\d{1,32}+)"
_DATE: Final = rb"\d{4}(?:0[1-9]|1[0-2])(?:[12]\d|0[1-9]|3[01])"
_TIME: Final = rb"(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d{3}(?:\d{3}|\d{6}|)|)"
_FORMATS: Final = {
    **dict.fromkeys(("STRING", "MULTIPLEVALUESTRING", "CURRENCY", "EXCHANGE", "COUNTRY"), TEXT),
    **dict.fromkeys(("LENGTH", "NUMINGROUP", "SEQNUM"), COUNT),
    **dict.fromkeys(("AMT", "FLOAT", "PERCENTAGE", "PRICE", "PRICEOFFSET", "QTY"), _DECIMAL),
    **dict.fromkeys(("LOCALMKTDATE", "UTCDATEONLY"), _DATE),
    "BOOLEAN": rb"[YN]",
    "CHAR": rb"[^\x01]",
    "DATA": rb"(?s:.+)",
    "DAYOFMONTH": rb"[12]\d|3[01]|0?[1-9]",
    "INT": rb"-?" + COUNT,
    "MONTHYEAR": rb"\d{4}(?:0[1-9]|1[0-2])(?:[0-3]\d|w[1-5])?",
    "UTCTIMEONLY": _TIME,
    "UTCTIMESTAMP": _DATE + b"-" + _TIME,
}


@dataclass(frozen=True, slots=True)
class Field:
    tag: int
    name: str
    type: str
    values: dict[bytes, str]  # Each allowed value with its name, which may be empty. No values: any is allowed.

    @property
    def format(self) -> bytes:
        """A pattern for the values of this field's type."""
        return _FORMATS[self.type]

    @property
    def pattern(self) -> bytes:
        """A pattern for the values that this field may have."""
        if not self.values:
            return self.format
        one = b"|".join(re.escape(value) for value in self.values)
        return b"(?:%b)(?: (?:%b))*" % (one, one) if self.type == "MULTIPLEVALUESTRING" else one


@dataclass(frozen=True, slots=True)
class Member:
    """A field's place in a message or a group."""

    field: Field
    required: bool
    used: bool  # Seawall reads or writes it, rather than only accepting it.
    group: "dict[int, Member]"  # The first member opens each entry.


@dataclass(frozen=True, slots=True)
class Layout:
    type: bytes
    name: str
    direction: str  # "in" to the venue, "out" or "both"
    members: dict[int, Member]


class Dialect:
    """One version of FIX as Seawall speaks it."""

    def __init__(self, version: str) -> None:
        self.version = version
        self.begin_string = b"FIX." + version.encode()
        self._valid_type = re.compile(_VALID_TYPES[version])
        rows = _read_rows(version)
        values = {int(tag): dict(_named(word) for word in words) for tag, *words in rows["values"]}
        self.fields: dict[int, Field] = {}
        for kind, *words in rows["fields"]:
            for tag, name in map(_named, words):
                self.fields[int(tag)] = Field(int(tag), name, kind, values.get(int(tag), {}))
        # Each data field, which may hold any byte, with the field that gives its length.
        self.length_tags = {
            tag: 93 if tag == 89 else tag - 1 for tag, known in self.fields.items() if known.type == "DATA"
        }
        self._blocks = {name: words for name, *words in rows["layouts"]}
        self.messages: dict[bytes, Layout] = {}
        for kind, name, direction, *words in rows["messages"]:
            standard = self._members(iter(self._blocks.get(kind, [])), used=False)
            members = _merge(standard, self._members(iter(words), used=True))
            self.messages[kind.encode()] = Layout(kind.encode(), name, direction, members)
        self.header = self.messages.pop(b"header").members
        self.trailer = self.messages.pop(b"trailer").members

    def defines_tag(self, tag: int) -> bool:
        return 0 < tag <= _LAST_STANDARD_TAG[self.version] or tag in self.fields

    def defines_type(self, kind: bytes) -> bool:
        return self._valid_type.fullmatch(kind) is not None

    def name_of(self, tag: int) -> str:
        """A tag as messages to people name it: `Price (44)`."""
        return f"{self.fields[tag].name} ({tag})" if tag in self.fields else f"tag {tag}"

    def _members(self, words: Iterator[str], used: bool) -> dict[int, Member]:
        members: dict[int, Member] = {}
        tag = 0
        for word in words:
            if word == "]":
                break
            if word == "[":
                members[tag] = replace(members[tag], group=self._members(words, used))
            elif word[0].isdigit():
                tag = int(word.rstrip("!"))
                members[tag] = Member(self.fields[tag], word.endswith("!"), used, {})
            else:
                members.update(self._members(iter(self._blocks[word]), used))
        return members


@cache
def dialect(protocol: str) -> Dialect:
    """The dialect of a port's `protocol`, one of VERSIONS."""
    return Dialect(protocol.removeprefix("fix"))


def _named(word: str) -> tuple[bytes, str]:
    value, _, name = word.partition(":")
    return value.encode(), name


def _merge(standard: dict[int, Member], ours: dict[int, Member]) -> dict[int, Member]:
    """Keeps the standard's order, which engines expect inside groups, and puts our own tags last."""
    merged = dict(standard)
    for tag, member in ours.items():
        merged[tag] = replace(member, group=_merge(standard[tag].group, member.group)) if tag in standard else member
    return merged


def _read_rows(version: str) -> dict[str, list[list[str]]]:
    """The rows of each section that apply to a version, as lists of words."""
    sections: dict[str, list[list[str]]] = {}
    rows: list[list[str]] = []
    for name in ("standard.txt", "dialect.txt"):
        text = files("protocol.fix").joinpath(name).read_text("ascii")
        for line in re.sub(r"\n +", " ", text).splitlines():
            if line.startswith("["):
                section, _, only = line.strip("[]").partition(" ")
                rows = sections.setdefault(section, []) if only in ("", version) else []
            elif line and not line.startswith("#"):
                words = re.findall(r"([][]|[^][\s@]+)(?:@(\d\.\d))?", line)
                if words[0][1] in ("", version):
                    rows.append([word for word, only in words if only in ("", version)])
    return sections
