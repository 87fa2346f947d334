"""The real process, killed and started again on its data directory."""

import json
import resource
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from seawall_testkit import ApiError, StartError, Venue, sample_config

# What a resend may change: the length and checksum, PossDup, and the two sending times.
ENVELOPE = {9, 10, 43, 52, 122}


def config(**venue):
    """The equities sample, where only BRAVO's orders are cancelled on disconnect."""
    changed = sample_config("equities")
    changed["venue"] |= {"clock_start": "2027-01-04T09:30:00-05:00", **venue}
    for port in changed["ports"]:
        port["cancel_on_disconnect"] = port["member"] == "BRAVO"
    return changed


@pytest.fixture
def venue(tmp_path):
    with Venue.start(config(), data_dir=tmp_path) as started:
        yield started


def crash(venue, new_config=None):
    venue.kill()
    venue.restart(new_config)


def content(message):
    return [field for field in message.fields if field[0] not in ENVELOPE]


def files(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def buy(number):
    return {11: f"A{number}", 21: 1, 55: "AAPL", 54: 1 + number % 2, 60: "20270104-14:30:00", 38: 1, 40: 2, 44: "1.00"}


def trail(directory, *flags):
    command = [sys.executable, "-P", "-m", "gateway", "journal", directory, *flags]
    return [json.loads(line) for line in subprocess.run(command, capture_output=True, check=True).stdout.splitlines()]


def test_every_report_seen_before_a_kill_in_mid_stream_is_resent_unchanged(venue):
    alpha = venue.client("alpha-orders")
    alpha.send_bytes(b"".join(alpha.encode("D", buy(number)) for number in range(1500)))
    alpha.wait_for("accepted A200")
    venue.kill()
    alpha.wait_closed()
    seen = [message for message in alpha.received if message[35] == "8"]
    venue.restart()
    alpha.logon()

    copies = alpha.resend(1, int(seen[-1][34]))

    assert len(seen) > 400
    assert [content(copy) for copy in copies if copy[35] == "8"] == [content(report) for report in seen]


def test_orders_priority_exposure_limits_control_breaches_and_locks_survive_a_kill(venue):
    alpha, second, bravo = (venue.client(name) for name in ("alpha-orders", "alpha-orders-2", "bravo-orders"))
    alpha.buy("AAPL", 200, "15.00", id="BREACHES", risk_group=1)
    alpha.buy("AAPL", 100, "14.00", id="REQUEUED")
    second.buy("AAPL", 100, "14.00", id="FIRST", mpid="ALF2")
    alpha.replace("REQUEUED", 150, new_id="LAST")
    bravo.sell("AAPL", 240, "14.00")
    venue.api.set_limit("ALFA", 9, net="77.5")
    venue.api.purge("ALFA", risk_groups=[5], lock=True)
    venue.api.request("PUT", "/credit/ALFA/controller", {"controller": "clearing"})
    alpha.drain(), second.drain()
    before = [venue.api.request("GET", path) for path in ("/orders", "/credit", "/lockouts", "/books/AAPL")]
    used = {message.exec_id for client in (alpha, second, bravo) for message in client.received if message[35] == "8"}

    crash(venue)

    assert [venue.api.request("GET", path) for path in ("/orders", "/credit", "/lockouts", "/books/AAPL")] == before
    assert [client.logon() for client in (alpha, second, bravo)] == [[], [], []]
    assert alpha.buy("AAPL", 1, "1.00", id="G1", risk_group=1) == ["rejected G1 [f]"]
    assert alpha.buy("AAPL", 1, "1.00", id="G5", risk_group=5) == ["rejected G5 [f]"]
    assert alpha.cancel("BREACHES") == ["refused [J]"]
    with pytest.raises(ApiError, match="clearing member"):
        venue.api_as("ALPHA").set_limit("ALFA", 1, gross=10**6)
    reports = bravo.sell("AAPL", 70, "14.00", id="S")
    assert reports == ["accepted S", "filled S 60 @ 14.00 leaves 10", "filled S 10 @ 14.00"]
    assert (second.drain(), alpha.drain()) == (["filled FIRST 60 @ 14.00"], ["filled LAST 10 @ 14.00 leaves 140"])
    assert not used & {report.exec_id for report in reports}


def test_a_kill_counts_as_a_disconnect_and_a_possible_resend_is_still_known(venue):
    bravo = venue.client("bravo-orders")
    bravo.buy("AAPL", 1, "1.00", id="A0")
    crash(venue)
    assert bravo.logon() == ["cancelled A0 [A]"]
    bravo.send("D", buy(0) | {97: "Y"})
    assert bravo.drain() == ["status A0 leaves 0"]


def test_a_limit_set_by_the_api_stays_until_the_configs_own_entry_changes(venue):
    venue.api.set_limit("ALFA", gross=111)
    venue.api.set_limit("ALFA", 1, gross=222)
    edited = config()
    edited["credit_limits"][1]["gross_limit"] = 333
    crash(venue, edited)
    assert [venue.api.credit("ALFA").gross_limit, venue.api.credit("ALFA", 1).gross_limit] == [111, 333]


def test_a_reset_is_not_undone_by_a_restart(venue):
    venue.client("alpha-orders").buy("AAPL", 100, "15.00")
    venue.api.set_limit("ALFA", gross=111)
    venue.reset()
    crash(venue)
    assert (venue.api.orders(), venue.api.credit("ALFA").gross_limit) == ([], 1_000_000)
    assert venue.client("alpha-orders", logon=False).logon() == []


@pytest.mark.parametrize(
    ("table", "key", "name", "complaint"),
    [
        ("ports", "name", "alpha-orders", "port alpha-orders has open orders"),
        ("symbols", "symbol", "AAPL", "AAPL has open orders"),
    ],
)
def test_a_config_without_a_place_for_open_orders_stops_the_start(venue, tmp_path, table, key, name, complaint):
    venue.client("alpha-orders").buy("AAPL", 100, "15.00", id="A1")
    venue.kill()
    before, edited = files(tmp_path), config()
    edited[table] = [entry for entry in edited[table] if entry[key] != name]
    with pytest.raises(StartError, match=complaint):
        venue.restart(edited)
    assert files(tmp_path) == before
    venue.restart(config())
    assert [order.client_order_id for order in venue.api.orders()] == ["A1"]


def test_a_second_venue_cannot_open_the_directory(venue, tmp_path):
    with pytest.raises(StartError, match="in use by another venue"):
        Venue.start(config(), data_dir=tmp_path)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to limit another process's file size")
def test_when_a_write_fails_nothing_more_is_acknowledged_and_the_venue_exits_with_an_error(venue, tmp_path):
    alpha = venue.client("alpha-orders")
    for number in range(20):
        alpha.buy("AAPL", 1, "1.00", id=f"KEPT{number}")
    (journal,) = tmp_path.glob("*.journal")
    (ready,) = [entry for entry in map(json.loads, venue.log().splitlines()) if entry["event"] == "ready"]
    # The journal is longer than the log, so only the journal is full.
    resource.prlimit(ready["pid"], resource.RLIMIT_FSIZE, (journal.stat().st_size + 30, resource.RLIM_INFINITY))

    alpha.send("D", buy(0))

    assert alpha.wait_closed() == []
    assert (venue.stop(), "the journal cannot be written" in venue.log()) == (1, True)
    venue.restart()
    assert [order.client_order_id for order in venue.api.orders()] == [f"KEPT{number}" for number in range(20)]
    assert "torn_record_dropped" in venue.log()


@pytest.mark.parametrize("how", ["route", "midnight", "restart"])
def test_b10_a_new_day_expires_orders_and_clears_exposure_but_keeps_limits(venue, how):
    alpha, bravo = venue.client("alpha-orders"), venue.client("bravo-orders")
    alpha.buy("AAPL", 200, "15.00", risk_group=1)
    bravo.sell("AAPL", 200, "15.00")
    alpha.buy("AAPL", 100, "14.00", id="DAY")
    venue.api.purge("ALF2", lock=True)
    venue.api.advance_clock(14 * 3_600_000 + 30 * 60_000 - 1)
    assert alpha.drain() == []

    if how == "restart":
        crash(venue, config(clock_start="2027-01-05T08:00:00-05:00"))
        assert alpha.logon() == ["expired DAY"]
    else:
        venue.api.next_day() if how == "route" else venue.api.advance_clock(1)
        assert alpha.drain() == ["expired DAY"]

    credit = venue.api.credit("ALFA", 1)
    assert (credit.gross, credit.gross_limit, credit.breached) == (0, 2000, False)
    assert venue.api.request("GET", "/lockouts") == []
    crash(venue)
    assert venue.api.request("GET", "/venue")["trading_day"] == "2027-01-05"
    assert venue.client("bravo-orders", logon=False).logon() == [], "the day's first logon may be numbered 1"


def test_a_gtd_order_expires_on_time_after_a_restart(venue):
    alpha = venue.client("alpha-orders")
    alpha.buy("AAPL", 100, "15.00", id="GTD", fields={59: 6, 126: "20270104-14:30:05"})
    venue.api.advance_clock(4_999)
    crash(venue)
    assert alpha.logon() == []
    venue.api.advance_clock(1)
    assert alpha.drain() == ["expired GTD"]


def test_on_the_wall_clock_a_gtd_order_expires_with_no_other_traffic():
    with Venue.start(clock="wall") as venue:
        alpha = venue.client("alpha-orders")
        soon = datetime.now(UTC) + timedelta(seconds=1.5)
        alpha.send("D", buy(0) | {59: 6, 126: f"{soon:%Y%m%d-%H:%M:%S.%f}"})
        assert alpha.wait_for("expired A0") == ["accepted A0", "expired A0"]


def test_the_audit_trail_says_why_an_order_was_cancelled_and_who_set_the_limit(venue, tmp_path):
    alpha, bravo = venue.client("alpha-orders"), venue.client("bravo-orders")
    venue.client("alpha-purge").set_limit("ALFA", 7, gross=1_000)
    alpha.buy("AAPL", 100, "15.00", id="FILLS", risk_group=7)
    alpha.buy("AAPL", 100, "13.00", id="OLD", risk_group=7)
    alpha.buy("AAPL", 100, "12.00", id="OTHER", risk_group=8)
    alpha.replace("OLD", 100, "14.00", new_id="NEW")
    venue.api.advance_clock(1_000)
    bravo.sell("AAPL", 100, "15.00")

    story = trail(tmp_path, "--order", "NEW")
    assert [entry["event"] for entry in story] == ["accepted", "replaced", "cancelled"]
    assert trail(tmp_path, "--order", "OLD") == trail(tmp_path, "--order", story[0]["order_id"]) == story
    assert story[-1] | {"exec_id": None} == {
        "time": "2027-01-04T14:30:01.000000000Z",
        "event": "cancelled",
        "exec_id": None,
        "order_id": "2",
        "port": "alpha-orders",
        "client_order_id": "NEW",
        "mpid": "ALFA",
        "risk_group": 7,
        "symbol": "AAPL",
        "side": "buy",
        "price": "14.00",
        "quantity": 100,
        "leaves": 0,
        "reason": "f",
        "text": "group 7 of ALFA is over its gross limit ($1,500.00 of $1,000.00)",
        "request_id": None,
    }
    group = trail(tmp_path, "--mpid", "ALFA", "--group", "7", "--until", "2027-01-04T14:30:00.999")
    assert [(entry["event"], entry.get("by") or entry["client_order_id"]) for entry in group] == [
        ("limit_changed", "the config"),
        ("limit_changed", "port alpha-purge"),
        ("accepted", "FILLS"),
        ("accepted", "OLD"),
        ("replaced", "NEW"),
    ]
    later = trail(tmp_path, "--mpid", "BRVO", "--since", "2027-01-04T09:30:01-05:00")
    assert [entry["event"] for entry in later] == ["accepted", "filled"]


def test_after_a_restart_series_that_were_listed_on_first_use_come_in_order_of_symbol(tmp_path):
    strikes = [f"XYZ391216C{dollars:05}000" for dollars in range(30, 10, -1)]
    with Venue.start("options", data_dir=tmp_path) as venue:
        listed = list(venue.api.books())
        for symbol in strikes:
            venue.api.set_away(symbol)
        crash(venue)
        assert list(venue.api.books()) == listed + sorted(strikes)
