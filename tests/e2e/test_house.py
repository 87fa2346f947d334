from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from seawall_testkit import ApiError, StartError, Venue, sample_config

SERIES = "SPY391216C00600000"
with_house = pytest.mark.seawall(house=True)


def touch(venue, symbol):
    book = venue.api.book(symbol)
    return f"{book.bid_size}@{book.bid} {book.ask_size}@{book.ask}"


def now(venue):
    return datetime.fromisoformat(venue.api.request("GET", "/venue")["time"])


@with_house
def test_a_first_order_fills_on_the_sample(seawall, alpha):
    assert alpha.buy("MSFT", 150, id="A1") == [
        "accepted A1",
        "filled A1 100 @ 400.01 leaves 50",
        "filled A1 50 @ 400.02",
    ]
    assert seawall.api.credit("ALFA").gross == Decimal("60002.00")
    assert [market["symbol"] for market in seawall.api.request("GET", "/house")] == ["MSFT", "NVDA", "SPY"]


@pytest.mark.seawall("options", house=True)
def test_a_first_order_fills_on_the_options_sample(alpha):
    assert alpha.sell(SERIES, 3, id="A1") == ["accepted A1", "filled A1 3 @ 24.99"]


def test_a_venue_without_it_numbers_orders_from_one(seawall, alpha):
    assert seawall.api.request("GET", "/house") == []
    assert alpha.buy("MSFT", 1, "400.05") == [{150: "0", 37: 1}]


@with_house
def test_it_is_in_no_view_of_members_and_nobody_can_trade_as_it(seawall, alpha):
    drop = seawall.client("alpha-drop")
    seawall.api.advance_clock(5000)
    assert drop.drain() == []
    assert alpha.buy("MSFT", 1, "1", id="A1", mpid="hous") == ["rejected A1 [A]"]
    for route in ("/ports", "/credit", "/members", "/orders", "/metrics"):
        assert "hous" not in str(seawall.api.request("GET", route)), route


def test_the_settings_come_back_with_their_defaults(seawall):
    expected = {
        "symbol": "AAPL",
        "price": "50.5",
        "reference": "50.50",
        "spread": None,
        "levels": 5,
        "quantity": 100,
        "seed": 0,
        "step_ms": 1000,
        "walk_ticks": 0,
        "take_quantity": 0,
    }
    assert seawall.api.request("PUT", "/house/AAPL", {"price": "50.5"}) == expected
    assert seawall.api.request("GET", "/house") == [expected]
    assert touch(seawall, "AAPL") == "100@50.49 100@50.51"
    seawall.api.stop_house("AAPL")
    assert touch(seawall, "AAPL") == "0@0.00 0@0.00"


@pytest.mark.parametrize(
    ("symbol", "body", "status", "detail"),
    [
        ("NOPE", {"price": 1}, 404, "unknown symbol 'NOPE'"),
        ("AAPL", {}, 400, "price"),
        ("AAPL", {"price": "-1"}, 422, "price: must be above zero"),
        ("AAPL", {"price": 1, "levels": 21}, 400, "levels"),
        ("AAPL", {"price": 1, "step": 5}, 400, "step"),
    ],
)
def test_bad_settings_are_refused_by_name(seawall, symbol, body, status, detail):
    with pytest.raises(ApiError, match=detail) as refusal:
        seawall.api.request("PUT", f"/house/{symbol}", body)
    assert refusal.value.status == status


def test_each_step_of_an_advance_happens_at_its_own_time(seawall, alpha):
    seawall.api.start_house("AAPL", 10, spread="0.10", step_ms=50, take_quantity=1)
    alpha.buy("AAPL", 1000, "9.99")
    alpha.sell("AAPL", 1000, "10.01")
    start = now(seawall)
    seawall.api.advance_clock(10_020)
    moments = [start + timedelta(milliseconds=ms) for ms in range(50, 10_001, 50)]
    assert [fill[60] for fill in alpha.drain()] == [f"{moment:%Y%m%d-%H:%M:%S.%f}"[:-3] for moment in moments]
    assert now(seawall) == start + timedelta(milliseconds=10_020)


@with_house
def test_the_same_steps_give_the_same_reports_after_a_reset_however_the_clock_is_advanced(seawall):
    def session(advances):
        seawall.reset()
        client = seawall.client("bravo-orders")
        for cents in range(1, 5):
            client.buy("SPY", 150, 600 - Decimal(cents) / 100)
            client.sell("SPY", 150, 600 + Decimal(cents) / 100)
        for ms in advances:
            seawall.api.advance_clock(ms)
        return [(str(report), report.order_id, report.exec_id) for report in client.drain()]

    first = session([120_000])
    assert len(first) > 5
    assert session([1, 59_999, 500, 59_500]) == first


@with_house
def test_a_purge_of_everyone_and_a_halt_leave_its_orders(seawall, alpha):
    alpha.buy("MSFT", 1, "1")
    assert seawall.api.purge(None) == 1
    seawall.api.set_state("MSFT", "halted")
    seawall.api.advance_clock(3000)
    seawall.api.set_state("MSFT", "open")
    assert touch(seawall, "MSFT") == "100@399.99 100@400.01"


@with_house
def test_a_new_day_opens_with_its_quotes_and_no_trading_overnight(seawall, alpha):
    alpha.buy("SPY", 1, "600.00", id="A1")
    alpha.sell("SPY", 1, "600.01", id="A2")
    seawall.api.next_day()
    assert alpha.drain() == ["expired A1", "expired A2"]
    assert touch(seawall, "MSFT") == "100@399.99 100@400.01"


def test_on_the_wall_clock_it_steps_by_itself():
    with Venue.start("equities", clock="wall") as venue:
        client = venue.client("alpha-orders")
        client.buy("AAPL", 3, "9.99", id="A1")
        venue.api.start_house("AAPL", 10, spread="0.10", step_ms=10, take_quantity=3)
        assert client.wait_for("filled A1") == ["filled A1 3 @ 9.99"]
        venue.api.next_day()
        assert touch(venue, "AAPL") == "100@9.95 100@10.05"


def test_a_restart_brings_back_the_config_s_house_alone(tmp_path):
    with Venue.start("equities", data_dir=tmp_path, house=True) as venue:
        venue.api.start_house("AAPL", 10)
        venue.client("alpha-orders").buy("MSFT", 150)
        venue.kill()
        config = sample_config("equities")
        config["house"] = [entry for entry in config["house"] if entry["symbol"] == "MSFT"]
        config["symbols"].remove({"symbol": "NVDA"})
        venue.restart(config=config)
        assert [touch(venue, symbol) for symbol in ("AAPL", "SPY")] == ["0@0.00 0@0.00"] * 2
        assert touch(venue, "MSFT") == "100@399.99 100@400.01"
        assert venue.api.credit("ALFA").gross == Decimal("60002.00")


def test_a_bad_entry_in_the_config_is_named():
    config = sample_config("equities") | {"house": [{"symbol": "MSFT", "price": 1}, {"symbol": "IBM", "price": 1}]}
    with pytest.raises(StartError, match=r"\[\[house\]\] number 2 \('IBM'\): unknown symbol 'IBM'"):
        Venue.start(config)
