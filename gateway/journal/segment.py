"""One file of the journal: a line with the format's version, then checksummed records."""

import os
import re
import struct
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import BinaryIO, Final, TypeVar
from zlib import crc32

import msgspec

from gateway.journal.rows import FORMAT, Envelope, SegmentHead

_NAME: Final = re.compile(r"([0-9]{8,})-([0-9]{4}-[0-9]{2}-[0-9]{2})\.journal")
_FIRST_LINE: Final = re.compile(rb"seawall journal ([0-9]{1,9})\n")
_MARK: Final = b"\xf5SW\x0a"
# The mark, the length and the payload's checksum; then their own checksum, so that a length can be trusted.
_HEADER: Final = struct.Struct("<4sII")
_HEADER_BYTES: Final = _HEADER.size + 4
_SCAN_BYTES: Final = 64 * 1024  # A search gives others a turn after reading so much.
_LARGE_RECORD_BYTES: Final = 256 * 1024

_heads: Final = msgspec.msgpack.Decoder(SegmentHead)
_envelopes: Final = msgspec.msgpack.Decoder(Envelope)

# A block of sent messages in a file: its stream, its first and last number, its offset and its size.
_Place = tuple[str, int, int, int, int]

T = TypeVar("T")


class JournalError(Exception):
    """The journal cannot be trusted or used. The text says which file, and what to do."""


def header_of(payload: bytes) -> bytes:
    header = _HEADER.pack(_MARK, len(payload), crc32(payload))
    return header + crc32(header).to_bytes(4, "little")


def framed(payload: bytes) -> bytes:
    return header_of(payload) + payload


def _announced(header: bytes) -> tuple[int, int] | None:
    """The length and checksum in a header, if it is whole."""
    if len(header) < _HEADER_BYTES or crc32(header[: _HEADER.size]) != int.from_bytes(header[_HEADER.size :], "little"):
        return None
    mark, length, checksum = _HEADER.unpack_from(header)
    return (length, checksum) if mark == _MARK else None


def _next_payload(file: BinaryIO) -> bytes | None:
    announced = _announced(file.read(_HEADER_BYTES))
    if announced is None:
        return None
    payload = file.read(announced[0])
    return payload if len(payload) == announced[0] and crc32(payload) == announced[1] else None


def _is_torn(rest: bytes) -> bool:
    """Whether bytes that do not start with a good record are an unfinished last write, and not damage."""
    announced = _announced(rest[:_HEADER_BYTES])
    if announced is not None:
        return not rest[_HEADER_BYTES + announced[0] :].strip(b"\0")
    marks = re.finditer(re.escape(_MARK), rest)
    return not any(_announced(rest[mark.start() : mark.start() + _HEADER_BYTES]) for mark in marks)


class Segment:
    def __init__(self, path: Path, number: int, trading_day: date) -> None:
        self.path = path
        self.number = number
        self.trading_day = trading_day
        # By offset, the end and the blocks of each large record that a resend has met, so that it is read only once.
        self._large: dict[int, tuple[int, list[_Place]]] = {}
        with path.open("rb") as file:
            line = _FIRST_LINE.fullmatch(file.readline(64))
            if line is not None and int(line[1]) > FORMAT:
                raise JournalError(
                    f"{path} is in format {int(line[1])}, and this release reads up to {FORMAT}; upgrade Seawall"
                )
            head = None if line is None else _next_payload(file)
            if head is None:
                raise self.damaged(0)
            self.start = file.tell()
        self.sent_before: dict[str, int] = self.decoded(0, _heads.decode, head).last_sent

    def records(self, may_be_torn: bool = False) -> Iterator[tuple[int, int, bytes]]:
        """Each record's offset, end and payload, up to the file's size at this moment."""
        with self.path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            offset = file.seek(self.start)
            while offset < size:
                payload = _next_payload(file)
                if payload is None:
                    file.seek(offset)
                    if may_be_torn and _is_torn(file.read(size - offset)):
                        return
                    raise self.damaged(offset)
                end = offset + _HEADER_BYTES + len(payload)
                yield offset, end, payload
                offset = end

    def sent(self, stream: str, first: int, only_at: int) -> Iterator[tuple[int, int, bytes] | None]:
        """A stream's blocks that reach `first`: in the record at an offset or, given 0, in the whole file."""
        with self.path.open("rb") as file:
            offset = only_at or self.start
            stop = offset + 1 if only_at else os.fstat(file.fileno()).st_size
            scanned = 0
            while offset < stop:
                known = self._large.get(offset)
                if known is None:
                    known = self._locate_blocks(file, offset)
                    scanned += known[0] - offset
                if scanned > _SCAN_BYTES:
                    scanned = 0
                    yield None
                for place in known[1]:
                    if place[0] == stream and place[2] >= first:
                        yield place[1], place[2], os.pread(file.fileno(), place[4], place[3])
                offset = known[0]

    def _locate_blocks(self, file: BinaryIO, offset: int) -> tuple[int, list[_Place]]:
        file.seek(offset)
        payload = _next_payload(file)
        if payload is None:
            raise self.damaged(offset)
        start = offset + _HEADER_BYTES
        places: list[_Place] = []
        at = 0
        for block in _envelopes.decode(payload).sent:
            at = payload.index(block.messages, at)
            places.append((block.stream, block.first, block.last, start + at, len(block.messages)))
            at += len(block.messages)
        found = (start + len(payload), places)
        if len(payload) > _LARGE_RECORD_BYTES:
            self._large[offset] = found
        return found

    def decoded(self, offset: int, decode: Callable[[bytes], T], payload: bytes) -> T:
        """A good checksum does not prove that a venue wrote the record."""
        try:
            return decode(payload)
        except (msgspec.DecodeError, ValueError, LookupError, TypeError, RecursionError):
            raise self.damaged(offset) from None

    def damaged(self, offset: int) -> JournalError:
        return JournalError(
            f"{self.path} is damaged at byte {offset:,}; restore it from a copy, or move the data directory away "
            "to start afresh"
        )


def find_segments(directory: Path) -> list[Segment]:
    """Oldest first."""
    named = [(path, _NAME.fullmatch(path.name)) for path in directory.iterdir()]
    segments = [Segment(path, int(name[1]), date.fromisoformat(name[2])) for path, name in named if name]
    segments.sort(key=lambda segment: segment.number)
    return segments


def create_segment(directory: Path, number: int, trading_day: date, last_sent: dict[str, int], sync: bool) -> Segment:
    """Appears whole or not at all."""
    draft = directory / "next-segment.tmp"
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(b"seawall journal %d\n" % FORMAT + framed(msgspec.msgpack.encode(SegmentHead(last_sent))))
        if sync:
            file.flush()
            os.fsync(file.fileno())
    return Segment(draft.rename(directory / f"{number:08d}-{trading_day}.journal"), number, trading_day)
