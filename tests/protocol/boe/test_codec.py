import contextlib

import pytest
from hypothesis import given

from protocol.boe import layouts as m
from protocol.boe.codec import Message, decode, encode, fit_text
from protocol.boe.describe import describe
from protocol.boe.errors import BitNotAllowedError, MalformedError
from protocol.boe.layouts import EQUITIES, MARKETS, OPTIONS
from tests.protocol.boe.strategies import any_message, quick, seeds
from tests.protocol.boe.vectors import EXECUTION, LOGIN, NEW_ORDER, VECTORS, chars, frame


@pytest.mark.parametrize(("market", "raw", "message"), VECTORS, ids=[each[2].layout.name for each in VECTORS])
def test_written_out_bytes_decode_and_encode(market, raw, message):
    assert decode(market, raw) == message
    assert encode(message) == raw


@pytest.mark.parametrize("market", MARKETS)
@quick
@given(seeds)
def test_every_message_survives_a_round_trip(market, rng):
    for layout in MARKETS[market].values():
        message = any_message(rng, layout)
        assert decode(MARKETS[market], encode(message)) == message


@pytest.mark.parametrize("market", MARKETS)
@quick
@given(seeds)
def test_a_damaged_message_is_read_or_refused_and_never_crashes(market, rng):
    for layout in MARKETS[market].values():
        raw = bytearray(encode(any_message(rng, layout)))
        raw[rng.randrange(len(raw))] = rng.randrange(256)
        with contextlib.suppress(MalformedError):
            assert describe(bytes(raw), MARKETS[market])[0] == MARKETS[market][raw[4]].name


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"8=FIX.4.2\x01", "a message must start with BA BA"),
        (NEW_ORDER[:-1], "MessageLength does not match the 61 bytes of the message"),
        (frame(0x55), "unknown message type 0x55"),
        (frame(0x38, NEW_ORDER[10:-1]), "NewOrder is too short for its fields"),
        (frame(0x38, NEW_ORDER[10:], "00"), "NewOrder is longer than its fields by 1"),
        (frame(0x37, bytes(18), "01 0200 80"), "parameter group 0x80 has a length of 2"),
        (frame(0x37, bytes(18), "01 0500 80 00 01"), "parameter group 0x80 is too short for its fields"),
    ],
)
def test_a_malformed_message_is_refused_with_its_cause(raw, cause):
    with pytest.raises(MalformedError) as refusal:
        decode(EQUITIES, raw)
    assert str(refusal.value) == cause


def test_a_bit_is_allowed_in_one_market_and_not_in_the_other():
    with_put_or_call = frame(0x38, chars("A1", 20), b"1", "01000000 04 00000004", b"1")
    assert decode(OPTIONS, with_put_or_call).fields["PutOrCall"] == "1"
    with pytest.raises(BitNotAllowedError, match="byte 4 bit 0x04 is not allowed on NewOrder"):
        decode(EQUITIES, with_put_or_call)


def test_the_retired_equities_bits_are_still_read():
    assert [each.name for each in EQUITIES[m.NEW_ORDER].chosen(b"\0\0\x04")] == ["MaxRemovePct"]
    returned = EQUITIES[m.ORDER_EXECUTION].chosen(b"\x80\0\0\0\0\x04")
    assert [each.name for each in returned] == ["MaxRemovePct", "ContraCapacity"]


def test_text_that_is_too_long_is_not_cut_silently():
    with pytest.raises(ValueError, match="Username holds 4 characters"):
        encode(Message(EQUITIES[m.LOGIN_REQUEST], {"Username": "ALPHA"}))
    assert fit_text("é\n" + "x" * 70) == "??" + "x" * 55 + "..."


def test_a_login_is_described_without_its_password():
    assert describe(LOGIN) == (
        "LoginRequest",
        [
            ("SessionSubID", "0007"),
            ("Username", "ALFA"),
            ("Password", "****"),
            ("UnitSequences", "NoUnspecifiedUnitReplay=1 unit 2 at 300"),
            ("ReturnBitfields", "OrderAcknowledgment: Side Price Symbol"),
            ("ParamGroup", "type 0x99, 1 bytes"),
        ],
    )


def test_prices_and_times_are_described_exactly():
    rows = dict(describe(EXECUTION)[1])
    assert (rows["LastPx"], rows["TransactionTime"]) == ("15.00", "2024-10-19T23:57:36.910270465Z")
    name, rows = describe(VECTORS[-1][1])
    assert (name, rows[-1][1]) == ("QuoteUpdateShort", "Symbol=00000a Side=2 OpenClose=O Price=-0.0001 OrderQty=10")
