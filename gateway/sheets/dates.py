"""The kinds of column that hold days and months."""

import re
from collections.abc import Callable, Collection
from datetime import date, timedelta

YEARS = range(1900, 2100)

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])
}
_LONGEST_DATE = 64
_TIME = re.compile(r"(?:,?\s+|t)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b(?: of\b)?")
_PART = re.compile(r"[0-9]+|[a-z]+|[^-\s/.,'\u2010-\u2013]")
# A date whose cell lost its format shows as days since this one.
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = range(20_000, 73_051)

_MONTH_FIRST, _DAY_FIRST, _PLAIN = "month first", "day first", "plain"


def _parts(cell: str) -> list[str]:
    if len(cell) > _LONGEST_DATE:
        return []
    return _PART.findall(_ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", cell.lower()))))


def _date(year: str, month: str, day: str) -> date | None:
    try:
        full_year = int(year) if len(year) != 2 else int(year) + (2000 if int(year) < 69 else 1900)
        found = date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if found.year in YEARS else None


def _readings(cell: str) -> dict[str, date]:
    """The day that the cell means under each order of day and month that makes sense of it."""
    found: dict[str, date | None] = {}
    match _parts(cell):
        case [digits] if len(digits) == 8:
            found[_PLAIN] = _date(digits[:4], digits[4:6], digits[6:])
        case [digits] if digits.isdecimal() and int(digits) in _SERIALS:
            found[_PLAIN] = _SERIAL_ZERO + timedelta(int(digits))
        case [first, second, third] if first in _MONTH_NUMBERS:
            found[_PLAIN] = _date(third, first, second)
        case [first, second, third] if len(first) == 4:
            found[_PLAIN] = _date(first, second, third)
        case [first, second, third] if second in _MONTH_NUMBERS:
            found[_PLAIN] = _date(third, second, first)
        # With hyphens and a short year, as in 24-01-02, the year could be at either end.
        case [first, second, third] if len(third) == 4 or "-" not in cell:
            found = {_MONTH_FIRST: _date(third, first, second), _DAY_FIRST: _date(third, second, first)}
    return {order: value for order, value in found.items() if value}


def _days(cells: Collection[str], presumed: str | None) -> Callable[[str], date]:
    readings = {cell: _readings(cell) for cell in cells}
    proven = {order for found in readings.values() if len(found) == 1 for order in found} - {_PLAIN}

    def read(cell: str) -> date:
        found = readings[cell]
        values = set(found.values())
        if not values:
            raise ValueError(f"is not a date from {YEARS[0]} to {YEARS[-1]}; write it as YYYY-MM-DD")
        if len(values) == 1:
            return values.pop()
        if len(proven) == 1:
            return found[next(iter(proven))]
        # Those who write dates with dots put the day first.
        order = _DAY_FIRST if re.match(r"\d+\.", cell) else presumed
        if order and not proven:
            return found[order]
        raise ValueError(f"is ambiguous; write {found[_MONTH_FIRST]} or {found[_DAY_FIRST]}")

    return read


def day(cells: Collection[str], _delimiter: str) -> Callable[[str], date]:
    """Days. 01/02/2024 is read only if another cell, such as 01/13/2024, shows the order."""
    return _days(cells, None)


def american_day(cells: Collection[str], _delimiter: str) -> Callable[[str], date]:
    """Days from a source known to put the month first, unless the column shows that it was saved the other way."""
    return _days(cells, _MONTH_FIRST)


def _bare_month(cell: str) -> date | None:
    match _parts(cell):
        case [digits] if len(digits) == 6:
            return _date(digits[:4], digits[4:], "1")
        case [first, second] if first in _MONTH_NUMBERS or (len(second) == 4 and second.isdigit()):
            return _date(second, first, "1")
        case [first, second] | [first, "m", second] if len(first) == 4:
            return _date(first, second, "1")
    return None


def month(cells: Collection[str], _delimiter: str) -> Callable[[str], date]:
    """Months, each as its first day. A whole date stands for its month."""
    # A spreadsheet turns 2024-06 into the first of June, so the order that gives only firsts is the one it used.
    dated = [found for found in map(_readings, cells) if len(found) == 2]
    orders = (order for order in (_MONTH_FIRST, _DAY_FIRST) if all(found[order].day == 1 for found in dated))
    read_day = _days(cells, next(orders, None))

    def read(cell: str) -> date:
        if bare := _bare_month(cell):
            return bare
        if not _readings(cell):
            raise ValueError("is not a month; write it as YYYY-MM")
        return read_day(cell).replace(day=1)

    return read
