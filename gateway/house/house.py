"""The house: one source of orders for each symbol, stepped in order of time. It has no clock of its own."""

from collections.abc import Callable, Sequence
from heapq import heapify, heappop, heapreplace
from itertools import count
from typing import Final

from gateway.core.engine import Engine
from gateway.core.refusal import Refusal, Unknown, quoted
from gateway.house.desk import IDLE, Desk, Source
from gateway.house.maker import Maker
from gateway.house.settings import MAX_SYMBOLS, Liquidity
from gateway.house.tape import MAX_ROWS, Row, Tape

MAX_STEPS_AT_ONCE: Final = 3_600  # Of each maker, when the clock jumps.


class House:
    def __init__(self, engine: Engine, publish: Callable[[], None]) -> None:
        self._publish = publish
        self._desk = Desk(engine, publish)
        self._sources: dict[str, Source] = {}
        self._queue: list[tuple[int, str]] = []
        self._replay_numbers = count(1)

    @property
    def due_ns(self) -> int:
        return self._queue[0][0] if self._queue else IDLE

    def makers(self) -> list[Maker]:
        return [source for source in self._sources.values() if isinstance(source, Maker)]

    def start(self, symbol: str, settings: Liquidity) -> Maker:
        """Quotes at once, in place of whatever the house was doing in the symbol."""
        maker = Maker(self._desk, symbol, settings)
        self._seat(maker)
        maker.quote()
        return maker

    def open_replay(self, symbol: str, speed: float, rows: int) -> Tape:
        """Takes the symbol over for a recording of so many rows, which `load_replay` brings."""
        tape = Tape(self._desk, next(self._replay_numbers), symbol, speed, rows)
        others = [other for other in self._tapes() if other.symbol != tape.symbol and other.played < other.rows]
        if rows + sum(other.rows for other in others) > MAX_ROWS:
            raise Refusal(f"the venue holds at most {MAX_ROWS:,} rows of replays at a time")
        self._seat(tape)
        return tape

    def load_replay(self, number: int, rows: Sequence[Row]) -> Tape:
        tape = self.replay(number)
        tape.load(rows)
        self._requeue()
        return tape

    def replay(self, number: int) -> Tape:
        for tape in self._tapes():
            if tape.number == number:
                return tape
        raise Unknown(f"there is no replay {number}; it may have been stopped or replaced, or the venue reset")

    def stop(self, symbol: str) -> None:
        """Ends a maker or a replay, and pulls its orders."""
        symbol = self._desk.engine.listings.find(symbol).symbol
        if symbol not in self._sources:
            raise Unknown(f"the house is not trading {quoted(symbol)}")
        self._retire(symbol)
        self._requeue()

    def stop_all(self) -> None:
        for symbol in list(self._sources):
            self._retire(symbol)
        self._requeue()

    def reset(self, engine: Engine) -> None:
        """Forgets everything, with the engine that held its orders."""
        self._desk = Desk(engine, self._publish)
        self._sources.clear()
        self._requeue()

    def step(self) -> int:
        """Takes the earliest step, and returns how many commands' worth of work that was."""
        before = self._desk.commands
        source = self._sources[self._queue[0][1]]
        try:
            source.step()
        except Unknown:  # The series has expired, and its orders with it.
            del self._sources[heappop(self._queue)[1]]
        else:
            heapreplace(self._queue, (source.due_ns, source.symbol))
        return max(self._desk.commands - before, 1)

    def prepare_jump(self, until_ns: int) -> None:
        """Bounds the work of bringing the makers to a time. A replay is bounded by its rows, and loses none."""
        for maker in self.makers():
            maker.skip(until_ns, MAX_STEPS_AT_ONCE)
        self._requeue()

    def resume_at(self, moment_ns: int) -> None:
        """The makers' next step is at this time, and none comes before it."""
        for maker in self.makers():
            maker.due_ns = moment_ns
        self._requeue()

    def _tapes(self) -> list[Tape]:
        return [source for source in self._sources.values() if isinstance(source, Tape)]

    def _seat(self, source: Source) -> None:
        if source.symbol in self._sources:
            self._retire(source.symbol)
        elif len(self._sources) >= MAX_SYMBOLS:
            raise Refusal(f"the house trades at most {MAX_SYMBOLS} symbols; stop it in one first")
        self._sources[source.symbol] = source
        self._requeue()

    def _retire(self, symbol: str) -> None:
        for order in self._sources.pop(symbol).orders():
            self._desk.cut(order, 0)

    def _requeue(self) -> None:
        self._queue = [(source.due_ns, symbol) for symbol, source in self._sources.items()]
        heapify(self._queue)
