"""A venue's life around its sequencer: coming back from the journal, commands from outside, days and resets."""

import asyncio
from collections.abc import Callable
from datetime import date
from typing import Final, TypeVar

from gateway.config.schema import Config
from gateway.core.engine import Engine
from gateway.core.notices import ControlChanged, Notice, VenueReset
from gateway.core.refusal import Refusal
from gateway.core.risk.config_limits import apply_config_limits
from gateway.core.risk.rights import CONFIG
from gateway.core.setup import Limits, Setup
from gateway.core.terms import MILLISECOND
from gateway.errors import Unavailable
from gateway.journal.recorder import Recorder
from gateway.journal.restore import restore
from gateway.journal.store import Journal
from gateway.journal.stored_state import State
from gateway.ports.kinds import create_port
from gateway.ports.pitch.feeds import STORED_AS, Feeds
from gateway.sequencer.changed_owners import ChangedOwners
from gateway.sequencer.clock import OPENING_BELL, Clock, day_of, moment, next_midnight
from gateway.sequencer.house_turns import HouseTurns
from gateway.sequencer.message_records import MessageRecords
from gateway.sequencer.sequencer import Sequencer

TICK_S: Final = 0.1
RESETS_SHARE_BYTES: Final = 1024 * 1024  # Resets go on in one segment until it has so much.
_ARRIVAL_POLL_S: Final = 0.001
_END_OF_TIME: Final = date(2100, 1, 1)

T = TypeVar("T")


class Venue:
    def __init__(self, config: Config, setup: Setup, journal: Journal, state: State) -> None:
        """Raises a `Refusal` if the stored state does not fit the config. Nothing is written until `open`."""
        self.config = config
        self._setup = setup
        self._waiting: set[asyncio.Future[None]] = set()
        self._ticker: asyncio.TimerHandle | None = None
        self._closing = False
        self._shared_until_bytes = 0
        self.clock = Clock(config.venue.clock == "manual", config.venue.clock_start_ns)
        changed = ChangedOwners(config, state)
        if state.day is None:
            engine, recorder = self._fresh()
        else:
            self.clock.manual_ns = max(state.time_ns, self.clock.start_ns or 0)
            engine = restore(setup, state)
            engine.contingent.asleep = True
            engine.ledger.now_ns = min(state.time_ns, self.clock.now_ns())
            recorder = Recorder(engine, min(state.day.ends_ns, next_midnight(self.clock.now_ns())))
        self.sequencer = Sequencer(
            engine, recorder, journal, self.clock, config.venue.comp_id, config.venue.matching_units
        )
        self.exchange = self.sequencer.exchange
        self.sequencer.attach([create_port(settings, self.sequencer) for settings in config.ports])
        self.ports = self.sequencer.ports
        self._records = MessageRecords(config, changed.owners.ports, journal)
        for name, port in self.ports.items():
            port.record = self._records.by_port.get(name)
            stored = state.sessions.get(name)
            port.restore(stored.saved if stored else [])
        self.feeds = Feeds(config.feeds, self.sequencer, self.sequencer.in_spare_turns)
        self._feeds_saved = state.sessions[STORED_AS].saved if STORED_AS in state.sessions else []
        self._take_over(changed)
        # The day rolls first, or a lowered limit would be breached by yesterday's exposure.
        self.sequencer.catch_up()
        apply_config_limits(engine, Limits() if state.day is None else changed.still_applied(state.day.configured))
        self._house_turns = HouseTurns(self.sequencer, config.house)
        self.house = self._house_turns.house
        self.failed = asyncio.Event()
        self.sequencer.on_failure = self._on_failure

    @property
    def engine(self) -> Engine:
        return self.sequencer.engine

    @property
    def trouble(self) -> str:
        """Why no order would be acknowledged, or the empty string."""
        return self.sequencer.failure or ("it is shutting down" if self._closing else "")

    async def open(self) -> None:
        """Journals what the start itself changes, and starts the timers."""
        await self.command(self._open)
        await self.wait_while(lambda: bool(self.engine.ledger.unfinished.commands))
        self._tick()

    async def close(self) -> None:
        self._closing = True
        if self._ticker is not None:
            self._ticker.cancel()
        if not self.sequencer.failure:
            await self.command(self._close)

    async def command(self, work: Callable[[], T]) -> T:
        """Runs commands of the core as one batch, and returns once that is journalled. A `Refusal` passes through.

        If `work` moves a manual clock or starts the house afresh, this waits until the house is done with that.
        It also waits for whatever of the work the core has put off, such as the reports of a large purge.
        """
        errands = self._house_turns.errands
        others = set(self.engine.ledger.unfinished.commands)
        result = await self._batch(work)
        if self._house_turns.errands != errands:
            await self.wait_while(lambda: self._house_turns.on_errand)
        unfinished = self.engine.ledger.unfinished.commands
        if own := set(unfinished) - others:
            await self.wait_while(lambda: not own.isdisjoint(unfinished))
        return result

    async def wait_while(self, busy: Callable[[], bool]) -> None:
        """Returns once the venue is done with something that takes several turns, and that is journalled."""
        if busy():
            while busy() and not self.sequencer.failure:  # noqa: ASYNC110
                await asyncio.sleep(_ARRIVAL_POLL_S)
            await self._batch(lambda: None)

    async def _batch(self, work: Callable[[], T]) -> T:
        results: list[T] = []
        journalled = asyncio.get_running_loop().create_future()
        self._waiting.add(journalled)
        try:
            self.sequencer.run(lambda: results.append(work()), lambda: _finish(journalled))
            self._house_turns.arm()
            if not self.sequencer.failure:
                await journalled
        finally:
            self._waiting.remove(journalled)
        self._records.follow_journal()
        if self.sequencer.failure:
            raise Unavailable(self.sequencer.failure)
        return results[0]

    def subscribe(self, subscriber: Callable[[Notice], None]) -> None:
        """It gets every notice, once that is journalled, and must not block."""
        self.sequencer.announcer.subscribers.append(subscriber)

    # The rest are commands, to be run by `command`.

    def advance_clock(self, advance_ms: int) -> None:
        if not self.clock.manual:
            raise Refusal('the venue is on the wall clock; set clock = "manual" under [venue] to move it')
        target_ns = self._house_turns.goal_ns + advance_ms * MILLISECOND
        self._check_reachable(target_ns)
        self._house_turns.advance(target_ns)

    def next_day(self) -> None:
        """Starts the exchange calendar's next trading day. A manual clock goes to its opening bell."""
        # Imported here because it is slow to load, and most venues never need it.
        from gateway.core.market.calendar import trading_day_after

        opening_ns = moment(trading_day_after(self.engine.listings.trading_day), OPENING_BELL)
        if self.clock.manual:
            self._check_reachable(opening_ns)
            self.house.resume_at(opening_ns)
            self._house_turns.advance(opening_ns)
        else:
            self.sequencer.start_day(opening_ns)
            self.house.resume_at(self.exchange.steady_ns)
            self._house_turns.work()

    def reset(self) -> None:
        """Back to the config's state: no orders, its limits, and sequence numbers and IDs from 1."""
        sequencer, discarded = self.sequencer, self.engine
        discarded.ledger.discarded = True
        self._log_out("the venue was reset", wait=False)
        self.clock.rewind()
        engine, recorder = self._fresh()
        written = sequencer.journal.bytes_written
        same_day = engine.listings.trading_day == self.engine.listings.trading_day
        shares_segment = same_day and not sequencer.recorder.snapshotting and written < self._shared_until_bytes
        sequencer.recorder.hand_over(recorder)
        sequencer.open_on(engine, recorder)
        for port in self.ports.values():
            port.reset()
        self.feeds.reset()
        self._records.restart()
        self.exchange.announce(VenueReset())
        apply_config_limits(engine, Limits())
        sequencer.publish()
        if not shares_segment:
            sequencer.snapshot()
            self._shared_until_bytes = written + RESETS_SHARE_BYTES
        self._house_turns.start()
        sequencer.in_spare_turns(discarded.dismantle())

    def _take_over(self, changed: ChangedOwners) -> None:
        self.sequencer.recorder.note_owners(changed.owners, changed.new_ports, changed.moved_mpids)
        for name in (*changed.new_ports, *changed.narrowed_ports):
            for sent_log in self.ports[name].logs:
                sent_log.restart()
        for mpid in changed.returned_mpids:
            account = self.engine.accounts[mpid]
            self.engine.ledger.changed.add(account)
            self.exchange.announce(
                ControlChanged(member=account.member, mpid=mpid, controller=account.controller, by=CONFIG.name)
            )

    def _check_reachable(self, target_ns: int) -> None:
        if not self._house_turns.goal_ns <= target_ns < moment(_END_OF_TIME, OPENING_BELL):
            raise Refusal(f"the clock moves only forward, and not past {_END_OF_TIME}")

    def _fresh(self) -> tuple[Engine, Recorder]:
        now_ns = self.clock.now_ns()
        engine = Engine(self._setup, day_of(now_ns), now_ns)
        return engine, Recorder(engine, next_midnight(now_ns))

    def _open(self) -> None:
        engine = self.engine
        engine.enforce_ticks(list(engine.listings.products.values()))
        for port in engine.ports.values():
            engine.entry.disconnect(port, "the venue restarted")
        self.sequencer.publish()
        if self.feeds.all:  # Only from here, so that no order shows which the start itself has cancelled.
            self.feeds.begin(self._feeds_saved)
            self.sequencer.attach_feeds(self.feeds)
        engine.supervision.catch_up_with_away()
        engine.contingent.asleep = False
        self.sequencer.publish()
        self._house_turns.start()

    def _close(self) -> None:
        self._log_out("the venue is shutting down", wait=True)
        self.house.stop_all()

    def _log_out(self, text: str, *, wait: bool) -> None:
        for port in self.ports.values():
            port.log_out(text, wait=wait)
        self.feeds.log_out(text)

    def _tick(self) -> None:
        self._ticker = asyncio.get_running_loop().call_later(TICK_S, self._tick)
        self.sequencer.run(self.sequencer.tick)
        self._records.tick()

    def _on_failure(self) -> None:
        self.failed.set()
        for journalled in self._waiting:
            _finish(journalled)
        for endpoint in (*self.ports.values(), *self.feeds.servers):
            for connection in list(endpoint.connections):
                connection.abort(self.sequencer.failure)


def _finish(future: "asyncio.Future[None]") -> None:
    if not future.done():
        future.set_result(None)
