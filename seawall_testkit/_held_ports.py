"""Keeps a venue's TCP port numbers for it while it is down, or tests that run beside it would be given them."""

import contextlib
import json
import socket
import sys
from pathlib import Path


class HeldPorts:
    """Linux lets the venue listen on a number that is only bound here, and hands that number to nobody else."""

    def __init__(self) -> None:
        self._sockets: dict[int, socket.socket] = {}

    def hold(self, data_dir: Path) -> None:
        """Of the venue that has just ended. A number that its successor already listens on needs no holding."""
        if sys.platform != "linux":
            return
        with contextlib.suppress(OSError, ValueError):
            for number in json.loads((data_dir / "ports.json").read_bytes()).values():
                if number not in self._sockets:
                    self._bind(number)

    def release(self) -> None:
        while self._sockets:
            self._sockets.popitem()[1].close()

    def _bind(self, number: int) -> None:
        holder = socket.socket()
        try:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", number))
        except OSError:
            holder.close()
        else:
            self._sockets[number] = holder
