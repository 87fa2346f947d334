"""Who may be the primary: one key in JetStream's key-value store, which its holder keeps setting.

Each venue times the lease on its own clock, from when it saw the key change, so no two clocks need agree.
The lease decides who tries. It is the stream's fences that keep the journal safe.
"""

import os
import secrets
import socket
from time import monotonic
from typing import Final

import msgspec

from gateway.journal.replicated.link import Link, Unreachable

LEASE_S: Final = 4.0
RENEW_S: Final = 0.5
_MARGIN_S: Final = 0.5  # The holder stops this much before anyone else may start.
_GRACE_S: Final = 2.5  # After NATS was away, the holder could not renew either, and gets this long to.
_KEY: Final = "lease"


class Holder(msgspec.Struct):
    id: str = ""  # Empty when nobody holds it.
    name: str = ""
    serial: int = 0  # Of the holder's last record.
    extra_s: float = 0  # How much longer than usual it may be silent.


class Lease:
    def __init__(self, link: Link) -> None:
        self.holder = Holder()
        self.contested = False  # Whether another venue has been seen to renew it.
        self.extra_s = 0.0  # What this venue asks for.
        self._link = link
        self._id = secrets.token_hex(8)
        self._name = f"{socket.gethostname()} (process {os.getpid()})"
        self._revision = -1
        self._free_at = 0.0
        self._good_until = 0.0
        self._blind = False

    def is_good(self) -> bool:
        """Whether no other venue can have taken it yet."""
        return monotonic() < self._good_until

    async def is_free(self) -> bool:
        asked = monotonic()
        await self._read()
        return self.holder.id in ("", self._id) or asked >= self._free_at

    async def take(self, serial: int) -> bool:
        """Takes or renews it, unless it has changed since it was last seen."""
        asked = monotonic()
        holder = Holder(self._id, self._name, serial, self.extra_s)
        revision = await self._link.swap(_KEY, self._revision, msgspec.json.encode(holder))
        if revision:
            self.holder, self._revision = holder, revision
            # Not the extra time: a later renewal whose answer is lost may have given that back.
            self._good_until = asked + LEASE_S - _MARGIN_S
        return bool(revision)

    async def renew(self, serial: int) -> bool:
        """False if another venue has taken it."""
        # A renewal whose answer was lost has changed the revision, but not the holder.
        while not await self.take(serial):
            known = self._revision
            await self._read()
            if self._revision <= known:
                self._revision = known
                raise Unreachable("a NATS server answers with a lease that is out of date")
            if self.holder.id != self._id:
                self._good_until = 0.0
                return False
        return True

    async def give_up(self) -> None:
        self._good_until = 0.0
        await self._read()
        if self.holder.id == self._id:
            await self._link.swap(_KEY, self._revision, msgspec.json.encode(Holder(serial=self.holder.serial)))

    async def _read(self) -> None:
        try:
            revision, value = await self._link.get(_KEY)
        except Unreachable:
            self._blind = True
            raise
        if revision != self._revision:
            self.holder = msgspec.json.decode(value, type=Holder) if value else Holder()
            self.contested = self._revision >= 0 and self.holder.id not in ("", self._id)
            self._revision, self._free_at = revision, monotonic() + LEASE_S + self.holder.extra_s
        elif self._blind:
            self._free_at = max(self._free_at, monotonic() + _GRACE_S)
        self._blind = False
