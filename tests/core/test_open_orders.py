"""Orders are filed late, so these tests look only once, after many commands."""

import random

import pytest

from gateway.core.orders.open_orders import MOST_UNFILED
from gateway.core.unfinished import AT_ONCE
from tests.core.desk import OPTIONS, Desk, money

SYMBOLS = ("AAPL", "MSFT", "IBM")
AROUND_THE_LIMIT = [1, MOST_UNFILED, MOST_UNFILED + 1, 3 * MOST_UNFILED]


def churned(seed):
    """A desk whose firm ALPHA has entered, filled, replaced and cancelled orders, and those that are still open."""
    rng, desk = random.Random(seed), Desk()
    port = desk.engine.ports["a"]
    for number in range(rng.randrange(1, 6 * MOST_UNFILED)):
        action = rng.choice(["enter"] * 4 + ["cancel", "replace", "trade"]) if port.orders else "enter"
        if action == "enter":
            side, price = rng.choice([("buy", 9), ("buy", 10), ("sell", 11)])
            desk.enter(
                f"a{number}", side, rng.randrange(1, 9), price, group=rng.randrange(3), symbol=rng.choice(SYMBOLS)
            )
        elif action == "cancel":
            desk.cancel(rng.choice(list(port.orders)))
        elif action == "replace":
            order = rng.choice(list(port.orders.values()))
            desk.replace(order.client_id, f"a{number}", rng.randrange(1, 20), order.price // 10_000)
        else:
            desk.sell(f"b{number}", 3, 9, symbol=rng.choice(SYMBOLS), time_in_force="ioc")
    return desk, sorted(port.orders.values(), key=lambda order: order.order_id)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("group", [0, 1])
def test_a_scope_lists_and_values_exactly_its_open_orders(seed, group):
    def scope():
        return churned(seed)[0].engine.accounts["ALFA"].scope_of(group)

    own = [order for order in churned(seed)[1] if group in (0, order.risk_group)]
    assert [order.client_id for order in scope().orders.oldest_first()] == [order.client_id for order in own]
    assert scope().open_gross == sum(order.leaves * order.price for order in own)
    assert scope().open_net == sum(order.leaves * order.price * order.sign for order in own)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("symbols", "groups"), [((), ()), (("IBM",), ()), ((), (2,))])
def test_a_purge_finds_every_order_in_its_scope(seed, symbols, groups):
    desk, orders = churned(seed)
    expected = [
        order.client_id
        for order in orders
        if order.symbol in (symbols or SYMBOLS) and order.risk_group in (groups or range(3))
    ]
    desk.purge("ALFA", symbols, groups)
    assert [event.order.client_id for event in desk.events if hasattr(event, "order")] == expected


@pytest.mark.parametrize("earlier", AROUND_THE_LIMIT)
def test_an_aggregate_limit_counts_the_orders_from_before_it_was_set_and_since(earlier):
    desk = Desk()
    for number in range(earlier):
        desk.buy(f"a{number}", 1, 10)
    desk.controls(aggregate_gross_limit=10 * earlier + 10)
    assert desk.buy("a-last", 1, 10) + desk.buy("a-over", 1, 10) == ["a-last accepted 10.00", "a-over rejected m"]
    desk.cancel("a0")
    assert desk.buy("a-again", 1, 10) == ["a-again accepted 10.00"]


def test_a_listing_that_takes_several_turns_finds_a_quote_that_is_updated_meanwhile():
    desk = Desk(OPTIONS)
    desk.quote(("a1", "buy", 5, 1), ("a2", "sell", 5, 2))
    listing = desk.engine.accounts["ALFA"].scope.orders.oldest_first()
    first = next(listing)
    desk.quote(("a3", "sell", 5, 3))
    assert [order.client_id for order in (first, *listing)] == ["a1", "a3"]


def test_orders_in_a_large_stop_count_toward_open_exposure_until_they_are_closed():
    desk, count = Desk(), AT_ONCE + MOST_UNFILED // 2
    for number in range(count):
        desk.buy(f"a{number}", 1, 10)
    desk.engine.entry.disconnect(desk.engine.ports["a"], "the client hung up")
    scope = desk.engine.accounts["ALFA"].scope
    assert (len(scope.orders), scope.open_gross) == (count, count * money(10))
