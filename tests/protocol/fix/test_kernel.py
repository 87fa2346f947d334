"""The parser reads any valid message, and the C kernel agrees with its plain twins."""

import random
import sys

import pytest

from protocol.fix.kernel_loader import from_kernel
from protocol.fix.message import NO_GROUPS
from protocol.fix.parser import SECRET_TAGS
from protocol.fix.reader import MAX_FRAME_BYTES, Reader
from protocol.fix.scopes import scopes_of
from protocol.fix.table import DIALECTS, VERSIONS, dialect
from protocol.fix.wire import (
    framed,
    marks_of,
    plain_framed,
    plain_marks_of,
    plain_read_scaled,
    plain_spell,
    read_scaled,
    read_whole,
    spell,
    write_price,
    write_scaled,
)
from tests.protocol.fix.any_message import any_message, damaged, frame_of
from tests.protocol.fix.frames import ORDER, drain, frame, nested, plain

scan = from_kernel("scan")
needs_kernel = pytest.mark.skipif(scan is None, reason="the kernel was not built")
every_table = pytest.mark.parametrize(
    "table",
    [dialect(version, name) for version in VERSIONS for name in DIALECTS if name != "cboe" or version == "fix4.2"],
    ids=lambda table: f"{table.version} {table.name}",
)


def read(table, pieces, *, strict=False, use_kernel=True):
    reader = Reader(table, strict, use_kernel=use_kernel)
    items = []
    for piece in pieces:
        reader.feed(piece)
        items += drain(reader)
    return items


def scanned(table, data, at=0):
    return scan(data, at, (MAX_FRAME_BYTES, scopes_of(table).for_kernel, table.length_tags, True, NO_GROUPS))


@every_table
def test_any_valid_message_is_read_whatever_its_order_groups_data_and_unknown_tags(table):
    rng = random.Random(1)
    for _ in range(150):
        pairs, expected = any_message(rng, table)
        (message,) = read(table, [frame_of(table, pairs)], use_kernel=False)
        assert (message.fault and message.fault.text, nested(message)) == (None, expected)


@pytest.mark.skipif(sys.modules[Reader.__module__].__file__.endswith(".py"), reason="this build is not compiled")
def test_the_compiled_build_has_its_kernel():
    assert scan is not None


@needs_kernel
@every_table
def test_the_kernel_leaves_no_valid_message_to_the_parser(table):
    rng = random.Random(2)
    for _ in range(300):
        data = frame_of(table, any_message(rng, table)[0])
        (message,) = read(table, [data], use_kernel=False)
        assert scanned(table, data) is not None
        assert [plain(item) for item in read(table, [data])] == [plain(message)]


@needs_kernel
@every_table
def test_the_kernel_and_the_parser_agree_on_damaged_messages(table):
    rng = random.Random(3)
    for _ in range(1500):
        pairs, _ = any_message(rng, table)
        data = bytearray(frame_of(table, damaged(rng, pairs)))
        if rng.random() < 0.1:
            data[rng.randrange(len(data))] = rng.choice(b"0=\x01x")
        data = bytes(data) + frame_of(table, pairs)
        cut, strict = rng.randrange(len(data)), rng.random() < 0.2
        with_kernel = read(table, [data[:cut], data[cut:]], strict=strict)
        without = read(table, [data], strict=strict, use_kernel=False)
        assert [plain(item) for item in with_kernel] == [plain(item) for item in without]


@needs_kernel
def test_the_kernel_keeps_nothing_of_what_it_reads():
    table = dialect("fix4.4")
    good = frame("D", f"115=ALFA|{ORDER}|453=1|448={'x' * 40}|802=1|523=x", version="4.4")
    bad = frame("D", f"115=ALFA|{ORDER}|453=2|448={'x' * 40}|802=1|523=x", version="4.4")
    read(table, [good, good])
    before = sys.getallocatedblocks(), sys.getrefcount(NO_GROUPS)
    outcomes = {(scanned(table, good) is None, scanned(table, bad) is None) for _ in range(5000)}
    assert outcomes == {(False, True)}
    assert sys.getallocatedblocks() - before[0] < 100 and sys.getrefcount(NO_GROUPS) == before[1]


@needs_kernel
def test_the_kernel_frames_as_its_twin_does():
    rng = random.Random(4)
    for size in [*range(1100), 65_000]:
        parts = (b"FIXT.1.1", b"UL", rng.choice([0, 9, 10, 10**18]), b"\x0149=A\x01", rng.randbytes(size))
        assert framed(*parts) == plain_framed(*parts)


@needs_kernel
def test_the_kernel_reads_numbers_as_its_twins_do():
    rng = random.Random(5)
    for _ in range(20_000):
        whole, fraction = ("".join(rng.choices("0019", k=rng.choice([0, 1, 4, 5, 14, 15, 18, 19, 32]))) for _ in "wf")
        whole = rng.choice(["", "-"]) + (whole or ("" if fraction else "0"))
        value, places = (
            (f"{whole}.{fraction}" if fraction or rng.random() < 0.5 else whole).encode(),
            rng.choice([0, 4]),
        )
        assert read_scaled(value, places) == plain_read_scaled(value, places)
        assert b"." in value or read_whole(value) == int(value)


@needs_kernel
def test_the_kernel_marks_tags_as_its_twin_does():
    rng = random.Random(7)
    for _ in range(500):
        fields, by_tag = dict.fromkeys(rng.sample(range(1, 40), rng.randrange(4)), b"x"), rng.randbytes(30)
        assert marks_of(fields, by_tag) == plain_marks_of(fields, by_tag)


@needs_kernel
def test_the_kernel_fills_a_template_as_its_twin_does():
    rng = random.Random(8)
    for _ in range(2000):
        choices = [0, 9, 10, 2**64 - 1, rng.randrange(10**9), b"", b"%d", rng.randbytes(rng.randrange(600))]
        values = rng.choices(choices, k=rng.randrange(6))
        template = b"".join(b"1=%d\x01" if isinstance(value, int) else b"%b" for value in values)
        assert spell(template, *values) == plain_spell(template, *values)


@pytest.mark.parametrize("given", [(b"%b", 1), (b"%d", b"1"), (b"%b",), (b"x", 1), (b"%b%b", b"1")])
def test_values_that_do_not_fit_a_template_are_an_error(given):
    with pytest.raises(TypeError):
        spell(*given)


def test_a_price_is_written_as_any_amount_is():
    rng = random.Random(6)
    prices = [*range(-200, 20_001), 2**63 - 1, -(2**63), *[rng.randrange(10**12) * 100 for _ in range(1000)]]
    assert [write_price(price) for price in prices] == [write_scaled(price, 4) for price in prices]


@needs_kernel
def test_the_kernel_finds_the_secret_tags_and_no_others_wherever_they_stand():
    has_secret = from_kernel("has_secret")
    for offset in (0, 13, 30, 64):
        frames = {tag: b"x" * offset + b"\x01%d=y\x0110=000\x01" % tag for tag in range(20_000)}
        assert {tag for tag, data in frames.items() if has_secret(data)} == SECRET_TAGS
