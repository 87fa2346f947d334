"""BOE layouts and bitfields, from the tables that the codec is compiled from."""

from collections.abc import Iterable, Iterator

from docs.generate.markdown import meanings, table
from protocol.boe.fields import FIELDS, Field
from protocol.boe.layouts import HEADER_SIZE, MARKETS
from protocol.boe.table import Layout
from protocol.boe3 import layouts as boe3


def page() -> Iterator[str]:
    layouts = [layout for market in MARKETS.values() for layout in market.values()]
    tails = meanings("boe_tails", (part for layout in layouts for part in layout.tail))
    yield "# BOE layouts"
    yield (
        "The layouts are Cboe's; [Cboe BOE](../boe.md) says what Seawall does with them. Numbers are little-endian. "
        f"Every message starts with {HEADER_SIZE} bytes: `BA BA`, MessageLength (2, not counting `BA BA`), "
        "MessageType (1), MatchingUnit (1) and SequenceNumber (4). Then come its fixed fields, its counted parts, and "
        "the optional fields of the bits that are set, lowest first."
    )
    yield table(["Type", "Holds"], meanings("boe_types", (field.kind for field in FIELDS.values())).items())
    yield table(["Counted part", "A count byte, then so many of"], ((f"`{name}`", tails[name]) for name in tails))
    for _, kind in sorted({(not layout.to_exchange, layout.type) for layout in layouts}):
        yield from _message({name: market[kind] for name, market in MARKETS.items() if kind in market})
    yield "## Return bitfields"
    yield "A login asks for these by message type. The last two columns list the types that allow each bit."
    yield _bits([(name, each) for name, market in MARKETS.items() for each in market.values() if not each.to_exchange])


def version_3_page() -> Iterator[str]:
    yield "# BOE version 3 layouts"
    yield (
        "The layouts are Cboe's, for options; [Cboe BOE](../boe.md#version-3) says what Seawall does with them. Every "
        f"message starts with {boe3.VERSION.header_size} bytes: `B0 E3`, MessageLength (2, not counting `B0 E3`), "
        "MessageType (2), MatchingUnit (1), a reserved byte and SequenceNumber (4). The types of fields and the "
        "counted parts are [version 2's](boe.md)."
    )
    for layout in sorted(boe3.OPTIONS.values(), key=lambda layout: (not layout.to_exchange, layout.type)):
        yield from _message(dict.fromkeys(MARKETS, layout))
    yield "## Not supported"
    yield table(["Type", "Message"], ((f"0x{kind:04X}", name) for kind, name in boe3.VERSION.declined.items()))


def _message(layouts: dict[str, Layout]) -> Iterator[str]:
    first = next(iter(layouts.values()))
    yield f"## {first.name} (0x{first.type:0{2 * first.version.type_size}X})"
    yield (
        ("To the venue" if first.to_exchange else "From the venue")
        + (", sequenced." if first.sequenced else ", not sequenced.")
        + ("" if len(layouts) == len(MARKETS) else f" For {next(iter(layouts))} only.")
    )
    shapes = {layout.fixed: market for market, layout in layouts.items()}
    for fixed, market in shapes.items():
        if len(shapes) > 1:
            yield f"For {market}:"
        if fixed:
            yield _fields(fixed, first.version.header_size)
    if first.tail:
        yield "Then " + ", then ".join(f"`{part}`" for part in first.tail) + "."
    if first.quote:
        yield "Each quote:"
        yield _fields(first.quote, 0)
    if first.to_exchange and first.optional:
        yield _bits(layouts.items())


def _fields(fields: Iterable[Field], offset: int) -> str:
    rows = []
    for field in fields:
        rows.append((offset, field.name, field.size, field.kind))
        offset += field.size
    return table(["Offset", "Field", "Bytes", "Type"], rows)


def _bits(layouts: Iterable[tuple[str, Layout]]) -> str:
    allowed: dict[tuple[int, str, int, str], dict[str, list[str]]] = {}
    for market, layout in layouts:
        for position, field in layout.optional.items():
            marks = allowed.setdefault((position, field.name, field.size, field.kind), {name: [] for name in MARKETS})
            marks[market].append("yes" if layout.to_exchange else f"{layout.type:02X}")
    rows = [
        (position // 8 + 1, f"0x{1 << position % 8:02X}", *field, *map(" ".join, marks.values()))
        for (position, *field), marks in sorted(allowed.items())
    ]
    return table(["Byte", "Bit", "Field", "Bytes", "Type", *map(str.title, MARKETS)], rows)
