"""What Prometheus scrapes."""

import shutil
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from seawall_testkit import Venue, sample_config
from tests.e2e.web import fetch

GROUP_1 = {"mpid": "ALFA", "risk_group": "1"}


def scrape(venue):
    families = text_string_to_metric_families(fetch(venue, "GET", "/metrics").text)
    return [sample for family in families for sample in family.samples]


def values(samples, name, **labels):
    return [each.value for each in samples if each.name == f"seawall_{name}" and labels.items() <= each.labels.items()]


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not on PATH")
def test_promtool_finds_no_fault(seawall, alpha):
    text = fetch(seawall, "GET", "/metrics").text
    checked = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True, text=True)
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")
    assert all(sample.name.startswith("seawall_") for sample in scrape(seawall))


def test_a_breach_counts_up_from_a_zero_that_was_already_there(seawall, alpha):
    order_id = alpha.sell("AAPL", 200, "15.01", risk_group=1)[0].order_id
    before = scrape(seawall)
    seawall.api.fill(order_id, 150)
    after = scrape(seawall)
    for name, labels, change in [
        ("breaches_total", GROUP_1, [0, 1]),
        ("alerts_total", GROUP_1, [0, 3]),
        ("credit_breached", GROUP_1, [0, 1]),
        ("credit_exposure_dollars", GROUP_1 | {"kind": "gross"}, [0, 2251.5]),
        ("credit_exposure_dollars", {"mpid": "ALFA", "risk_group": "", "kind": "net"}, [0, -2251.5]),
        ("credit_limit_dollars", GROUP_1, [2000, 2000]),
        ("open_orders", {"mpid": "ALFA"}, [1, 0]),
        ("journal_failed", {}, [0, 0]),
    ]:
        assert values(before, name, **labels) + values(after, name, **labels) == change, name


def test_ports_purges_and_replies_are_counted(seawall, alpha):
    before = scrape(seawall)
    alpha.buy("AAPL", 100, 15)
    seawall.api.purge("ALFA", lock=True)
    alpha.logout()
    after = scrape(seawall)
    for name, labels, rise in [
        ("port_connected", {"port": "alpha-orders"}, -1),
        ("messages_received_total", {"port": "alpha-orders"}, 3),
        ("messages_sent_total", {"port": "alpha-orders"}, 4),
        ("slow_client_disconnects_total", {"port": "alpha-orders"}, 0),
        ("purges_total", {"member": "ALPHA"}, 1),
        ("purged_orders_total", {"member": "ALPHA"}, 1),
        ("lockouts", {"mpid": "ALFA"}, 1),
    ]:
        assert values(after, name, **labels)[0] - values(before, name, **labels)[0] == rise, name
    assert values(after, "reply_seconds_count") > values(before, "reply_seconds_count")


def test_a_client_cannot_add_series(seawall, alpha):
    def series():
        return [(sample.name, sample.labels) for sample in scrape(seawall)]

    before = series()
    alpha.buy("NOPE", 1, 15, mpid="NOPE")
    seawall.api.fill(alpha.buy("AAPL", 1, 15, risk_group=77)[0].order_id, 1)
    seawall.api.set_limit("ALFA", 77, gross=1)
    seawall.api.delete_limit("ALFA", 77)
    assert series() == before


@pytest.mark.seawall("options")
def test_a_trip_is_counted(seawall, alpha):
    order_id = alpha.buy("ABC391216C00050000", 10, 1)[0].order_id
    assert values(scrape(seawall), "trips_total", mpid="ALFA") == [0]
    for _ in range(3):
        seawall.api.fill(order_id, 1)
    after = scrape(seawall)
    assert values(after, "trips_total", mpid="ALFA") + values(after, "activity_tripped", mpid="ALFA") == [1, 1]


def test_a_metrics_token_opens_the_metrics_and_nothing_else():
    config = sample_config()
    config["http"]["metrics_token"] = "scraper"
    with Venue.start(config) as venue:
        tokens = [None, venue.api_as("ALPHA").token, "scraper", venue.api.token]
        assert [fetch(venue, "GET", "/metrics", token).status for token in tokens] == [401, 401, 200, 200]
        assert fetch(venue, "GET", "/api/v1/credit", "scraper").status == 401
