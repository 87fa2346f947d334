"""What a failing test prints: the messages of the kit's own clients, and from the record those of any others."""

import contextlib
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from seawall_testkit._api import Api, ApiError
from seawall_testkit._api.records import Port
from seawall_testkit._boe.requests import PROTOCOLS as BOE_PROTOCOLS
from seawall_testkit._conversation import Conversation
from seawall_testkit._message import Message, explained
from seawall_testkit._record import Decoder, headline, read_page

_OWN_LIMIT = 100
_PORT_LIMIT = 100  # Each port's, so that a busy one cannot crowd out the one at fault.
_READ_OF_A_PORT = 400  # Heartbeats and the kit's own messages among them.


class _Line(NamedTuple):
    time_s: float
    port: str
    to_venue: bool
    headline: str
    message: Message


class Transcript:
    def __init__(self, clients: Sequence[Conversation[Any]], api: Api, ports: Mapping[str, Port], market: str) -> None:
        """The kit's clients keep their own messages, so those are shown even if the venue is gone."""
        to_wall_s = time.time() - time.monotonic()
        own = [
            _Line(each.time_ns / 1e9 + to_wall_s, client.name, each.sent, explained(each.message), each.message)
            for client in clients
            for each in client._passages()
        ]
        own.sort(key=lambda line: line.time_s)
        lines = own[-_OWN_LIMIT:]
        left_out = len(own) - len(lines)
        families = {client._session.family for client in clients}
        peers = {(client.name, peer) for client in clients for peer in client._peers}
        with contextlib.suppress(ApiError, ConnectionError):
            for port in ports.values():
                if others := list(_recorded(api, port, market, peers)):
                    lines += others[-_PORT_LIMIT:]
                    left_out += len(others[:-_PORT_LIMIT])
                    families.add("BOE" if port.protocol in BOE_PROTOCOLS else "FIX")
        shown = [f"({left_out} earlier)"] if left_out else []
        for line in sorted(lines, key=lambda line: line.time_s):
            shown += [f"{line.port} {'->' if line.to_venue else '<-'} {line.headline}", f"    {line.message.wire}"]
        self.text = "\n".join(shown)
        self.title = f"{' and '.join(sorted(families, reverse=True))} messages"


def _recorded(api: Api, port: Port, market: str, own_peers: set[tuple[str, str]]) -> Iterator[_Line]:
    decoder = Decoder(port.protocol, market)
    for entry in read_page(api, port.name, {"limit": _READ_OF_A_PORT}):
        if (port.name, entry.peer) not in own_peers and (message := decoder.message(entry)).kind != "heartbeat":
            yield _Line(entry.time.timestamp(), port.name, entry.direction == "in", headline(message), message)
