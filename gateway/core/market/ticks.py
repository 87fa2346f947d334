"""Price grids (B5 and the Penny Interval Program's table)."""

from typing import Final

from gateway.core.money import DOLLAR, MAX_PRICE, dollars


class Ticks:
    def __init__(self, boundary: int, below: int, above: int) -> None:
        self.boundary = boundary
        self.below = below
        self.above = above

    def at(self, price: int) -> int:
        return self.below if price < self.boundary else self.above

    def allows(self, price: int) -> bool:
        return 0 < price <= MAX_PRICE and not price % (self.below if price < self.boundary else self.above)

    def floor(self, price: int) -> int:
        return price - price % self.at(price)

    def ceiling(self, price: int) -> int:
        return price + -price % self.at(price)

    def back_from(self, price: int, sign: int) -> int:
        """One tick less aggressive, by the grid on that side of the boundary (O1); 0 if there is no such price."""
        step = self.floor(price - 1) if sign > 0 else self.ceiling(price + 1)
        return step if self.allows(step) else 0

    def fault(self, price: int) -> str:
        """Why a price is not allowed."""
        if not 0 < price <= MAX_PRICE:
            return f"the price must be above zero and at most {dollars(self.floor(MAX_PRICE))}"
        where = f"below {dollars(self.boundary)}" if price < self.boundary else f"from {dollars(self.boundary)} up"
        return f"{dollars(price)} is off the tick, which is {dollars(self.at(price))} {where}"


EQUITY_TICKS: Final = Ticks(DOLLAR, 1, 100)
_ALL_PENNY: Final = Ticks(3 * DOLLAR, 100, 100)
_PENNY: Final = Ticks(3 * DOLLAR, 100, 500)
_NICKEL: Final = Ticks(3 * DOLLAR, 500, 1000)


def option_ticks(root: str, in_penny_program: bool) -> Ticks:
    if root in ("QQQ", "SPY", "IWM"):
        return _ALL_PENNY
    return _PENNY if in_penny_program else _NICKEL
