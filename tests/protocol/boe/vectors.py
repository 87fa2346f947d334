"""Messages written out byte by byte, without the tables, each beside what it means."""

from protocol.boe import layouts as m
from protocol.boe.codec import Message, ReturnBitfields, UnitSequences, UnknownGroup
from protocol.boe.layouts import EQUITIES, OPTIONS


def chars(text, size):
    return text.encode().ljust(size, b"\0")


def frame(kind, *parts, unit=0, sequence=0):
    """Strings are hex."""
    body = b"".join(bytes.fromhex(part) if isinstance(part, str) else part for part in parts)
    return (
        b"\xba\xba"
        + (8 + len(body)).to_bytes(2, "little")
        + bytes([kind, unit])
        + sequence.to_bytes(4, "little")
        + body
    )


TIME = "0100000000000018"
TIME_NS = (0x18 << 56) + 1
PRICE_15 = "f049020000000000"

LOGIN = frame(
    0x37, b"0007ALFA", chars("open-up", 10), "03", "0a00 80 01 01 02 2c010000", "0700 81 25 02 05 01", "0400 99 ff"
)
NEW_ORDER = frame(
    0x38,
    chars("A1", 20),
    b"1",
    "64000000",
    "07 04 41 00 00 00 00 02",
    PRICE_15,
    chars("AAPL", 8),
    b"P",
    "0700",
    sequence=9,
)
EXECUTION = frame(
    0x2C, TIME, chars("A1", 20), "0500000000000000 28000000", PRICE_15, "3c000000", b"A\0BYXX\0", "02 01 01", b"1",
    chars("AAPL", 8), unit=2, sequence=3,
)  # fmt: skip

VECTORS = [
    (EQUITIES, bytes.fromhex("baba 0800 03 00 00000000"), Message(EQUITIES[m.CLIENT_HEARTBEAT])),
    (
        EQUITIES,
        LOGIN,
        Message(
            EQUITIES[m.LOGIN_REQUEST],
            {"SessionSubID": "0007", "Username": "ALFA", "Password": "open-up"},
            param_groups=[
                UnitSequences(1, [(2, 300)]),
                ReturnBitfields(0x25, b"\x05\x01"),
                UnknownGroup(0x99, b"\xff"),
            ],
        ),
    ),
    (
        EQUITIES,
        NEW_ORDER,
        Message(
            EQUITIES[m.NEW_ORDER],
            {"ClOrdID": "A1", "Side": "1", "OrderQty": 100}
            | {"Price": 150_000, "Symbol": "AAPL", "Capacity": "P", "RiskGroupID": 7},
            bitfields=bytes.fromhex("04410000000002"),
            sequence=9,
        ),
    ),
    (
        EQUITIES,
        frame(0x47, "00 01 05 02 0100 0001", b"ALFA", chars("FML", 16)),
        Message(
            EQUITIES[m.PURGE_ORDERS], {"ClearingFirm": "ALFA", "MassCancelInst": "FML"}, b"\x05", risk_groups=[1, 256]
        ),
    ),
    (
        EQUITIES,
        EXECUTION,
        Message(
            EQUITIES[m.ORDER_EXECUTION],
            {"TransactionTime": TIME_NS, "ClOrdID": "A1", "ExecID": 5, "LastShares": 40, "LastPx": 150_000}
            | {"LeavesQty": 60, "BaseLiquidityIndicator": "A", "SubLiquidityIndicator": "", "ContraBroker": "BYXX"}
            | {"Side": "1", "Symbol": "AAPL"},
            bitfields=b"\x01\x01",
            unit=2,
            sequence=3,
        ),
    ),
    (
        EQUITIES,
        frame(0x08, b"U", chars("Bye", 60), "09000000 01 02 03000000"),
        Message(
            EQUITIES[m.LOGOUT],
            {"LogoutReason": "U", "LogoutReasonText": "Bye", "LastReceivedSequenceNumber": 9},
            units=[(2, 3)],
        ),
    ),
    (
        OPTIONS,
        frame(0x36, TIME, chars("P1", 20), "03000000 00 02"),
        Message(
            OPTIONS[m.MASS_CANCEL_ACKNOWLEDGMENT],
            {"TransactionTime": TIME_NS, "MassCancelID": "P1", "CancelledOrderCount": 3, "SourceMatchingUnit": 2},
        ),
    ),
    (
        OPTIONS,
        frame(
            0x59,
            chars("Q1", 16),
            b"ALFAMM01",
            "0700",
            b"M",
            "000000",
            TIME,
            b"PR\x01",
            b"00000a2O",
            "ffffffff 0a00 0000",
        ),
        Message(
            OPTIONS[m.QUOTE_UPDATE_SHORT],
            {"QuoteUpdateID": "Q1", "ClearingFirm": "ALFA", "ClearingAccount": "MM01", "CustomGroupID": 7}
            | {"Capacity": "M", "SendTime": TIME_NS, "PostingInstruction": "P", "SessionEligibility": "R"},
            quotes=[{"Symbol": "00000a", "Side": "2", "OpenClose": "O", "Price": -1, "OrderQty": 10}],
        ),
    ),
]
