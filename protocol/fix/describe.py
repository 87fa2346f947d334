"""A frame's fields by name, for people."""

from typing import Final

from protocol.fix.parser import SECRET_TAGS, split
from protocol.fix.table import Dialect

_LONGEST_VALUE: Final = 512


def describe(dialect: Dialect, frame: bytes) -> list[tuple[str, str]]:
    """MsgType comes first. Passwords are masked, and the framing fields left out."""
    rows: list[tuple[str, str]] = []
    for tag, value in split(dialect, frame) or []:
        text = ascii(value[:_LONGEST_VALUE].decode("latin-1"))[1:-1]
        if tag == 35:
            meaning = dialect.messages[value].name if value in dialect.messages else ""
        else:
            meaning = dialect.fields[tag].values.get(value, "") if tag in dialect.fields else ""
        if tag not in (8, 9, 10):
            text = f"{meaning} ({text})" if meaning else text
            rows.append((dialect.name_of(tag), "***" if tag in SECRET_TAGS else text))
    return rows or [("MsgType (35)", "garbled")]
