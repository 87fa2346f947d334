"""NYSE American's risk limitation mechanism (A1 to A8)."""

from gateway.core.accounts import Account
from gateway.core.market.listings import Listings
from gateway.core.notices import NEW_DAY, ActivityLimitsChanged, TriggerBlocked, TriggerLifted, TripLifted, Tripped
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.order import Order
from gateway.core.reasons import FIRM_RISK, SYMBOL_RISK
from gateway.core.refusal import Refusal
from gateway.core.risk.activity_window import Counter, Tally
from gateway.core.risk.rights import Actor, Rights
from gateway.core.setup import ActivityLimit, OptionRules, TriggerLimit
from gateway.core.terms import MILLISECOND


def _thresholds(account: Account, root: str, applies_to: str) -> dict[str, int]:
    """A limit that names the class takes the place of the same mechanism's limit for each class."""
    return {
        limit.mechanism: limit.threshold
        for named in (None, root)
        for limit in account.activity_limits
        if limit.root == named and limit.applies_to == applies_to
    }


class Activity:
    def __init__(self, rules: OptionRules, ledger: Ledger, listings: Listings, rights: Rights) -> None:
        self.window_ms: int = rules.window_ms
        self.clock_start_ns = ledger.steady_ns
        self.opening = False  # Whether the fills now being made are those of an opening cross.
        self._fixed: bool = rules.window == "fixed"
        self._ledger = ledger
        self._listings = listings
        self._rights = rights
        self._since_opening: dict[Counter, Tally] = {}

    def set_limits(
        self, actor: Actor, mpid: str, limits: tuple[ActivityLimit, ...], trigger: TriggerLimit | None
    ) -> None:
        """Replaces all of an MPID's activity limits. Counts and trips stay, but for the trigger count under A8."""
        account = self._rights.to_set_limits(actor, mpid)
        if not self._listings.is_options and (limits or trigger):
            raise Refusal("activity limits are for an options venue")
        seen = set()
        for limit in limits:
            if limit.root is not None:
                self._listings.product(limit.root)
            key = (limit.root, limit.applies_to, limit.mechanism)
            if key in seen:
                raise Refusal(f"two {limit.mechanism} limits for {limit.applies_to} in {limit.root or 'each class'}")
            seen.add(key)
        self.recent_trips(account)  # A longer window must not bring back trips that had left the old one.
        changed = set(limits) != set(account.activity_limits) or trigger != account.trigger_limit
        if self._fixed and changed and not account.trigger_block:
            account.trips_ns.clear()
        account.activity_limits = limits
        account.trigger_limit = trigger
        for counter in account.counters.values():
            counter.thresholds = _thresholds(account, counter.root, counter.applies_to)
        self._ledger.changed.add(account)
        self._ledger.events.append(
            ActivityLimitsChanged(member=account.member, mpid=mpid, limits=limits, trigger=trigger, by=actor.name)
        )

    def lift_trigger_block(self, actor: Actor, mpid: str) -> None:
        """A7. Tripped classes still need their own reset."""
        self._rights.check_operator(actor)
        account = self._rights.to_see(actor, mpid)
        if account.trigger_block:
            account.trigger_block = ""
            account.trips_ns.clear()
            self._ledger.changed.add(account)
            self._ledger.events.append(TriggerLifted(member=account.member, mpid=mpid, by=actor.name))

    def reenable(self, account: Account, root: str, by: str) -> bool:
        """A6. Says whether there was a trip."""
        counters = [account.counters.get((root, quotes)) for quotes in (False, True)]
        tripped = [counter for counter in counters if counter is not None and counter.trip]
        for counter in tripped:
            self._restart(account, counter, by)
        return bool(tripped)

    def start_day(self, account: Account) -> None:
        for counter in account.counters.values():
            self._restart(account, counter, NEW_DAY)
        account.trips_ns.clear()
        self._ledger.changed.add(account)

    def start_opening(self) -> None:
        self._since_opening = {}

    def counter(self, account: Account, root: str, quotes: bool) -> Counter:
        counter = account.counters.get((root, quotes))
        if counter is None:
            counter = account.counters[root, quotes] = Counter(account.mpid, root, quotes)
            counter.thresholds = _thresholds(account, root, counter.applies_to)
        return counter

    def counter_of(self, order: Order) -> Counter | None:
        """The counter that an order's fills go to, if a limit applies to it."""
        if not order.account.activity_limits:
            return None
        counter = self.counter(order.account, order.book.product.root, order.is_quote)
        return counter if counter.thresholds else None

    def current(self, counter: Counter) -> Tally:
        """A counter's fills in the window that ends now (A3, A8)."""
        counter.tally.drop_before(self._window_start_ns(self.window_ms))
        return counter.tally

    def count(self, order: Order, quantity: int) -> None:
        counter = self.counter_of(order)
        if counter is None:
            return
        self.current(counter).add(self._ledger.steady_ns, quantity, order.quantity)
        if self.opening:
            self._since_opening.setdefault(counter, Tally()).add(self._ledger.steady_ns, quantity, order.quantity)
        counter.unreviewed = True
        counter.unstored += 1
        self._ledger.changed.add(counter)

    def review(self, account: Account, root: str) -> None:
        for quotes in (False, True):
            counter = account.counters.get((root, quotes))
            if counter is not None and counter.unreviewed:
                counter.unreviewed = False
                tally = self._since_opening[counter] if self.opening else counter.tally  # A4
                mechanism = tally.reached(counter.thresholds)
                if mechanism:
                    self._trip(account, counter, tally, mechanism)

    def recent_trips(self, account: Account) -> int:
        """How many trips lie in the trigger limit's window."""
        limit = account.trigger_limit
        if limit is None:
            return 0
        start_ns = self._window_start_ns(limit.window_ms)
        while account.trips_ns and account.trips_ns[0] < start_ns:
            account.trips_ns.popleft()
        return len(account.trips_ns)

    def triggers(self, account: Account, more_trips: int) -> bool:
        limit = account.trigger_limit
        return limit is not None and self.recent_trips(account) + more_trips >= limit.threshold

    def _window_start_ns(self, window_ms: int) -> int:
        now_ns = self._ledger.steady_ns
        if not self._fixed:
            return now_ns - window_ms * MILLISECOND
        # A period holds its last millisecond too: the filing's run from .101 to .201, and from .202 to .302.
        return now_ns - (now_ns - self.clock_start_ns) % ((window_ms + 1) * MILLISECOND)

    def _trip(self, account: Account, counter: Counter, tally: Tally, mechanism: str) -> None:
        ledger = self._ledger
        count = {"transactions": tally.transactions, "volume": tally.volume, "percentage": tally.percentage}[mechanism]
        counter.trip = (
            f"{account.mpid}'s {counter.applies_to} in {counter.root} reached the {mechanism} limit "
            f"({count:,.12g} of {counter.thresholds[mechanism]:,} in {self.window_ms:,} ms)"
        )
        ledger.events.append(
            Tripped(
                member=account.member,
                mpid=account.mpid,
                root=counter.root,
                applies_to=counter.applies_to,
                mechanism=mechanism,
                text=counter.trip,
            )
        )
        ledger.stop(account.orders.in_root(counter.root, quotes=counter.quotes).values(), SYMBOL_RISK, counter.trip)
        limit = account.trigger_limit
        if limit is None or account.trigger_block:
            return
        account.trips_ns.append(ledger.steady_ns)
        ledger.changed.add(account)
        if self.triggers(account, 0):
            account.trigger_block = (
                f"{account.mpid} reached its trigger limit ({len(account.trips_ns):,} of {limit.threshold:,} trips "
                f"in {limit.window_ms:,} ms); only the operator can lift this"
            )
            ledger.events.append(TriggerBlocked(member=account.member, mpid=account.mpid, text=account.trigger_block))
            ledger.stop(account.scope.orders.values(), FIRM_RISK, account.trigger_block)

    def _restart(self, account: Account, counter: Counter, by: str) -> None:
        if counter.trip:
            self._ledger.events.append(
                TripLifted(
                    member=account.member, mpid=account.mpid, root=counter.root, applies_to=counter.applies_to, by=by
                )
            )
        counter.trip = ""
        counter.tally = Tally()
        self._ledger.changed.add(counter)
