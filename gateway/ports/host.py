"""What ports need from the sequencer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gateway.core.engine import Engine
from gateway.core.notices import Notice

if TYPE_CHECKING:
    from gateway.ports.base import Port
    from gateway.ports.connection import Connection

# Messages that were stored together: the first one's number, the last one's, and their bytes joined.
Block = tuple[int, int, bytes]


class Host(ABC):
    """All work is done in a batch. What a batch sends leaves only once the batch is journalled."""

    engine: Engine  # A reset replaces it.
    ports: dict[str, Port]
    comp_id: str
    matching_units: int
    wall_ns: int  # The real time at the start of this batch. The venue's own is `engine.ledger.now_ns`.

    @abstractmethod
    def publish(self) -> None:
        """Hands the core's events to their ports. Called after every command."""

    @abstractmethod
    def announce(self, notice: Notice) -> None:
        """Logs a notice and shows it to subscribers, without journalling it."""

    @abstractmethod
    def schedule(self, connection: Connection) -> None:
        """Has `connection.work` called in a batch, now or in its turn."""

    @abstractmethod
    def hold(self, connection: Connection) -> None:
        """Notes that a connection has output in this batch."""

    @abstractmethod
    def touch(self, port: Port) -> None:
        """Notes that a port has state or messages to journal in this batch."""

    @abstractmethod
    def last_sent(self, stream: str) -> int:
        """The number of the last message journalled in a stream, or 0."""

    @abstractmethod
    def sent(self, stream: str, first: int) -> Iterator[Block | None]:
        """The journalled blocks of a stream that reach `first` or beyond. None means: give others a turn."""
