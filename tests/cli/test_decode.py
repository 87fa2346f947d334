import pytest
from click.testing import CliRunner

from gateway.cli import main
from tests.protocol.boe.vectors import LOGIN, NEW_ORDER, VECTORS

ORDER_SHOWN = """\
BOE NewOrder
  SequenceNumber  9
  ClOrdID         A1
  Side            1
  OrderQty        100
  Price           15.00
  Symbol          AAPL
  Capacity        P
  RiskGroupID     7

"""

FIX = "8=FIX.4.4|9=27|35=D|54=1|554=secret|4321=x|10=123|"
FIX_SHOWN = """\
FIX.4.4 NewOrderSingle
  BeginString (8)  FIX.4.4
  BodyLength (9)   27
  MsgType (35)     D
  Side (54)        1 (Buy)
  Password (554)   ****
  tag 4321         x
  CheckSum (10)    123

"""


def decode(given, *arguments):
    return CliRunner().invoke(main, ["decode", *arguments], input=given)


def dump(line):
    rows = [(at, NEW_ORDER[at : at + 16]) for at in range(0, len(NEW_ORDER), 16)]
    return "".join(
        line.format(at=at, pairs=row.hex(" "), words=row.hex(" ", -2), text="ab" * 8) + "\n" for at, row in rows
    )


@pytest.mark.parametrize(
    "given",
    [
        NEW_ORDER,
        b"\x00\x01 packet headers " + NEW_ORDER,
        NEW_ORDER.hex(),
        NEW_ORDER.hex(" ").upper(),
        NEW_ORDER.hex(":"),
        NEW_ORDER.hex("\n", -30),
        NEW_ORDER.hex("\n", -30).replace("\n", "\r\n").encode("utf-16"),
        ", ".join(f"0x{byte:02X}" for byte in NEW_ORDER),
        'frame = b"' + "".join(f"\\x{byte:02x}" for byte in NEW_ORDER) + '"',
        f"2026-01-05 09:30:00 sent {NEW_ORDER.hex()} after 12 ms\n2026-01-05 09:30:01 idle\n",
        f'{{"event": "sent", "frame": "{NEW_ORDER.hex()}"}}',
        dump("{at:08x}: {words:<39}  {text}"),
        dump("{at:08x}  {pairs:<47}  |{text}|") + f"{len(NEW_ORDER):08x}\n",
        dump("{at:04x}   {pairs:<47}   {text}"),
        dump("\t0x{at:04x}:  {words:<39}  {text}"),
    ],
    ids=range(15),
)
def test_boe_is_read_from_bytes_hex_logs_and_dumps(given):
    result = decode(given)
    assert (result.exit_code, result.output) == (0, ORDER_SHOWN)


@pytest.mark.parametrize(
    "given",
    [
        *(FIX.replace("|", separator) for separator in ("|", "\x01", "^A", "\\u0001", "<SOH>", " | ", ";")),
        f"20260105-09:30:00.123 : {FIX}\nlogon accepted\n",
        FIX.rstrip("|").encode("utf-16"),
        FIX.replace("|", "\x01").encode().hex(" "),
    ],
    ids=range(10),
)
def test_fix_is_read_with_any_separator(given):
    result = decode(given)
    assert (result.exit_code, result.output) == (0, FIX_SHOWN)


def test_a_file_may_hold_both_protocols_and_several_messages_a_line(tmp_path):
    log = tmp_path / "both.log"
    log.write_text(f"{FIX}{FIX}\nout {NEW_ORDER.hex() * 2}\n{FIX}\n")
    assert decode("", str(log)).output == FIX_SHOWN * 2 + ORDER_SHOWN * 2 + FIX_SHOWN


@pytest.mark.parametrize("given", [LOGIN, "8=FIX.4.2|9=5|35=A|95=12|96=a|58=open-up|10=000|"])
def test_no_part_of_a_password_is_printed(given):
    output = decode(given).output
    assert "****" in output
    assert "open-up" not in output


def test_a_damaged_message_is_reported_with_its_line_and_the_rest_are_printed():
    result = decode(f"in {NEW_ORDER[:20].hex()}\n{FIX[:-7]}\nin baba0800ff0000000000\nin {NEW_ORDER.hex()}\n")
    assert (result.exit_code, result.stdout) == (2, ORDER_SHOWN)
    assert result.stderr.splitlines() == [
        "standard input, line 1: the message is cut off after 20 of its 62 bytes",
        "standard input, line 2: the FIX message is cut off before its CheckSum (10)",
        "standard input, line 3: unknown message type 0xFF",
        "Error: standard input: 3 of 4 messages could not be read",
    ]


def test_the_market_is_found_from_the_message_unless_it_is_given():
    quote = VECTORS[-1][1]
    assert decode(quote).output.startswith("BOE QuoteUpdateShort\n")
    assert "unknown message type 0x59" in decode(quote, "--market", "equities").stderr


@pytest.mark.parametrize(("arguments", "cause"), [([], "no message found"), (["absent.log"], "absent.log: No such")])
def test_input_with_no_message_is_an_error(arguments, cause):
    result = decode("hello\n8=FIX.4.289=5810=1238\n", *arguments)
    assert result.exit_code == 2
    assert cause in result.stderr
