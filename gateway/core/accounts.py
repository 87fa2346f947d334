"""Whose orders they are: logical ports, MPIDs and risk groups."""

from collections import deque
from typing import Final

from gateway.core import dialects
from gateway.core.orders.finished import Finished
from gateway.core.orders.open_orders import OpenOrders
from gateway.core.orders.order import Order
from gateway.core.orders.order_index import OrderIndex
from gateway.core.orders.outcome import Outcome
from gateway.core.risk.activity_window import Counter
from gateway.core.risk.control_set import ControlSet
from gateway.core.setup import ActivityLimit, Member, PortRules, TriggerLimit
from gateway.core.terms import SECOND

NEVER: Final = 1 << 61

# A lockout's symbol and risk group; "" and 0 stand for all.
LockKey = tuple[str, int]
# What duplicates have in common: MPID, symbol, side, quantity, price, stop price, peg and its difference.
Likeness = tuple[str, str, str, int, int, int, str, int]


class LogicalPort:
    def __init__(self, rules: PortRules, member: Member) -> None:
        self.rules = rules
        self.name: str = rules.name
        self.member: str = member.id
        self.dialect: str = rules.dialect
        self.longest_id = dialects.longest_id(rules.dialect)
        self.takes_orders: bool = rules.kind == "order"
        self.mpids: tuple[str, ...] = member.mpids if rules.mpids is None else rules.mpids
        self.default_mpid = self.mpids[0] if self.mpids else ""
        self.risk_groups = frozenset(rules.risk_groups or ())
        self.needs_group: bool = rules.require_risk_group or bool(self.risk_groups)
        self.sponsored: bool = rules.sponsored
        self.routing: str = rules.routing
        self.reprice: str = rules.reprice
        self.max_order_quantity: int = rules.max_order_quantity or dialects.largest_order(rules.dialect)
        self.max_open_orders: int = rules.max_open_orders
        self.max_fills: int = rules.max_fills_per_order
        self.fills_left = 0  # For the order that is trading, or for all the quotes of one message.
        self.max_rate: int = rules.max_messages_per_second or 0
        self.market_collar: bool = rules.market_collar
        self.guarded: bool = rules.drop_copy_timeout_s is not None
        self.uncopied_since_ns: int | None = None  # If it is guarded, and no drop port that sees it is logged on.
        self.repeated: Likeness = ("", "", "", 0, 0, 0, "", 0)
        self.repeats = 0  # How many of its latest orders were like that (E5).
        self.pegs = 0
        self.waiting_stops = 0
        self.orders: dict[str, Order] = {}
        self.quotes: dict[tuple[str, str, int], Order] = {}
        self.series_listed = 0
        self.finished = Finished()
        self._second_ends_ns = 0
        self._messages = 0

    def over_rate(self, now_ns: int) -> bool:
        """Counts a message (P8). As at Cboe, a second starts with its first message."""
        if not self.max_rate:
            return False
        if now_ns >= self._second_ends_ns:
            self._second_ends_ns = now_ns + SECOND
            self._messages = 0
        self._messages += 1
        return self._messages > self.max_rate

    def remember(self, client_id: str, outcome: Outcome) -> None:
        self.finished.add(client_id, outcome.request_id, outcome.order_id, outcome.state, outcome)

    def outcome(self, client_id: str) -> Outcome | None:
        return self.finished.own(client_id)

    def outcomes(self) -> list[Outcome]:
        return self.finished.all()

    def has_seen(self, client_id: str) -> bool:
        return client_id in self.orders or self.finished.named(client_id) is not None

    def forget(self) -> None:
        self.finished = Finished()

    def open_orders(self) -> list[Order]:
        return [*self.orders.values(), *self.quotes.values()]


class Scope:
    """What credit limits apply to: a whole MPID (risk group 0), or one of its groups."""

    def __init__(self, member: str, mpid: str, risk_group: int, open_orders: OpenOrders) -> None:
        self.member = member
        self.mpid = mpid
        self.risk_group = risk_group
        self._open_orders = open_orders
        self.gross = 0
        self.net = 0
        # The same two, of the open orders that have been valued. Under entry controls, that is all of them.
        self.valued_gross = 0
        self.valued_net = 0
        self.gross_limit: int | None = None
        self.net_limit: int | None = None
        self.purge_port = ""  # Where a group's profile is registered.
        self.breach = ""  # The cause, for as long as the scope is blocked.
        # The highest percentage alerted today, by kind and value of limit.
        self.alerted: dict[tuple[str, int], int] = {}
        # Below these no alert or breach is due, so most fills need two comparisons.
        self.gross_watch = NEVER
        self.net_watch = NEVER

    @property
    def title(self) -> str:
        return f"group {self.risk_group} of {self.mpid}" if self.risk_group else self.mpid

    @property
    def has_limit(self) -> bool:
        return self.gross_limit is not None or self.net_limit is not None

    @property
    def orders(self) -> OrderIndex:
        return self._open_orders.in_group(self.risk_group)

    @property
    def open_gross(self) -> int:
        self._open_orders.file()
        return self.valued_gross

    @property
    def open_net(self) -> int:
        self._open_orders.file()
        return self.valued_net


class Lock:
    def __init__(self, holder: str, by: str, since_ns: int) -> None:
        self.holder = holder  # "sponsored", "member" or "clearing": it decides who may lift the lock.
        self.by = by
        self.since_ns = since_ns


class Account:
    """One MPID."""

    def __init__(self, mpid: str, member: Member) -> None:
        self.mpid = mpid
        self.member: str = member.id
        self.clearing_member: str = member.clearing_member or ""
        self.handed_over = False
        self.orders = OpenOrders()
        self.scope = Scope(member.id, mpid, 0, self.orders)
        self.groups: dict[int, Scope] = {}
        self.controls: dict[int, ControlSet] = {}  # By risk group; the whole MPID's are under 0.
        self.locks: dict[LockKey, Lock] = {}
        self.activity_limits: tuple[ActivityLimit, ...] = ()
        self.counters: dict[tuple[str, bool], Counter] = {}
        self.trigger_limit: TriggerLimit | None = None
        self.trips_ns: deque[int] = deque()
        self.trigger_block = ""

    @property
    def controller(self) -> str:
        return "clearing" if self.handed_over else "member"

    def group(self, risk_group: int) -> Scope:
        scope = self.groups.get(risk_group)
        if scope is None:
            scope = self.groups[risk_group] = Scope(self.member, self.mpid, risk_group, self.orders)
        return scope

    def scope_of(self, risk_group: int) -> Scope:
        return self.group(risk_group) if risk_group else self.scope

    def scopes(self) -> list[Scope]:
        return [self.scope, *self.groups.values()]
