"""What has arrived on a stream and is not yet taken."""


class Inbound:
    """A subclass takes bytes by moving `_at`, so what is left is copied once for a read, not once for a message."""

    __slots__ = ("_data", "_at")

    def __init__(self) -> None:
        self._data = b""
        self._at = 0

    def feed(self, data: bytes) -> None:
        self._data = self._data[self._at :] + data
        self._at = 0

    def backlog(self) -> int:
        return len(self._data) - self._at
