"""The venue's time, and its days."""

from datetime import date, datetime, time, timedelta
from time import time_ns
from typing import Final
from zoneinfo import ZoneInfo

from gateway.core.terms import SECOND

NEW_YORK: Final = ZoneInfo("America/New_York")
OPENING_BELL: Final = time(9, 30)


class Clock:
    def __init__(self, manual: bool, start_ns: int | None = None) -> None:
        self.manual = manual
        self.manual_ns = 0
        self.start_ns = start_ns
        self.rewind()

    def rewind(self) -> None:
        """A manual clock starts where the config says, or else at the real time."""
        self.manual_ns = self.start_ns or time_ns() // SECOND * SECOND

    def now_ns(self) -> int:
        return self.manual_ns if self.manual else time_ns()


def day_of(moment_ns: int) -> date:
    return datetime.fromtimestamp(moment_ns // SECOND, NEW_YORK).date()


def moment(day: date, time_of_day: time) -> int:
    return int(datetime.combine(day, time_of_day, NEW_YORK).timestamp()) * SECOND


def next_midnight(moment_ns: int) -> int:
    return moment(day_of(moment_ns) + timedelta(days=1), time())
