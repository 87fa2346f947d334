"""Frames written as in a log, built without the code under test."""

from protocol.fix.reader import Reader
from protocol.fix.table import dialect

NOW = "20270104-15:00:00"
NOW_NS = 1_799_074_800 * 10**9
ORDER = f"11=a|21=1|55=AAPL|54=1|60={NOW}|38=100|40=2|44=15.00"


def wrap(body, version="4.2"):
    data = f"8=FIX.{version}|9={len(body)}|{body}".replace("|", "\x01").encode("latin-1")
    return data + b"10=%03d\x01" % (sum(data) % 256)


def frame(kind, fields="", number=2, version="4.2", time=NOW):
    return wrap(f"35={kind}|34={number}|49=ALPHA1|52={time}|56=BYXX|" + (fields and fields + "|"), version)


def drain(reader):
    return list(iter(reader.next, None))


def read(*pieces, version="4.2", strict=False):
    reader = Reader(dialect("fix" + version), strict)
    items = []
    for piece in pieces:
        reader.feed(piece)
        items += drain(reader)
    return items


def plain(item):
    """A message or a garbled run as values that compare."""
    if hasattr(item, "why"):
        return item.why
    fault = item.fault and (item.fault.reason, item.fault.tag, item.fault.text)
    return item.type, nested(item), item.route(), item.frame, fault


def nested(entry):
    return entry.fields | {tag: [nested(inner) for inner in entry.entries(tag)] for tag in entry.groups}
