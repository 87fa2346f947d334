"""PITCH's messages, from the table that the codec is built on."""

from collections.abc import Iterator

from docs.generate.markdown import table
from protocol.pitch.layouts import EQUITIES, OPTIONS, SESSION, Layout


def page() -> Iterator[str]:
    yield "# PITCH layouts"
    yield (
        "[The depth feed](../market-data.md#what-it-sends) says which are sent, and when. Each message starts with a "
        "byte of length and a byte of type, and each field is followed here by its size. Numbers are unsigned, with "
        "the low byte first. Text is padded with spaces. A price of 2 bytes is in cents, and one of 8 in $0.0001."
    )
    yield "A block of messages starts with `HdrLength` 2, `HdrCount` 1, `HdrUnit` 1 and `HdrSequence` 4."
    servers, equities, options = ({_row(each) for each in market.layouts} for market in (SESSION, EQUITIES, OPTIONS))
    for title, rows in (
        ("The gap request proxy and the spin servers", servers),
        ("Both markets", equities & options - servers),
        ("Equities", equities - options),
        ("Options", options - equities),
    ):
        yield f"## {title}"
        yield table(["Type", "Message", "Length", "Fields"], sorted(rows))


def _row(layout: Layout) -> tuple[str, ...]:
    fields = ", ".join(f"`{each.name}` {each.size}" for each in layout.fields)
    return f"0x{layout.type:02X}", layout.name, str(layout.length), fields
