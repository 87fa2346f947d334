"""What a port has sent, kept in the journal for resends and replays."""

from collections.abc import Callable, Iterator
from typing import Final

# The journal's numbers only grow, so each restart of the sequence numbers gets a new range of this size.
_RANGE: Final = 1 << 40
BLOCK_MESSAGES: Final = 256  # A resend reads a block at a time, so one large purge is stored as many.

# Messages that were stored together: the first one's number, the last one's, and their bytes joined.
Block = tuple[int, int, bytes]


class SentLog:
    """One sequence of messages: a FIX session's, or one BOE matching unit's."""

    def __init__(
        self, stream: str, last: int, read: Callable[[str, int], Iterator[Block | None]], touch: Callable[[], None]
    ) -> None:
        self.stream = stream
        self._read = read
        self._touch = touch
        self._last = last
        self._base = self._last - self._last % _RANGE
        self._first = 0
        self._messages: list[bytes] = []
        self._blocks: list[Block] = []

    def append(self, sequence: int, message: bytes) -> None:
        number = self._base + sequence
        if number <= self._last:
            self.restart()
            number = self._base + sequence
        elif number != self._last + 1:
            self._close_block()
        if not self._messages:
            self._first = number
            self._touch()
        self._messages.append(message)
        self._last = number

    def extend(self, first: int, messages: list[bytes]) -> None:
        """Messages whose numbers run on from `first`."""
        self.append(first, messages[0])
        if len(messages) > 1:
            self._messages += messages[1:]
            self._last += len(messages) - 1

    def restart(self) -> None:
        """Nothing appended so far will be read again."""
        self._close_block()
        self._base += _RANGE
        self._last = self._base
        self._blocks.append((self._base, self._base, b""))
        self._touch()

    def read(self, first: int) -> Iterator[Block | None]:
        """The blocks appended until now that reach sequence number `first`, oldest first.

        The first block can start earlier, and pruned messages are missing. None means: give others a turn.
        """
        self._close_block()
        start = self._base + max(first, 1)
        unwritten = [block for block in self._blocks if block[1] >= start]
        return _renumbered(self._read(self.stream, start), unwritten, self._base)

    def take(self) -> list[Block]:
        """This batch's blocks, for the journal."""
        self._close_block()
        blocks = self._blocks
        self._blocks = []
        return blocks

    def _close_block(self) -> None:
        messages = self._messages
        if not messages:
            return
        self._messages = []
        if len(messages) <= BLOCK_MESSAGES:
            self._blocks.append((self._first, self._last, b"".join(messages)))
            return
        for at in range(0, len(messages), BLOCK_MESSAGES):
            part = messages[at : at + BLOCK_MESSAGES]
            self._blocks.append((self._first + at, self._first + at + len(part) - 1, b"".join(part)))


def _renumbered(written: Iterator[Block | None], unwritten: list[Block], base: int) -> Iterator[Block | None]:
    for block in written:
        yield None if block is None else (block[0] - base, block[1] - base, block[2])
    for first, last, messages in unwritten:
        yield first - base, last - base, messages
