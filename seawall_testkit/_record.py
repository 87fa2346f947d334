"""A port's message record, read through the API and decoded by the kit."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

import msgspec

from seawall_testkit._api import Api
from seawall_testkit._api.transport import PAGE, route_to
from seawall_testkit._boe.layouts import Layouts
from seawall_testkit._boe.reader import UNREADABLE, Reader
from seawall_testkit._boe.requests import PROTOCOLS as BOE_PROTOCOLS
from seawall_testkit._fix.session import parsed
from seawall_testkit._message import Garbled, Message, explained, printable

_SHOWN_GARBLED = 80


class Entry(msgspec.Struct):
    time: datetime
    direction: Literal["in", "out"]
    raw: bytes
    garbled: bool
    cursor: str = ""
    peer: str = ""


class Decoder:
    """For one port's messages, in their order: a BOE answer's summary can need its request."""

    def __init__(self, protocol: str, market: Any) -> None:
        self._boe = Reader(Layouts(protocol, market)) if protocol in BOE_PROTOCOLS else None

    def message(self, entry: Entry) -> Message:
        message = (None if entry.garbled else self._decoded(entry)) or Garbled(entry.raw)
        message.direction, message.time = entry.direction, entry.time
        return message

    def _decoded(self, entry: Entry) -> Message | None:
        if self._boe is None:
            return parsed(entry.raw)
        self._boe.start_connection()
        found = self._boe.feed(entry.raw, from_client=entry.direction == "in")
        return found[0] if found and found[0].kind != UNREADABLE else None


def headline(message: Message) -> str:
    """One line: the summary, with the venue's own words, or with the order that a request names."""
    if message.kind == "garbled":
        return f"garbled  ({message.wire[:_SHOWN_GARBLED]})"
    old, new = message.get(41), message.client_order_id
    named = {"order": [new], "cancel": [old or new], "replace": [old, new]}.get(message.kind)
    return printable(f"{message} {' by '.join(filter(None, named))}".rstrip() if named else explained(message))


def read_page(api: Api, port: str, query: Mapping[str, object]) -> list[Entry]:
    return msgspec.convert(api.request("GET", route_to("ports", port, "messages"), **query), list[Entry])


def read_all(api: Api, port: str, order: str | None) -> list[Entry]:
    entries: list[Entry] = []
    while True:
        page = read_page(api, port, {"after": entries[-1].cursor if entries else 0, "order": order, "limit": PAGE})
        entries += page
        if len(page) < PAGE:
            return entries
