"""Every version 2 message of each market, as a table."""

from typing import Final

from protocol.boe import fields as f
from protocol.boe.table import Layout, Market, Version, set_bits

START: Final = b"\xba\xba"
VERSION: Final = Version(2, START, "<2sHBBI", declined={})
HEADER_SIZE: Final = VERSION.header_size

LOGOUT_REQUEST: Final = 0x02
CLIENT_HEARTBEAT: Final = 0x03
LOGIN_REQUEST: Final = 0x37
NEW_ORDER: Final = 0x38
CANCEL_ORDER: Final = 0x39
MODIFY_ORDER: Final = 0x3A
PURGE_ORDERS: Final = 0x47
QUOTE_UPDATE: Final = 0x55
RESET_RISK: Final = 0x56
QUOTE_UPDATE_SHORT: Final = 0x59

LOGOUT: Final = 0x08
SERVER_HEARTBEAT: Final = 0x09
REPLAY_COMPLETE: Final = 0x13
LOGIN_RESPONSE: Final = 0x24
ORDER_ACKNOWLEDGMENT: Final = 0x25
ORDER_REJECTED: Final = 0x26
ORDER_MODIFIED: Final = 0x27
ORDER_RESTATED: Final = 0x28
USER_MODIFY_REJECTED: Final = 0x29
ORDER_CANCELLED: Final = 0x2A
CANCEL_REJECTED: Final = 0x2B
ORDER_EXECUTION: Final = 0x2C
TRADE_CANCEL_OR_CORRECT: Final = 0x2D
MASS_CANCEL_ACKNOWLEDGMENT: Final = 0x36
PURGE_REJECTED: Final = 0x48
QUOTE_UPDATE_ACKNOWLEDGMENT: Final = 0x51
QUOTE_RESTATED: Final = 0x52
QUOTE_CANCELLED: Final = 0x53
QUOTE_EXECUTION: Final = 0x54
RESET_RISK_ACKNOWLEDGMENT: Final = 0x57
QUOTE_UPDATE_REJECTED: Final = 0x58
PURGE_NOTIFICATION: Final = 0x63


_REPORT: Final = "TransactionTime ClOrdID"
_QUOTE_REPORT: Final = "TransactionTime QuoteUpdateID"
_QUOTE_TERMS: Final = "SendTime PostingInstruction SessionEligibility | quotes"

# Type: name, direction ("#" marks a sequenced message), and the fixed fields with the tail after a bar.
_SHARED: Final = {
    LOGIN_REQUEST: ("LoginRequest", "in", "SessionSubID Username Password | param_groups"),
    LOGOUT_REQUEST: ("LogoutRequest", "in", ""),
    CLIENT_HEARTBEAT: ("ClientHeartbeat", "in", ""),
    NEW_ORDER: ("NewOrder", "in#", "ClOrdID Side OrderQty | bitfields"),
    CANCEL_ORDER: ("CancelOrder", "in#", "OrigClOrdID | bitfields"),
    MODIFY_ORDER: ("ModifyOrder", "in#", "ClOrdID OrigClOrdID | bitfields"),
    PURGE_ORDERS: ("PurgeOrders", "in#", "Reserved | bitfields risk_groups"),
    LOGIN_RESPONSE: (
        "LoginResponse",
        "out",
        "LoginResponseStatus LoginResponseText NoUnspecifiedUnitReplay LastReceivedSequenceNumber | units param_groups",
    ),
    LOGOUT: ("Logout", "out", "LogoutReason LogoutReasonText LastReceivedSequenceNumber | units"),
    SERVER_HEARTBEAT: ("ServerHeartbeat", "out", ""),
    REPLAY_COMPLETE: ("ReplayComplete", "out", ""),
    ORDER_ACKNOWLEDGMENT: ("OrderAcknowledgment", "out#", f"{_REPORT} OrderID Reserved | bitfields"),
    ORDER_REJECTED: ("OrderRejected", "out", f"{_REPORT} OrderRejectReason Text Reserved | bitfields"),
    ORDER_MODIFIED: ("OrderModified", "out#", f"{_REPORT} OrderID Reserved | bitfields"),
    ORDER_RESTATED: ("OrderRestated", "out#", f"{_REPORT} OrderID RestatementReason Reserved | bitfields"),
    USER_MODIFY_REJECTED: ("UserModifyRejected", "out", f"{_REPORT} ModifyRejectReason Text Reserved | bitfields"),
    ORDER_CANCELLED: ("OrderCancelled", "out#", f"{_REPORT} CancelReason Reserved | bitfields"),
    CANCEL_REJECTED: ("CancelRejected", "out", f"{_REPORT} CancelRejectReason Text Reserved | bitfields"),
    ORDER_EXECUTION: (
        "OrderExecution",
        "out#",
        f"{_REPORT} ExecID LastShares LastPx LeavesQty BaseLiquidityIndicator SubLiquidityIndicator ContraBroker "
        "Reserved | bitfields",
    ),
    TRADE_CANCEL_OR_CORRECT: (
        "TradeCancelOrCorrect",
        "out#",
        f"{_REPORT} OrderID ExecRefID Side BaseLiquidityIndicator ClearingFirm ClearingAccount LastShares LastPx "
        "CorrectedPrice OrigTime Reserved | bitfields",
    ),
    MASS_CANCEL_ACKNOWLEDGMENT: (
        "MassCancelAcknowledgment",
        "out",
        "TransactionTime MassCancelID CancelledOrderCount Reserved",
    ),
    PURGE_REJECTED: ("PurgeRejected", "out", "TransactionTime PurgeRejectReason Text Reserved | bitfields"),
}

_OPTIONS_ONLY: Final = {
    QUOTE_UPDATE: (
        "QuoteUpdate",
        "in#",
        "QuoteUpdateID ClearingFirm ClearingAccount CMTANumber Account CustomGroupID Capacity Reserved:15 "
        + _QUOTE_TERMS,
    ),
    QUOTE_UPDATE_SHORT: (
        "QuoteUpdateShort",
        "in#",
        f"QuoteUpdateID ClearingFirm ClearingAccount CustomGroupID Capacity Reserved:3 {_QUOTE_TERMS}",
    ),
    RESET_RISK: (
        "ResetRisk",
        "in#",
        "RiskStatusID RiskReset TargetMatchingUnit Reserved:3 ClearingFirm RiskRoot CustomGroupID",
    ),
    MASS_CANCEL_ACKNOWLEDGMENT: (
        "MassCancelAcknowledgment",
        "out",
        "TransactionTime MassCancelID CancelledOrderCount Reserved SourceMatchingUnit",
    ),
    PURGE_NOTIFICATION: (
        "PurgeNotification",
        "out",
        "TransactionTime MassCancelID CancelledOrderCount SourceMatchingUnit ClearingFirm RiskRoot MassCancelLockOut "
        "Reserved | bitfields",
    ),
    RESET_RISK_ACKNOWLEDGMENT: ("ResetRiskAcknowledgment", "out", "RiskStatusID RiskResetResult"),
    QUOTE_UPDATE_ACKNOWLEDGMENT: (
        "QuoteUpdateAcknowledgment",
        "out",
        f"{_QUOTE_REPORT} QuoteRejectReason Reserved:17 | quotes",
    ),
    QUOTE_UPDATE_REJECTED: ("QuoteUpdateRejected", "out", f"{_QUOTE_REPORT} QuoteRejectReason Reserved:17"),
    QUOTE_RESTATED: (
        "QuoteRestated",
        "out#",
        f"{_QUOTE_REPORT} OrderID LeavesQty WorkingPrice Symbol:6 Side RestatementReason",
    ),
    QUOTE_CANCELLED: ("QuoteCancelled", "out", f"{_QUOTE_REPORT} OrderID Symbol:6 Side CancelReason CancelSubreason"),
    QUOTE_EXECUTION: (
        "QuoteExecution",
        "out#",
        f"{_QUOTE_REPORT} OrderID ExecID Symbol:6 ClearingFirm LastShares LastPx LeavesQty ContraTrader "
        "ContraCapacity Side BaseLiquidityIndicator SubLiquidityIndicator FeeCode MarketingFeeCode",
    ),
}

_QUOTE_ENTRIES: Final = {
    QUOTE_UPDATE: "Symbol:6 Side OpenClose Price OrderQty Reserved:12",
    QUOTE_UPDATE_SHORT: "Symbol:6 Side OpenClose Price:4 OrderQty:2 Reserved:2",
    QUOTE_UPDATE_ACKNOWLEDGMENT: "OrderID QuoteResult SubLiquidityIndicator Subreason Reserved:5",
}

_INPUT_BITS: Final = {
    NEW_ORDER: f.NEW_ORDER_BITS,
    CANCEL_ORDER: f.CANCEL_ORDER_BITS,
    MODIFY_ORDER: f.MODIFY_ORDER_BITS,
    PURGE_ORDERS: f.PURGE_ORDERS_BITS,
}

# The bits that a message allows, from byte 1 on. Cboe has retired MaxRemovePct, and ContraCapacity on an equities
# execution, but clients still set them, so they are allowed here.
_EQUITIES_MASKS: Final = {
    NEW_ORDER: "ff c3 ff 08 0a 3f 02 00 40 0e",
    CANCEL_ORDER: "01",
    MODIFY_ORDER: "fd 83",
    PURGE_ORDERS: "15 83",
    ORDER_ACKNOWLEDGMENT: "ff 43 ff 00 ff 19 01 7e 00 00 00 00 00 00 00 00 00 48 48",
    ORDER_REJECTED: "ff 43 ff 00 00 19 00 7e",
    ORDER_MODIFIED: "ff 03 ff 00 ff 19 00 7e 00 00 00 00 00 00 00 00 00 48",
    ORDER_RESTATED: "ff 43 ff 00 ff 19 00 7e 00 00 00 00 00 00 00 00 00 00 60",
    ORDER_CANCELLED: "ff 43 ff 00 ff 19 00 7e 00 00 00 00 00 00 00 00 00 08",
    CANCEL_REJECTED: "ff 43 00 00 00 00 00 06",
    ORDER_EXECUTION: "ff 43 ff 00 00 1c 00 7f 00 00 00 00 00 00 00 00 00 48",
    TRADE_CANCEL_OR_CORRECT: "00 43 00 00 00 00 01",
    PURGE_REJECTED: "00 00 00 00 00 00 00 00 00 00 00 00 00 00 08",
}

_OPTIONS_MASKS: Final = {
    NEW_ORDER: "ff c1 a3 7f 03 ff 02 fc 07 01",
    CANCEL_ORDER: "39 09",
    MODIFY_ORDER: "7d 07",
    PURGE_ORDERS: "3d c0",
    ORDER_ACKNOWLEDGMENT: "7d 41 df 2f ff 0d 01 7e 27 2f 00 80 40 00 82 ff 03 22 04",
    ORDER_REJECTED: "7d 41 df 2f 00 0d 00 7e 27 2f 00 80 00 00 82 ff 03 26 04",
    ORDER_MODIFIED: "7d 01 df 00 ff 0d 00 7e 27 2f 00 00 00 00 00 fd 03 20",
    ORDER_RESTATED: "7d 41 df 2f ff 0d 00 7e 27 2f 00 00 00 00 80 fd 03 20",
    USER_MODIFY_REJECTED: "00 00 00 00 00 00 00 00 00 2f",
    ORDER_CANCELLED: "7d 41 df 2f ff 0d 00 7e 27 2f 00 80 00 00 02 fd 03 26 04",
    CANCEL_REJECTED: "7d 41 00 2f 00 00 00 06 27 2f 00 80 00 00 08",
    ORDER_EXECUTION: "7d c1 df 2f 00 0c 00 7f e7 2f 00 88 df 10 82 fd 7b 22 07",
    TRADE_CANCEL_OR_CORRECT: "00 41 00 2f 00 00 01 00 27 2d",
    PURGE_REJECTED: "00 00 00 00 00 00 00 00 00 00 00 00 00 00 08",
}


def _market(messages: dict[int, tuple[str, str, str]], masks: dict[int, str], group_name: str) -> Market:
    market = {}
    for kind, row in messages.items():
        bit_map = f.parse_bits(_INPUT_BITS.get(kind, f.RETURN_BITS).replace("RiskGroupID", group_name))
        optional = {position: bit_map[position] for position in set_bits(bytes.fromhex(masks.get(kind, "")))}
        market[kind] = Layout(VERSION, kind, kind, row, _QUOTE_ENTRIES.get(kind, ""), optional)
    return market


EQUITIES: Final = _market(_SHARED, _EQUITIES_MASKS, "RiskGroupID")
OPTIONS: Final = _market(_SHARED | _OPTIONS_ONLY, _OPTIONS_MASKS, "CustomGroupID")
MARKETS: Final = {"equities": EQUITIES, "options": OPTIONS}
