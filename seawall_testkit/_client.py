"""The blocking FIX client."""

import contextlib
import selectors
import socket
import time
from typing import Self

from seawall_testkit._conversation import CONNECT, Steps
from seawall_testkit._message import Message
from seawall_testkit._requests import Requests


class FixClient(Requests[list[Message]]):
    """A FIX initiator with no thread of its own: it reads from the venue only during a call."""

    _socket: socket.socket
    _unread: bytearray

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self.connected:
            self.connected = False
            self._socket.close()

    def _run(self, steps: Steps, timeout: float | None = None) -> list[Message]:
        timeout = self.timeout if timeout is None else timeout
        deadline = time.monotonic() + timeout
        while True:
            try:
                awaited = next(steps)
            except StopIteration as finished:
                reports: list[Message] = finished.value
                return reports
            if awaited == CONNECT:
                self._open(timeout)
            elif not self._read(deadline):
                raise self._timed_out(awaited, timeout)

    def _open(self, timeout: float) -> None:
        try:
            self._socket = socket.create_connection(self.address, timeout)
        except OSError as error:
            raise self._unreachable(error) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        self._unread = bytearray()
        self.connected = True

    def _read(self, deadline: float) -> bool:
        """Takes in what has come, or the end of the connection. False if neither came in time."""
        if not self._unread:
            if not self._ready(selectors.EVENT_READ, deadline):
                return False
            if not self._receive():
                self.close()
        data = bytes(self._unread)
        self._unread.clear()
        self._feed(data)
        return True

    def _write(self, data: bytes) -> None:
        unsent = memoryview(data)
        while unsent and self.connected:
            try:
                unsent = unsent[self._socket.send(unsent) :]
            except BlockingIOError:
                # The venue stops reading from a client that does not read, so a long burst must take its replies.
                ready = self._ready(selectors.EVENT_READ | selectors.EVENT_WRITE, time.monotonic() + self.timeout)
                if not ready:
                    raise self._timed_out("the venue to read", self.timeout) from None
                if ready & selectors.EVENT_READ and not self._receive():
                    return
            except OSError:
                return

    def _write_eof(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def _receive(self) -> bool:
        try:
            data = self._socket.recv(1 << 16)
        except OSError:
            return False
        self._unread += data
        return bool(data)

    def _ready(self, events: int, deadline: float) -> int:
        remaining = deadline - time.monotonic()
        if remaining < 0:
            return 0
        with selectors.PollSelector() as selector:
            selector.register(self._socket, events)
            return sum(mask for _, mask in selector.select(remaining))
