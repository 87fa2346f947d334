"""Purges (P1 to P3, P5)."""

from collections import deque
from typing import Final

from gateway.core.accounts import Account, LogicalPort
from gateway.core.dialects import CBOE, identical_purges
from gateway.core.events import GROUPS, SYMBOLS, WHOLE
from gateway.core.market.listings import Listings
from gateway.core.notices import Purged
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.order import Order
from gateway.core.orders.order_index import OrderIndex
from gateway.core.reasons import CLIENT_ASKED, RATE_EXCEEDED
from gateway.core.refusal import Forbidden, Refusal
from gateway.core.risk.lockouts import Lockouts
from gateway.core.risk.rights import Actor, Rights
from gateway.core.terms import GTC, GTD, MAX_RISK_GROUP, SECOND

MAX_SYMBOLS: Final = 100
MAX_GROUPS: Final = 10
_REMEMBERED_PURGES: Final = 10_000

# How a purge is acknowledged, in Cboe's letters (P2).
EACH_ORDER: Final = "M"
EACH_AND_SUMMARY: Final = "B"
TELL_ORDER_PORTS: Final = "A"
BY_UNIT: Final = "I"

_Identity = tuple[str, frozenset[str], frozenset[int], bool, bool]


class Purge:
    """What to cancel. With nothing named, everything of the member that asks."""

    def __init__(
        self, mpid: str = "", symbols: tuple[str, ...] = (), risk_groups: tuple[int, ...] = (), lock: bool = False
    ) -> None:
        self.mpid = mpid
        self.symbols = symbols
        self.risk_groups = risk_groups
        self.lock = lock
        self.member = ""  # For the operator, who is no member. With none, the purge reaches every member.
        self.keep_good_till = False
        self.acknowledgement: str = EACH_ORDER
        self.own_port_only = False  # BOE's mass cancel on an order port.
        self.within: frozenset[str] | None = None  # The symbols or classes of one BOE matching unit.


class _Throttle:
    """One port's purges of the last second."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, _Identity]] = deque()
        self._counts: dict[_Identity, int] = {}

    def admit(self, identity: _Identity, now_ns: int, most: int) -> None:
        while self._recent and (self._recent[0][0] <= now_ns - SECOND or len(self._recent) >= _REMEMBERED_PURGES):
            old = self._recent.popleft()[1]
            self._counts[old] -= 1
            if not self._counts[old]:
                del self._counts[old]
        if self._counts.get(identity, 0) >= most:
            raise Refusal(f"over {most} identical purges in one second", RATE_EXCEEDED)
        self._recent.append((now_ns, identity))
        self._counts[identity] = self._counts.get(identity, 0) + 1


def _candidates(
    accounts: list[Account], roots: tuple[str, ...] | None, groups: tuple[int, ...], port: LogicalPort | None
) -> list[Order]:
    """The orders of the smallest index that holds a purge's whole scope, so that it looks at few others."""
    choices = [[account.scope.orders for account in accounts]]
    if roots is not None:
        choices.append([index for account in accounts for root in roots for index in account.orders.indexes_of(root)])
    if groups:
        choices.append([account.orders.in_group(group) for account in accounts for group in groups])
    smallest = min(choices, key=_size)
    if port is not None and len(port.orders) + len(port.quotes) < _size(smallest):
        return port.open_orders()
    orders: list[Order] = []
    for index in smallest:
        orders += index.values()
    return orders


def _size(indexes: list[OrderIndex]) -> int:
    return sum([len(index) for index in indexes])


class Purges:
    def __init__(self, ledger: Ledger, listings: Listings, rights: Rights, lockouts: Lockouts) -> None:
        self._ledger = ledger
        self._listings = listings
        self._rights = rights
        self._lockouts = lockouts
        self._throttles: dict[str, _Throttle] = {}

    def count(self, actor: Actor, request: Purge) -> int:
        """How many orders `purge` would cancel."""
        accounts, roots, groups = self._resolve(actor, request)
        return len(self._select(actor, request, accounts, roots, groups))

    def purge(self, actor: Actor, request: Purge) -> list[Order]:
        """Returns what it cancelled."""
        ledger = self._ledger
        accounts, roots, groups = self._resolve(actor, request)
        if actor.port is not None:
            # Cboe also tells purges apart by their matching unit, and by whether they keep GTC orders.
            strict = actor.port.dialect == CBOE
            reach = request.within if strict and request.within is not None else frozenset(roots)
            keeps = strict and request.keep_good_till
            identity = (request.mpid, reach, frozenset(request.risk_groups), request.lock, keeps)
            most = identical_purges(actor.port.dialect, options=self._listings.is_options)
            self._throttles.setdefault(actor.port.name, _Throttle()).admit(identity, ledger.steady_ns, most)
        if request.lock:
            locked = roots or (tuple(sorted(request.within)) if request.within is not None else ("",))
            self._lockouts.lock(actor, accounts, [(root, group) for root in locked for group in groups or (0,)])
        cancelled: list[Order] = []
        by_member: dict[str, list[Account]] = {}
        for account in accounts:
            by_member.setdefault(account.member, []).append(account)
        for member, own in by_member.items():
            orders = self._select(actor, request, own, roots, groups)
            ledger.events.append(
                Purged(
                    member=member,
                    mpids=tuple([account.mpid for account in own]),
                    symbols=roots,
                    risk_groups=groups,
                    lock=request.lock,
                    cancelled=len(orders),
                    by=actor.name,
                )
            )
            ledger.reporting = request.acknowledgement in (EACH_ORDER, EACH_AND_SUMMARY)
            ledger.extent = SYMBOLS if roots else GROUPS if groups else WHOLE
            ledger.stop(orders, CLIENT_ASKED, f"purged by {actor.name}")
            ledger.reporting, ledger.extent = True, ""
            cancelled += orders
        return cancelled

    def _resolve(self, actor: Actor, request: Purge) -> tuple[list[Account], tuple[str, ...], tuple[int, ...]]:
        if actor.port is not None and actor.port.rules.kind != "purge" and not request.own_port_only:  # P6
            raise Forbidden(f"{actor.name} is not a purge port")
        if request.lock and request.symbols and request.risk_groups:
            raise Refusal("a purge that locks names symbols or risk groups, not both")
        if len(request.symbols) > MAX_SYMBOLS:
            raise Refusal(f"a purge names at most {MAX_SYMBOLS} symbols, not {len(request.symbols)}")
        if len(request.risk_groups) > MAX_GROUPS:
            raise Refusal(f"a purge names at most {MAX_GROUPS} risk groups, not {len(request.risk_groups)}")
        if not all(0 < group <= MAX_RISK_GROUP for group in request.risk_groups):
            raise Refusal(f"a risk group must be 1 to {MAX_RISK_GROUP}")
        if request.lock and not (request.mpid or request.member or actor.member):
            raise Refusal("the operator's purge must name an MPID or a member to lock")
        if request.mpid:
            accounts = [self._rights.to_purge(actor, request.mpid)]
        else:
            accounts = self._rights.to_purge_all(actor, request.member)
        if request.lock and not accounts:
            raise Refusal(f"{request.member or actor.name} has no MPID of its own to lock; name one")
        roots = tuple(dict.fromkeys([self._listings.product(symbol).root for symbol in request.symbols]))
        return accounts, roots, self._rights.narrow(actor, tuple(dict.fromkeys(request.risk_groups)))

    def _select(
        self, actor: Actor, request: Purge, accounts: list[Account], roots: tuple[str, ...], groups: tuple[int, ...]
    ) -> list[Order]:
        reach: tuple[str, ...] | None = roots or None
        if request.within is not None:
            reach = tuple([root for root in roots or tuple(request.within) if root in request.within])
        named = frozenset(reach or ())
        port = actor.port if request.own_port_only else None
        candidates = _candidates(accounts, reach, groups, port)
        self._ledger.work += len(candidates) // 32
        return [
            order
            for order in candidates
            if order.leaves
            and (reach is None or order.book.product.root in named)
            and (not groups or order.risk_group in groups)
            and (port is None or (order.port is port and order.account in accounts))
            and not (request.keep_good_till and (order.time_in_force == GTC or order.time_in_force == GTD))
        ]
