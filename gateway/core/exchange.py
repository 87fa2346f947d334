"""The one door into the core, for ports, HTTP and the house. Each command publishes its own events."""

from collections.abc import Callable

from gateway.core.accounts import LogicalPort, Scope
from gateway.core.engine import Engine
from gateway.core.notices import LoggedOff, LoggedOn, Notice
from gateway.core.orders.large_stop import LargeStop
from gateway.core.orders.order import Naming, Order, Replacement
from gateway.core.orders.outcome import Outcome
from gateway.core.orders.quotes import BulkQuote, QuoteResult
from gateway.core.reasons import CLIENT_ASKED
from gateway.core.refusal import Refusal
from gateway.core.risk.blocks import still_blocked
from gateway.core.risk.credit import LimitChange, LimitQuery
from gateway.core.risk.lockouts import LockFilter, RiskReset
from gateway.core.risk.purge import TELL_ORDER_PORTS, Purge
from gateway.core.risk.rights import Actor
from gateway.core.setup import ActivityLimit, Controls, TriggerLimit
from gateway.core.venue_time import VenueTime

Request = Purge | RiskReset | LimitChange | LimitQuery | BulkQuote


class Answer:
    """What became of a port's request. `source` is the port's own: whatever it needs to spell the answer."""

    def __init__(self, port: str, source: object) -> None:
        self.port = port
        self.source = source
        self.request: Request | None = None  # None if it could not be read.
        self.refusal: Refusal | None = None
        self.text = ""  # Of a request that was carried out: what it left undone, such as a block that stays.
        self.cancelled: list[Order] = []
        self.after: LargeStop | None = None  # Of a purge whose cancels are still to be reported.
        self.scopes: list[Scope] = []
        self.quotes: list[QuoteResult] = []


class Exchange:
    def __init__(self, engine: Engine, publish: Callable[[], None], answer: Callable[[str, Answer], None]) -> None:
        self._publish = publish
        self._answer = answer
        self.open_on(engine)

    def open_on(self, engine: Engine) -> None:
        """A reset brings a new engine."""
        self._engine = engine
        self.listings = engine.listings
        self.rights = engine.rights
        self.ports = engine.ports
        self.house_port = engine.house
        self.owed = engine.ledger.owed
        self.time: VenueTime = engine.ledger

    @property
    def now_ns(self) -> int:
        return self.time.now_ns

    @property
    def steady_ns(self) -> int:
        return self.time.steady_ns

    def next_exec_id(self) -> int:
        return self._engine.ledger.next_exec_id()

    def next_order_id(self) -> int:
        return self._engine.ledger.next_order_id()

    def status(self, port: LogicalPort, client_id: str, order_id: int = 0) -> Order | Outcome | None:
        return self._engine.entry.chains.find(port, client_id, order_id)

    def contradiction(self, order: Order, naming: Naming) -> str:
        return self._engine.entry.chains.contradiction(order, naming)

    def open_orders(self, actor: Actor) -> list[Order]:
        """Of every MPID that the actor sees, with quotes, in no order."""
        orders: list[Order] = []
        for account in self.rights.visible(actor):
            orders.extend(account.scope.orders.values())
        return orders

    # A port's commands. A refusal comes back as an event or an answer.

    def enter(self, order: Order, risk_reset: str = "") -> None:
        self._engine.entry.enter(order, risk_reset)
        self._publish()

    def reject(self, order: Order, reason: str, text: str) -> None:
        self._engine.entry.reject(order, reason, text)
        self._publish()

    def cancel(self, port: LogicalPort, old_id: str, request_id: str = "", naming: Naming | None = None) -> None:
        self._engine.entry.cancel(port, old_id, request_id, naming)
        self._publish()

    def replace(self, port: LogicalPort, change: Replacement) -> None:
        self._engine.entry.replace(port, change)
        self._publish()

    def cancel_all(self, orders: list[Order]) -> None:
        """For the house, which may have a great many to pull at once."""
        self._engine.ledger.stop([order for order in orders if order.leaves], CLIENT_ASKED, "cancelled on request")
        self._publish()

    def disconnect(self, port: LogicalPort, cause: str) -> None:
        self._engine.entry.disconnect(port, cause)
        self._publish()

    def announce(self, notice: Notice) -> None:
        if isinstance(notice, LoggedOn | LoggedOff):
            self._engine.drop_copy_guard.note_session(self.ports[notice.port], logged_on=isinstance(notice, LoggedOn))
        self._engine.ledger.events.append(notice)
        self._publish()

    def ask(self, port: LogicalPort, read: Callable[[], Request], source: object) -> None:
        """Reads a request and carries it out. A purge is answered after its cancels, and the rest before any event."""
        engine, actor, answer = self._engine, Actor.of_port(port), Answer(port.name, source)
        try:
            request = answer.request = read()
            if isinstance(request, Purge):
                begun = len(engine.ledger.large_stops)
                answer.cancelled = engine.purges.purge(actor, request)
                if len(engine.ledger.large_stops) > begun:
                    answer.after = engine.ledger.large_stops[-1]
                    engine.ledger.owe(port, answer.after)
                self._publish()
                if request.acknowledgement == TELL_ORDER_PORTS:
                    for name in sorted({order.port.name for order in answer.cancelled}):
                        self._answer(name, answer)
            elif isinstance(request, BulkQuote):
                answer.quotes = engine.quotes.update(
                    port, request.entries, request.quotes, request.reset, subtracts=request.subtracts
                )
            elif isinstance(request, RiskReset):
                answer.text = engine.lockouts.reset(actor, request)
            elif isinstance(request, LimitChange):
                answer.scopes = [engine.credit.set_limits(actor, request)]
                answer.text = still_blocked(engine.credit.other_blocks(answer.scopes[0]))
            else:
                answer.scopes = engine.credit.query(actor, request.mpid, request.risk_group)
        except Refusal as refusal:
            answer.refusal = refusal
        self._answer(port.name, answer)
        self._publish()

    # A member's and the operator's commands. A refusal is raised.

    def purge(self, actor: Actor, request: Purge) -> list[Order]:
        cancelled = self._engine.purges.purge(actor, request)
        self._publish()
        return cancelled

    def lift_lockouts(self, actor: Actor, mpid: str | None, wanted: LockFilter) -> int:
        lifted = self._engine.lockouts.lift(actor, mpid, wanted)
        self._publish()
        return lifted

    def set_limits(self, actor: Actor, change: LimitChange) -> Scope:
        scope = self._engine.credit.set_limits(actor, change)
        self._publish()
        return scope

    def set_controls(self, actor: Actor, mpid: str, risk_group: int, controls: Controls | None) -> None:
        self._engine.controls.set_controls(actor, mpid, risk_group, controls)
        self._publish()

    def set_controller(self, actor: Actor, mpid: str, *, clearing: bool) -> None:
        self._engine.credit.set_controller(actor, mpid, clearing=clearing)
        self._publish()

    def set_activity_limits(
        self, actor: Actor, mpid: str, limits: tuple[ActivityLimit, ...], trigger: TriggerLimit | None
    ) -> None:
        self._engine.activity.set_limits(actor, mpid, limits, trigger)
        self._publish()

    def lift_trigger_block(self, actor: Actor, mpid: str) -> None:
        self._engine.activity.lift_trigger_block(actor, mpid)
        self._publish()

    def set_state(self, symbol: str, state: str) -> None:
        self._engine.supervision.set_state(symbol, state)
        self._publish()

    def quote_away(
        self,
        symbol: str,
        bid: int | None,
        bid_size: int,
        ask: int | None,
        ask_size: int,
        *,
        replenish: bool,
        last: int | None = None,
    ) -> None:
        self._engine.supervision.quote_away(symbol, bid, bid_size, ask, ask_size, replenish=replenish, last=last)
        self._publish()

    def fill(self, order_id: int, quantity: int) -> int:
        exec_id = self._engine.supervision.fill(order_id, quantity)
        self._publish()
        return exec_id

    def bust(self, exec_id: int) -> None:
        self._engine.supervision.bust(exec_id)
        self._publish()
