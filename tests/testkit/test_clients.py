"""Both clients against a real venue. Each test runs once blocking and once on asyncio."""

import inspect
from decimal import Decimal

import pytest

SERIES = "XYZ391216C00050000"


class Awaited:
    """Lets one test await either client."""

    def __init__(self, client):
        self.wrapped = client

    def __getattr__(self, name):
        async def call(*arguments, **options):
            result = getattr(self.wrapped, name)(*arguments, **options)
            return await result if inspect.isawaitable(result) else result

        return call


@pytest.fixture(params=["client", "async_client"])
def connect(request, seawall):
    async def connect(port, **options):
        return Awaited(await getattr(Awaited(seawall), request.param)(port, **options))

    return connect


@pytest.mark.parametrize("port", ["alpha-orders", "bravo-orders"], ids=["fix4.2", "fix4.4"])
async def test_an_order_is_entered_replaced_queried_and_cancelled(connect, port):
    client = await connect(port)
    assert await client.buy("AAPL", 100, 15.1) == ["accepted O1"]
    assert await client.replace("O1", 50) == [{150: 5, 41: "O1", 11: "O2", 38: 50}]
    assert await client.replace("O2", 60, Decimal("1E+1"), new_id="B") == ["replaced O2 by B"]
    assert await client.status("B") == ["status B leaves 60"]
    assert await client.cancel("B") == ["cancelled B [U]"]
    assert await client.cancel("never") == ["refused [O]"]
    assert await client.sell("AAPL", 100) == ["accepted O3", "cancelled O3 [N]"]
    assert await client.logout() == ["logout"]


async def test_a_purge_port_sets_limits_purges_and_resets(connect, alpha):
    risk = await connect("alpha-purge")
    assert await risk.set_limit("ALFA", 2, gross=500, net="250.50") == ["done ALFA group 2"]
    assert [Decimal(status[20003]) for status in await risk.query_limit("ALFA", 2)] == [Decimal("250.5")]
    assert await risk.delete_limit("ALFA", 2) == ["done ALFA group 2"]
    for symbol in ("AAPL", "MSFT", "NVDA"):
        alpha.buy(symbol, 100, 10, id=symbol)

    assert await risk.purge("ALFA", symbols=["AAPL", "MSFT"], lock=True) == ["purged 2"]
    assert alpha.drain() == ["cancelled AAPL [U]", "cancelled MSFT [U]"]
    assert await risk.risk_reset("ALFA", symbol="AAPL") == ["done ALFA AAPL"]
    assert alpha.buy("AAPL", 100, 10) + alpha.buy("MSFT", 100, 10) == ["accepted O1", "rejected O2 [s]"]
    assert await risk.purge(symbols="SPY") == ["purged 0"]
    assert await risk.purge() == ["purged 2"]


@pytest.mark.seawall("options")
async def test_a_quote_rests_on_both_sides(connect, seawall):
    maker = await connect("alpha-quotes")
    assert await maker.quote([("Q1", SERIES, (10, "1.00"), (20, "1.10"))]) == ["quoted"]
    book = seawall.api.book(SERIES)
    assert (book.bid_size, book.bid, book.ask_size, book.ask) == (10, 1, 20, Decimal("1.10"))


async def test_a_wait_returns_up_to_its_report_and_keeps_the_rest(connect, bravo):
    client = await connect("alpha-orders")
    for order in ("A10", "A1", "A2"):
        await client.buy("AAPL", 100, 15, id=order)
    bravo.sell("AAPL", 300, 15)
    assert await client.wait_for("filled A1") == ["filled A10 100 @ 15.00", "filled A1 100 @ 15.00"]
    assert await client.wait_for({11: "A2"}) == ["filled A2 100 @ 15.00"]
    assert await client.drain() == []


async def test_a_time_out_shows_what_did_arrive_and_loses_none_of_it(connect, alpha_purge):
    client = await connect("alpha-orders")
    await client.buy("AAPL", 100, 15, id="A1")
    alpha_purge.purge()
    shown = r"alpha-orders waited 0.1 s for 'filled A1'. Reports that did arrive:\n  cancelled A1 \[U\]  \(U: "
    with pytest.raises(TimeoutError, match=shown):
        await client.wait_for("filled A1", timeout=0.1)
    assert await client.drain() == ["cancelled A1 [U]"]


async def test_a_logon_after_a_dropped_line_returns_what_was_missed(connect):
    client = await connect("alpha-orders")
    await client.buy("AAPL", 100, 15, id="A1")
    assert await client.disconnect() == []
    with pytest.raises(ConnectionError, match="alpha-orders is not connected"):
        await client.drain()
    assert await client.logon() == ["cancelled A1 [A]"]
    assert [copy for copy in await client.resend() if copy[35] == "8"] == ["accepted A1", "cancelled A1 [A]"]
    assert await client.buy("AAPL", 100, 15, id="A2") == ["accepted A2"]


async def test_an_order_that_never_reached_the_venue_is_resent(connect):
    client = await connect("alpha-orders")
    await client.encode("D", {11: "A1", 21: 1, 55: "AAPL", 54: 1, 38: 1, 40: 2, 44: 1, 60: "20300101-00:00:00"})
    assert await client.drain() == ["accepted A1"]


async def test_a_refused_logon_says_why(connect, alpha):
    with pytest.raises(ConnectionError, match=r"alpha-orders could not log on: .*already"):
        await connect("alpha-orders")


async def test_a_wait_ends_when_the_venue_drops_the_connection(connect, seawall):
    client = await connect("alpha-orders")
    seawall.api.request("POST", "/reset")
    with pytest.raises(ConnectionError, match="lost its connection while waiting for 'filled'"):
        await client.wait_for("filled")


@pytest.mark.parametrize("fault", ["withhold", "duplicate", "garble"])
async def test_a_fault_on_the_line_changes_no_report(connect, seawall, fault):
    client = await connect("alpha-orders")
    seawall.api.add_fault("alpha-orders", fault, count=2)
    assert await client.buy("AAPL", 100, 15, time_in_force="ioc") == ["accepted O1", "cancelled O1 [N]"]
    assert {43: "Y", 150: 0} in client.wrapped.received


def test_a_misspelt_option_is_refused_before_anything_is_sent(alpha):
    number = alpha.next_out
    with pytest.raises(TypeError, match="unknown option 'group'"):
        alpha.buy("AAPL", 100, 15, group=1)
    with pytest.raises(ValueError, match="routing is 'post'; it must be one of routable, book_only, post_only"):
        alpha.buy("AAPL", 100, 15, routing="post")
    assert alpha.next_out == number
