"""The controls that stop an order before it trades (E1 to E8, E10). None of them looks at another open order."""

from typing import Final

from gateway.core.accounts import Account, Scope
from gateway.core.market.listings import Listings
from gateway.core.market.nbbo import far_side
from gateway.core.money import dollars, plain
from gateway.core.notices import EntryControlsChanged
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.order import Order
from gateway.core.reasons import ADMINISTRATIVE, BAD_SIZE, MARKET_ACCESS
from gateway.core.refusal import Refusal, Unknown
from gateway.core.risk.control_set import OFF, WHOLE, ControlSet
from gateway.core.risk.drop_copy_guard import DropCopyGuard
from gateway.core.risk.rights import Actor, Rights, check_group
from gateway.core.setup import Controls
from gateway.core.terms import SHORT, SHORT_EXEMPT

MAX_SETS: Final = 1_000  # Of one MPID's groups.


def _stopped(key: str, fact: str, reason: str = MARKET_ACCESS) -> Refusal:
    return Refusal(fact, reason, key)


def _percent(amount: int) -> str:
    return plain(amount).rstrip("0").rstrip(".") + "%"


def _check_size_and_value(rules: ControlSet, scope: Scope, order: Order, replaced_value: int) -> None:
    """E1 to E3."""
    if rules.max_quantity != OFF and order.quantity > rules.max_quantity:
        raise _stopped("max_quantity", f"size {order.quantity:,} is over {rules.max_quantity:,}", BAD_SIZE)
    value = order.leaves * (order.price or order.valued_at) * order.book.product.multiplier
    if rules.max_notional != OFF and (value > rules.max_notional or not value):
        raise _over("max_notional", "value", value, value, rules.max_notional)
    added = value - replaced_value
    if rules.gross_limit != OFF:
        gross = scope.gross + scope.valued_gross + added
        if gross > rules.gross_limit or not value:
            raise _over("aggregate_gross_limit", "gross", value, gross, rules.gross_limit)
    if rules.net_limit != OFF:
        before = scope.net + scope.valued_net
        net = before + added * order.sign
        if (abs(net) > rules.net_limit and abs(net) >= abs(before)) or not value:
            raise _over("aggregate_net_limit", "net", value, abs(net), rules.net_limit)


def _over(key: str, what: str, value: int, amount: int, limit: int) -> Refusal:
    if not value:
        return _stopped(key, "with no price and no far side of the NBBO, it has no value to test")
    return _stopped(key, f"{what} {dollars(amount)} is over {dollars(limit)}")


def _check_price(rules: ControlSet, order: Order) -> None:
    """E4."""
    far = far_side(order)
    through = (order.price - far) * order.sign
    if far and through > 0:
        by_percent = far * rules.through_percent // WHOLE
        most = max(rules.through_dollars, by_percent)
        if through > most:
            key = "max_through_dollars" if most == rules.through_dollars else "max_through_percent"
            raise _stopped(key, f"{dollars(order.price)} is over {dollars(most)} through {dollars(far)}")


def _check_lists(rules: ControlSet, order: Order) -> None:
    """E7."""
    root = order.book.product.root
    if root in rules.restricted:
        raise _stopped("restricted", f"{root} is restricted", ADMINISTRATIVE)
    if rules.easy_to_borrow is not None and order.side == SHORT and root not in rules.easy_to_borrow:
        raise _stopped("easy_to_borrow", f"{root} is not easy to borrow", ADMINISTRATIVE)


def _check_permissions(rules: ControlSet, order: Order) -> None:
    """E8."""
    if order.is_market and not rules.allow_market:
        raise _stopped("allow_market", "market orders are not allowed", ADMINISTRATIVE)
    if order.sweep and not rules.allow_sweep:
        raise _stopped("allow_sweep", "sweeps are not allowed", ADMINISTRATIVE)
    if not rules.allow_short and (order.side == SHORT or order.side == SHORT_EXEMPT):
        raise _stopped("allow_short", "short sales are not allowed", ADMINISTRATIVE)


class EntryControls:
    def __init__(
        self, adv: dict[str, int], ledger: Ledger, listings: Listings, rights: Rights, guard: DropCopyGuard
    ) -> None:
        self.rejects: dict[str, int] = {}  # By key.
        self._adv = adv
        self._ledger = ledger
        self._listings = listings
        self._rights = rights
        self._guard = guard

    def set_controls(self, actor: Actor, mpid: str, risk_group: int, controls: Controls | None) -> None:
        """Replaces a scope's whole set, or with none removes it."""
        account = self._rights.to_set_limits(actor, mpid)
        check_group(risk_group)
        rules = ControlSet(account.mpid, risk_group, controls)
        self._check_listed(rules)
        groups = len(account.controls) - (0 in account.controls)
        if controls is not None and risk_group and risk_group not in account.controls and groups >= MAX_SETS:
            raise Refusal(f"{MAX_SETS:,} risk groups of {mpid} already have controls")
        self.adopt(account, rules)
        self._ledger.controls_changed.append(rules)
        self._ledger.events.append(
            EntryControlsChanged(
                member=account.member, mpid=mpid, risk_group=risk_group or None, controls=rules.controls, by=actor.name
            )
        )

    def adopt(self, account: Account, rules: ControlSet) -> None:
        if rules.controls is None:
            account.controls.pop(rules.risk_group, None)
        else:
            account.orders.file()  # From now on, each is valued as it is opened.
            account.controls[rules.risk_group] = rules

    def check(self, order: Order, replaced: Order | None, *, is_new: bool) -> None:
        """Of an order or quote whose `leaves` are set, and which would take the place of `replaced`."""
        port, account = order.port, order.account
        if port.guarded and is_new:
            try:
                self._guard.check(port)
            except Refusal as refusal:
                self._count(refusal)
                raise
        if not (account.controls or port.repeats):
            return
        own = account.controls.get(0)
        group = account.controls.get(order.risk_group) if order.risk_group else None
        if not order.is_quote:
            counted = (own is not None and own.max_duplicates != OFF) or (
                group is not None and group.max_duplicates != OFF
            )
            self._extend_run(order, counted=counted)
        if own is not None:
            self._apply(own, account.scope, order, 0 if replaced is None else replaced.open_value)
        if group is not None:
            same = replaced is not None and replaced.risk_group == order.risk_group  # A quote can change groups.
            self._apply(group, account.group(order.risk_group), order, replaced.open_value if replaced and same else 0)

    def _apply(self, rules: ControlSet, scope: Scope, order: Order, replaced_value: int) -> None:
        try:
            _check_size_and_value(rules, scope, order, replaced_value)
            if order.is_quote:
                _check_lists(rules, order)
                return
            if rules.limits_price and order.price:
                _check_price(rules, order)
            if rules.max_duplicates != OFF and order.port.repeats > rules.max_duplicates:  # E5
                fact = f"{order.port.repeats:,} like orders in a row are over {rules.max_duplicates:,}"
                raise _stopped("max_duplicates", fact)
            if rules.adv_percent != OFF:
                self._check_volume(rules, order)
            if rules.bars_some:
                _check_lists(rules, order)
                _check_permissions(rules, order)
        except Refusal as refusal:
            self._count(refusal)
            # The whole MPID's figures are not a sponsored port's business (C11).
            fact = "it is refused" if order.port.sponsored and not scope.risk_group else refusal.text
            raise Refusal(f"{fact} ({refusal.about} of {scope.title})", refusal.reason, refusal.about) from None

    def _check_volume(self, rules: ControlSet, order: Order) -> None:
        """E6."""
        adv = self._adv.get(order.symbol, 0)
        if adv and order.quantity * WHOLE > adv * rules.adv_percent:
            fact = f"size {order.quantity:,} is over {_percent(rules.adv_percent)} of {adv:,} a day"
            raise _stopped("max_adv_percent", fact)

    def _extend_run(self, order: Order, *, counted: bool) -> None:
        """Counts the like orders in a row on a port (E5)."""
        port = order.port
        if counted:
            likeness = (
                order.mpid,
                order.symbol,
                order.side,
                order.quantity,
                order.price,
                order.stop_price,
                order.peg,
                order.peg_difference,
            )
            port.repeats = port.repeats + 1 if likeness == port.repeated else 1
            port.repeated = likeness
        elif port.repeats:
            port.repeats = 0
        else:
            return
        self._ledger.changed.add(port)

    def _count(self, refusal: Refusal) -> None:
        self.rejects[refusal.about] = self.rejects.get(refusal.about, 0) + 1

    def _check_listed(self, rules: ControlSet) -> None:
        for key, names in (("restricted", rules.restricted), ("easy_to_borrow", rules.easy_to_borrow)):
            try:
                for name in sorted(names or ()):
                    self._listings.product(name)
            except Unknown as unknown:
                raise Refusal(f"{key}: {unknown.text}") from None
