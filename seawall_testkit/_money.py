"""Dollar amounts as callers give them, as the venue reads them and as people read them."""

from decimal import Decimal

Money = Decimal | int | float | str


def exact(amount: Money | None) -> str | None:
    """A plain decimal. A float counts as what it prints as; a string is passed on as it is, for the venue to judge."""
    if amount is None or isinstance(amount, str):
        return amount
    return format(Decimal(str(amount)), "f")


def readable(amount: Decimal | None) -> str:
    """At least two decimals, and no zero after them."""
    whole, _, fraction = format(amount or Decimal(0), "f").partition(".")
    return f"{whole}.{fraction.rstrip('0'):0<2}"
