"""Messages that came ahead of their turn."""

from typing import Final

from protocol.fix.message import Message

MAX_QUEUED_MESSAGES: Final = 1000
MAX_QUEUED_BYTES: Final = 1024 * 1024


class GapQueue:
    """Beyond its limits a message is dropped. Nothing is lost: it is a gap in its turn, and is asked for again."""

    def __init__(self) -> None:
        self.highest_seen = 0
        self._messages: dict[int, Message | None] = {}  # None: acted on already, so only its number is owed.
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._messages)

    def __contains__(self, number: int) -> bool:
        return number in self._messages

    def add(self, number: int, message: Message | None) -> None:
        self.highest_seen = max(self.highest_seen, number)
        size = _size(message)
        if number not in self and len(self) < MAX_QUEUED_MESSAGES and self._bytes + size <= MAX_QUEUED_BYTES:
            self._messages[number] = message
            self._bytes += size

    def take(self, number: int) -> Message | None:
        message = self._messages.pop(number, None)
        self._bytes -= _size(message)
        return message

    def drop_below(self, number: int) -> None:
        for skipped in [queued for queued in self._messages if queued < number]:
            self.take(skipped)


def _size(message: Message | None) -> int:
    return 0 if message is None else len(message.frame)
