"""Finds FIX, BOE and PITCH messages in a capture, a log or a hex dump, and names their fields.

`compressed`, `capture`, `tcp`, `text` and `dumps` find the bytes, and know no protocol. `binary`, `pitch` and `fix_*`
find the messages in those bytes, and know no kind of file. This file joins the two.
"""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from gateway.tools.decode import binary, capture, fix_search, pitch
from gateway.tools.decode.compressed import unpack
from gateway.tools.decode.found import Found, Stream, Unreadable
from gateway.tools.decode.tcp import Packet, streams_of
from gateway.tools.decode.text import streams_in_text
from protocol.boe.layouts import OPTIONS
from protocol.boe.table import Market
from protocol.pitch import layouts as pitch_layouts

_SAMPLE_BYTES = 4096
_TLS_RECORDS = (b"\x16\x03", b"\x17\x03")


def find_messages(data: bytes, market: Market | None) -> Iterator[Found]:
    try:
        data, damage = unpack(data)
        if capture.is_capture(data):
            yield from _in_capture(data, market)
        elif pitch.is_pitch(data) or binary.next_frame(data, 0) < len(data):
            for found in _in_bytes(data, market):
                found.place = f"byte {found.at}"
                yield found
        else:
            yield from _in_text(data, market)
        if damage:
            yield Found(fault=damage)
    except Unreadable as error:
        yield Found(fault=str(error))


def _in_bytes(data: bytes, market: Market | None, *, wire: bool = False) -> Iterator[Found]:
    """Binary messages, and FIX in whatever lies between them. `wire` says that these very bytes were sent."""
    if pitch.is_pitch(data):
        feed = pitch_layouts.OPTIONS if market is OPTIONS else pitch_layouts.EQUITIES
        yield from pitch.messages(data, None if market is None else feed)
        return
    at = 0
    for found in binary.messages(data, market):
        yield from fix_search.messages(data, at, found.at, wire=wire)
        yield found
        at = found.end
    yield from fix_search.messages(data, at, len(data), wire=wire)


def _in_text(data: bytes, market: Market | None) -> Iterator[Found]:
    def score(reading: bytes) -> tuple[int, ...]:
        sample = list(_in_bytes(reading[:_SAMPLE_BYTES], market))
        sound, named = sum(not each.fault for each in sample), sum(bool(each.title) for each in sample)
        return _is_file(reading), sound, named, len(sample), capture.dumped_packet(reading, 0) is not None

    packets: list[Packet] = []
    for streams in streams_in_text(data, binary.STARTS + fix_search.STARTS, score):
        found: list[Found] = []
        for stream in streams:
            if stream.fault:
                found.append(stream.placed(Found(fault=stream.fault)))
            elif _is_file(stream.data):
                found += _in_dumped_file(stream.data, market)
            elif packet := capture.dumped_packet(stream.data, stream.marks[0][1]):
                packets.append(packet)
            else:
                found += map(stream.placed, _in_bytes(stream.data, market))
        yield from sorted(found, key=attrgetter("order"))
    yield from _in_packets(packets, "line", market)


def _is_file(data: bytes) -> bool:
    return capture.is_capture(data) or data.startswith(b"\x1f\x8b\x08")


def _in_dumped_file(data: bytes, market: Market | None) -> Iterator[Found]:
    if capture.is_capture(data):
        return _in_capture(data, market)
    return iter([Found(fault="this is a dump of a gzip file; give the file itself")])


def _in_capture(data: bytes, market: Market | None) -> Iterator[Found]:
    packets, faults = capture.read(data)
    yield from _in_packets(packets, "packet", market)
    yield from (Found(fault=fault) for fault in faults)


def _in_packets(packets: Iterable[Packet], unit: str, market: Market | None) -> Iterator[Found]:
    """In the order of the packets that they start in."""
    found: list[Found] = []
    passed_over = 0
    for flow in streams_of(packets, unit):
        messages = [list(_in_bytes(stream.data, market, wire=True)) for stream in flow]
        if any(messages):
            for stream, own in zip(flow, messages, strict=True):
                found += map(stream.placed, _with_gaps(stream, own))
        elif flow[0].data.startswith(_TLS_RECORDS):
            found.append(flow[0].placed(Found(note="this stream is TLS, which cannot be read")))
        else:
            passed_over += 1
    yield from sorted(found, key=attrgetter("order"))
    if passed_over:
        yield Found(note=f"streams or datagrams that hold no message: {passed_over:,}")


def _with_gaps(stream: Stream, messages: list[Found]) -> Iterator[Found]:
    """On the wire, every byte belongs to a message."""
    if stream.fault:
        yield Found(fault=stream.fault)
    at = 0
    for found in [*messages, None]:
        start = len(stream.data) if found is None else found.at
        if start > at:
            yield Found(at=at, note=f"bytes that belong to no message: {start - at:,}")
        if found is not None:
            yield found
            at = found.end
