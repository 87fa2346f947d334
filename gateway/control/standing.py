"""Where a venue stands among those that share a journal in NATS."""

from typing import Literal

from msgspec import Struct


class Standing(Struct):
    role: Literal["primary", "standby"]
    lag_batches: int  # The primary's that wait to be stored, or those that a standby has yet to read.
    problem: str | None  # Why the journal cannot be written or followed just now.
