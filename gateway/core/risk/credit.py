"""Gross and net credit limits, by MPID and by risk group (C1 to C9)."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from gateway.core.accounts import NEVER, Account, Scope
from gateway.core.money import MAX_AMOUNT, decimal, dollars, optional_decimal
from gateway.core.notices import Alert, Breach, BreachCleared, ControlChanged, LimitChanged
from gateway.core.orders.ledger import Ledger
from gateway.core.reasons import FIRM_RISK
from gateway.core.refusal import Refusal, quoted
from gateway.core.risk.blocks import causes, first_few, sponsored_text, still_blocked
from gateway.core.risk.rights import OPERATOR, Actor, Rights, check_group
from gateway.core.setup import Setup

PROFILES_PER_PORT: Final = 10
REMEMBERED_LIMITS: Final = 100

Ports = dict[str, set[tuple[str, int]]]  # By purge port: the MPID and group of each profile registered there.
Slots = dict[str, Ports]  # By member.


def exceeded(scope: Scope, gross: int, net: int) -> str:
    """Which of a scope's limits this exposure is above (C4), or the empty string."""
    if scope.gross_limit is not None and gross > scope.gross_limit:
        return "gross"
    return "net" if scope.net_limit is not None and abs(net) > scope.net_limit else ""


def _measures(scope: Scope) -> dict[str, tuple[int, int]]:
    """Exposure and limit, for each kind of limit that is set."""
    both = (("gross", scope.gross, scope.gross_limit), ("net", abs(scope.net), scope.net_limit))
    return {kind: (exposure, limit) for kind, exposure, limit in both if limit is not None}


def _holders(slots: Slots, member: str, clearing_member: str) -> Ports:
    """The purge ports on which a member's profiles can be: its own, and then its clearing member's."""
    return slots[member] | slots.get(clearing_member, {})


def _figures(scope: Scope) -> dict[str, Any]:
    return {
        "member": scope.member,
        "mpid": scope.mpid,
        "risk_group": scope.risk_group or None,
        "gross_limit": optional_decimal(scope.gross_limit),
        "net_limit": optional_decimal(scope.net_limit),
        "gross": decimal(scope.gross),
        "net": decimal(scope.net),
    }


def _cause(scope: Scope, kind: str) -> str:
    exposure, limit = _measures(scope)[kind]
    return f"{scope.title} is over its {kind} limit ({dollars(exposure)} of {dollars(limit)})"


class LimitChange:
    """Both limits of one scope. With neither, it deletes them and frees a group's slot."""

    def __init__(self, mpid: str, risk_group: int, gross: int | None, net: int | None, purge_port: str = "") -> None:
        self.mpid = mpid
        self.risk_group = risk_group
        self.gross = gross
        self.net = net
        self.purge_port = purge_port

    @property
    def deletes(self) -> bool:
        return self.gross is None and self.net is None


class LimitQuery(NamedTuple):
    mpid: str
    risk_group: int


class Credit:
    def __init__(self, setup: Setup, ledger: Ledger, rights: Rights) -> None:
        self.alert_percents: list[int] = sorted(setup.alert_percents)
        self.slots: Slots = {member.id: {} for member in setup.members}
        for port in setup.ports:
            if port.kind == "purge":
                self.slots[port.member][port.name] = set()
        self._lockouts_outlast_day: bool = setup.lockouts_outlast_day
        self._profiles: dict[str, dict[int, Scope]] = {}  # By MPID and group.
        self._ledger = ledger
        self._rights = rights

    def query(self, actor: Actor, mpid: str, risk_group: int) -> list[Scope]:
        """The scope asked for. A port that lists groups and asks for the MPID gets those."""
        account = self._rights.to_see(actor, mpid)
        check_group(risk_group)
        groups = self._rights.narrow(actor, (risk_group,) if risk_group else ())
        return [
            account.groups.get(group) or Scope(account.member, mpid, group, account.orders) for group in groups
        ] or [account.scope]

    def holders(self, account: Account) -> Ports:
        return _holders(self.slots, account.member, account.clearing_member)

    def profiles(self, account: Account) -> list[Scope]:
        """An MPID's groups that have limits, found without a look at the others."""
        profiles = self._profiles.get(account.mpid, {})
        return [profiles[group] for group in sorted(profiles)]

    def other_blocks(self, scope: Scope, *, overnight: bool = False) -> list[str]:
        """What blocks orders in a scope that is not itself in breach. With `overnight`, only what outlasts a day."""
        if scope.breach:
            return []
        account = self._rights.to_see(OPERATOR, scope.mpid)
        groups = (scope.risk_group,) if scope.risk_group else ()
        profiles = [] if groups else self.profiles(account)
        lockouts = self._lockouts_outlast_day or not overnight
        return first_few(causes(account, profiles, groups, trips=not overnight, lockouts=lockouts))

    def set_limits(self, actor: Actor, change: LimitChange) -> Scope:
        purge_port = self._place(actor, change, self.slots)
        scope = self._rights.to_see(actor, change.mpid).scope_of(change.risk_group)
        scope.gross_limit = change.gross
        scope.net_limit = change.net
        scope.purge_port = purge_port
        self._file_profile(scope)
        self._ledger.events.append(LimitChanged(**_figures(scope), purge_port=purge_port or None, by=actor.name))
        if scope.breach:  # C6
            kind = exceeded(scope, scope.gross, scope.net)
            if kind:
                scope.breach = _cause(scope, kind)
            else:
                scope.breach = ""
                self._announce_cleared(scope, "is within its limits")
        self._examine(scope)  # C7
        return scope

    def try_limits(self, actor: Actor, changes: list[LimitChange]) -> Iterator[Refusal | None]:
        """What `set_limits` would say to each change in turn, without making any."""
        slots = {member: {port: set(held) for port, held in ports.items()} for member, ports in self.slots.items()}
        for change in changes:
            try:
                self._place(actor, change, slots)
            except Refusal as refusal:
                yield refusal
            else:
                yield None

    def set_controller(self, actor: Actor, mpid: str, *, clearing: bool) -> None:
        account = self._rights.to_hand_over(actor, mpid)
        if clearing and not account.clearing_member:
            raise Refusal(f"{account.member} clears for itself, so there is nobody to hand {mpid} to")
        if clearing != account.handed_over:
            account.handed_over = clearing
            self._ledger.changed.add(account)
            self._ledger.events.append(
                ControlChanged(member=account.member, mpid=mpid, controller=account.controller, by=actor.name)
            )

    def review(self, scope: Scope) -> None:
        """Called after each fill."""
        if scope.gross >= scope.gross_watch or scope.net >= scope.net_watch or -scope.net >= scope.net_watch:
            self._examine(scope)

    def start_day(self, account: Account) -> None:
        breached = [scope for scope in account.scopes() if scope.breach]
        for scope in account.scopes():
            scope.gross = 0
            scope.net = 0
            scope.alerted.clear()
            scope.breach = ""
            self._examine(scope)
        for scope in breached:
            self._announce_cleared(scope, "starts a new day", overnight=True)

    def adopt(self, account: Account, scope: Scope) -> None:
        """Takes on a scope that was stored, keeping its slot where the config still has that port."""
        if scope.risk_group and scope.has_limit:
            ports = self.holders(account)
            stays = scope.purge_port in ports and len(ports[scope.purge_port]) < PROFILES_PER_PORT
            scope.purge_port = scope.purge_port if stays else self._free_port(scope.member, ports, list(ports))
            ports[scope.purge_port].add((scope.mpid, scope.risk_group))
            self._file_profile(scope)
        self._watch(scope)

    def _file_profile(self, scope: Scope) -> None:
        profiles = self._profiles.setdefault(scope.mpid, {})
        if scope.purge_port:
            profiles[scope.risk_group] = scope
        else:
            profiles.pop(scope.risk_group, None)

    def _place(self, actor: Actor, change: LimitChange, slots: Slots) -> str:
        """Checks a change, and registers its profile in `slots` (C3). Returns the purge port that holds it."""
        account = self._rights.to_set_limits(actor, change.mpid)
        check_group(change.risk_group)
        self._rights.check_reaches(actor, change.risk_group)
        for limit in (change.gross, change.net):
            if limit is not None and not 0 <= limit <= MAX_AMOUNT:
                raise Refusal(f"a limit must be from $0.00 to {dollars(MAX_AMOUNT)}, not {dollars(limit)}")
        ports = _holders(slots, account.member, account.clearing_member)
        profile = (change.mpid, change.risk_group)
        old = next((name for name, held in ports.items() if profile in held), "")
        # A profile stays on the clearing member's port after control has gone back, but no other joins it there.
        usable = list(ports if account.handed_over else slots[account.member])
        owners = f"{account.member} or {account.clearing_member}" if account.handed_over else account.member
        if change.purge_port not in ("", old) and change.purge_port not in usable:
            raise Refusal(f"{quoted(change.purge_port)} is not a purge port of {owners}")
        if not change.risk_group:
            return ""
        new = ""
        if not change.deletes:
            own = actor.port.name if actor.port is not None and actor.port.name in slots[account.member] else ""
            new = change.purge_port or old or own or self._free_port(owners, ports, usable)
            if new != old and len(ports[new]) >= PROFILES_PER_PORT:
                raise Refusal(f"purge port {new} already holds {PROFILES_PER_PORT} risk profiles")
        if old:
            ports[old].remove(profile)
        if new:
            ports[new].add(profile)
        return new

    def _free_port(self, owners: str, ports: Ports, usable: list[str]) -> str:
        for name in usable:
            if len(ports[name]) < PROFILES_PER_PORT:
                return name
        if usable:
            raise Refusal(f"every purge port of {owners} already holds {PROFILES_PER_PORT} risk profiles")
        raise Refusal(f"a risk group's limits are registered on a purge port, and {owners} has none")

    def _examine(self, scope: Scope) -> None:
        ledger = self._ledger
        for kind, (exposure, limit) in _measures(scope).items():
            for percent in self.alert_percents:  # C8
                if percent > scope.alerted.get((kind, limit), 0) and exposure and exposure * 100 >= limit * percent:
                    scope.alerted[kind, limit] = percent
                    text = (
                        f"{scope.title} has reached {percent}% of its {kind} limit "
                        f"({dollars(exposure)} of {dollars(limit)})"
                    )
                    ledger.events.append(Alert(**_figures(scope), kind=kind, percent=percent, text=text))
        while len(scope.alerted) > REMEMBERED_LIMITS:
            del scope.alerted[next(iter(scope.alerted))]
        over = exceeded(scope, scope.gross, scope.net)
        if over and not scope.breach:  # C5
            scope.breach = _cause(scope, over)
            ledger.events.append(Breach(**_figures(scope), kind=over, text=scope.breach))
            ledger.stop(scope.orders.values(), FIRM_RISK, scope.breach, sponsored_text(scope))
        self._watch(scope)
        ledger.changed.add(scope)

    def _watch(self, scope: Scope) -> None:
        scope.gross_watch = self._next_mark(scope, "gross", scope.gross_limit)
        scope.net_watch = self._next_mark(scope, "net", scope.net_limit)

    def _next_mark(self, scope: Scope, kind: str, limit: int | None) -> int:
        if limit is None:
            return NEVER
        for percent in self.alert_percents:
            if percent > scope.alerted.get((kind, limit), 0):
                return -(-limit * percent // 100)
        return limit + 1

    def _announce_cleared(self, scope: Scope, why: str, *, overnight: bool = False) -> None:
        left = still_blocked(self.other_blocks(scope, overnight=overnight))
        text = f"{scope.title} {why}; {left}" if left else f"{scope.title} {why}, and may trade again"
        self._ledger.events.append(BreachCleared(**_figures(scope), text=text))
