"""Login, sequence numbers, replay, heartbeats and bad framing, over real sockets."""

import time
from contextlib import closing

import pytest

from protocol.boe import layouts as m
from protocol.boe.codec import ReturnBitfields, UnitSequences
from seawall_testkit import Venue
from tests.e2e.boe_client import PASSWORD
from tests.e2e.rig import EQUITIES, START_NS, Rig
from tests.protocol.boe.vectors import NEW_ORDER, frame

pytestmark = pytest.mark.seawall(EQUITIES)

EVERYTHING = UnitSequences(0, [])


def numbers(replies):
    return [reply.number for reply in replies]


def rest_orders(client, count):
    orders = (client.order("1", "AAPL", 1, "1.00", id=f"A{number}") for number in range(count))
    client.send_bytes(b"".join(client.encode(m.NEW_ORDER, order) for order in orders))
    assert len(client.drain()) == count


@pytest.mark.parametrize(
    ("status", "role", "groups", "fields"),
    [
        ("N", "alpha", [], {"Password": "guess"}),
        ("S", "alpha", [], {"SessionSubID": "0009"}),
        ("D", "alpha-disabled", [], {}),
        ("Q", "alpha", [UnitSequences(0, [(1, 1)])], {}),
        ("I", "alpha", [UnitSequences(0, [(3, 0)])], {}),
        ("F", "alpha", [ReturnBitfields(m.ORDER_EXECUTION, b"\0\0\0\x01")], {}),
        ("M", "alpha", [EVERYTHING, EVERYTHING], {}),
    ],
)
def test_a_refused_login_gets_its_status_and_is_closed(boe, status, role, groups, fields):
    client = boe(role, logon=False)
    client.send_bytes(client.login_request(groups, **fields) + NEW_ORDER)
    (response,) = client.wait_closed()
    assert (response, response.message.units, boe.open_ids()) == (f"login [{status}]", [], [])
    assert boe.api.ports()[boe.name(role)].last_refusal == f"{status}: {response.text}"


def test_a_second_login_is_refused_and_the_first_goes_on(boe):
    first, second = boe("alpha"), boe("alpha", logon=False)
    first.buy("AAPL", 1, "1.00", id="A1")
    second.send_bytes(second.login_request())
    assert second.wait_closed() == ["login [B]"]
    assert first.cancel("A1") == ["cancelled A1 [U]"]


def test_the_password_reaches_neither_the_log_nor_the_api(boe):
    boe("alpha")
    wrong = boe("bravo", logon=False)
    wrong.send_bytes(wrong.login_request(Password=PASSWORD + "!"))
    wrong.wait_closed()
    shown = str(boe.api.request("GET", f"/ports/{boe.name('alpha')}/messages"))
    assert "LoginRequest" in shown
    assert PASSWORD not in shown + boe.venue.log()


def test_an_order_right_behind_the_login_is_taken_even_a_byte_at_a_time(boe):
    client = boe("alpha", logon=False)
    for byte in client.login_request() + NEW_ORDER:
        client.send_bytes(bytes([byte]))
    assert client.drain() == ["login [A]", "ReplayComplete", "accepted A1"]


def test_each_unit_counts_its_own_reports_and_rejects_have_no_number(boe):
    alpha = boe("alpha")
    replies = [alpha.buy(symbol, 1, "1.00")[0] for symbol in ("AAPL", "MSFT", "NOPE", "BRK.B")]
    assert numbers(replies) == [(1, 1), (2, 1), (0, 0), (1, 2)]
    (logout,) = alpha.logout()
    assert logout == {"LogoutReason": "U", "LastReceivedSequenceNumber": 4}
    assert logout.message.units == [(1, 2), (2, 1)]


def test_an_inbound_number_may_skip_ahead_but_a_repeat_ends_the_session(boe):
    alpha = boe("alpha-stays")
    assert alpha.ask(m.NEW_ORDER, alpha.order("1", "AAPL", 1, "1.00", id="A1"), sequence=7) == ["accepted A1"]
    alpha.send_bytes(alpha.encode(m.NEW_ORDER, alpha.order("1", "AAPL", 1, "1.00", id="A2"), sequence=7))
    assert alpha.wait_closed() == [{"LogoutReason": "!", "LogoutReasonText": "sequence number 7 is not above 7"}]
    assert (alpha.logon(), alpha.next_out, boe.open_ids()) == ([], 8, ["A1"])


def test_a_replay_has_the_first_times_and_the_new_logins_fields(boe):
    alpha = boe("alpha")
    alpha.buy("AAPL", 100, "15.00", id="A1", Account="DESK:1")
    alpha.buy("NOPE", 100, "15.00")
    alpha.buy("MSFT", 100, "15.00", id="A2")
    boe.api.advance_clock(1)
    alpha.disconnect()
    boe.api.advance_clock(1)

    asked = {m.ORDER_ACKNOWLEDGMENT: "Account LeavesQty", m.ORDER_CANCELLED: "Symbol"}
    replayed = alpha.logon(asked, UnitSequences(0, [(2, 1)]))

    assert replayed == [
        {"ClOrdID": "A1", "TransactionTime": START_NS, "Account": "DESK:1", "LeavesQty": 100},
        {"ClOrdID": "A1", "TransactionTime": START_NS + 10**6, "CancelReason": "A", "Symbol": "AAPL"},
        {"ClOrdID": "A2", "TransactionTime": START_NS + 10**6, "CancelReason": "A", "Symbol": "MSFT"},
    ]
    assert (numbers(replayed), alpha.response.message.units) == ([(1, 1), (1, 2), (2, 2)], [(1, 2), (2, 2)])
    alpha.disconnect()
    assert alpha.logon(replay=UnitSequences(1, [])) == []


def test_a_long_replay_is_whole_and_an_order_that_arrives_during_it_is_rejected(boe):
    alpha = boe("alpha")
    rest_orders(alpha, 1_000)
    alpha.disconnect()
    alpha.connect()
    late = alpha.encode(m.NEW_ORDER, alpha.order("1", "AAPL", 1, "1.00", id="LATE"))
    alpha.send_bytes(alpha.login_request([UnitSequences(0, [(1, 333)])]) + late)
    replies = alpha.read_until(lambda reply: reply == "ReplayComplete")
    assert replies[:2] == ["login [A]", "rejected LATE [y]"]
    assert numbers(replies[2:]) == [(1, sequence) for sequence in range(334, 2_001)]


def test_a_fill_during_a_replay_comes_in_its_turn(boe):
    alpha, bravo = boe("alpha-stays"), boe("bravo")
    rest_orders(alpha, 2_000)
    alpha.disconnect()
    alpha.connect()
    sweep = bravo.encode(m.NEW_ORDER, bravo.order("2", "AAPL", 5, "1.00"))
    alpha.send_bytes(alpha.login_request())
    bravo.send_bytes(sweep)
    bravo.drain()
    replies = alpha.read_until(lambda reply: reply == "ReplayComplete") + alpha.drain()
    assert numbers(replies[1:]) == [(1, sequence) for sequence in range(1, 2_006)]


def test_after_a_kill_every_report_is_replayed_with_the_new_logins_fields(tmp_path):
    with Venue.start(EQUITIES, data_dir=tmp_path) as venue, closing(Rig(venue, "boe")) as boe:
        alpha, stays = boe("alpha"), boe("alpha-stays")
        stays.buy("MSFT", 10, "40.00", id="S1", EchoText="kept on disk")
        seen = alpha.buy("AAPL", 100, "15.00", id="A1", Account="DESK:1") + alpha.sell("AAPL", 40, "15.00", id="A2")
        venue.kill()
        venue.restart()

        assert alpha.logon(replay=EVERYTHING) == [*seen, "cancelled A1 [A]"]
        assert alpha.next_out == 3
        alpha.disconnect()
        fills = alpha.logon({m.ORDER_EXECUTION: "Account Side OrderQty"}, UnitSequences(1, [(1, 2)]))[:2]
        assert fills == [{"Account": "DESK:1", "Side": "1", "OrderQty": 100}, {"Account": "", "Side": "2"}]

        assert stays.logon({m.ORDER_CANCELLED: "EchoText"}) == []
        (cancelled,) = stays.cancel("S1")
        assert (cancelled["EchoText"], cancelled.number) == ("kept on disk", (2, 2))
        assert venue.stop() == 0
        assert stays.wait_closed() == ["logout [A]"]


def test_b10_the_days_first_login_starts_the_numbers_again_only_if_it_claims_nothing(boe):
    goes_on, afresh = clients = boe("alpha-stays"), boe("alpha")
    for client in clients:
        client.buy("AAPL", 1, "1.00", id="A1")
        client.disconnect()
    boe.api.next_day()

    assert (goes_on.logon(), goes_on.next_out) == (["expired A1"], 2)
    assert (afresh.logon(replay=EVERYTHING), afresh.next_out) == ([], 1)
    assert numbers(afresh.buy("AAPL", 1, "1.00", id="A2")) == [(1, 1)]
    afresh.disconnect()
    assert afresh.logon(replay=EVERYTHING) == ["accepted A2", "cancelled A2 [A]"]


def test_b10_a_fill_before_the_days_first_login_is_not_lost(boe):
    alpha = boe("alpha-stays")
    alpha.buy("AAPL", 1, "1.00", id="A1", TimeInForce="6", ExpireTime=START_NS * 2)
    alpha.disconnect()
    boe.api.next_day()
    boe("bravo").sell("AAPL", 1, "1.00")
    assert alpha.logon(replay=EVERYTHING) == ["accepted A1", "filled A1 1 @ 1.00"]


def test_a_silent_client_gets_heartbeats_and_is_logged_out_while_one_that_beats_stays(boe):
    beating, silent = boe("bravo"), boe("alpha")
    silent.buy("AAPL", 1, "1.00")
    time.sleep(2)  # Heartbeats keep the wall clock's time.
    beating.send_bytes(frame(m.CLIENT_HEARTBEAT))
    assert silent.wait_closed() == [{"LogoutReason": "!", "LogoutReasonText": "nothing was received for 5 seconds"}]
    assert silent.heartbeats >= 1
    assert (boe.open_ids(), beating.drain()) == ([], [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"8=FIX.4.2\x01", "a message must start with BA BA"),
        (frame(0x41, bytes(40)), "unknown message type 0x41"),
        (frame(m.QUOTE_UPDATE, bytes(73)), "unknown message type 0x55"),
        (frame(m.SERVER_HEARTBEAT), "ServerHeartbeat is not sent in this direction"),
        (b"\xba\xba\xff\xff\x38", "MessageLength 65535 is wrong for NewOrder"),
        (frame(m.NEW_ORDER, NEW_ORDER[10:-1], sequence=5), "NewOrder has MessageLength 59; its bits need 60"),
        (frame(m.PURGE_ORDERS, "00 00 09", sequence=5), "PurgeOrders is too short for its fields"),
        (frame(m.LOGIN_REQUEST, bytes(19)), "the session is already logged in"),
    ],
    ids=range(8),
)
def test_bad_framing_ends_the_session_with_its_cause_after_what_came_before(boe, data, cause):
    alpha = boe("alpha")
    alpha.send_bytes(alpha.encode(m.NEW_ORDER, alpha.order("1", "AAPL", 1, "1.00", id="A1")) + data)
    logout = {"LogoutReason": "!", "LogoutReasonText": cause, "LastReceivedSequenceNumber": 1}
    assert alpha.wait_closed() == ["accepted A1", logout]
    assert alpha.logon() == ["cancelled A1 [A]"]


def test_the_first_message_must_be_a_login(boe):
    stranger = boe("alpha", logon=False)
    stranger.send_bytes(NEW_ORDER)
    assert stranger.wait_closed() == [
        {"LogoutReason": "!", "LogoutReasonText": "the first message must be a Login Request"}
    ]


def test_a_withheld_report_leaves_a_gap_that_a_new_login_fills(boe):
    alpha = boe("alpha-stays")
    boe.api.add_fault(boe.name("alpha-stays"), "withhold", count=1)
    assert alpha.buy("AAPL", 1, "1.00", id="A1") == []
    assert numbers(alpha.buy("AAPL", 1, "1.00", id="A2")) == [(1, 2)]
    alpha.disconnect()
    assert alpha.logon(replay=EVERYTHING) == ["accepted A1", "accepted A2"]
