"""Purge Orders and, for options, the mass cancel on Cancel Order and Reset Risk."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from gateway.core.order import Order
from gateway.core.refusal import Refusal
from gateway.core.risk.purge import Purge
from gateway.ports.boe.refusals import RESETS_DISABLED, answer_reset, note_refusal, refuse
from gateway.ports.instructions import read_mass_cancel
from protocol.boe import layouts
from protocol.boe.codec import Message, decode
from protocol.boe.fields import Value

if TYPE_CHECKING:
    from gateway.ports.boe.port import BoePort


def purge_orders(port: BoePort, frame: bytes) -> None:
    request = decode(port.market, frame)
    try:
        purge, style = _read(port, request, "MSBAI" if port.is_options else "MSB")
        _carry_out(port, request, purge, style)
    except Refusal as refusal:
        refuse(port, frame, refusal.reason, refusal.text)


def mass_cancel(port: BoePort, frame: bytes) -> None:
    request = decode(port.market, frame)
    try:
        if request.text("OrigClOrdID"):
            raise Refusal("a mass cancel takes no OrigClOrdID")
        purge, style = _read(port, request, "MSB")
        if style == "M" and request.text("MassCancelID"):
            raise Refusal("MassCancelID needs S or B as letter 2 of MassCancelInst")
        purge.own_port_only = True
        _carry_out(port, request, purge, style)
    except Refusal as refusal:
        refuse(port, frame, refusal.reason, refusal.text)


def _read(port: BoePort, request: Message, styles: str) -> tuple[Purge, str]:
    letters, mpid, request_id = (request.text(name) for name in ("MassCancelInst", "ClearingFirm", "MassCancelID"))
    if port.is_options and "SendTime" not in request.fields:
        raise Refusal(f"{request.layout.name} needs SendTime")
    if port.is_options and request_id.endswith(" "):
        raise Refusal("MassCancelID must not end in a space")
    if letters.startswith("F") and not mpid and "ClearingFirm" in request.fields:
        letters = "A" + letters[1:]
    symbol = request.text("RiskRoot") or request.text("Symbol")
    if request.text("SymbolSfx"):
        symbol += "." + request.text("SymbolSfx")
    purge = Purge(symbols=(symbol,) if symbol else (), risk_groups=tuple(request.risk_groups))
    style = read_mass_cancel(purge, letters, mpid, request_id, port.is_options, styles)
    unit = request.number("MatchingUnit")
    if unit > port.host.matching_units:
        raise Refusal(f"no MatchingUnit {unit}: the units are 1 to {port.host.matching_units}")
    if unit and symbol:
        raise Refusal("a purge names a symbol or a MatchingUnit, not both")
    if unit and port.host.matching_units > 1:
        purge.within = frozenset(root for root, its_unit in port.units.items() if its_unit == unit)
    return purge, style


def _carry_out(port: BoePort, request: Message, purge: Purge, style: str) -> None:
    cancelled = port.host.engine.purges.purge(port.actor, purge)
    port.host.publish()
    if style == "A":
        _notify_order_ports(port, request, purge, cancelled)
    elif style == "I":
        counts = Counter(port.units[order.book.product.root] for order in cancelled)
        named = request.number("MatchingUnit")
        for unit in [named] if named else range(1, port.host.matching_units + 1):
            port.reply(layouts.MASS_CANCEL_ACKNOWLEDGMENT, _summary(request, counts[unit], unit))
    if style != "M":
        port.reply(layouts.MASS_CANCEL_ACKNOWLEDGMENT, _summary(request, len(cancelled), 0))


def _summary(request: Message, count: int, unit: int) -> dict[str, Value]:
    return request.fields | {"CancelledOrderCount": count, "SourceMatchingUnit": unit}


def _notify_order_ports(port: BoePort, request: Message, purge: Purge, cancelled: list[Order]) -> None:
    counts = Counter((order.port.name, port.units[order.book.product.root]) for order in cancelled)
    for (name, unit), count in sorted(counts.items()):
        other = port.host.ports.get(name)
        if isinstance(other, type(port)):
            lockout = "Y" if purge.lock else "N"
            other.reply(layouts.PURGE_NOTIFICATION, _summary(request, count, unit) | {"MassCancelLockOut": lockout})


def reset_risk(port: BoePort, frame: bytes) -> None:
    request = decode(port.market, frame)
    engine = port.host.engine
    letters, root = request.text("RiskReset"), request.text("RiskRoot")
    mpid = request.text("ClearingFirm") or port.logical.default_mpid
    if not letters:
        result = "E"
    elif request.number("TargetMatchingUnit") > port.host.matching_units:
        result = "M"
    elif mpid not in port.logical.mpids:
        result = "c"
    elif ("S" in letters or "T" in letters) and root not in engine.listings.products:
        result = "U"
    else:
        try:
            engine.lockouts.reset(port.actor, letters, mpid, root, request.number("CustomGroupID"))
            result = "Y"
        except Refusal as refusal:
            result = RESETS_DISABLED
            note_refusal(port, request, refusal.text)
        port.host.publish()
    answer_reset(port, request, result)
