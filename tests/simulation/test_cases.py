"""Short plays: faults that the simulation has found, a case that it seldom draws, and faults that it must see."""

import pytest

from tests.simulation.run import Run
from tests.simulation.subject import summary
from tests.simulation.world import DOLLAR

PRICE = 20 * DOLLAR


@pytest.fixture
def run(tmp_path):
    """An equities venue."""
    run = Run(0, tmp_path)
    yield run
    run.subject.journal.close()


def order(client_id, side, quantity, **terms):
    owner = {"port": "charlie", "mpid": "CHAR", "risk_group": 0, "client_id": client_id}
    return owner | {"symbol": "AAPL", "side": side, "quantity": quantity, "price": PRICE} | terms, ""


def play(run, name, arguments):
    """On the core alone."""
    happened, _ = run.subject.apply(name, arguments)
    return [said for event in happened if (said := summary(event))]


def test_k5_what_the_cross_leaves_is_cancelled_before_an_order_with_a_min_qty_can_take_it(run):
    play(run, "set_state", ("AAPL", "pre_open"))
    play(run, "enter", order("opening", "buy", 10, time_in_force="opg"))
    play(run, "enter", order("plain", "sell", 4))
    play(run, "enter", order("minimum", "sell", 5, hidden=True, routing="B", min_quantity=5))
    assert play(run, "set_state", ("AAPL", "open")) == [
        ("filled", 1, 4, PRICE, "C", 6),
        ("filled", 2, 4, PRICE, "C", 0),
        ("cancelled", 1, "N"),
    ]


def enter_stop_limits(run, *stop_prices):
    """They are elected, and rest as bids."""
    for number, stop_price in enumerate(stop_prices):
        run.command("enter", order(f"stop{number}", "buy", 10, kind="stop", stop_price=stop_price))
    run.command("quote_away", ("AAPL", None, 1, 30 * DOLLAR, 100, False, PRICE))


def test_e2_a_stop_that_has_entered_and_is_replaced_to_market_is_valued_at_the_far_side(run):
    enter_stop_limits(run, PRICE)
    run.command("set_controls", ("operator", "CHAR", 0, {"max_notional": 10 * PRICE}))
    change = {"client_id": "new", "quantity": 10, "price": 0, "is_market": True}
    assert play(run, "replace", ("charlie", "stop0", change)) == [("refused", "m")]


def test_e5_stops_that_have_entered_are_alike_whatever_their_stop_prices_were(run):
    enter_stop_limits(run, PRICE, PRICE - DOLLAR)
    run.command("set_controls", ("operator", "CHAR", 0, {"max_duplicates": 1}))
    change = {"quantity": 11, "price": PRICE, "is_market": False}
    run.command("replace", ("charlie", "stop0", change | {"client_id": "new0"}))
    assert play(run, "replace", ("charlie", "stop1", change | {"client_id": "new1"})) == [("refused", "m")]


@pytest.mark.parametrize(("side", "ranked"), [("buy", 9_997), ("sell", 9_998)])
def test_k3_a_midpoint_finer_than_the_least_amount_is_rounded_away_from_the_far_side(run, side, ranked):
    run.command("quote_away", ("PENY", 9_996, 1, 9_999, 1, False, None))
    run.command("enter", order("peg", side, 1, symbol="PENY", price=0, kind="pegged", peg="midpoint"))
    assert run.model.events == [("accepted", 1, 1, ranked, 0)]


def test_p8_a_replace_over_the_rate_is_no_cancel_if_another_order_has_its_new_id(run):
    run.command("drop_session", ("alpha-client-drop", True))
    for number in range(15):
        run.command("enter", order(f"o{number}", "buy", 1, port="alpha-slow", mpid="ALF2"))
    run.command("replace", ("alpha-slow", "o0", {"client_id": "o1", "quantity": 2, "price": PRICE, "is_market": False}))
    assert run.model.events == [("refused", "D")]


@pytest.mark.parametrize("measure", ["gross", "net"])
def test_the_audit_sees_an_order_accepted_over_an_aggregate_limit(run, measure):
    run.command("set_controls", ("operator", "CHAR", 0, {f"aggregate_{measure}_limit": 10 * PRICE}))
    run.command("enter", order("equal", "buy", 10))
    play(run, "set_controls", ("operator", "CHAR", 0, None))  # The audit does not hear of it.
    with pytest.raises(AssertionError, match=f"order 2 was accepted, .* over its aggregate {measure} limit"):
        run.command("enter", order("over", "buy", 1))


@pytest.mark.parametrize("total", ["valued_gross", "valued_net"])
def test_the_audit_sees_an_aggregate_that_is_off_by_the_least_amount(run, total):
    run.command("enter", order("first", "buy", 10))
    setattr(run.subject.engine.accounts["CHAR"].scope, total, 10 * PRICE + 1)
    with pytest.raises(AssertionError, match="the aggregate of CHAR/0 is miscounted"):
        run.command("wait", (1,))
