"""Open orders and the latest trades, and the operator's fills and busts."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from heapq import merge
from itertools import chain, islice

from litestar import get, post
from litestar.params import FromPath, FromQuery, JSONBody
from msgspec import Struct

from gateway.control.filters import MAX_PAGE, GroupFilter, Limit
from gateway.control.request import ApiRequest, operator_only
from gateway.control.turns import ROWS_IN_A_TURN
from gateway.control.values import id_in, price_out, time_out
from gateway.core.accounts import Account
from gateway.core.market.book import Book
from gateway.core.money import decimal
from gateway.core.orders import order as core
from gateway.core.orders.order_index import OrderIndex
from gateway.core.setup import Table
from gateway.core.terms import STOP


class Order(Struct):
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
    time_in_force: str
    is_quote: bool
    order_type: str
    stop_price: Decimal | None
    elected: bool
    peg: str | None
    peg_difference: Decimal | None


class Page(Struct):
    orders: list[Order]
    next_cursor: str | None


class Trade(Struct):
    time: datetime
    symbol: str
    price: Decimal
    quantity: int
    exec_id: str
    buyer: str | None
    seller: str | None


class Fill(Table, frozen=True):
    quantity: int


class Execution(Struct):
    exec_id: str


@get("/orders", summary="Open orders and quotes, oldest first, a page at a time")
async def list_orders(
    request: ApiRequest,
    mpid: FromQuery[str | None] = None,
    risk_group: GroupFilter = None,
    symbol: FromQuery[str | None] = None,
    limit: Limit = MAX_PAGE,
    cursor: FromQuery[str | None] = None,
) -> Page:
    listings = request.engine.listings
    root = listings.product_of(symbol).root if symbol else None
    book = listings.find(symbol) if symbol and symbol != root else None
    indexes = [
        index
        for account in request.engine.rights.to_list(request.actor, mpid)
        for index in _indexes(account, root, risk_group)
        if index
    ]
    after = id_in("cursor", cursor) if cursor else 0
    streams = await request.in_turns(_started(index.oldest_first(after)) for index in indexes)
    rows: list[Order] = []
    for looked_at, order in enumerate(merge(*streams, key=lambda order: order.order_id), 1):
        if order.leaves and _matches(order, book, risk_group):
            if len(rows) == min(limit, MAX_PAGE):
                return Page(rows, rows[-1].order_id)
            rows.append(_row(order))
        if looked_at % ROWS_IN_A_TURN == 0:
            await request.app_state.turns.wait()
    return Page(rows, None)


@post(
    "/orders/{order_id:str}/fill", summary="Fill a resting order at its price", guards=[operator_only], status_code=200
)
async def fill_order(request: ApiRequest, order_id: FromPath[str], data: JSONBody[Fill]) -> Execution:
    number = id_in("order_id", order_id)
    return Execution(str(await request.command(lambda exchange: exchange.fill(number, data.quantity))))


@get("/trades", summary="The latest trades that can be busted, newest first", guards=[operator_only])
async def list_trades(request: ApiRequest, limit: Limit = 100) -> list[Trade]:
    rows = []
    for trade in islice(reversed(request.engine.trades), min(limit, MAX_PAGE)):
        first = trade.first
        firms = {fill.order.sign: fill.order.mpid for fill in (first, trade.second) if fill is not None}
        terms = (first.order.symbol, decimal(first.last_price), first.last_quantity)
        rows.append(Trade(time_out(trade.time_ns), *terms, str(first.exec_id), firms.get(1), firms.get(-1)))
    return rows


@post("/trades/{exec_id:str}/bust", summary="Break both sides of a trade", guards=[operator_only], status_code=204)
async def bust_trade(request: ApiRequest, exec_id: FromPath[str]) -> None:
    number = id_in("exec_id", exec_id)
    await request.command(lambda exchange: exchange.bust(number))


def _started(orders: Iterator[core.Order]) -> Iterator[core.Order]:
    """The first costs a sort, and `merge` would take every index's in one turn."""
    return chain(list(islice(orders, 1)), orders)


def _indexes(account: Account, root: str | None, risk_group: int | None) -> list[OrderIndex]:
    if root is not None:
        return account.orders.indexes_of(root)
    if risk_group is not None:
        return [account.groups[risk_group].orders] if risk_group in account.groups else []
    return [account.scope.orders]


def _matches(order: core.Order, book: Book | None, risk_group: int | None) -> bool:
    return (book is None or order.book is book) and risk_group in (None, order.risk_group)


def _row(order: core.Order) -> Order:
    return Order(
        str(order.order_id),
        order.client_id,
        order.port.name,
        order.mpid,
        order.risk_group or None,
        order.symbol,
        order.side,
        price_out(order.price),
        price_out(order.working_price),
        price_out(order.display_price),
        order.quantity,
        order.leaves,
        order.time_in_force,
        order.is_quote,
        order.order_type,
        price_out(order.stop_price),
        bool(order.stop_price) and order.kind != STOP,
        order.peg or None,
        price_out(order.peg_difference),
    )
