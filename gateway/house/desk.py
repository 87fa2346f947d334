"""The house's way into the core: the commands of any order port."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Final

from gateway.core.engine import Engine
from gateway.core.order import Order, Replacement
from gateway.core.terms import BUY, DAY, IOC, SELL

IDLE: Final = 1 << 63  # Later than any time.


class Desk:
    def __init__(self, engine: Engine, publish: Callable[[], None]) -> None:
        self.engine = engine
        self.commands = 0  # It numbers the orders, and measures a step's work.
        self._publish = publish

    def rest(self, symbol: str, sign: int, quantity: int, price: int) -> Order:
        return self._enter(symbol, sign, quantity, price, DAY)

    def take(self, symbol: str, sign: int, quantity: int, price: int) -> None:
        self._enter(symbol, sign, quantity, price, IOC)

    def cut(self, order: Order, leaves: int) -> None:
        """Leaves at most so much of an order, which keeps its place."""
        if order.leaves <= leaves:
            return
        entry = self.engine.entry
        if leaves:
            quantity = order.quantity - order.leaves + leaves
            entry.replace(order.port, Replacement(order.client_id, order.client_id, quantity, order.price))
        else:
            entry.cancel(order.port, order.client_id)
        self._sent()

    def _enter(self, symbol: str, sign: int, quantity: int, price: int, time_in_force: str) -> Order:
        side = BUY if sign > 0 else SELL
        order = Order(self.engine.house, str(self.commands + 1), "", 0, symbol, side, quantity, price)
        order.time_in_force = time_in_force
        self.engine.entry.enter(order)
        self._sent()
        return order

    def _sent(self) -> None:
        self.commands += 1
        self._publish()


class Source(ABC):
    """What the house does in one symbol."""

    symbol: str
    due_ns: int  # When its next step is, or IDLE.

    @abstractmethod
    def step(self) -> None:
        """Does what is due, and moves `due_ns` on. Raises `Unknown` if the symbol is no longer listed."""

    @abstractmethod
    def orders(self) -> list[Order]:
        """Its orders, finished ones perhaps among them."""
