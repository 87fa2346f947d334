"""What the API needs of the running venue. The wiring supplies it."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

from gateway.core.accounts import LogicalPort
from gateway.core.engine import Engine
from gateway.core.notices import Notice
from gateway.house.house import House

T = TypeVar("T")


class Faults(Protocol):
    delay_ms: int
    silent: bool
    withhold: int
    duplicate: int
    garble: int
    reject: int
    reject_reason: str
    reject_text: str


class PortSettings(Protocol):
    @property
    def protocol(self) -> str: ...
    @property
    def sender_comp_id(self) -> str | None: ...
    @property
    def sender_sub_id(self) -> str | None: ...
    @property
    def username(self) -> str | None: ...
    @property
    def session_sub_id(self) -> str | None: ...


class Port(Protocol):
    name: str
    number: int
    logical: LogicalPort
    last_refusal: str | None

    @property
    def settings(self) -> PortSettings: ...
    @property
    def connection(self) -> object | None: ...
    @property
    def faults(self) -> Faults: ...
    @property
    def recent(self) -> Sequence[tuple[int, bool, bytes]]: ...
    def sequence(self) -> tuple[int, int]: ...
    def set_sequence(self, next_in: int | None, next_out: int | None) -> None: ...
    def drop(self, cause: str) -> None: ...
    def clear_faults(self) -> None: ...
    def describe(self, frame: bytes) -> list[tuple[str, str]]: ...


class Clock(Protocol):
    manual: bool


class Venue(Protocol):
    failed: asyncio.Event

    @property
    def engine(self) -> Engine: ...
    @property
    def ports(self) -> Mapping[str, Port]: ...
    @property
    def clock(self) -> Clock: ...
    @property
    def house(self) -> House: ...
    async def command(self, work: Callable[[], T]) -> T: ...
    def publish(self) -> None: ...
    def subscribe(self, subscriber: Callable[[Notice], None]) -> None: ...
    def advance_clock(self, advance_ms: int) -> None: ...
    def next_day(self) -> None: ...
    def reset(self) -> None: ...
