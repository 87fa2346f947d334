"""The sequencer: everything that happens to the venue happens in one of its batches.

A batch stamps the time, runs commands, and hands their events to the ports. Then it writes one journal record,
and only then does each connection get one write.
"""

from __future__ import annotations

import asyncio
import gc
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

import structlog

from gateway.core.engine import Engine
from gateway.core.exchange import Exchange
from gateway.core.notices import Notice
from gateway.core.terms import SECOND
from gateway.core.unfinished import AT_ONCE
from gateway.journal.recorder import Recorder
from gateway.journal.rows import Record, Sent, SessionRow
from gateway.journal.store import Journal
from gateway.ports.connection import Connection, Endpoint
from gateway.ports.pitch.feeds import STORED_AS, Feeds
from gateway.ports.port import Port, PortSequencer
from gateway.ports.sent_log import SentLog
from gateway.sequencer.announcer import Announcer
from gateway.sequencer.batch import Batch
from gateway.sequencer.busy_poll import BusyPoll
from gateway.sequencer.clock import Clock, day_of, next_midnight
from gateway.sequencer.distributor import Distributor
from gateway.sequencer.latencies import Latencies
from gateway.sequencer.wall_watch import DEAF_NS, WallWatch

BATCH_MESSAGES: Final = 128
TURN_WORK: Final = AT_ONCE  # An event is one, and one more for each port that follows it. So a large stop ends a turn.
# After a message that was several turns' work, long work rests, so that others can hear their answers and reply.
_OVERLONG_WORK: Final = 4 * TURN_WORK
_REST_S: Final = 0.01
_STEPS_AT_ONCE: Final = 50
STALL_NS: Final = SECOND  # Between two ticks, as during a very large purge.
_LONGEST_DAY_NS: Final = 48 * 3600 * SECOND

log = structlog.get_logger()


class Sequencer(PortSequencer):
    def __init__(
        self, engine: Engine, recorder: Recorder, journal: Journal, clock: Clock, comp_id: str, matching_units: int
    ) -> None:
        self.engine = engine
        self._distributor = Distributor(engine, recorder, self)
        self.exchange = Exchange(engine, self._distributor.publish, self._distributor.answer)
        self.recorder = recorder
        self.journal = journal
        self.clock = clock
        self.comp_id = comp_id
        self.matching_units = matching_units
        self.wall_ns = self.steady_ns = clock.wall.now_ns()
        self.stepped_ns = 0
        self.leeway_ns = 0
        self.ports: dict[str, Port] = {}
        self._feeds: Feeds | None = None
        self.announcer = Announcer()
        self.turn_spent = False
        self.on_failure: Callable[[], None] | None = None
        self.failure = ""  # Once it is set, nothing more is done or acknowledged.
        self.broken = False  # Whether that is the journal's doing, and not the end of a term as the primary.
        self.latencies = Latencies()
        self._work = 0
        self._batch: Batch | None = None
        self._held: list[Connection] = []
        self._touched: list[Port] = []
        self._queue: deque[Connection] = deque()
        # Whatever took a whole turn and has more to do. Turns go to this and to the queue alternately.
        self._long: deque[Callable[[], None]] = deque()
        self._long_went_last = False
        self._overran = False
        self._resting = False
        self._carrying_on = False
        self._parked: dict[Connection, None] = {}
        self._turn_taken = False
        self._busy_poll = BusyPoll()
        self._stored_time_ns = 0
        self._ticked_ns = self._listened_ns = self.steady_ns
        self._wall_watch = WallWatch(clock.wall)

    def attach(self, ports: list[Port]) -> None:
        self.ports = {port.name: port for port in ports}
        self._distributor.attach(ports)

    def attach_feeds(self, feeds: Feeds) -> None:
        self._feeds = self._distributor.feeds = feeds

    def open_on(self, engine: Engine, recorder: Recorder) -> None:
        """A reset brings a new engine."""
        self.engine, self.recorder = engine, recorder
        self._distributor.open_on(engine, recorder)
        self.exchange.open_on(engine)

    @property
    def order_events(self) -> int:
        return self._distributor.order_events

    def run(self, work: Callable[[], None], done: Callable[[], None] | None = None) -> None:
        """Does some work as a batch of its own. `done` is called once the batch is journalled."""
        if self.failure:
            return
        batch = self._begin()
        try:
            for port in self._touched:
                port.flush()  # What fell due before this work is not subject to it, as to a fault that it sets.
            work()
            batch.done = done
        finally:
            self._commit(batch)

    def tick(self) -> None:
        stalled = self.steady_ns - self._ticked_ns > STALL_NS
        self._ticked_ns = self.steady_ns
        if step_ns := self._wall_watch.look(self.steady_ns):
            self._step(step_ns)
        self.leeway_ns = self._wall_watch.leeway_ns
        endpoints: list[Endpoint] = list(self.ports.values())
        if self._feeds is not None:
            self._feeds.tick()
            endpoints.extend(self._feeds.servers)
        for endpoint in endpoints:
            for connection in list(endpoint.connections):
                try:
                    connection.tick(stalled)
                except Exception:
                    self._drop(connection)

    def start_day(self, trading_day_ns: int) -> None:
        """Starts the trading day in which a moment falls, or the present one afresh if that is later."""
        self.recorder.day_ends_ns = next_midnight(self.engine.ledger.now_ns)
        self.engine.start_day(max(day_of(trading_day_ns), self.engine.listings.trading_day))
        self.publish()
        self.snapshot()

    def catch_up(self) -> None:
        """Brings the core to the clock's time, with whatever falls due."""
        ledger = self.engine.ledger
        ledger.advance(self.clock.manual_ns if self.clock.manual else self.wall_ns)
        if ledger.events or ledger.work:  # A large expiry makes no event yet, and pegs must follow it.
            self.publish()
        if ledger.now_ns >= self.recorder.day_ends_ns:
            self.start_day(ledger.now_ns)

    def snapshot(self) -> None:
        self.recorder.open_snapshot()
        for port in self.ports.values():
            self.touch(port)
        if self._feeds is not None:
            self._feeds.unsaved = True

    def fail(self, cause: str) -> None:
        """The process cannot go on."""
        if not self.failure:
            self.broken = True
            log.error("journal_failed", text=cause)
            self.halt(cause)

    def halt(self, cause: str) -> None:
        if not self.failure:
            self.failure = cause
            if self.on_failure is not None:
                self.on_failure()

    def resume(self) -> None:
        """The journal is no longer congested."""
        self._want_turn()

    def publish(self) -> None:
        self._distributor.publish()

    def spend(self, work: int) -> None:
        self._work += work
        self.turn_spent = self._work >= TURN_WORK

    def announce(self, notice: Notice) -> None:
        self.announcer.announce([notice])

    def in_spare_turns(self, steps: Iterator[None]) -> None:
        """Does small steps that change nothing that is stored: a turn's worth now, and the rest later."""
        for taken, _ in enumerate(steps):
            if taken == TURN_WORK:
                self._long.append(partial(self.in_spare_turns, steps))
                return

    def schedule(self, connection: Connection) -> None:
        if connection.queued or self.failure:
            return
        connection.queued = True
        if connection.port.urgent and connection.port.connection is connection and self._batch is None:
            self._queue.appendleft(connection)
            self._serve(1)
        else:
            self._queue.append(connection)
            if not self._turn_taken and self._batch is None:
                self._turn_taken = True
                read_ns = connection.read_ns
                self._serve(BATCH_MESSAGES)
                self._busy_poll.replied(read_ns)
                asyncio.get_running_loop().call_soon(self._next_turn)
        self._want_turn()

    def park(self, connection: Connection) -> None:
        self._parked[connection] = None

    def postpone(self, connection: Connection) -> None:
        if not connection.queued:
            connection.queued = True
            self._long.append(partial(self._give_turn, connection))

    def hold(self, connection: Connection) -> None:
        self._held.append(connection)

    def touch(self, port: Port) -> None:
        if not port.touched:
            port.touched = True
            self._touched.append(port)

    def sent_log(self, stream: str, port: Port) -> SentLog:
        return SentLog(stream, self.journal.last_sent.get(stream, 0), self.journal.sent, port.touch)

    def _step(self, step_ns: int) -> None:
        self.wall_ns += step_ns
        self.stepped_ns += step_ns
        if not self.clock.manual:
            self.engine.ledger.step(step_ns)
            if self.recorder.day_ends_ns - self.wall_ns > _LONGEST_DAY_NS:
                self.recorder.day_ends_ns = next_midnight(self.wall_ns)

    def _has_work(self) -> bool:
        return bool(self._queue or (self._long and not self._resting)) or self.recorder.snapshotting

    def _end_rest(self) -> None:
        self._resting = False
        self._want_turn()

    def _want_turn(self) -> None:
        # One batch for each turn of the event loop, so that a purge is read between any two.
        if not self._turn_taken and self._has_work() and not self.journal.congested:
            self._turn_taken = True
            asyncio.get_running_loop().call_soon(self._next_turn)

    def _next_turn(self) -> None:
        self._turn_taken = False
        if self._overran:
            # The loop may not have polled since that turn began, and whoever has spoken meanwhile goes first.
            self._overran = False
            self._want_turn()
        elif self._has_work() and not self.failure:
            self._serve(BATCH_MESSAGES)
        else:
            self._busy_poll.idle()

    def _serve(self, most_connections: int) -> None:
        if self.journal.congested:
            return
        batch = self._begin()
        if self._long and most_connections > 1 and not (self._resting or (self._queue and self._long_went_last)):
            self._long_went_last = True
            self._long.popleft()()
        else:
            self._long_went_last = False
            budget = BATCH_MESSAGES
            for _ in range(min(most_connections, len(self._queue))):
                budget -= self._work_on(self._queue.popleft(), batch)
                if budget <= 0 or self.turn_spent:
                    break
        self._commit(batch)

    def _give_turn(self, connection: Connection) -> None:
        assert self._batch is not None
        self._work_on(connection, self._batch)

    def _work_on(self, connection: Connection, batch: Batch) -> int:
        batch.read_ns = batch.read_ns or connection.read_ns
        try:
            # Each gets a whole batch's worth: a remnant would cost it a write for a message or two.
            done = connection.work(BATCH_MESSAGES)
        except Exception:
            done = BATCH_MESSAGES
            self._drop(connection)
        if done and connection.port.connection is connection:
            connection.port.touch()
        connection.queued = False
        if done >= BATCH_MESSAGES:
            self.postpone(connection)
        else:
            connection.read_ns = 0
        return done

    def _carry_on(self) -> None:
        """Goes on with the core's unfinished commands."""
        self._carrying_on = False
        ledger = self.engine.ledger
        try:
            while ledger.unfinished.commands and not self.turn_spent:
                ledger.unfinished.carry_on(_STEPS_AT_ONCE)
                self.spend(_STEPS_AT_ONCE)
                self.publish()
                while ledger.finished_stops:
                    self._distributor.answer_after(ledger.finished_stops.pop())
        except Exception as error:
            log.exception("batch_failed")
            self.fail(f"a command could not be finished: {error!r}")

    def _note_unfinished(self) -> None:
        ledger = self.engine.ledger
        if ledger.large_stops:
            for port in self.ports.values():
                port.books_thinned()
        if ledger.unfinished.commands and not self._carrying_on:
            self._carrying_on = True
            self._long.append(self._carry_on)
        if self._parked:
            for connection in [each for each in self._parked if each.closing or not each.port.is_owed_reports()]:
                del self._parked[connection]
                self.schedule(connection)

    def _drop(self, connection: Connection) -> None:
        """A fault of ours in handling one client costs only that client its connection."""
        log.exception("connection_failed", port=connection.port.name, peer=connection.peer)
        connection.abort("the venue failed to handle a message")

    def _begin(self) -> Batch:
        gc.disable()  # What a batch makes is gone by its end, and a large one would be walked several times.
        batch = self._batch = Batch(self.latencies, self.announcer)
        self._start_turn()
        self.wall_ns = self.clock.wall.now_ns()
        self.steady_ns = self.wall_ns - self.stepped_ns
        if self.steady_ns - self._listened_ns > DEAF_NS:
            self._wall_watch.give_leeway(self.steady_ns - self._listened_ns, self.steady_ns)
            self.leeway_ns = self._wall_watch.leeway_ns
        if not self.journal.congested:
            self._listened_ns = self.steady_ns
        try:
            self.catch_up()
        except Exception as error:
            # Every later batch would end here too, and the venue would seem well while it served nobody.
            log.exception("batch_failed")
            self.fail(f"a batch could not begin: {error!r}")
        return batch

    def _start_turn(self) -> None:
        self._work = 0
        self.turn_spent = False

    def _commit(self, batch: Batch) -> None:
        try:
            if not self.failure:
                self._store(batch)
        except OSError as error:
            self.fail(f"the journal cannot be written: {error}")
        except Exception as error:
            # The core is ahead of the journal now, so nothing that follows could be recovered.
            log.exception("batch_failed")
            self.fail(f"a batch could not be journalled: {error!r}")
        self._batch = None
        gc.enable()
        self._want_turn()

    def _store(self, batch: Batch) -> None:
        if self.engine.ledger.events:
            self.publish()
        self._note_unfinished()
        self._overran = self._overran or self.turn_spent
        if self._work >= _OVERLONG_WORK and self._long and not self._resting:
            self._resting = True
            asyncio.get_running_loop().call_later(_REST_S, self._end_rest)
        self._start_turn()  # For what ports send at the end of a batch.
        if self._feeds is not None:
            batch.datagrams = self._feeds.take()
        record = self._seal()
        for connection in self._held:
            batch.output.append((connection, connection.take(), connection.closing))
        self._held.clear()
        if self._distributor.notices:
            batch.notices, self._distributor.notices = self._distributor.notices, batch.notices
        self.journal.append(record, batch.release)

    def _seal(self) -> Record | None:
        recorder = self.recorder
        if not recorder.snapshotting and self.journal.wants_snapshot():
            self.snapshot()
        clock_moved = self.clock.manual and self.clock.manual_ns != self._stored_time_ns
        feeds = self._feeds
        if not (self._touched or recorder.has_news or clock_moved or (feeds is not None and feeds.unsaved)):
            return None
        self._stored_time_ns = self.clock.manual_ns
        sessions = []
        sent = []
        for port in self._touched:
            port.end_batch()
            port.flush()
            port.touched = False
            sessions.append(SessionRow(port.name, port.settings.protocol, port.save()))
            for sent_log in port.logs:
                for first, last, messages in sent_log.take():
                    sent.append(Sent(sent_log.stream, first, last, messages))
        self._touched.clear()
        if feeds is not None and feeds.unsaved:
            sessions.append(SessionRow(STORED_AS, "pitch", feeds.save()))
        return recorder.seal(sessions, sent)
