"""FIX messages and tags, from the table that validates them."""

from collections.abc import Iterable, Iterator

from docs.generate.markdown import table
from protocol.fix.table import VERSIONS, Field, Layout, Member, dialect

_DIRECTIONS = {"in": "To the venue.", "out": "From the venue.", "both": "In both directions."}

Place = tuple[int, ...]  # A tag, after those of the groups that it is in.


def page() -> Iterator[str]:
    yield "# FIX messages and tags"
    yield (
        "These are the tags that Seawall's dialect names; [FIX](../fix.md) says what they do. A message may also have "
        "the standard's other tags for its type, which `seawall dictionary` lists. `>` marks a member of the repeating "
        "group above it."
    )
    dialects = {version: dialect(version) for version in VERSIONS}
    parts: dict[str, dict[str, Layout]] = {}
    for version, each in dialects.items():
        for layout in (Layout(b"", "Header", "both", each.header), Layout(b"", "Trailer", "both", each.trailer)):
            parts.setdefault(layout.name, {})[version] = layout
        for layout in each.messages.values():
            parts.setdefault(f"{layout.name} ({layout.type.decode()})", {})[version] = layout
    fields: dict[int, dict[str, Field]] = {}
    for title, layouts in parts.items():
        places: dict[Place, dict[str, Member]] = {}
        for version, layout in layouts.items():
            for place, member in _used(layout.members, ()):
                places.setdefault(place, {})[version] = member
                fields.setdefault(place[-1], {})[version] = member.field
        yield f"## {title}"
        yield _DIRECTIONS[next(iter(layouts.values())).direction]
        yield table(["Tag", "Name", *VERSIONS], (_member_row(place, places[place]) for place in _sorted(places)))
    yield "## Tags"
    yield (
        "Where values are listed, any other is malformed. A listed value that asks for handling which the venue lacks "
        "is [rejected by name](../fix.md#orders)."
    )
    yield table(["Tag", "Name", "Type", "Values"], (_field_row(tag, fields[tag]) for tag in sorted(fields)))


def _used(members: dict[int, Member], groups: Place) -> Iterator[tuple[Place, Member]]:
    for tag, member in members.items():
        if member.used:
            yield (*groups, tag), member
            yield from _used(member.group, (*groups, tag))


def _sorted(places: Iterable[Place]) -> list[Place]:
    """By tag, but in a group's own order, which matters on the wire."""
    rank = {place: index for index, place in enumerate(places)}
    return sorted(rank, key=lambda place: (place[0], *(rank[place[: n + 1]] for n in range(1, len(place)))))


def _member_row(place: Place, members: dict[str, Member]) -> list[str]:
    needs = {version: "required" if member.required else "optional" for version, member in members.items()}
    name = list(members.values())[-1].field.name
    return ["> " * (len(place) - 1) + str(place[-1]), name, *(needs.get(version, "") for version in VERSIONS)]


def _field_row(tag: int, fields: dict[str, Field]) -> list[str]:
    words = []
    for value, name in {value: name for field in fields.values() for value, name in field.values.items()}.items():
        versions = [version for version, field in fields.items() if value in field.values]
        only = "" if len(versions) == len(fields) else f" ({versions[0]})"
        words.append(f"`{value.decode()}` {name}".rstrip() + only)
    names = dict.fromkeys(field.name for field in fields.values())
    types = dict.fromkeys(field.type for field in fields.values())
    return [str(tag), " or ".join(names), " or ".join(types), ", ".join(words)]
