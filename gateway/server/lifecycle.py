"""Serves a venue, from its stored state to its last logout, wherever its journal is."""

import asyncio
import os
import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import structlog

from gateway.config.schema import Config
from gateway.config.tls import server_context
from gateway.control.app_state import ReplicationStatus
from gateway.core.refusal import Refusal
from gateway.core.setup import Setup
from gateway.errors import InputError
from gateway.journal.store import Journal
from gateway.journal.stored_state import State
from gateway.journal.tokens_and_ports import PORTS_FILE, Tokens, new_token, read_kept, settle_tokens, write_private
from gateway.sequencer.venue import Venue
from gateway.server.banner import print_banner
from gateway.server.feed_sockets import close_feeds, listen_for_feeds, open_feeds
from gateway.server.garbage_collection import collect_garbage
from gateway.server.http import HttpServer
from gateway.server.logs import log_notice
from gateway.server.port_listeners import listen_for
from gateway.server.sockets import bind_all, url_of

HTTP = "[http]"
_GOODBYE_S = 2

log = structlog.get_logger()


@dataclass(frozen=True)
class Launch:
    config: Config
    setup: Setup
    data_dir: Path | None
    ready_file: Path | None
    free_ports: bool = False
    shared_dir: Path | None = None

    @cached_property
    def tls(self) -> ssl.SSLContext | None:
        return None if self.config.tls is None else server_context(self.config.tls)

    @property
    def http_tls(self) -> ssl.SSLContext | None:
        return self.tls if self.config.http.tls else None

    @property
    def addresses_dir(self) -> Path | None:
        """Where the port numbers that were picked are kept, so that clients find the next process at the same ones."""
        return self.shared_dir or self.data_dir

    def port_numbers(self) -> dict[str, int]:
        """By the name of each listener's first port, or of a feed's server. 0 is any that is free."""
        numbers = {first.name: first.port for first, *_ in self.config.listeners()}
        for feed in self.config.feeds:
            numbers |= feed.servers(self.config.venue.matching_units)
        return dict.fromkeys(numbers, 0) if self.free_ports else numbers

    def url(self, http: socket.socket) -> str:
        return url_of(self.config.venue.host, http.getsockname()[1], tls=self.config.http.tls)

    def tokens(self, kept: Tokens) -> tuple[Tokens, Tokens]:
        members = {member.id: member.token for member in self.config.members}
        return settle_tokens(self.config.http.operator_token, members, kept)


def restore_venue(launch: Launch, journal: Journal, state: State) -> Venue:
    try:
        return Venue(launch.config, launch.setup, journal, state)
    except Refusal as refusal:
        stored, other = (
            ("the journal in NATS", "comp_id") if launch.config.journal.urls else (launch.data_dir, "--data-dir")
        )
        raise InputError(
            f"{stored} does not fit this config: {refusal.text}; mend the config, or choose another {other}"
        ) from None


def bind_ports(launch: Launch) -> dict[str, socket.socket]:
    config, data_dir = launch.config, launch.addresses_dir
    wanted = {HTTP: 0 if launch.free_ports else config.http.port} | launch.port_numbers()
    sockets = bind_all(config.venue.host, wanted, read_kept(data_dir, PORTS_FILE, dict[str, int], {}))
    if data_dir is not None:
        write_private(data_dir / PORTS_FILE, {name: each.getsockname()[1] for name, each in sockets.items()})
    return sockets


async def serve(
    launch: Launch,
    venue: Venue,
    sockets: dict[str, socket.socket],
    tokens: Tokens,
    stopping: asyncio.Event,
    replication: Callable[[], ReplicationStatus] | None = None,
) -> None:
    """Until a signal, or until the journal fails."""
    url = launch.url(sockets[HTTP])
    # The printed link has a secret of its own, good until the venue stops, so that no lasting token is printed.
    link_token = new_token()
    http = HttpServer(venue, tokens, link_token, replication)
    groups = [[venue.ports[port.name] for port in sharing] for sharing in launch.config.listeners()]
    for ports in groups:
        for port in ports:
            port.number = sockets[ports[0].name].getsockname()[1]
    open_feeds(venue.feeds, sockets, launch.addresses_dir)
    print_banner(venue, f"{url}/#token={link_token}", launch.data_dir)
    venue.subscribe(log_notice)
    await venue.open()
    listeners = [listen_for(ports, sockets[ports[0].name], launch.tls) for ports in groups]
    listeners += listen_for_feeds(venue.feeds, sockets)
    http.start(sockets[HTTP], launch.http_tls)
    collector = asyncio.create_task(collect_garbage(lambda: venue.sequencer.order_events, lambda: venue.engine.size()))
    try:
        announce_ready(launch, url, tokens)
        log.info("ready", url=url, pid=os.getpid(), trading_day=str(venue.engine.listings.trading_day))
        ends = [asyncio.create_task(event.wait()) for event in (stopping, venue.failed)]
        await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        for end in ends:
            end.cancel()
        for listener in listeners:
            listener.close()
        await venue.close()
        await _goodbyes(venue)
    finally:
        for listener in listeners:
            listener.close()
        close_feeds(venue.feeds)
        collector.cancel()
        await http.stop()


def announce_ready(launch: Launch, url: str, tokens: Tokens) -> None:
    path = launch.ready_file
    if path is None:
        return
    ready = {"url": url, "operator_token": tokens.operator, "member_tokens": tokens.members}
    # A BOE port must have a password, so the test kit cannot log on to one without being told it.
    passwords = {port.name: port.password for port in launch.config.ports if port.protocol.startswith("boe")}
    ready["feed_passwords"] = {feed.name: feed.password for feed in launch.config.feeds}
    certificate = launch.config.tls.certificate if launch.config.tls else None
    try:
        write_private(path, ready | {"boe_passwords": passwords, "certificate": certificate})
    except OSError as error:
        raise InputError(f"--ready-file {path}: {error.strerror}") from None


async def _goodbyes(venue: Venue) -> None:
    """Gives the last messages a moment to leave, and FIX clients one to answer."""
    for _ in range(_GOODBYE_S * 100):
        if not any(port.connections for port in venue.ports.values()):
            return
        await asyncio.sleep(0.01)
