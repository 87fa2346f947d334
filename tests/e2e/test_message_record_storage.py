"""The message record on disk: whose it is, how long it is kept, and when it cannot be written."""

import json

import pytest

from seawall_testkit import FixClient, Venue, sample_config
from tests.e2e.web import eventually, fetch


def config(**alpha):
    new = sample_config("equities") | {"journal": {"keep_days": 2}}
    new["venue"]["clock_start"] = "2027-01-04T09:30:00-05:00"
    ports = {port["name"]: port for port in new["ports"]}
    ports["alpha-orders"] |= alpha
    ports["bravo-purge"]["record_messages"] = False
    shared = {"protocol": "fix4.4", "port": 9999, "sender_comp_id": "BUREAU"}
    new["ports"] += [shared | {"name": name, "member": name, "sender_sub_id": name} for name in ("ALPHA", "BRAVO")]
    return new


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def running(folder):
    with Venue.start(config(), data_dir=folder) as venue:
        yield venue


@pytest.fixture
def venue(running):
    running.reset()
    return running


def ordered(venue, port="alpha-orders"):
    return [each.client_order_id for each in venue.messages(port) if each.kind == "order"]


def order(venue, name, port="alpha-orders"):
    client = venue.client(port)
    assert client.buy("AAPL", 1, "1.00", id=name) == [f"accepted {name}"]
    client.logout()


def test_it_is_kept_as_long_as_the_journal(venue, folder):
    for name in ("MONDAY", "TUESDAY"):
        order(venue, name)
        venue.api.next_day()
    order(venue, "WEDNESDAY")
    eventually(lambda: ordered(venue) == ["TUESDAY", "WEDNESDAY"])
    assert [path for path in folder.iterdir() if b"MONDAY" in path.read_bytes()] == []


def test_a_port_can_go_unrecorded(venue, folder):
    venue.client("bravo-purge").purge("BRVO")
    assert (venue.messages("bravo-purge"), list(folder.glob("bravo-purge*"))) == ([], [])


@pytest.mark.parametrize(("sender", "sub_id"), [("STRANGER", "ALPHA"), ("BUREAU", "BRAV0")])
def test_a_logon_that_fits_no_port_of_a_shared_number_is_nobodys(venue, sender, sub_id):
    client = FixClient(venue.address("ALPHA"), sender, venue.comp_id, protocol="fix4.4", sender_sub_id=sub_id)
    with pytest.raises(ConnectionError):
        client.logon()
    order(venue, "B1", "BRAVO")
    assert (venue.messages("ALPHA"), venue.messages("BRAVO")[0][50]) == ([], "BRAVO")


def test_a_record_that_cannot_be_written_stops_only_itself(venue, folder):
    obstacle = folder / "bravo-orders.messages.json.tmp"
    obstacle.mkdir()
    order(venue, "LOST", "bravo-orders")
    order(venue, "A1")
    assert (ordered(venue, "bravo-orders"), ordered(venue)) == ([], ["A1"])
    assert 'seawall_record_lost_bytes_total{port="bravo-orders"} 0' not in fetch(venue, "GET", "/metrics").text
    bravo = venue.client("bravo-orders")
    card = venue.certify(
        "bravo-orders", "orders.new", on_prompt=lambda _: bravo.buy("AAPL", 1, 1), step_timeout=0.2, check=False
    )
    assert [(step.outcome, "could not write" in step.finding) for step in card.steps] == [("not tried", True)]
    obstacle.rmdir()
    eventually(lambda: bravo.drain() or venue.messages("bravo-orders"))
    logged = [line for line in map(json.loads, venue.log().splitlines()) if line["event"].startswith("record_")]
    assert [(line["event"], line["port"]) for line in logged] == [
        ("record_failed", "bravo-orders"), ("record_resumed", "bravo-orders")
    ]  # fmt: skip


def test_a_reset_and_a_torn_end_outlast_a_crash_and_a_new_owner_inherits_nothing(venue, folder):
    for port in ("alpha-orders", "alpha-orders-2"):
        order(venue, "BEFORE", port)
    venue.reset()
    for port in ("alpha-orders", "alpha-orders-2"):
        order(venue, "SINCE", port)
    venue.kill()
    torn = max(folder.glob("alpha-orders-2.*.messages"))
    torn.write_bytes(torn.read_bytes()[:-9])
    venue.restart(config(member="BRAVO", sender_comp_id="NEW"))
    for port in ("alpha-orders", "alpha-orders-2"):
        order(venue, "AFTER", port)
    assert (ordered(venue), ordered(venue, "alpha-orders-2")) == (["AFTER"], ["SINCE", "AFTER"])
    for port in ("alpha-orders", "alpha-orders-2"):
        route = f"/ports/{port}/messages"
        assert venue.api.request("GET", route) == venue.api.request("GET", route, after=0)
