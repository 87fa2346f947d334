"""Faults on the depth feed, and the two ways back to the book: gap requests and spins."""

import json
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from protocol.pitch.blocks import pack
from protocol.pitch.codec import encode
from protocol.pitch.layouts import EQUITIES
from seawall_testkit import Venue
from tests.e2e.pitch_rig import LOGIN, WITH_SERIES, WITH_STOCKS, Caller, Wire, feed, state_of, told
from tests.e2e.rig import CALL, PUT, Rig
from tests.e2e.web import eventually, fetch, refusal

pytestmark = pytest.mark.seawall(WITH_STOCKS)
STOCKS = ("AAPL", "MSFT", "LONGNAME")


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda each: stack.enter_context(closing(each))


@pytest.fixture
def alpha(seawall):
    return Rig(seawall, "fix4.2")("alpha")


@pytest.fixture
def proxy(seawall, opened):
    caller = opened(Caller(seawall))
    assert caller.log_in() == "A"
    return caller


@pytest.fixture
def spin(seawall, opened):
    caller = opened(Caller(seawall, 1))
    assert caller.log_in() == "A"
    return caller


def gap(unit, sequence, count):
    return {"Unit": unit, "Sequence": sequence, "Count": count}


def statuses(proxy, *requests):
    proxy.send("GapRequest", *requests)
    return "".join(proxy.read().text("Status") for _ in requests)


def logged(venue, event):
    return [line["text"] for line in map(json.loads, venue.log().splitlines()) if line["event"] == event]


def trade_at_random(rng, clients, count):
    kinds = [{}, {}, {}, {"fields": {111: 100}}, {"fields": {9479: "I"}}, {"peg": "midpoint"}, {"routing": "book_only"}]
    for _ in range(count):
        client = rng.choice(clients)
        enter = rng.choice((client.buy, client.sell))
        reports = enter(rng.choice(STOCKS), 100 * rng.randint(1, 5), f"10.0{rng.randint(0, 9)}", **rng.choice(kinds))
        if rng.random() < 0.3:
            client.replace(reports[-1][11], rng.randint(1, 500), rng.choice((None, "10.05")))


def test_a_listener_that_loses_packets_and_one_that_joins_late_end_with_the_venues_book(seawall):
    rng, clients = random.Random(1), [Rig(seawall, "fix4.2")(role) for role in ("alpha", "bravo")]
    seawall.api.set_away("AAPL", bid=(100, "10.02"), ask=(100, "10.07"))
    lossy = seawall.listener("a")
    for fault in ("withhold", "duplicate", "reorder") * 2:
        seawall.api.add_feed_fault("a", fault, count=3)
        trade_at_random(rng, clients, 15)
    late = seawall.listener("b")
    seawall.api.add_feed_fault("a", "withhold", count=1000)
    trade_at_random(rng, clients, 100)
    lossy.sync()
    late.sync()
    for symbol in STOCKS:
        book = seawall.api.book(symbol)
        assert (lossy.bids(symbol), lossy.asks(symbol)) == (book.bids, book.asks) != ([], [])
        assert late.orders(symbol) == lossy.orders(symbol)
    assert (lossy.spins, late.spins, late.gap_requests, late.duplicates) == (2, 2, 0, 0)
    assert lossy.gap_requests > 2
    assert lossy.duplicates >= 6
    assert 0 < late.volume("MSFT") < lossy.volume("MSFT")


@pytest.mark.parametrize(
    ("fault", "heard"), [("withhold", [7, 8]), ("duplicate", [5, 5, 6, 6, 7, 8]), ("reorder", [6, 5, 8, 7])]
)
def test_a_fault_acts_on_so_many_packets_of_one_feed(seawall, alpha, opened, fault, heard):
    wire, other = opened(Wire(seawall)), seawall.listener("b")
    seawall.api.add_feed_fault("a", fault, count=2)
    for _ in range(4):
        alpha.buy("AAPL", 1, 10)
    assert [wire.block()[1] for _ in heard] == heard
    assert ([each.sequence for each in other.sync()], other.gap_requests, other.duplicates) == ([5, 6, 7, 8], 0, 0)
    assert seawall.api.request("GET", "/feeds/a/faults") == {"withhold": 0, "duplicate": 0, "reorder": 0}


def test_faults_end_on_request_and_with_a_reset_and_a_wrong_one_is_refused(seawall):
    for end in (lambda: seawall.api.clear_feed_faults("a"), seawall.reset):
        seawall.api.add_feed_fault("a", "withhold", count=9)
        assert seawall.api.request("GET", "/feeds/a/faults")["withhold"] == 9
        end()
        assert seawall.api.request("GET", "/feeds/a/faults")["withhold"] == 0
    assert refusal(seawall.api.add_feed_fault, "c", "withhold") == (404, "unknown feed 'c'")
    assert refusal(seawall.api.add_feed_fault, "a", "garble")[0] == 400


def test_a_gap_is_sent_again_to_the_gap_address_and_overlapping_requests_once(seawall, alpha, proxy, opened):
    gaps = opened(Wire(seawall, "gap_address"))
    for quantity in (1, 2, 3):
        alpha.buy("AAPL", quantity, 10)
    proxy.send("GapRequest", gap(1, 5, 2), gap(1, 5, 2), gap(1, 6, 2))
    assert told(proxy.read() for _ in range(3)) == ["GapResponse 1 5 2 A"] * 2 + ["GapResponse 1 6 2 A"]
    assert [(unit, first, told(messages)) for unit, first, messages in (gaps.block(), gaps.block())] == [
        (1, 5, ["AddOrderShort 1 B 1 AAPL 1000 1", "AddOrderShort 2 B 2 AAPL 1000 1"]),
        (1, 7, ["AddOrderShort 3 B 3 AAPL 1000 1"]),
    ]


def test_a_gap_request_that_cannot_be_served_gets_cboes_letter(proxy):
    wrong = [gap(0, 1, 1), gap(3, 1, 1), gap(1, 1, 101), gap(1, 1, 5), gap(1, 0, 1), gap(1, 1, 0), gap(1, 2**32 - 1, 2)]
    assert statuses(proxy, *wrong, gap(1, 1, 4)) == "IICOOOOA"


def test_gap_requests_are_limited_by_the_second_and_the_minute(seawall, proxy):
    answers = []
    for step_ms in (1000, 1000, 1000, 1000, 1000, 55_000, 0):
        answers.append(statuses(proxy, *[gap(1, 1, 1)] * 321))
        seawall.api.advance_clock(step_ms)
    whole_second = "A" * 320 + "S"
    assert answers == [whole_second] * 4 + ["A" * 220 + "M" * 101, "M" * 321, whole_second]


def test_a_listener_asks_for_a_gap_although_another_venues_packets_keep_coming(seawall, alpha):
    listener, port = seawall.listener("a"), int(state_of(seawall)["address"].rpartition(":")[2])
    seawall.api.add_feed_fault("a", "withhold")
    alpha.buy("AAPL", 7, 10)
    with socket.socket(type=socket.SOCK_DGRAM) as other_venue, ThreadPoolExecutor() as pool:
        synced, deadline = pool.submit(listener.sync), time.monotonic() + 10
        while not synced.done() and time.monotonic() < deadline:
            other_venue.sendto(pack(1, 5, [encode(EQUITIES, "UnitClear", {})])[0], ("127.0.0.1", port))
            time.sleep(0.001)
        assert synced.done()
    assert told(synced.result()) == ["AddOrderShort 1 B 7 AAPL 10.00"]


def test_a_listener_that_is_refused_a_gap_spins(seawall, alpha, proxy):
    assert statuses(proxy, *[gap(1, 1, 1)] * 320) == "A" * 320
    proxy.close()
    eventually(lambda: not state_of(seawall)["gap_proxy"]["connected"])
    listener = seawall.listener("a")
    seawall.api.add_feed_fault("a", "withhold")
    alpha.buy("AAPL", 7, 10)
    listener.sync()
    assert (listener.gap_requests, listener.spins, listener.bids("AAPL")[0].quantity) == (1, 3, 7)


@pytest.mark.parametrize("unit", [None, 2])
def test_a_wrong_login_gets_its_letter_and_is_cut_off(seawall, opened, unit):
    assert opened(Caller(seawall, unit)).log_in() == "A"
    answers = []
    for wrong in ({"Password": "guess"}, {"Username": "WHO"}, {"SessionSubId": "0002"}, {}):
        caller = opened(Caller(seawall, unit))
        answers.append((caller.log_in(**wrong), caller.read()))
    assert answers == [("N", None), ("N", None), ("S", None), ("B", None)]
    assert "guess" not in seawall.log()


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (b"8=FIX.4.2\x019=5\x01", "HdrSequence is 775171672; on TCP, each message needs a unit header that has 0"),
        (bytes.fromhex("0500010000000000"), "HdrLength 5 is wrong for HdrCount 1"),
        (bytes.fromhex("0a000100000000000003"), "message 1 has Length 0, with 2 bytes left"),
        (bytes.fromhex("0b00010000000000030301"), "GapRequest has 9 bytes, not 3"),
        (bytes.fromhex("0a0001000000000002ee"), "message type 0xEE is not one that a client sends"),
        (bytes.fromhex("0e00010000000000068101000000"), "SpinRequest is not a request that this server takes"),
    ],
)
def test_bad_input_ends_the_connection_with_a_logged_cause(seawall, proxy, sent, cause):
    proxy.socket.sendall(sent)
    assert proxy.read() is None
    (text,) = eventually(lambda: logged(seawall, "feed_logoff"))
    assert text.startswith(cause)


def test_a_login_without_its_header_is_told_so_in_the_log(seawall, opened):
    opened(Caller(seawall)).socket.sendall(encode(EQUITIES, "Login", LOGIN))
    (text,) = eventually(lambda: logged(seawall, "feed_logon_refused"))
    assert text.endswith("each message needs a unit header that has 0")


def test_a_request_before_the_login_ends_the_connection(seawall, opened):
    caller = opened(Caller(seawall, 1))
    caller.send("SpinRequest", {"Sequence": 1})
    assert caller.read() is None
    assert eventually(lambda: logged(seawall, "feed_logon_refused")) == [
        "the first message must be a Login, not SpinRequest"
    ]
    caller = opened(Caller(seawall, 1))
    caller.send("Login", LOGIN, LOGIN)
    assert (told([caller.read(), caller.read()]), caller.read()) == (["LoginResponse A", "SpinImageAvailable 4"], None)


def test_a_spin_is_of_the_image_that_was_asked_for_whatever_has_happened_since(seawall, alpha, opened):
    for name in "abc":
        alpha.buy("AAPL", 100, 10, id=name)
    spin = opened(Caller(seawall, 1))
    assert (spin.log_in(), told([spin.read()])) == ("A", ["SpinImageAvailable 7"])
    alpha.cancel("a")
    alpha.replace("b", 60)
    alpha.replace("c", 100, 11)
    seawall.api.set_state("AAPL", "halted")
    spin.send("SpinRequest", {"Sequence": 6}, {"Sequence": 7})
    assert told(spin.until("SpinFinished")) == [
        "SpinResponse 7 3 A",
        "SpinResponse 7 0 S",
        "Time 34200",
        "TradingStatus AAPL T 0",
        "TradingStatus BRK.B T 0",
        *(f"AddOrderShort {order_id} B 100 AAPL 1000 1" for order_id in (1, 2, 3)),
        "SpinFinished 6",
    ]
    spin.send("SpinRequest", {"Sequence": 11})
    assert told(spin.until("SpinFinished")) == [
        "SpinResponse 11 2 A",
        "Time 34200",
        "TradingStatus AAPL H 0",
        "TradingStatus BRK.B T 0",
        "AddOrderShort 2 B 60 AAPL 1000 1",
        "AddOrderShort 3 B 100 AAPL 1100 1",
        "SpinFinished 11",
    ]


def test_a_spin_that_is_ahead_of_the_next_image_too_is_out_of_range(spin):
    spin.send("SpinRequest", {"Sequence": 5})
    assert told(spin.until("SpinResponse")) == ["SpinResponse 5 0 O"]


@pytest.mark.seawall(WITH_SERIES)
def test_a_spin_server_lists_its_units_series(seawall, opened):
    spin = opened(Caller(seawall, 2))
    spin.log_in()
    spin.send("InstrumentDefinitionRequest", {"Sequence": 1}, {}, {})
    assert told(spin.until("InstrumentDefinitionFinished")) == [
        "InstrumentDefinitionResponse 0 0 O",
        "InstrumentDefinitionResponse 0 2 A",
        "InstrumentDefinitionResponse 0 0 S",
        *(f"SymbolMapping {seawall.api.series_id(each)} XYZ   {each[3:]} N XYZ" for each in (CALL, PUT)),
        "InstrumentDefinitionFinished",
    ]


@pytest.mark.parametrize("standby", [False, True], ids=["restart", "failover"])
def test_after_a_crash_the_numbers_go_on_with_unit_clear_and_what_is_still_open(tmp_path, opened, standby):
    with Venue.start(WITH_STOCKS, data_dir=tmp_path, standby=standby) as venue:
        wire, listener = opened(Wire(venue)), venue.listener("b")
        Rig(venue, "fix4.2")("alpha").buy("AAPL", 100, 10)
        Rig(venue, "fix4.2")("alpha-stays").buy("AAPL", 200, 9)
        assert [wire.block()[1] for _ in range(2)] == [5, 6]
        if standby:
            venue.fail_over()
        else:
            venue.kill()
            venue.restart()
        unit, first, messages = wire.block()
        assert (unit, first, told(messages)[:2], told(messages)[4:]) == (
            1,
            7,
            ["Time 34200", "UnitClear"],
            ["AddOrderShort 2 B 200 AAPL 900 1"],
        )
        listener.sync()
        assert [order.order_id for order in listener.orders("AAPL")] == [2]
        proxy = opened(Caller(venue))
        assert (proxy.log_in(), statuses(proxy, gap(1, 6, 2), gap(1, 7, 5))) == ("A", "OA")


def test_the_metrics_count_packets_and_answers(seawall, alpha, proxy):
    def figures():
        lines = fetch(seawall, "GET", "/metrics", seawall.api.token).text.splitlines()
        return {name: float(value) for name, _, value in (line.rpartition(" ") for line in lines if line[0] != "#")}

    before = figures()
    alpha.buy("AAPL", 1, 10)
    assert statuses(proxy, gap(1, 1, 1), gap(9, 1, 1)) == "AI"
    after = figures()
    assert after['seawall_feed_next_sequence{unit="1"}'] == 6
    assert after['seawall_feed_server_connected{server="a/gap"}'] == 1
    for name in (
        'seawall_feed_requests_total{server="a/gap",status="I"}',
        'seawall_feed_packets_sent_total{feed="a",stream="gap"}',
    ):
        assert after[name] > before.get(name, 0)


def test_a_feed_that_cannot_be_sent_holds_up_no_order():
    # The kernel refuses a broadcast from a socket that has not asked for it.
    with Venue.start(WITH_STOCKS | {"feeds": [feed("a", address="127.255.255.255:9")]}) as venue:
        assert Rig(venue, "fix4.2")("alpha").buy("AAPL", 1, 10) == ["accepted O1"]
        assert (state_of(venue)["problem"], logged(venue, "feed_unsent")) == (
            "Permission denied",
            ["Permission denied"],
        )
