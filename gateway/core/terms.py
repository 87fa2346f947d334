"""The words that commands and events are made of. The journal stores them, so their values never change."""

from typing import Final

BUY: Final = "buy"
SELL: Final = "sell"
SHORT: Final = "short"
SHORT_EXEMPT: Final = "short_exempt"

LIMIT: Final = "limit"
MARKET: Final = "market"
STOP: Final = "stop"
STOP_LIMIT: Final = "stop_limit"
PEGGED: Final = "pegged"

# An order's `kind` says what it waits for. It is STOP, PEGGED, one of these, or empty.
ELECTED: Final = "elected"  # A stop that has yet to enter.
FOR_OPENING: Final = "for_opening"

PRIMARY_PEG: Final = "primary"
MARKET_PEG: Final = "market"
MIDPOINT_PEG: Final = "midpoint"

DAY: Final = "day"
IOC: Final = "ioc"
FOK: Final = "fok"
GTD: Final = "gtd"
GTC: Final = "gtc"
OPG: Final = "opg"  # For the opening.

# Routing and repricing instructions keep Cboe's letters, which the config uses too.
ROUTABLE: Final = "R"
BOOK_ONLY: Final = "B"
POST_ONLY: Final = "P"

SLIDE_UNLESS_CROSSING: Final = "L"
MULTIPLE_SLIDE: Final = "M"
PRICE_ADJUST: Final = "P"
MULTIPLE_ADJUST: Final = "m"
CANCEL_BACK: Final = "R"

# How a fill came about.
ADDED: Final = "A"
REMOVED: Final = "R"
ROUTED: Final = "X"
OPENING: Final = "C"

# The states of a book.
OPEN: Final = "open"
HALTED: Final = "halted"
PRE_OPEN: Final = "pre_open"

# How a client's order ID came to its end.
FILLED: Final = "filled"
CANCELLED: Final = "cancelled"
EXPIRED: Final = "expired"
REJECTED: Final = "rejected"
REPLACED: Final = "replaced"
REFUSED: Final = "refused"  # The ID was that of a cancel or replace that was not carried out.

MAX_QUANTITY: Final = 999_999
MAX_RISK_GROUP: Final = 65_535
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000
