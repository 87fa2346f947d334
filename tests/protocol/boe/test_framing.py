import random

import pytest

from protocol.boe.codec import encode
from protocol.boe.errors import MalformedError
from protocol.boe.framing import Framer
from protocol.boe.layouts import EQUITIES, MARKETS
from tests.protocol.boe.strategies import any_message
from tests.protocol.boe.vectors import NEW_ORDER


def frames_of(framer, pieces):
    frames = []
    for piece in pieces:
        framer.feed(piece)
        frames += iter(framer.next_frame, None)
    return frames


@pytest.mark.parametrize("to_exchange", [True, False])
@pytest.mark.parametrize("market", MARKETS)
def test_a_stream_of_every_message_split_at_every_byte(market, to_exchange):
    rng = random.Random(1)
    sent = [encode(any_message(rng, each)) for each in MARKETS[market].values() if each.to_exchange == to_exchange]
    stream = b"".join(sent)
    framer = Framer(MARKETS[market], to_exchange=to_exchange)
    for at in range(len(stream) + 1):
        assert frames_of(framer, [stream[:at], stream[at:]]) == sent
    assert frames_of(framer, [bytes([byte]) for byte in stream]) == sent


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("38", "a message must start with BA BA"),
        ("ba 00", "a message must start with BA BA"),
        ("baba 0800 ff", "unknown message type 0xFF"),
        ("baba 0800 09", "ServerHeartbeat is not sent in this direction"),
        ("baba 0000 03", "MessageLength 0 is wrong for ClientHeartbeat"),
        ("baba 0900 03", "MessageLength 9 is wrong for ClientHeartbeat"),
        ("baba 2100 38", "MessageLength 33 is wrong for NewOrder"),
        ("baba ffff 38", "MessageLength 65535 is wrong for NewOrder"),
    ],
)
def test_a_bad_header_is_refused_at_once_but_after_the_good_message_before_it(start, cause):
    framer = Framer(EQUITIES, to_exchange=True)
    framer.feed(NEW_ORDER + bytes.fromhex(start))
    assert framer.next_frame() == NEW_ORDER
    with pytest.raises(MalformedError) as refusal:
        framer.next_frame()
    assert str(refusal.value) == cause
