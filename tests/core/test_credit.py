"""Rules C1 to C11."""

import pytest

from gateway.core.money import dollars
from gateway.core.notices import Alert
from gateway.core.risk.credit import REMEMBERED_LIMITS, LimitChange
from gateway.core.setup import OptionClass, PortRules
from tests.core.desk import OPTIONS, Desk


@pytest.fixture
def quiet(flip):
    return Desk(flip=flip, alert_percents=())


def trade(desk, side, quantity, price=10, **terms):
    """Fills an order of ALPHA's, and returns what followed the fill."""
    assert desk.enter("a0", side, quantity, price, **terms)[0].startswith("a0 accepted")
    return desk.fill("a0", quantity)[1:]


def test_the_worked_example(stocks):
    stocks.limit("ALFA", gross=10_000)
    stocks.limit("ALFA", 1, gross=2_000)
    stocks.buy("a1", 100, 15, group=1)
    stocks.buy("a2", 100, 15, group=1, port="a-2")
    stocks.buy("a3", 100, 15, group=1)
    stocks.buy("a4", 100, 15, group=2)
    assert stocks.sell("b1", 400, 15) == [
        "b1 accepted 15.00",
        *("a1 added 100@15.00", "b1 removed 100@15.00", "ALFA/1 alert gross 50", "ALFA/1 alert gross 70"),
        *("a2 added 100@15.00", "b1 removed 100@15.00", "ALFA/1 alert gross 90", "ALFA/1 breach gross"),
        *("a3 cancelled f", "a4 added 100@15.00", "b1 removed 100@15.00"),
    ]
    assert stocks.exposure("ALFA") == (4500, 4500)
    assert stocks.buy("a5", 1, 15, group=1) == ["a5 rejected f"]
    assert stocks.text == "group 1 of ALFA is over its gross limit ($3,000.00 of $2,000.00)"


def test_c1_gross_adds_and_net_subtracts_over_all_symbols():
    desk = Desk()
    trade(desk, "buy", 10)
    trade(desk, "sell", 3, symbol="MSFT")
    trade(desk, "short", 2, symbol="IBM")
    trade(desk, "short_exempt", 1, 0.0001)
    desk.buy("a1", 1000, 10)
    assert [str(amount) for amount in desk.exposure("ALFA")] == ["150.0001", "49.9999"]


def test_c1_options_count_their_multiplier_and_routed_fills(flip):
    desk = Desk(OPTIONS, flip=flip, classes=(OptionClass(root="XYZ", multiplier=10),))
    desk.away(ask=2)
    assert desk.buy("a1", 3, 2) == ["a1 accepted", "a1 routed 3@2.00"]
    assert desk.exposure("ALFA") == (60, 60)


def test_c2_the_mpid_and_its_group_are_limited_together(quiet):
    quiet.limit("ALFA", gross=150)
    quiet.limit("ALFA", 7, net=99)
    assert trade(quiet, "buy", 10, mpid="ALF2", group=7) == []
    assert trade(quiet, "buy", 10, group=7) == ["ALFA/7 breach net"]
    assert trade(quiet, "sell", 6, group=65_535) == ["ALFA breach gross"]
    assert quiet.buy("a1", 1, 10, mpid="ALF2", group=7) == ["a1 accepted 10.00"]


def test_c3_a_purge_port_holds_ten_profiles():
    desk = Desk()
    for group in range(1, 11):
        assert desk.limit("BRVO", group, gross=1, by="b-purge") == []
    assert desk.limit("BRVO", 11, gross=1, by="b-purge") + desk.limit("BRVO", 11, gross=1) == ["refusal A"] * 2
    assert not desk.engine.credit.query(desk.actor("BRAVO"), "BRVO", 11)[0].has_limit
    assert desk.limit("BRVO", 10, net=5) + desk.limit("BRVO", gross=5) == []
    assert desk.limit("BRVO", 1) + desk.limit("BRVO", 11, gross=1) == []


def test_c3_profiles_go_to_the_first_port_with_room_or_the_one_named():
    desk = Desk()
    for group in range(1, 12):
        desk.limit("ALFA", group, gross=1)
    assert desk.engine.credit.slots["ALPHA"]["a-purge-alf2"] == {("ALFA", 11)}
    assert desk.limit("ALFA", 11, gross=2, purge_port="a-purge") == ["refusal A"]
    assert desk.limit("ALFA", 12, gross=2, purge_port="b-purge") == ["refusal A"]
    assert desk.limit("CHAR", 1, gross=2) == ["refusal A"]
    assert desk.text == "a risk group's limits are registered on a purge port, and CHARLIE has none"


def test_c3_trying_limits_takes_no_slot():
    desk = Desk()
    changes = [LimitChange("BRVO", group, 1, None) for group in range(1, 12)]
    refused = [refusal is not None for refusal in desk.engine.credit.try_limits(desk.actor("BRAVO"), changes)]
    assert refused == [False] * 10 + [True]
    assert desk.engine.credit.slots["BRAVO"] == {"b-purge": set()}


@pytest.mark.parametrize("kind", ["gross", "net"])
def test_c4_a_breach_is_above_the_limit(quiet, kind):
    quiet.limit("ALFA", **{kind: 100})
    assert trade(quiet, "buy", 10) == []
    assert trade(quiet, "buy", 1, 0.0001) == [f"ALFA breach {kind}"]


def test_c4_both_sides_are_booked_before_the_test(quiet):
    quiet.limit("ALFA", net=1)
    quiet.buy("a1", 10, 10)
    assert quiet.sell("a2", 10, 10) == ["a2 accepted", "a1 added 10@10.00", "a2 removed 10@10.00"]
    assert quiet.exposure("ALFA") == (200, 0)


def test_c5_a_breach_cancels_its_scope_on_every_port_oldest_first(quiet):
    quiet.limit("ALFA", 1, gross=1)
    quiet.buy("a1", 1, 10, group=1, port="a-2", symbol="MSFT")
    quiet.buy("a2", 1, 10, group=2)
    quiet.buy("a3", 1, 10)
    quiet.buy("a4", 1, 10, group=1)
    assert trade(quiet, "buy", 1, group=1) == ["ALFA/1 breach gross", "a1 cancelled f", "a4 cancelled f"]
    assert quiet.buy("a5", 1, 10, group=1) + quiet.buy("a6", 1, 10) == ["a5 rejected f", "a6 accepted 10.00"]


def test_c5_an_incoming_order_stops_at_its_own_breach(quiet):
    quiet.limit("ALFA", gross=1)
    quiet.sell("b1", 1, 10)
    quiet.sell("b2", 1, 10)
    assert quiet.buy("a1", 2, 10) == [
        *("a1 accepted", "b1 added 1@10.00", "a1 removed 1@10.00", "ALFA breach gross", "a1 cancelled f")
    ]


@pytest.mark.parametrize("mend", [{"gross": 100}, {}], ids=["raised", "deleted"])
def test_c6_only_a_change_of_limit_lifts_a_breach(quiet, mend):
    quiet.limit("ALFA", 1, gross=50)
    trade(quiet, "buy", 10, group=1)
    assert quiet.buy("a1", 1, 10, group=1, reset="FSC") == ["a1 rejected f"]
    assert quiet.limit("ALFA", 1, gross=99.9999) + quiet.buy("a2", 1, 10, group=1) == ["a2 rejected f"]
    assert quiet.limit("ALFA", 1, **mend) == ["ALFA/1 cleared"]
    assert quiet.buy("a3", 1, 10, group=1) == ["a3 accepted 10.00"]


def test_c7_a_limit_below_todays_exposure_breaches_at_once(quiet):
    trade(quiet, "buy", 10, group=4)
    quiet.buy("a1", 1, 10, group=4)
    assert quiet.limit("ALFA", 4, net=99) == ["ALFA/4 breach net", "a1 cancelled f"]


def test_c8_each_alert_fires_once_for_a_limit_and_day(stocks):
    stocks.limit("ALFA", net=1000)
    assert trade(stocks, "buy", 49) == []
    assert trade(stocks, "buy", 1) == ["ALFA alert net 50"]
    assert trade(stocks, "sell", 10) + trade(stocks, "buy", 10) == []
    assert trade(stocks, "buy", 40) == ["ALFA alert net 70", "ALFA alert net 90"]
    assert stocks.limit("ALFA", net=1800) == ["ALFA alert net 50"]
    assert stocks.limit("ALFA", net=1000) + stocks.new_day() == []
    assert trade(stocks, "buy", 50) == ["ALFA alert net 50"]


def test_c8_the_percentages_can_be_set(flip):
    desk = Desk(flip=flip, alert_percents=(100, 25))
    desk.limit("ALFA", gross=1000)
    assert trade(desk, "buy", 100) == ["ALFA alert gross 25", "ALFA alert gross 100"]


def test_c8_alerts_are_remembered_for_only_so_many_limits():
    desk = Desk(alert_percents=(50,))
    trade(desk, "buy", 100)
    for limit in range(1000, 1001 + REMEMBERED_LIMITS):
        assert desk.limit("ALFA", gross=limit) == ["ALFA alert gross 50"]
    assert desk.limit("ALFA", gross=1001) == []
    assert desk.limit("ALFA", gross=1000) == ["ALFA alert gross 50"]


@pytest.mark.parametrize(("member", "clearer"), [("ALPHA", "CLEARCO"), ("a-purge", "clear-purge")])
def test_c9_only_whoever_has_control_sets_limits(member, clearer):
    desk = Desk()
    assert desk.limit("ALFA", 1, gross=5, by=member) == []
    assert desk.limit("ALFA", 1, gross=6, by=clearer) + desk.purge("ALFA", by=clearer) == ["forbidden A"] * 2
    desk.hand_over("ALFA")
    assert desk.limit("ALFA", 1, gross=7, by=member) + desk.limit("ALF2", gross=7, by=clearer) == ["forbidden A"] * 2
    assert dollars(desk.engine.credit.query(desk.actor(member), "ALFA", 1)[0].gross_limit) == "$5.00"
    assert desk.limit("ALFA", 2, gross=8, by=clearer) + desk.limit("ALF2", gross=7, by=member) == []
    assert desk.engine.credit.slots["ALPHA"]["a-purge"] == {("ALFA", 1), ("ALFA", 2)}
    desk.hand_over("ALFA", False)
    assert desk.limit("ALFA", 2, gross=9, by=clearer) == ["forbidden A"]
    assert dollars(desk.engine.credit.query(desk.actor(member), "ALFA", 2)[0].gross_limit) == "$8.00"


def test_c9_only_a_member_with_a_clearing_member_hands_over():
    desk = Desk()
    assert desk.hand_over("ALFA", by="CLEARCO") + desk.hand_over("ALFA", by="BRAVO") == ["forbidden A"] * 2
    assert desk.hand_over("BRVO", by="BRAVO") == ["refusal A"]


def test_c9_the_member_cannot_lift_or_take_over_the_clearing_members_lock():
    desk = Desk()
    desk.hand_over("ALFA")
    desk.buy("a1", 1, 10)
    assert desk.purge("ALFA", lock=True, by="clear-purge") == ["ALPHA purged 1", "a1 cancelled U"]
    assert desk.purge("ALFA", lock=True) == ["ALPHA purged 0"]
    assert desk.reset("F") + desk.buy("a2", 1, 10, reset="F") == ["forbidden A", "a2 rejected f"]
    assert desk.reset("F", by="clear-purge") == ["ALFA unlocked"]


def test_c10_a_port_can_require_a_group_or_one_of_a_list():
    desk = Desk(more_ports=(PortRules(name="r", member="ALPHA", require_risk_group=True),))
    assert desk.buy("r1", 1, 10) + desk.buy("r2", 1, 10, group=9) == ["r1 rejected A", "r2 accepted 10.00"]
    answers = [desk.buy(f"a{group}", 1, 10, port="a-sponsored", group=group) for group in (0, 6, 7)]
    assert answers == [["a0 rejected A"], ["a6 rejected A"], ["a7 accepted 10.00"]]


def test_c11_a_sponsored_ports_purge_and_lock_narrow_to_its_groups():
    desk = Desk()
    for group in (0, 6, 7, 8):
        desk.buy(f"a{group}", 1, 10, group=group)
    assert desk.purge(groups=(6,), by="a-purge-sponsored") == ["forbidden A"]
    assert desk.purge("ALFA", symbols=("AAPL",), lock=True, by="a-purge-sponsored") == [
        *("ALPHA purged 2", "a7 cancelled U", "a8 cancelled U")
    ]
    assert desk.buy("a1", 1, 10, group=7) + desk.buy("a2", 1, 10) == ["a1 rejected s", "a2 accepted 10.00"]
    assert desk.reset("S", symbol="AAPL", by="a-purge-sponsored") == ["ALFA/AAPL/7 unlocked", "ALFA/AAPL/8 unlocked"]


def test_c11_a_sponsored_port_sets_no_limit_and_lifts_no_lock_of_the_members():
    desk = Desk()
    assert desk.limit("ALFA", 7, gross=1, by="a-purge-sponsored") == ["forbidden A"]
    desk.purge("ALFA", groups=(7,), lock=True)
    desk.purge("ALFA", groups=(7,), lock=True, by="a-purge-sponsored")
    assert desk.reset("C", group=7, by="a-purge-sponsored") == ["forbidden A"]
    assert desk.buy("a1", 1, 10, port="a-sponsored", group=7, reset="FC") == ["a1 rejected f"]


def test_c11_a_sponsored_port_learns_only_its_groups_figures():
    desk = Desk(alert_percents=(50,))
    sponsored = desk.actor("a-purge-sponsored")
    assert [scope.risk_group for scope in desk.engine.credit.query(sponsored, "ALFA", 0)] == [7, 8]
    assert desk.run(desk.engine.credit.query, sponsored, "ALFA", 6) == ["forbidden A"]
    desk.limit("ALFA", 7, gross=20)
    desk.limit("ALFA", gross=9)
    desk.buy("a1", 2, 10, port="a-sponsored", group=7)
    desk.fill("a1", 1)
    alerts = [event for event in desk.events if isinstance(event, Alert)]
    assert [(alert.risk_group, desk.engine.rights.sees_notice(sponsored, alert)) for alert in alerts] == [
        *((7, True), (None, False))
    ]
    assert desk.text == "ALFA is over a credit limit"
    assert desk.buy("a2", 1, 10, port="a-sponsored", group=7) == ["a2 rejected f"]
    assert desk.text == "ALFA is over a credit limit"
