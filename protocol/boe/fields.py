"""The type and size of every field, and which bit stands for which optional field."""

from typing import Final

Value = int | str

# A line is a type, a size in bytes and the fields that have them.
_TYPES: Final = """
chars 1   Side OrdType TimeInForce ExecInst ExtExecInst Capacity ContraCapacity DisplayIndicator AttributedQuote
chars 1   LocateReqd ExDestination CrossTradeFlag CancelOrigOnReject PutOrCall OpenClose SessionEligibility
chars 1   BaseLiquidityIndicator SubLiquidityIndicator Subreason CancelSubreason PostingInstruction QuoteResult
chars 1   LoginResponseStatus LogoutReason OrderRejectReason ModifyRejectReason CancelRejectReason PurgeRejectReason
chars 1   QuoteRejectReason CancelReason RestatementReason RiskResetResult MassCancelLockOut
chars 1   Compression FloorRoutingInst ORS PriceType Held CrossType CrossPrioritization CrossExclusionIndicator
chars 1   MultilegReportingType ComboOrder MultiClassSprd StrategyID TradeThroughAlertType SenderLocationID
chars 1   EquityExDestination ReplayInstruction SizeModifier MassCancelRejectReason
chars 2   FeeCode MarketingFeeCode CmcSessions
chars 3   PreventMatch RouteDeliveryMethod OrderOrigin FloorTraderAcronym
chars 4   SessionSubID Username ClearingFirm ClearingAccount RoutingInst ContraBroker ContraTrader LocateBroker
chars 4   TargetPartyID RoutingFirmID GiveUpFirmID ClientIDAttr FloorDestination EquityPartyId CrossInitiator
chars 4   CrossOnBehalfOfID
chars 6   RiskRoot RoutStrategy FrequentTraderID ExecLegCFICode
chars 8   Symbol SymbolSfx RiskReset
chars 10  Password
chars 16  Account MassCancelInst QuoteUpdateID RiskStatusID ClearingOptionalData
chars 20  ClOrdID OrigClOrdID MassCancelID CrossID
chars 60  Text LoginResponseText LogoutReasonText
chars 64  EchoText
uint 1    MatchingUnit SourceMatchingUnit TargetMatchingUnit NoUnspecifiedUnitReplay MaxRemovePct UnitNumber
uint 2    RiskGroupID CustomGroupID DiscretionAmount InFlight ScratchPad
uint 4    OrderQty LeavesQty LastShares MinQty MaxFloor DisplayRange CumQty DayOrderQty DayCumQty AllocQty
uint 4    CorrectedSize CmcMatchQty CMTANumber CancelledOrderCount LastReceivedSequenceNumber UnitSequence
uint 8    OrderID SecondaryOrderID ExecID ExecRefID SecondaryExecID AuctionId
price 8   Price LastPx DisplayPrice WorkingPrice StopPx PegDifference StepUpAmount StrikePrice CorrectedPrice
price 8   AvgPx DayAvgPx DrillThruProtection
time 8    TransactionTime SendTime ExpireTime OrigTime FloorTradeTime RequestReceivedTime
date 4    MaturityDate TradeDate
reserved 1 Reserved
"""

# Fields that version 3 has renamed, with their names in version 2.
FORMER_NAMES: Final = {
    "SessionId": "Username",
    "SessionSubId": "SessionSubID",
    "ClientSequence": "LastReceivedSequenceNumber",
    "AuctionID": "AuctionId",
    "OrderRouterSubsidy": "ORS",
    "QuoteSymbol": "Symbol",
    "OrderRestatementReason": "RestatementReason",
    "CancelSubReason": "CancelSubreason",
    "QuoteRejectSubReason": "Subreason",
    "MassCancelLockout": "MassCancelLockOut",
}


class Field:
    __slots__ = ("name", "kind", "size", "code", "unset")

    def __init__(self, name: str, kind: str, size: int) -> None:
        self.name = name
        self.kind = kind  # chars, uint, price, time, date or reserved
        self.size = size
        self.code = _struct_code(kind, size)
        self.unset: int | bytes = bytes(size) if kind == "chars" else 0  # What struct reads from zeros.


def _struct_code(kind: str, size: int) -> str:
    if kind == "chars":
        return f"{size}s"
    if kind == "reserved":
        return f"{size}x"
    code = {1: "B", 2: "H", 4: "I", 8: "Q"}[size]
    return code.lower() if kind == "price" else code


FIELDS: Final = {
    name: Field(name, kind, int(size))
    for kind, size, *names in map(str.split, _TYPES.strip().splitlines())
    for name in names
}
FIELDS.update({name: Field(name, FIELDS[former].kind, FIELDS[former].size) for name, former in FORMER_NAMES.items()})


def parse_fields(names: str) -> tuple[Field, ...]:
    """Reads "ClOrdID Symbol:6": a field has its usual size unless one follows its name."""
    found = []
    for word in names.split():
        name, _, size = word.partition(":")
        usual = FIELDS[name]
        found.append(Field(name, usual.kind, int(size)) if size else usual)
    return tuple(found)


def text(raw: bytes) -> str:
    """A chars field without its padding. Latin-1 gives every byte a character, so nothing is lost."""
    end = len(raw)
    while end and not raw[end - 1]:  # Compiled, this is several times faster than rstrip.
        end -= 1
    return raw[:end].decode("latin-1")


# In a bit map, a line is a byte's number and its fields from 0x01 up; "-" is a bit that neither market uses.
NEW_ORDER_BITS: Final = """
1  ClearingFirm ClearingAccount Price ExecInst OrdType TimeInForce MinQty MaxFloor
2  Symbol SymbolSfx - - - - Capacity RoutingInst
3  Account DisplayIndicator MaxRemovePct DiscretionAmount PegDifference PreventMatch LocateReqd ExpireTime
4  MaturityDate StrikePrice PutOrCall RiskReset OpenClose CMTANumber TargetPartyID
5  SessionEligibility AttributedQuote - ExtExecInst
6  DisplayRange StopPx RoutStrategy RouteDeliveryMethod ExDestination EchoText AuctionId RoutingFirmID
7  - RiskGroupID
8  - - ClearingOptionalData ClientIDAttr FrequentTraderID Compression FloorDestination FloorRoutingInst
9  OrderOrigin ORS PriceType - - - CrossTradeFlag
10 Held LocateBroker CmcSessions StepUpAmount
"""

CANCEL_ORDER_BITS: Final = """
1  ClearingFirm - - RiskRoot MassCancelID RoutingFirmID
2  MassCancelInst - - SendTime
"""

MODIFY_ORDER_BITS: Final = """
1  ClearingFirm - OrderQty Price OrdType CancelOrigOnReject ExecInst Side
2  MaxFloor StopPx RoutingFirmID - - - - LocateBroker
"""

PURGE_ORDERS_BITS: Final = """
1  ClearingFirm - MassCancelInst RiskRoot MassCancelID RoutingFirmID
2  Symbol SymbolSfx - - - - SendTime MatchingUnit
"""

RETURN_BITS: Final = """
1  Side PegDifference Price ExecInst OrdType TimeInForce MinQty MaxRemovePct
2  Symbol SymbolSfx - - - - Capacity ContraTrader
3  Account ClearingFirm ClearingAccount DisplayIndicator MaxFloor DiscretionAmount OrderQty PreventMatch
4  MaturityDate StrikePrice PutOrCall OpenClose - CorrectedSize
5  OrigClOrdID LeavesQty LastShares LastPx DisplayPrice WorkingPrice BaseLiquidityIndicator ExpireTime
6  SecondaryOrderID - ContraCapacity AttributedQuote ExtExecInst
7  SubLiquidityIndicator
8  FeeCode EchoText StopPx RoutingInst RoutStrategy RouteDeliveryMethod ExDestination
9  MarketingFeeCode TargetPartyID AuctionId - - CMTANumber CrossType CrossPrioritization
10 CrossID AllocQty GiveUpFirmID RoutingFirmID - CrossExclusionIndicator
12 - - - TradeDate - - - ClearingOptionalData
13 CumQty DayOrderQty DayCumQty AvgPx DayAvgPx - DrillThruProtection MultilegReportingType
14 - - - - SecondaryExecID
15 - EquityPartyId - MassCancelID - - - ClientIDAttr
16 FrequentTraderID SessionEligibility ComboOrder Compression FloorDestination FloorRoutingInst
16 - - - - - - MultiClassSprd OrderOrigin
17 PriceType StrategyID - TradeThroughAlertType SenderLocationID FloorTraderAcronym ExecLegCFICode
18 - CrossInitiator Subreason CrossTradeFlag - Held LocateBroker
19 FloorTradeTime EquityExDestination CrossOnBehalfOfID CmcSessions - CmcMatchQty StepUpAmount
"""


def parse_bits(bit_map: str) -> dict[int, Field]:
    """Gives each field by its position, which is 0 for the lowest bit of the first byte."""
    return {
        (int(byte) - 1) * 8 + bit: FIELDS[name]
        for byte, *names in map(str.split, bit_map.strip().splitlines())
        for bit, name in enumerate(names)
        if name != "-"
    }
