"""`seawall messages`: prints a port's message record."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import click
import msgspec

from gateway.cli._times import since_option, until_option
from gateway.control.values import time_out
from gateway.errors import InputError
from gateway.journal.tokens_and_ports import PORTS_FILE, read_kept
from gateway.messages.order_search import OrderSearch
from gateway.messages.reading import BEGINNING, Entry, Place, passages
from gateway.messages.volume import Chunks, FileVolume, find_volumes
from seawall_testkit import _record as kit

_POLL_S = 0.1
_MOST_NAMED = 20


@click.command()
@click.argument("directory", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--port", required=True, metavar="NAME", help="The port whose messages to print.")
@click.option("--order", metavar="ID", help="Only this order: the venue's ID for it, or any of the client's.")
@since_option
@until_option
@click.option("--all", "heartbeats", is_flag=True, help="Heartbeats too.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["summary", "fields", "raw", "json", "pcap"]),
    default="summary",
    help="A line a message (the default), with every field, its bytes, JSON Lines, or a capture for Wireshark.",
)
@click.option("--follow", is_flag=True, help="Go on printing what is recorded, until Ctrl-C or --until.")
def messages(
    directory: Path,
    port: str,
    order: str | None,
    since: int | None,
    until: int | None,
    heartbeats: bool,
    form: str,
    follow: bool,
) -> None:
    """Print all that a port has read and written, from a data directory. The venue may be running."""
    if form == "pcap" and sys.stdout.isatty():
        raise InputError("a capture is binary; send it to a file, as with --format pcap > port.pcap")
    if since is not None and until is not None and since > until:
        raise InputError("--since is later than --until")
    output, is_empty = sys.stdout.buffer, True
    reader = _Reader(directory, port, order)
    try:
        is_recorded = _check_port(directory, port, follow=follow)
        head, render = _renderer(form)
        output.write(head)
        with suppress(*[KeyboardInterrupt] if follow else []):
            while True:
                is_last = not follow or (until is not None and time.time_ns() > until)
                for entry in reader.news():
                    in_time = (since is None or entry.time_ns >= since) and (until is None or entry.time_ns <= until)
                    if in_time and (heartbeats or entry.garbled or not entry.wire.is_heartbeat(entry.raw)):
                        output.write(render(entry))
                        is_empty = False
                output.flush()
                if is_last:
                    break
                time.sleep(_POLL_S)
    except OSError as error:
        if error.filename is None:
            raise
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if is_recorded and is_empty:
        click.echo(f"Note: no message of the port {port!a} matches", err=True)


def _check_port(directory: Path, port: str, *, follow: bool) -> bool:
    """Whether it has a record yet."""
    recorded = sorted({volume.port for volume in find_volumes(directory)})
    if port in recorded:
        return True
    others = ", ".join(recorded[:_MOST_NAMED]) + (", ..." if len(recorded) > _MOST_NAMED else "")
    problem = f"{directory} has no messages of the port {port!a}" + (f"; it has those of {others}" if others else "")
    if not recorded and (inner := sorted(str(each.parent) for each in directory.glob(f"*/{PORTS_FILE}"))):
        raise InputError(f"{directory} is not a venue's data directory; name {' or '.join(inner[:_MOST_NAMED])}")
    if not follow and port not in read_kept(directory, PORTS_FILE, dict[str, int], {}):
        raise InputError(problem)
    click.echo(f"Note: {problem}", err=True)
    return False


class _Reader:
    def __init__(self, directory: Path, port: str, order: str | None) -> None:
        self._directory = directory
        self._port = port
        self._search = None if order is None else OrderSearch(order)
        self._after: Place = BEGINNING
        self._damaged: set[Path] = set()

    def news(self) -> Iterator[Entry]:
        volumes = [volume for volume in find_volumes(self._directory) if volume.port == self._port]
        volumes = [volume for volume in volumes if volume.number >= self._after[0]]
        start = self._after
        for volume in volumes:
            end = self._after[1] if volume.number == self._after[0] else 0
            size = volume.size()
            for passage in passages([volume], self._after):
                self._after, end = passage.end, passage.chunk.offset
                if self._search is None:
                    yield from passage.entries()
            self._check_whole(volume, end, size)
        if self._search is not None:
            yield from filter(None, self._search.find(volumes, start, self._after))

    def _check_whole(self, volume: FileVolume, last_offset: int, size: int) -> None:
        chunks = Chunks(volume)
        last = chunks.at(last_offset)
        end = last.end if last else chunks.start
        # One that was being written has been finished by now, and is read next time.
        if end < size and not chunks.at(end) and volume.path not in self._damaged:
            self._damaged.add(volume.path)
            click.echo(f"Warning: {volume.path} is cut off or damaged at byte {end:,}; the rest is left out", err=True)


def _renderer(form: str) -> tuple[bytes, Callable[[Entry], bytes]]:
    """What the output starts with, and what it has for an entry."""
    if form == "pcap":
        from gateway.messages.capture import FILE_HEAD, Capture

        return FILE_HEAD, Capture().packets
    if form == "raw":
        return b"", lambda entry: entry.raw + b"\n" * entry.wire.is_fix
    decoders: dict[str, kit.Decoder] = {}

    def render(entry: Entry) -> bytes:
        wire, moment = entry.wire, time_out(entry.time_ns)
        if wire.name not in decoders:
            decoders[wire.name] = kit.Decoder(wire.protocol, wire.market)
        message = decoders[wire.name].message(kit.Entry(moment, entry.direction, entry.raw, entry.garbled))
        if form == "json":
            row = {"time": moment, "direction": entry.direction, "summary": str(message), "peer": entry.peer}
            return msgspec.json.encode(row | {"fields": entry.fields(), "raw": entry.raw}) + b"\n"
        lines = [f"{moment:%Y-%m-%dT%H:%M:%S.%fZ} {entry.direction:3} {kit.headline(message)}"]
        if form == "fields":
            lines += [f"    {name:32} {value}" for name, value in entry.fields()]
        return "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")

    return b"", render
