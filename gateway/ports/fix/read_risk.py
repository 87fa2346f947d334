"""Cboe's purge (F), the standard's mass cancel (q), limits (UL) and resets (UR), in the core's words."""

from gateway.core.accounts import LogicalPort
from gateway.core.reasons import UNKNOWN_SYMBOL
from gateway.core.refusal import Refusal
from gateway.core.risk.credit import LimitChange, LimitQuery
from gateway.core.risk.lockouts import RiskReset
from gateway.core.risk.purge import Purge
from gateway.ports.cboe_codes import read_mass_cancel
from gateway.ports.fix import cboe_demands
from gateway.ports.fix.read_instrument import security_id_of
from gateway.ports.fix.read_orders import OrderReader
from gateway.ports.fix.values import group_of, read_money, text_of
from protocol.fix import tags
from protocol.fix.message import Message


def read_purge(port: LogicalPort, reader: OrderReader, request: Message) -> Purge:
    fields = request.fields
    if port.takes_orders and not (reader.is_cboe and reader.is_options):
        raise Refusal(f"order port {port.name} takes no purges; use a purge port")
    if tags.MassCancelInst not in fields:
        raise Refusal(f"purge port {port.name} takes only purges, and MassCancelInst (7700) is missing")
    if tags.OrigClOrdID in fields:
        raise Refusal("a purge has no OrigClOrdID (41); cancel one order on the port that entered it")
    named = [fields, *[entry.fields for entry in request.entries(tags.NoRelatedSym)]]
    purge = Purge(
        "",
        tuple([reader.symbol(each) for each in named if tags.Symbol in each or security_id_of(each)]),
        _risk_groups(request),
    )
    letters, mpid, request_id = (
        text_of(fields, tags.MassCancelInst),
        text_of(fields, tags.OnBehalfOfCompID),
        text_of(fields, tags.MassCancelID),
    )
    read_mass_cancel(purge, letters, mpid, request_id, "MSB", options=reader.is_options, any_scope=True)
    purge.own_port_only = port.takes_orders
    if reader.is_cboe:
        cboe_demands.check_purge(reader.dialect, fields, purge)
    return purge


def read_mass_cancel_request(_port: LogicalPort, reader: OrderReader, request: Message) -> Purge:
    fields, scope = request.fields, request.fields[tags.MassCancelRequestType]
    if scope not in b"127":
        raise Refusal(f"MassCancelRequestType (530) {scope.decode()} is not supported; use 1, 2 or 7")
    if tags.Side in fields:
        raise Refusal("a mass cancel by Side (54) is not supported")
    purge = Purge(text_of(fields, tags.OnBehalfOfCompID), (), _risk_groups(request))
    if scope != b"7":
        purge.symbols = (
            text_of(fields, tags.UnderlyingSymbol)
            if scope == b"2" and tags.UnderlyingSymbol in fields
            else reader.symbol(fields),
        )
        if not purge.symbols[0]:
            raise Refusal(f"{'Symbol (55)' if scope == b'1' else 'UnderlyingSymbol (311)'} is missing", UNKNOWN_SYMBOL)
    return purge


def read_limit(port: LogicalPort, _reader: OrderReader, request: Message) -> LimitChange | LimitQuery:
    fields, action = request.fields, request.fields[tags.LimitAction]
    mpid = text_of(fields, tags.OnBehalfOfCompID) or port.default_mpid
    if action == b"Q":
        return LimitQuery(mpid, group_of(fields))
    change = LimitChange(mpid, group_of(fields), None, None)
    if action == b"S" and tags.GrossLimit in fields:
        change.gross = read_money(fields[tags.GrossLimit], "GrossLimit (20002)")
    if action == b"S" and tags.NetLimit in fields:
        change.net = read_money(fields[tags.NetLimit], "NetLimit (20003)")
    return change


def read_reset(port: LogicalPort, reader: OrderReader, request: Message) -> RiskReset:
    fields = request.fields
    mpid = text_of(fields, tags.OnBehalfOfCompID) or port.default_mpid
    return RiskReset(text_of(fields, tags.RiskReset), mpid, reader.symbol(fields), group_of(fields))


def _risk_groups(request: Message) -> tuple[int, ...]:
    """A group named without the counter counts too: overlooking it would widen the purge to every order."""
    named = [request.fields, *[entry.fields for entry in request.entries(tags.NoRiskGroupIDs)]]
    return tuple([group_of(fields) for fields in named if tags.RiskGroupID in fields])
