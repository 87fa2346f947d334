import pytest
import simplefix

from protocol.fix.message import Garbled
from protocol.fix.reader import MAX_FRAME_BYTES
from tests.protocol.fix.frames import NOW, ORDER, frame, nested, plain, read, wrap

HEARTBEAT = frame("0", number=9)
QUOTE = "117=q|7699=3|296=1|302=s|311=XYZ|304=2|295=2|299=a|55=X1|132=1|134=5|299=b|55=X2|133=2|135=6"
VALID = {
    "heartbeat": frame("0"),
    "order": frame("D", ORDER),
    "routing tags": frame("D", "115=ALFA|50=desk|" + ORDER),
    "milliseconds": frame("0", time=NOW + ".123"),
    "microseconds": frame("0", time=NOW + ".123456"),
    "nanoseconds": frame("0", time=NOW + ".123456789"),
    "leap second": frame("0", time="20161231-23:59:60"),
    "no whole part": frame("D", ORDER.replace("15.00", ".23")),
    "no fraction": frame("D", ORDER.replace("15.00", "23.")),
    "padded price": frame("D", ORDER.replace("15.00", "0023.2300")),
    "decimal quantity": frame("D", ORDER.replace("38=100", "38=100.0")),
    "two instructions": frame("D", ORDER + "|18=6 f"),
    "any bytes in text": frame("D", ORDER + "|58=caf\xe9 \x00=\xff 8=FIX.4.2"),
    "delimiter in data": frame("A", "98=0|108=30|95=5|96=a|b|c"),
    "trailer in data": frame("A", "98=0|108=30|95=15|96=a|10=000|9=12|b"),
    "long": frame("5", "58=" + "\xff" * 3000),
    "unused group": frame("D", ORDER + "|386=2|336=A|336=B|59=0"),
    "empty group": frame("D", ORDER + "|386=0|59=0"),
    "nested groups": frame("i", QUOTE),
    "purge": frame("F", "7700=AB|7695=p|7698=2|7699=1|7699=2"),
}
MALFORMED = {
    **{
        f"quantity {value}": (frame("D", ORDER.replace("38=100", f"38={value}")), 6, 38)
        for value in ("1e2", "1_0", "+1", "NaN", "50,51", " 1", "1\n", ".", "-", "1.2.3", "9" * 5000)
    },
    "month 13": (frame("D", ORDER + "|126=20271301-00:00:00"), 6, 126),
    "date for a time": (frame("D", ORDER + "|126=20270101"), 6, 126),
    "two decimals of a second": (frame("0", time=NOW + ".12"), 6, 52),
    "two characters": (frame("D", ORDER + "|59=00"), 6, 59),
    "unknown value": (frame("D", ORDER.replace("54=1", "54=Z")), 5, 54),
    "one unknown instruction": (frame("D", ORDER + "|18=6 ~"), 5, 18),
    "long routing value": (frame("0", "116=" + "x" * 65), 5, 116),
    "no value": (frame("D", ORDER + "|1="), 4, 1),
    "unknown tag with no value": (frame("0", "5000="), 4, 5000),
    "no symbol": (frame("D", ORDER.replace("55=AAPL|", "")), 1, 55),
    "tag zero": (frame("0", "0=x"), 0, 0),
    "repeated": (frame("D", ORDER + "|44=16"), 13, 44),
    "header after body": (frame("D", ORDER + "|115=ALFA"), 14, 115),
    "too few entries": (frame("F", "7700=A|7698=2|7699=1"), 16, 7698),
    "too many entries": (frame("F", "7700=A|7698=1|7699=1|7699=2"), 16, 7698),
    "entry without its opener": (frame("i", QUOTE.replace("299=a|55=X1", "55=X1|299=a")), 15, 55),
    "entry without a symbol": (frame("i", QUOTE.replace("55=X2|", "")), 1, 55),
    "wrong data length": (frame("A", "98=0|108=30|95=9|96=abc"), 6, 96),
    "invalid type": (frame("*"), 11, None),
}
GOOD = frame("D", ORDER)
GARBLED = {
    "noise": b"GET / HTTP/1.1\r\n\r\n",
    "wrong checksum": GOOD[:-4] + b"999\x01",
    "length too short": GOOD.replace(b"\x019=1", b"\x019=", 1),
    "length too long": GOOD.replace(b"\x019=1", b"\x019=91", 1),
    "length not a number": GOOD.replace(b"\x019=1", b"\x019=x", 1),
    "cut short": GOOD[:60],
    "cut short in a value": GOOD[:12],
    "type not third": wrap(f"34=2|35=0|49=ALPHA1|52={NOW}|56=BYXX|"),
    "tag not a number": frame("0", "4x9=1"),
    "field without a tag": frame("0", "hello"),
    "oversized": frame("5", "58=" + "x" * MAX_FRAME_BYTES),
}


def read_every_way(data, **options):
    """The items in `data`, which must be the same whole and byte by byte."""
    whole = read(data, **options)
    step = 1 if len(data) < 10_000 else 997
    pieces = [data[at : at + step] for at in range(0, len(data), step)]
    assert [plain(item) for item in read(*pieces, **options)] == [plain(item) for item in whole]
    return whole


def read_one(data, **options):
    (item,) = read_every_way(data, **options)
    first, second = read_every_way(data + HEARTBEAT + HEARTBEAT[:20], **options)
    assert (plain(first), second.frame) == (plain(item), HEARTBEAT)
    return item


def flat(entry):
    for tag, value in entry.fields.items():
        yield tag, value
        for inner in entry.entries(tag):
            yield from flat(inner)


@pytest.mark.parametrize("data", VALID.values(), ids=VALID)
def test_a_valid_frame_reads_as_simplefix_reads_it(data):
    message = read_one(data, strict=True)
    other = simplefix.FixParser()
    other.append_buffer(data)
    expected = other.get_message()
    assert (message.fault, message.type) == (None, expected.get(35))
    assert list(flat(message)) == [(int(tag), value) for tag, value in expected.pairs if int(tag) not in (9, 35, 10)]


@pytest.mark.parametrize(("data", "reason", "tag"), MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_frame_names_its_fault_and_keeps_its_number(data, reason, tag):
    message = read_one(data)
    assert (message.fault.reason, message.fault.tag, message.fields[34]) == (reason, tag, b"2")
    assert len(message.fault.text) < 120


@pytest.mark.parametrize("data", GARBLED.values(), ids=GARBLED)
def test_a_garbled_frame_costs_neither_neighbour(data):
    first, *garbled, last = read_every_way(GOOD + data + HEARTBEAT)
    assert (first.frame, [type(item) for item in garbled], last.frame) == (GOOD, [Garbled], HEARTBEAT)


def test_a_frame_of_exactly_the_limit_is_read():
    padding = MAX_FRAME_BYTES - len(frame("5", "58=" + "x" * 20_000)) + 20_000
    assert len(read_one(frame("5", "58=" + "x" * padding)).frame) == MAX_FRAME_BYTES
    assert isinstance(read_one(frame("5", "58=x" + "x" * padding)), Garbled)


def test_groups_nest():
    assert nested(read_one(frame("i", QUOTE)))[296] == [
        {
            302: b"s",
            311: b"XYZ",
            304: b"2",
            295: [{299: b"a", 55: b"X1", 132: b"1", 134: b"5"}, {299: b"b", 55: b"X2", 133: b"2", 135: b"6"}],
        }
    ]


@pytest.mark.parametrize(("extra", "reason"), [("5000=x", 0), ("112=x", 2), ("27=x", 2)])
def test_an_unknown_tag_is_ignored_or_rejected_as_the_port_says(extra, reason):
    data = frame("D", f"{ORDER}|386=2|336=A|{extra}|336=B")
    assert nested(read_one(data)) == nested(read_one(frame("D", f"{ORDER}|386=2|336=A|336=B")))
    assert read_one(data, strict=True).fault.reason == reason


def test_parties_belong_to_fix_4_4_only():
    fields = ORDER + "|453=1|448=me|447=D|452=3|802=1|523=x|803=1"
    assert read_one(frame("D", fields, version="4.4"), version="4.4", strict=True).fault is None
    assert read_one(frame("D", fields), strict=True).fault.tag == 453


def test_a_frame_that_fails_half_way_leaves_nothing_in_the_next():
    items = read(frame("D", ORDER.replace("AAPL", "MSFT").replace("40=2", "40=w")) + GOOD)
    assert [plain(item) for item in items[1:]] == [plain(item) for item in read(GOOD)]
