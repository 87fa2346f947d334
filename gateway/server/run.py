"""Runs one venue, from its data directory to its last logout."""

import asyncio
import os
import signal
import socket
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import structlog

from gateway.config.schema import Config
from gateway.core.refusal import Refusal
from gateway.core.setup import Setup
from gateway.errors import InputError, Unavailable
from gateway.journal.disk import DiskJournal
from gateway.journal.segment import JournalError
from gateway.journal.state import State
from gateway.journal.store import Journal, MemoryJournal
from gateway.ports.connection import Connection
from gateway.sequencer.venue import Venue
from gateway.server.banner import print_banner
from gateway.server.http import HttpServer
from gateway.server.keepsakes import PORTS_FILE, TOKENS_FILE, Tokens, new_token, read_kept, settle_tokens, write_private
from gateway.server.logs import log_notice
from gateway.server.sockets import bind_all, url_of

_HTTP = "[http]"
_GOODBYE_S = 2

log = structlog.get_logger()


@dataclass(frozen=True)
class Launch:
    config: Config
    setup: Setup
    data_dir: Path | None
    ready_file: Path | None


async def run(launch: Launch) -> int:
    """Returns the exit status. A start that fails raises `InputError`, and has changed nothing."""
    config, data_dir = launch.config, launch.data_dir
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    with ExitStack() as cleanup:
        try:
            venue = _recover(launch, cleanup)
            tokens, generated = settle_tokens(config, read_kept(data_dir, TOKENS_FILE, Tokens, Tokens()))
            wanted = {_HTTP: config.http.port} | {port.name: port.port for port in config.ports}
            sockets = bind_all(config.venue.host, wanted, read_kept(data_dir, PORTS_FILE, dict[str, int], {}))
            if data_dir is not None:
                write_private(data_dir / TOKENS_FILE, generated)
                write_private(data_dir / PORTS_FILE, {name: each.getsockname()[1] for name, each in sockets.items()})
        except JournalError as error:
            raise InputError(str(error)) from None
        except OSError as error:
            raise InputError(f"{error.filename or data_dir}: {error.strerror}; choose another --data-dir") from None
        with suppress(Unavailable):
            await _serve(launch, venue, sockets, tokens, stopping)
    return 1 if venue.failed.is_set() else 0


def _recover(launch: Launch, cleanup: ExitStack) -> Venue:
    config = launch.config
    journal: Journal
    if launch.data_dir is None:
        journal, state = MemoryJournal(), State()
    else:
        disk = DiskJournal(launch.data_dir, config.journal.sync == "fsync", config.journal.keep_days)
        journal, state = cleanup.enter_context(closing(disk)), disk.recover()
    try:
        return Venue(config, launch.setup, journal, state)
    except Refusal as refusal:
        raise InputError(
            f"{launch.data_dir} does not fit this config: {refusal.text}; mend the config, or choose another --data-dir"
        ) from None


async def _serve(
    launch: Launch, venue: Venue, sockets: dict[str, socket.socket], tokens: Tokens, stopping: asyncio.Event
) -> None:
    loop = asyncio.get_running_loop()
    url = url_of(launch.config.venue.host, sockets[_HTTP].getsockname()[1])
    # The printed link has a secret of its own, good until the venue stops, so that no lasting token is printed.
    link_token = new_token()
    http = HttpServer(venue, tokens, link_token)
    for name, port in venue.ports.items():
        port.number = sockets[name].getsockname()[1]
    print_banner(venue, f"{url}/#token={link_token}", launch.data_dir)
    venue.subscribe(log_notice)
    await venue.open()
    listeners = []
    for name, port in venue.ports.items():
        accept: Any = partial(Connection, port)
        listeners.append(await loop.create_server(accept, sock=sockets[name]))
    http.start(sockets[_HTTP])
    try:
        if launch.ready_file is not None:
            _announce_ready(launch.ready_file, url, tokens)
        log.info("ready", url=url, pid=os.getpid(), trading_day=str(venue.engine.listings.trading_day))
        ends = [asyncio.create_task(event.wait()) for event in (stopping, venue.failed)]
        await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        for listener in listeners:
            listener.close()
        await venue.close()
        await _goodbyes(venue)
    finally:
        await http.stop()
    log.info("stopped")


def _announce_ready(path: Path, url: str, tokens: Tokens) -> None:
    try:
        write_private(path, {"url": url, "operator_token": tokens.operator, "member_tokens": tokens.members})
    except OSError as error:
        raise InputError(f"--ready-file {path}: {error.strerror}") from None


async def _goodbyes(venue: Venue) -> None:
    """Gives the last messages a moment to leave."""
    for _ in range(_GOODBYE_S * 100):
        if not any(port.connections for port in venue.ports.values()):
            return
        await asyncio.sleep(0.01)
