"""Money is exact: an integer count of $0.0001."""

from decimal import Context, Decimal
from typing import Final

DOLLAR: Final = 10_000
MAX_PRICE: Final = 10_000_000 * DOLLAR - 1
MAX_AMOUNT: Final = 10**14 * DOLLAR
_UNIT: Final = Decimal("0.0001")
_EXACT: Final = Context(prec=60)


def units(amount: Decimal) -> int:
    """Dollars as units. Raises ValueError rather than round."""
    if not amount.is_finite() or amount.copy_abs() > MAX_AMOUNT // DOLLAR:
        raise ValueError(f"{amount} is not an amount of at most {dollars(MAX_AMOUNT)}")
    rounded = amount.quantize(_UNIT, context=_EXACT)
    if rounded != amount:
        raise ValueError(f"{amount} has more than four decimal places")
    return int(rounded.scaleb(4, _EXACT))


def plain(amount: int) -> str:
    """`1500.00` or `0.1234`: cents always, the rest where it is not zero."""
    whole, part = divmod(abs(amount), DOLLAR)
    digits = f"{part:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if amount < 0 else ''}{whole}.{digits}"


def decimal(amount: int) -> Decimal:
    return Decimal(plain(amount))


def optional_decimal(amount: int | None) -> Decimal | None:
    return None if amount is None else decimal(amount)


def dollars(amount: int) -> str:
    """`$1,500.00`, for people."""
    return f"{'-' if amount < 0 else ''}${decimal(abs(amount)):,f}"
