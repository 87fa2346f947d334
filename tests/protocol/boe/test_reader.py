import pytest
from hypothesis import given

from protocol.boe import layouts as m
from protocol.boe.codec import encode
from protocol.boe.errors import BitNotAllowedError, MalformedError
from protocol.boe.fields import text
from protocol.boe.layouts import EQUITIES, MARKETS
from protocol.boe.reader import FieldRefusedError, Reader
from tests.protocol.boe.strategies import any_message, quick, seeds
from tests.protocol.boe.vectors import NEW_ORDER, chars, frame

NEW = EQUITIES[m.NEW_ORDER]


def test_fields_come_in_the_order_wanted_with_zeros_for_those_not_sent():
    reader = Reader(NEW, ["Price", "ClOrdID", "MinQty", "TimeInForce", "MaturityDate"], {})
    assert reader.read(NEW_ORDER) == (150_000, chars("A1", 20), 0, b"\0", 0)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("kind", [m.NEW_ORDER, m.CANCEL_ORDER, m.MODIFY_ORDER])
@quick
@given(seeds)
def test_the_fast_reader_reads_what_the_codec_wrote(market, kind, rng):
    layout = MARKETS[market][kind]
    names = [each.name for each in (*layout.optional.values(), *layout.fixed)]
    wanted = rng.sample(names, rng.randint(1, len(names)))
    reader = Reader(layout, wanted, {})
    for message in [any_message(rng, layout) for _ in range(5)]:
        read = [text(value) if isinstance(value, bytes) else value for value in reader.read(encode(message))]
        assert read == [message.fields.get(name, type(value)()) for name, value in zip(wanted, read, strict=True)]


def test_a_limited_field_may_hold_only_its_listed_values():
    assert Reader(NEW, ["Side", "OrderQty"], {"Capacity": [b"P"], "StopPx": []}).read(NEW_ORDER) == (b"1", 100)
    with pytest.raises(FieldRefusedError, match="Capacity 'P' is not supported"):
        Reader(NEW, ["Side", "OrderQty"], {"Capacity": [b"A"]}).read(NEW_ORDER)


def test_a_required_field_must_be_sent():
    with pytest.raises(FieldRefusedError, match="NewOrder needs Account"):
        Reader(NEW, ["Side", "OrderQty"], {}, ["Symbol", "Account"]).read(NEW_ORDER)
    with pytest.raises(FieldRefusedError, match="NewOrder needs Symbol"):
        Reader(NEW, ["Side", "OrderQty"], {}, ["Symbol"]).read(frame(0x38, NEW_ORDER[10:35], "00"))


@pytest.mark.parametrize(
    ("tail", "error", "cause"),
    [
        ("05 00", MalformedError, "NewOrder is too short for its fields"),
        ("01 04 00", MalformedError, "NewOrder has MessageLength 36; its bits need 43"),
        ("0b 00000000000000000000 01", BitNotAllowedError, "byte 11 bit 0x01 is not allowed on NewOrder"),
        ("02 00 04", BitNotAllowedError, "byte 2 bit 0x04 is not allowed on NewOrder"),
    ],
)
def test_bits_that_do_not_fit_the_message_are_refused(tail, error, cause):
    with pytest.raises(error, match=cause):
        Reader(NEW, ["Side", "OrderQty"], {}).read(frame(0x38, NEW_ORDER[10:35], tail))
