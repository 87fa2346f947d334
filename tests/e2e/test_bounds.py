"""What one client can cost the venue, and that the others carry on."""

import json
import socket
from contextlib import ExitStack, suppress

import pytest

from seawall_testkit import Venue, sample_config


def with_port(**attributes):
    config = sample_config("equities")
    config["ports"][0] |= attributes
    return config


def order(number):
    return {11: f"F{number}", 21: 1, 55: "AAPL", 54: 1, 60: "20270104-14:30:00", 38: 1, 40: 2, 44: "1.00"}


def logged(seawall, event):
    return [entry for entry in map(json.loads, seawall.log().splitlines()) if entry["event"] == event]


def test_a_connection_that_never_logs_on_is_closed_and_the_port_says_why(seawall):
    with socket.create_connection(seawall.address("alpha-orders"), timeout=30) as idle:
        assert idle.recv(1) == b""
    assert seawall.api.ports()["alpha-orders"].last_refusal == "no logon within 10 s"


def test_idle_connections_cannot_keep_the_ports_own_client_out(seawall):
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(seawall.address("alpha-orders"), 5)) for _ in range(40)]
        assert seawall.client("alpha-orders").buy("AAPL", 1, "1.00", id="A1") == ["accepted A1"]
        assert [each.recv(1) for each in idle[:25]] == [b""] * 25


def test_a_client_that_stops_reading_is_cut_off_with_a_reason_and_a_metric(seawall, bravo):
    alpha = seawall.client("alpha-orders", logon=False)
    logon = alpha.encode("A", {98: 0, 108: 300})
    with socket.create_connection(seawall.address("alpha-orders"), timeout=30) as deaf:
        deaf.sendall(logon + alpha.encode("D", order(1)))
        # Each is answered with a heartbeat just as large.
        with suppress(ConnectionError):
            for _ in range(6000):
                deaf.sendall(alpha.encode("1", {112: "x" * 60_000}))
        assert bravo.sell("AAPL", 1, "1.00", id="B1") == ["accepted B1"]
    (cut,) = logged(seawall, "logoff")
    assert (cut["port"], cut["text"].split(",")[0]) == ("alpha-orders", "the client stopped reading")
    assert 'seawall_slow_client_disconnects_total{kind="order",port="alpha-orders"} 1.0' in seawall.api.request(
        "GET", "/metrics"
    )


def test_a_purge_does_not_wait_for_a_flood_to_end(seawall, alpha, alpha_purge):
    flood = b"".join(alpha.encode("D", order(number)) for number in range(3000))
    purge = alpha_purge.encode("F", {60: "20270104-14:30:00", 7700: "AS", 7695: "now"})
    alpha.send_bytes(flood)
    alpha_purge.send_bytes(purge)
    (summary,) = alpha_purge.drain()
    accepted = alpha.drain()
    assert (len(accepted), len(seawall.api.orders())) == (3000, 3000 - int(summary[7696]))
    assert int(summary[7696]) < 3000


def test_a_resend_that_its_client_does_not_read_holds_up_nobody_and_loses_nothing(seawall, alpha, bravo):
    alpha.send_bytes(b"".join(alpha.encode("D", order(number)) for number in range(2000)))
    alpha.drain()
    for _ in range(20):
        alpha.send("2", {7: 1, 16: 0})
    assert bravo.sell("AAPL", 1, "1.00", id="B1") == ["accepted B1", "filled B1 1 @ 1.00"]
    assert seawall.api.ports()["alpha-orders"].connected


def test_a_resend_finds_its_messages_in_the_middle_of_one_large_purge(alpha, alpha_purge):
    alpha.send_bytes(b"".join(alpha.encode("D", order(number)) for number in range(600)))
    alpha.drain()
    alpha_purge.purge()
    wanted = alpha.drain()[250:520]
    seen = len(alpha.received)
    alpha.send("2", {7: wanted[0][34], 16: wanted[-1][34]})
    alpha.drain()
    copies = [(each[34], each[11]) for each in alpha.received[seen:] if each[35] == "8"]
    assert copies == [(each[34], f"F{number}") for number, each in enumerate(wanted, 250)]


def test_what_arrived_before_a_half_close_is_still_answered(seawall):
    alpha = seawall.client("alpha-orders", logon=False)
    frames = [alpha.encode("A", {98: 0, 108: 300}), *(alpha.encode("D", order(number)) for number in range(300))]
    with socket.create_connection(seawall.address("alpha-orders"), timeout=10) as line:
        line.sendall(b"".join(frames))
        line.shutdown(socket.SHUT_WR)
        assert line.makefile("rb").read().count(b"\x01150=0\x01") == 300
    assert seawall.api.orders() == []


@pytest.mark.seawall(with_port(max_open_orders=2))
def test_a_port_at_its_most_open_orders_takes_another_only_after_a_cancel(alpha, bravo):
    assert [alpha.buy("AAPL", 1, "1.00", id=name) for name in "ABC"] == [
        ["accepted A"],
        ["accepted B"],
        ["rejected C [o]"],
    ]
    assert bravo.buy("AAPL", 1, "1.00", id="B1") == ["accepted B1"]
    alpha.cancel("A")
    assert alpha.buy("AAPL", 1, "1.00", id="D") == ["accepted D"]


def test_the_largest_trades_do_not_overflow_what_is_stored(tmp_path):
    with Venue.start(data_dir=tmp_path) as venue:
        bravo = venue.client("bravo-orders")
        for _ in range(100):
            bravo.buy("AAPL", 999_999, "9999999.99")
            bravo.sell("AAPL", 999_999, "9999999.99")
        assert bravo.buy("AAPL", 10**30, "1.00", id="HUGE") == ["rejected HUGE [M]"]
        venue.kill()
        venue.restart()
        assert venue.api.credit("BRVO").gross * 100 == 200 * 999_999 * 999_999_999
