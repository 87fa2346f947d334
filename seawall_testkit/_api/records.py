"""What the API's calls take and return."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NotRequired, TypedDict

import msgspec

from seawall_testkit._money import Money


class Port(msgspec.Struct, frozen=True):
    name: str
    kind: str
    protocol: str
    port: int
    connected: bool
    next_in: int
    next_out: int
    last_refusal: str | None = None
    member: str | None = None
    sender_comp_id: str | None = None
    sender_sub_id: str | None = None
    username: str | None = None
    session_sub_id: str | None = None
    dialect: str = "seawall"
    tls: bool = False
    open_orders: int = 0
    quoting: bool = False
    record_messages: bool = True
    record_lost_bytes: int = 0


class Order(msgspec.Struct, frozen=True):
    order_id: str
    client_order_id: str
    port: str
    mpid: str
    risk_group: int | None
    symbol: str
    side: str
    price: Decimal | None
    working_price: Decimal | None
    display_price: Decimal | None
    quantity: int
    leaves: int
    order_type: str = "limit"
    stop_price: Decimal | None = None
    elected: bool = False
    peg: str | None = None
    peg_difference: Decimal | None = None
    time_in_force: str = "day"
    is_quote: bool = False


class Level(msgspec.Struct, frozen=True):
    price: Decimal
    quantity: int


class AwayQuote(msgspec.Struct, frozen=True):
    bid: Decimal | None = None
    bid_size: int = 0
    ask: Decimal | None = None
    ask_size: int = 0
    replenish: bool = False


class Book(msgspec.Struct, frozen=True):
    state: str
    bid: Decimal
    bid_size: int
    ask: Decimal
    ask_size: int
    bids: list[Level]
    asks: list[Level]
    symbol: str = ""
    away: AwayQuote = AwayQuote()


class Credit(msgspec.Struct, frozen=True):
    gross_limit: Decimal | None
    net_limit: Decimal | None
    gross: Decimal
    net: Decimal
    breached: bool
    controller: str
    open_gross: Decimal = Decimal(0)
    open_net: Decimal = Decimal(0)
    open_orders: int = 0
    member: str = ""
    mpid: str = ""
    risk_group: int | None = None
    cause: str | None = None
    purge_port: str | None = None

    @property
    def aggregate_gross(self) -> Decimal:
        """Fills and open orders together, as `aggregate_gross_limit` counts them."""
        return self.gross + self.open_gross

    @property
    def aggregate_net(self) -> Decimal:
        return self.net + self.open_net


class Controls(TypedDict, total=False):
    max_quantity: int
    max_notional: Money
    aggregate_gross_limit: Money
    aggregate_net_limit: Money
    max_through_dollars: Money
    max_through_percent: Money
    max_duplicates: int
    max_adv_percent: Money
    restricted: Sequence[str]
    easy_to_borrow: Sequence[str]
    allow_market: bool
    allow_sweep: bool
    allow_short: bool


class Lockout(msgspec.Struct, frozen=True):
    mpid: str
    symbol: str | None
    risk_group: int | None
    by: str
    since: datetime
    may_lift: bool


class Trade(msgspec.Struct, frozen=True):
    time: datetime
    symbol: str
    price: Decimal
    quantity: int
    exec_id: str
    buyer: str | None
    seller: str | None


class Exposure(msgspec.Struct, frozen=True):
    time: datetime
    gross: Decimal
    net: Decimal


class ActivityLimit(TypedDict):
    mechanism: str
    threshold: int
    root: NotRequired[str | None]
    applies_to: NotRequired[Literal["orders", "quotes"]]


class TriggerLimit(TypedDict):
    threshold: int
    window_ms: int


class Counter(msgspec.Struct, frozen=True):
    root: str
    applies_to: str
    transactions: int
    volume: int
    percentage: float
    thresholds: dict[str, int]
    tripped: bool
    cause: str | None


class Activity(msgspec.Struct, frozen=True):
    mpid: str
    window_ms: int
    limits: list[ActivityLimit]
    counters: list[Counter]
    trigger: TriggerLimit | None
    trips: int
    blocked: bool
    cause: str | None


class Series(msgspec.Struct, frozen=True):
    symbol: str
    series_id: str
    root: str
    expiry: date
    put_or_call: str
    strike: Decimal


class TickChange(msgspec.Struct, frozen=True):
    effective: date
    penny: bool
    tick_below_3: Decimal
    tick_from_3: Decimal


class OptionClass(msgspec.Struct, frozen=True):
    root: str
    multiplier: int
    penny: bool
    tick_below_3: Decimal
    tick_from_3: Decimal
    pending: list[TickChange]


class Faults(msgspec.Struct, frozen=True):
    delay_ms: int
    silent: bool
    withhold: int
    duplicate: int
    garble: int
    reject: int
    fill_before_cancel: int = 0


class Clock(msgspec.Struct, frozen=True):
    time: datetime
    trading_day: date


class Standing(msgspec.Struct, frozen=True):
    role: str
    lag_batches: int
    problem: str | None


class VenueFacts(Clock, frozen=True):
    market: Literal["equities", "options"]
    comp_id: str
    clock: Literal["wall", "manual"]
    alert_percents: list[int]
    symbols: list[str]
    member: str | None
    standing: Standing | None = None


class Mpid(msgspec.Struct, frozen=True):
    mpid: str
    controller: str
    may_set_limits: bool
    may_purge: bool
    may_hand_over: bool


class PurgePort(msgspec.Struct, frozen=True):
    name: str
    profiles: int
    slots: int


class Member(msgspec.Struct, frozen=True):
    id: str
    clearing_member: str | None
    mpids: list[Mpid]
    purge_ports: list[PurgePort]


class HouseMarket(msgspec.Struct, frozen=True):
    symbol: str
    price: Decimal
    reference: Decimal
    spread: Decimal | None
    levels: int
    quantity: int
    seed: int
    step_ms: int
    walk_ticks: int
    take_quantity: int


class Replay(msgspec.Struct, frozen=True):
    id: str
    symbol: str
    speed: float
    clock: str
    rows: int
    loaded: int
    played: int
    skipped: int


class FeedServer(msgspec.Struct, frozen=True):
    port: int
    connected: bool
    last_refusal: str | None


class FeedUnit(msgspec.Struct, frozen=True):
    unit: int
    next_sequence: int
    orders: int
    spin_server: FeedServer


class Feed(msgspec.Struct, frozen=True):
    name: str
    session: str
    address: str
    gap_address: str
    interface: str | None
    source_ports: list[int]
    problem: str | None
    username: str
    session_sub_id: str
    gap_proxy: FeedServer
    units: list[FeedUnit]


class FeedFaults(msgspec.Struct, frozen=True):
    withhold: int
    duplicate: int
    reorder: int
