"""The kit's named calls of the API, and scenarios on a venue that is already running."""

import io
import json
from decimal import Decimal

import dpkt
import pytest
from click.testing import CliRunner

from gateway.cli import main
from seawall_testkit import ApiError
from tests.e2e.web import eventually

CALL = "XYZ391216C00050000"


def test_lockouts_are_listed_and_lifted(seawall):
    api = seawall.api_as("ALPHA")
    api.purge("ALFA", risk_groups=[5, 6], lock=True)
    assert [(each.mpid, each.risk_group, each.may_lift) for each in api.lockouts()] == [
        ("ALFA", 5, True), ("ALFA", 6, True)
    ]  # fmt: skip
    assert (api.lift_lockouts("ALFA", 5), [each.risk_group for each in api.lockouts("ALFA")]) == (1, [6])
    assert seawall.api_as("BRAVO").lockouts() == []


def test_a_dry_run_only_counts_and_an_exact_lift_leaves_narrower_lockouts(seawall):
    api = seawall.api
    seawall.client("alpha-orders").buy("AAPL", 100, 15)
    assert (api.purge(None, member="ALPHA", lock=True, dry_run=True), len(api.orders()), api.lockouts()) == (1, 1, [])
    api.purge("ALFA", risk_groups=[5], lock=True)
    api.purge("ALFA", lock=True)
    api.purge("BRVO", lock=True)
    assert api.lift_lockouts(member="ALPHA", exact=True) == 1
    assert [(each.mpid, each.risk_group) for each in api.lockouts()] == [("ALFA", 5), ("BRVO", None)]


def test_a_replay_is_loaded_a_page_at_a_time_and_a_bad_row_frees_its_symbol(seawall):
    api = seawall.api
    rows = [(at, 1, at + 1, 100, 150_000 - at % 3 * 100, 1) for at in range(1_002)]
    with pytest.raises(ApiError, match=r"rows"):
        api.start_replay("AAPL", [*rows, (2_000, 9, 1, 1, 1, 1)])
    replay = api.start_replay("AAPL", iter(rows), speed=2)
    api.advance_clock(1)
    eventually(lambda: api.replay(replay.id).played == len(rows))
    assert [(each.price, each.quantity) for each in api.book("AAPL", depth=2).bids] == [
        (15, 33_400), (Decimal("14.99"), 33_400)
    ]  # fmt: skip
    assert (replay.loaded, api.books()["AAPL"].bid) == (1_002, 15)


def test_one_orders_messages_are_read_and_downloaded(seawall):
    alpha = seawall.client("alpha-orders")
    alpha.buy("AAPL", 100, 15, id="A1")
    alpha.buy("AAPL", 100, 15, id="A2")
    assert [(each.kind, each[11]) for each in seawall.messages("alpha-orders", order="A2")] == [
        ("order", "A2"), ("accepted", "A2")
    ]  # fmt: skip
    capture = seawall.api.download_messages("alpha-orders", order="A2")
    packets = b"".join(packet for _, packet in dpkt.pcap.Reader(io.BytesIO(capture)))
    assert (packets.count(b"\x0111=A2\x01"), b"11=A1" in packets) == (2, False)


def test_trades_limits_events_and_the_clock(seawall):
    api, start = seawall.api, seawall.api.clock().time
    exec_id = api.fill(seawall.client("bravo-orders").buy("AAPL", 100, "15.00")[0].order_id, 40)
    api.advance_clock(1)
    assert [(each.exec_id, each.quantity, each.price) for each in api.trades()] == [(exec_id, 40, 15)]
    assert (api.credit_history("BRVO")[-1].gross, (api.clock().time - start).microseconds) == (600, 1000)
    assert api.upload_limits(api.download_limits().encode()) == 0
    assert api.upload_limits(b"mpid,risk_group,gross_limit,net_limit\nBRVO,,5000,") == 1
    api.set_controller("ALFA", "clearing")
    assert (api.credit("BRVO").gross_limit, api.credit("ALFA").controller) == (5_000, "clearing")
    assert [each["event"] for each in api.events() if each["member"] == "BRAVO"] == ["logon", "limit_changed"]
    seawall.reset()
    assert "logon" not in [each["event"] for each in api.events()]


def test_faults_and_session_requests(seawall):
    alpha = seawall.client("alpha-orders")
    seawall.api.send_test_request("alpha-orders", "T1")
    seawall.api.send_resend_request("alpha-orders", 1, 1)
    alpha.drain()
    assert [each for each in alpha.received if each[35] in "12"] == [{35: "1", 112: "T1"}, {35: "2", 7: 1, 16: 1}]
    seawall.api.add_fault("alpha-orders", "withhold", count=2)
    assert seawall.api.faults("alpha-orders").withhold == 2


@pytest.mark.seawall("options")
def test_classes_series_and_activity(seawall):
    api = seawall.api
    api.set_activity_limits(
        "ALFA", [{"mechanism": "volume", "threshold": 5}], trigger={"threshold": 1, "window_ms": 1000}
    )
    api.fill(seawall.client("alpha-orders").buy(CALL, 20, 1)[0].order_id, 5)
    activity = api.activity("ALFA")
    assert (activity.blocked, [(each.root, each.tripped) for each in activity.counters]) == (True, [("XYZ", True)])
    api.reenable("ALFA")
    assert not api.activity("ALFA").blocked
    assert (api.classes()["XYZ"].multiplier, CALL in [each.symbol for each in api.series("XYZ")]) == (100, True)
    assert isinstance(api.series("XYZ")[0].strike, Decimal)


@pytest.fixture
def run(seawall, tmp_path):
    def run(text, *flags, token=seawall.api.token):
        (tmp_path / "a.scenario").write_text(text)
        return CliRunner().invoke(main, ["run", str(tmp_path), *flags], env={"SEAWALL_TOKEN": token})

    return run


def test_scenarios_run_on_a_running_venue_which_is_reset_before_each(seawall, run):
    one = "scenario\noperator: credit ALFA -> gross 0 net 0\n"
    one += "alpha-orders: buy 100 AAPL @ 15 id=A1 -> accepted A1\n"
    one += "operator: fill 100 of A1 on alpha-orders -> alpha-orders: filled A1 100 @ 15.00\n"
    result = run(one * 2, "--url", seawall.url)
    assert (result.exit_code, seawall.api.credit("ALFA").gross) == (0, 1_500), result.output


def test_a_ready_file_gives_the_members_tokens(seawall, run, tmp_path):
    tokens = {"operator_token": seawall.api.token, "member_tokens": {"ALPHA": seawall.api_as("ALPHA").token}}
    (tmp_path / "ready.json").write_text(json.dumps({"url": seawall.url, **tokens}))
    steps = "ALPHA: purge ALFA lock=yes -> purged 0\nALPHA: lift_lockouts ALFA\nALPHA: set_limit ALFA gross=77"
    result = run(steps, "--ready-file", str(tmp_path / "ready.json"), token=None)
    assert (result.exit_code, seawall.api.lockouts(), seawall.api.credit("ALFA").gross_limit) == (0, [], 77)


@pytest.mark.parametrize(
    ("text", "token", "error"),
    [
        ("operator: next_day", {"token": None}, "--url needs the venue's operator token in SEAWALL_TOKEN"),
        ("operator: next_day", {"token": "wrong"}, "refused with 401"),
        ("operator: restart", {}, "`restart` is a step for the operator of a venue that the scenario starts"),
        ("ALPHA: credit ALFA", {}, "a member's step needs its token"),
    ],
)
def test_what_cannot_run_there_leaves_the_venue_as_it_was(seawall, run, text, token, error):
    seawall.api.set_limit("ALFA", gross=77)
    result = run(text, "--url", seawall.url, **token)
    assert (result.exit_code, error in result.stderr, seawall.api.credit("ALFA").gross_limit) == (2, True, 77)
