from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from protocol.fix.wire import Stamper, checksum, read_scaled, read_time, text_field, write_scaled
from tests.protocol.fix.frames import NOW, NOW_NS

quick = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("byte", [0x7F, 0x80, 0xFF])
def test_the_checksum_is_the_sum_at_every_length(byte):
    assert [checksum(bytes([byte]) * size) for size in range(1100)] == [byte * size % 256 for size in range(1100)]


@pytest.mark.parametrize(
    ("text", "places", "units"),
    [
        (b".23", 4, 2300),
        (b"23.", 4, 230000),
        (b"0023.230000", 4, 232300),
        (b"-.5", 4, -5000),
        (b"0.00001", 4, None),
        (b"100.0", 0, 100),
        (b".0", 0, 0),
        (b"-.0", 0, 0),
        (b"100.5", 0, None),
    ],
)
def test_decimals_are_read_exactly(text, places, units):
    assert read_scaled(text, places) == units


@quick
@given(st.integers(-(10**20), 10**20))
@example(0)
def test_a_written_amount_reads_back(units):
    text = write_scaled(units, 4)
    assert (read_scaled(text, 4), Decimal(text.decode()) * 10_000) == (units, units)


def test_times_are_read_to_the_nanosecond_and_written_to_the_millisecond():
    assert [read_time(NOW.encode() + tail) - NOW_NS for tail in (b"", b".001", b".000000001")] == [0, 10**6, 1]
    assert read_time(b"20270230-00:00:00") is None
    stamper = Stamper()
    assert [stamper.stamp(NOW_NS + ns) for ns in (0, 999_999_999, 10**9, -1)] == [
        b"20270104-15:00:00.000",
        b"20270104-15:00:00.999",
        b"20270104-15:00:01.000",
        b"20270104-14:59:59.999",
    ]


def test_text_cannot_end_its_field():
    assert text_field("a\x0110=000\n\u20ac") == b"58=a 10=000 \\u20ac\x01"
