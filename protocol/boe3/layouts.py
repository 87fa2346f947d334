"""Every message for simple orders, as a table. The layouts are fixed: there are no bitfields."""

from typing import Final

from protocol.boe import layouts as v2
from protocol.boe.table import Layout, Market, Version

LOGIN_REQUEST: Final = 1
LOGOUT_REQUEST: Final = 2
CLIENT_HEARTBEAT: Final = 3
NEW_ORDER: Final = 2001
NEW_ORDER_SHORT: Final = 2002
CANCEL_ORDER: Final = 2010
MODIFY_ORDER: Final = 2011
QUOTE_UPDATE: Final = 2012
QUOTE_UPDATE_SHORT: Final = 2013
RESET_RISK: Final = 2014
MASS_CANCEL_ORDER: Final = 2015
PURGE_ORDERS: Final = 2016
PURGE_ORDERS_V2: Final = 2021

LOGIN_RESPONSE: Final = 501
REPLAY_COMPLETE: Final = 502
LOGOUT_RESPONSE: Final = 503
SERVER_HEARTBEAT: Final = 504
ORDER_ACKNOWLEDGEMENT: Final = 2501
ORDER_REJECTED: Final = 2503
ORDER_MODIFIED: Final = 2507
MODIFY_REJECTED: Final = 2508
ORDER_RESTATED: Final = 2509
CARRIED_RESTATEMENT: Final = 2510
DONE_FOR_DAY: Final = 2511
ORDER_CANCELLED: Final = 2512
CANCEL_REJECTED: Final = 2514
ORDER_EXECUTION: Final = 2515
TRADE_CANCEL_CORRECT: Final = 2516
QUOTE_UPDATE_ACKNOWLEDGEMENT: Final = 2517
QUOTE_UPDATE_REJECTED: Final = 2518
QUOTE_CANCELLED: Final = 2519
QUOTE_EXECUTION: Final = 2520
QUOTE_RESTATED: Final = 2521
RESET_RISK_ACKNOWLEDGEMENT: Final = 2522
MASS_CANCEL_ACKNOWLEDGEMENT: Final = 2523
MASS_CANCEL_REJECTED: Final = 2524
PURGE_ACKNOWLEDGEMENT: Final = 2525
PURGE_REJECTED: Final = 2526
PURGE_NOTIFICATION: Final = 2527

VERSION: Final = Version(
    3,
    b"\xb0\xe3",
    "<2sHHBxI",
    declined={
        2003: "NewOrderCross",
        2004: "NewOrderCrossShort",
        2005: "NewComplexInstrument",
        2006: "NewComplexOrder",
        2007: "NewComplexOrderShort",
        2008: "NewOrderCrossMultileg",
    },
)

_ORDER: Final = (
    "ClOrdID Side OrderQty ClearingFirm ClearingAccount Price ExecInst OrdType TimeInForce MinQty MaxFloor Symbol "
    "Capacity RoutingInst Account DisplayIndicator PreventMatch"
)
_FIRMS: Final = "ClearingFirm RoutingFirmID"
_PURGE: Final = f"MassCancelID {_FIRMS} RiskRoot MassCancelInst:8 SendTime"
_QUOTE_TERMS: Final = "CustomGroupID SendTime PostingInstruction SessionEligibility SizeModifier ScratchPad | quotes"
_REPORT: Final = "InFlight TransactionTime ClOrdID"
_QUOTE_REPORT: Final = "InFlight TransactionTime QuoteUpdateID"
_PURGE_REPORT: Final = "InFlight TransactionTime MassCancelID"
_PLACE: Final = "LeavesQty DisplayPrice WorkingPrice BaseLiquidityIndicator"

# Type: name, direction ("#" marks a sequenced message), and the fixed fields with the tail after a bar.
_MESSAGES: Final = {
    LOGIN_REQUEST: ("LoginRequest", "in", "SessionId SessionSubId Password ReplayInstruction | units"),
    LOGOUT_REQUEST: ("LogoutRequest", "in", ""),
    CLIENT_HEARTBEAT: ("ClientHeartbeat", "in", ""),
    NEW_ORDER: (
        "NewOrder",
        "in#",
        f"{_ORDER} ExpireTime MaturityDate StrikePrice PutOrCall OpenClose CMTANumber TargetPartyID SessionEligibility "
        "AttributedQuote DisplayRange StopPx RoutStrategy RouteDeliveryMethod ExDestination AuctionID RoutingFirmID "
        "CustomGroupID ClearingOptionalData ClientIDAttr FrequentTraderID Compression FloorDestination "
        "FloorRoutingInst OrderOrigin OrderRouterSubsidy PriceType Held ScratchPad",
    ),
    NEW_ORDER_SHORT: (
        "NewOrderShort",
        "in#",
        f"{_ORDER} OpenClose CMTANumber SessionEligibility AttributedQuote RoutStrategy ExDestination AuctionID "
        "CustomGroupID FrequentTraderID ScratchPad",
    ),
    CANCEL_ORDER: ("CancelOrder", "in#", f"OrigClOrdID {_FIRMS} ScratchPad"),
    MODIFY_ORDER: (
        "ModifyOrder",
        "in#",
        f"ClOrdID OrigClOrdID {_FIRMS} OrderQty Price OrdType MaxFloor StopPx CancelOrigOnReject Reserved:41 "
        "ScratchPad",
    ),
    QUOTE_UPDATE: (
        "QuoteUpdate",
        "in#",
        f"QuoteUpdateID ClearingFirm ClearingAccount CMTANumber Account {_QUOTE_TERMS}",
    ),
    QUOTE_UPDATE_SHORT: ("QuoteUpdateShort", "in#", f"QuoteUpdateID ClearingFirm ClearingAccount {_QUOTE_TERMS}"),
    RESET_RISK: (
        "ResetRisk",
        "in#",
        "RiskStatusID RiskReset ClearingFirm RiskRoot TargetMatchingUnit CustomGroupID ScratchPad",
    ),
    MASS_CANCEL_ORDER: ("MassCancelOrder", "in#", f"{_PURGE} ScratchPad"),
    PURGE_ORDERS: ("PurgeOrders", "in#", f"{_PURGE} ScratchPad | risk_groups"),
    # Newer than specification 1.0.10, and known only from a public definition of 1.1.23.
    PURGE_ORDERS_V2: ("PurgeOrdersV2", "in#", f"{_PURGE} TargetMatchingUnit ScratchPad | risk_groups"),
    LOGIN_RESPONSE: ("LoginResponse", "out", "LoginResponseStatus LoginResponseText ClientSequence | units"),
    REPLAY_COMPLETE: ("ReplayComplete", "out", ""),
    LOGOUT_RESPONSE: ("LogoutResponse", "out", "LogoutReason LogoutReasonText"),
    SERVER_HEARTBEAT: ("ServerHeartbeat", "out", ""),
    ORDER_ACKNOWLEDGEMENT: (
        "OrderAcknowledgement",
        "out#",
        f"{_REPORT} OrderID Side Price Symbol ClearingFirm {_PLACE} SubLiquidityIndicator RoutingFirmID "
        "RequestReceivedTime",
    ),
    ORDER_REJECTED: ("OrderRejected", "out", f"{_REPORT} {_FIRMS} OrderRejectReason Text"),
    ORDER_MODIFIED: (
        "OrderModified",
        "out#",
        f"{_REPORT} OrigClOrdID OrderID {_FIRMS} Symbol OrderQty Price OrdType MaxFloor StopPx {_PLACE} "
        "SecondaryOrderID RequestReceivedTime",
    ),
    MODIFY_REJECTED: ("ModifyRejected", "out", f"{_REPORT} {_FIRMS} OrigClOrdID ModifyRejectReason Text"),
    ORDER_RESTATED: (
        "OrderRestated",
        "out#",
        f"{_REPORT} OrderID {_FIRMS} Symbol OrderRestatementReason OrderQty Price {_PLACE} SecondaryOrderID "
        "LastShares LastPx",
    ),
    CARRIED_RESTATEMENT: (
        "CarriedRestatement",
        "out#",
        f"{_REPORT} OrderID Side Price ExecInst OrdType TimeInForce MinQty Symbol Capacity Account ClearingFirm "
        "ClearingAccount DisplayIndicator MaxFloor OrderQty PreventMatch MaturityDate StrikePrice PutOrCall OpenClose "
        "LeavesQty DisplayPrice WorkingPrice ExpireTime AttributedQuote StopPx RoutingInst RoutStrategy "
        "RouteDeliveryMethod ExDestination TargetPartyID AuctionID CMTANumber RoutingFirmID ClearingOptionalData "
        "CumQty DrillThruProtection EquityPartyId ClientIDAttr FrequentTraderID SessionEligibility ComboOrder "
        "Compression FloorDestination FloorRoutingInst OrderOrigin PriceType StrategyID Held",
    ),
    DONE_FOR_DAY: ("DoneForDay", "out#", f"{_REPORT} {_FIRMS} Symbol"),
    ORDER_CANCELLED: (
        "OrderCancelled",
        "out#",
        f"{_REPORT} CancelReason CancelSubReason {_FIRMS} Symbol RequestReceivedTime",
    ),
    CANCEL_REJECTED: ("CancelRejected", "out", f"{_REPORT} {_FIRMS} CancelRejectReason Text"),
    ORDER_EXECUTION: (
        "OrderExecution",
        "out#",
        f"{_REPORT} ExecID LastShares LastPx LeavesQty BaseLiquidityIndicator SubLiquidityIndicator ContraBroker Side "
        "Symbol ContraTrader ClearingFirm ContraCapacity FeeCode MarketingFeeCode RoutingFirmID "
        "CrossExclusionIndicator TradeDate MultilegReportingType SecondaryExecID PriceType TradeThroughAlertType "
        "SenderLocationID FloorTraderAcronym FloorTradeTime ExDestination EquityExDestination",
    ),
    TRADE_CANCEL_CORRECT: (
        "TradeCancelCorrect",
        "out#",
        f"{_REPORT} OrderID ExecRefID Side BaseLiquidityIndicator SubLiquidityIndicator ClearingFirm ClearingAccount "
        "LastShares LastPx CorrectedPrice CorrectedSize OrigTime Symbol MaturityDate StrikePrice PutOrCall Capacity "
        "OpenClose MarketingFeeCode TargetPartyID CMTANumber",
    ),
    QUOTE_UPDATE_ACKNOWLEDGEMENT: (
        "QuoteUpdateAcknowledgement",
        "out",
        f"{_QUOTE_REPORT} RequestReceivedTime | quotes",
    ),
    QUOTE_UPDATE_REJECTED: ("QuoteUpdateRejected", "out", f"{_QUOTE_REPORT} QuoteRejectReason"),
    QUOTE_CANCELLED: (
        "QuoteCancelled",
        "out",
        f"{_QUOTE_REPORT} OrderID QuoteSymbol:6 Side CancelReason CancelSubReason",
    ),
    QUOTE_EXECUTION: (
        "QuoteExecution",
        "out#",
        f"{_QUOTE_REPORT} OrderID ExecID QuoteSymbol:6 ClearingFirm LastShares LastPx LeavesQty ContraTrader "
        "ContraCapacity Side BaseLiquidityIndicator SubLiquidityIndicator FeeCode MarketingFeeCode TradeDate",
    ),
    QUOTE_RESTATED: (
        "QuoteRestated",
        "out#",
        f"{_QUOTE_REPORT} OrderID LeavesQty WorkingPrice QuoteSymbol:6 Side RestatementReason",
    ),
    RESET_RISK_ACKNOWLEDGEMENT: (
        "ResetRiskAcknowledgement",
        "out",
        "InFlight RiskStatusID RiskResetResult RequestReceivedTime",
    ),
    MASS_CANCEL_ACKNOWLEDGEMENT: (
        "MassCancelAcknowledgement",
        "out",
        f"{_PURGE_REPORT} CancelledOrderCount RequestReceivedTime",
    ),
    MASS_CANCEL_REJECTED: ("MassCancelRejected", "out", f"{_PURGE_REPORT} MassCancelRejectReason Text"),
    PURGE_ACKNOWLEDGEMENT: (
        "PurgeAcknowledgement",
        "out",
        f"{_PURGE_REPORT} CancelledOrderCount SourceMatchingUnit RequestReceivedTime",
    ),
    PURGE_REJECTED: ("PurgeRejected", "out", f"{_PURGE_REPORT} PurgeRejectReason Text"),
    PURGE_NOTIFICATION: (
        "PurgeNotification",
        "out",
        f"{_PURGE_REPORT} CancelledOrderCount SourceMatchingUnit ClearingFirm RiskRoot MassCancelLockout",
    ),
}

_QUOTE_ENTRIES: Final = {
    QUOTE_UPDATE: "QuoteSymbol:6 Side OpenClose Price OrderQty ScratchPad",
    QUOTE_UPDATE_SHORT: "QuoteSymbol:6 Side OpenClose Price:4 OrderQty:2 ScratchPad",
    QUOTE_UPDATE_ACKNOWLEDGEMENT: "OrderID QuoteResult SubLiquidityIndicator QuoteRejectSubReason",
}

# The message of version 2 whose job each one does. One that is not here has a job of its own.
_ROLES: Final = {
    LOGIN_REQUEST: v2.LOGIN_REQUEST,
    NEW_ORDER: v2.NEW_ORDER,
    NEW_ORDER_SHORT: v2.NEW_ORDER,
    CANCEL_ORDER: v2.CANCEL_ORDER,
    MODIFY_ORDER: v2.MODIFY_ORDER,
    QUOTE_UPDATE: v2.QUOTE_UPDATE,
    QUOTE_UPDATE_SHORT: v2.QUOTE_UPDATE_SHORT,
    RESET_RISK: v2.RESET_RISK,
    PURGE_ORDERS: v2.PURGE_ORDERS,
    PURGE_ORDERS_V2: v2.PURGE_ORDERS,
    LOGIN_RESPONSE: v2.LOGIN_RESPONSE,
    REPLAY_COMPLETE: v2.REPLAY_COMPLETE,
    LOGOUT_RESPONSE: v2.LOGOUT,
    SERVER_HEARTBEAT: v2.SERVER_HEARTBEAT,
    ORDER_ACKNOWLEDGEMENT: v2.ORDER_ACKNOWLEDGMENT,
    ORDER_REJECTED: v2.ORDER_REJECTED,
    ORDER_MODIFIED: v2.ORDER_MODIFIED,
    MODIFY_REJECTED: v2.USER_MODIFY_REJECTED,
    ORDER_RESTATED: v2.ORDER_RESTATED,
    ORDER_CANCELLED: v2.ORDER_CANCELLED,
    CANCEL_REJECTED: v2.CANCEL_REJECTED,
    ORDER_EXECUTION: v2.ORDER_EXECUTION,
    TRADE_CANCEL_CORRECT: v2.TRADE_CANCEL_OR_CORRECT,
    QUOTE_UPDATE_ACKNOWLEDGEMENT: v2.QUOTE_UPDATE_ACKNOWLEDGMENT,
    QUOTE_UPDATE_REJECTED: v2.QUOTE_UPDATE_REJECTED,
    QUOTE_CANCELLED: v2.QUOTE_CANCELLED,
    QUOTE_EXECUTION: v2.QUOTE_EXECUTION,
    QUOTE_RESTATED: v2.QUOTE_RESTATED,
    RESET_RISK_ACKNOWLEDGEMENT: v2.RESET_RISK_ACKNOWLEDGMENT,
    PURGE_ACKNOWLEDGEMENT: v2.MASS_CANCEL_ACKNOWLEDGMENT,
    PURGE_REJECTED: v2.PURGE_REJECTED,
    PURGE_NOTIFICATION: v2.PURGE_NOTIFICATION,
}

OPTIONS: Final[Market] = {
    kind: Layout(VERSION, kind, _ROLES.get(kind, kind), row, _QUOTE_ENTRIES.get(kind, ""), {})
    for kind, row in _MESSAGES.items()
}
MARKETS: Final = {"options": OPTIONS}
