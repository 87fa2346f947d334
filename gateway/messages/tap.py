"""Copies one connection's bytes into its port's record, a batch's worth at a time."""

from typing import Final

from gateway.messages.masking import LONGEST_GARBLED, Masker, has_secret
from gateway.messages.port_record import PortRecord
from gateway.messages.volume import IN, OUT
from protocol.inbound import Inbound

# So much is kept of a connection that never logs on, so that a stranger cannot cheaply fill the record.
STRANGER_BYTES: Final = 4096


class Tap(Inbound):
    """Input is recorded once the port has handled it, because only then is it known where its last frame ends."""

    def __init__(self, record: PortRecord, peer: str) -> None:
        super().__init__()
        self.wary = True  # Whether the next input may hold a logon or garbled bytes.
        self._record = record
        self._peer = peer.encode()[:255]
        self._is_fix = record.wire.is_fix
        self._masker = Masker(record.wire, record.password)
        self._restarts = record.restarts

    def handled(self, unhandled: int) -> None:
        """All but the last `unhandled` bytes have been."""
        end = len(self._data) - unhandled
        if end <= self._at:
            return
        data = self._data[self._at : end]
        self._at = end
        # BOE has a password only in a login, and a second login ends the connection.
        if self.wary or (self._is_fix and has_secret(data)):
            data = self._masker.mask(data)
            self.wary = bool(self._masker.carried)
        self._record.add(IN, self._peer, data)

    def end(self, unhandled: int, *, stranger: bool) -> None:
        """Nothing more will be handled."""
        self.wary = True
        self.handled(max(self.backlog() - STRANGER_BYTES if stranger else unhandled - LONGEST_GARBLED, 0))
        self._data, self._at = b"", 0
        self._record.rest()

    def written(self, data: bytes) -> None:
        """Called just before, so that a crash loses nothing that the client has seen."""
        # A reset's goodbyes leave after it, and are no part of what begins with it.
        if self._restarts == self._record.restarts:
            self._record.add(OUT, self._peer, data)
            self._record.flush()
