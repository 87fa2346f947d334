"""A restart and a failover, as one line of a test or a scenario."""

import contextlib
import socket

import pytest
from click.testing import CliRunner

from gateway.cli import main
from seawall_testkit import ApiError, Venue, sample_config
from tests.e2e.nats_servers import Nats
from tests.e2e.standby_rig import needs_nats

CONFIG = sample_config("equities")
for port in CONFIG["ports"]:
    port["cancel_on_disconnect"] = False


def whereabouts(venue):
    addresses = {name: venue.address(name) for name in venue.api.ports()}
    return venue.url, venue.api.token, venue.api_as("ALPHA").token, addresses


def accepted(venue):
    return [str(each) for each in venue.messages("alpha-orders") if each.kind == "accepted"]


@pytest.mark.seawall(CONFIG, durable=True)
def test_a_durable_venue_keeps_its_addresses_state_and_record_through_a_crash(seawall):
    before, alpha = whereabouts(seawall), seawall.client("alpha-orders")
    alpha.buy("AAPL", 100, "15.00", id="A1")
    seawall.kill()
    seawall.restart()
    assert (whereabouts(seawall), accepted(seawall)) == (before, ["accepted A1"])
    assert (alpha.logon(), alpha.cancel("A1")) == ([], ["cancelled A1 [U]"])
    with pytest.raises(RuntimeError, match="standby=True"):
        seawall.fail_over()


@needs_nats
@pytest.mark.seawall(CONFIG, standby=True)
def test_the_standby_takes_over_at_the_same_addresses_and_back_again(seawall):
    before, api, alpha = whereabouts(seawall), seawall.api_as("ALPHA"), seawall.client("alpha-orders")
    for number, graceful in enumerate((False, True), 1):
        assert alpha.buy("AAPL", 100, "15.00", id=f"A{number}") == [f"accepted A{number}"]
        seawall.fail_over(graceful=graceful)
        assert (whereabouts(seawall), len(api.orders())) == (before, number)
        alpha.logon()
    assert accepted(seawall) == ["accepted A1", "accepted A2"]
    assert seawall.log().count('"taking_over"') >= 2

    seawall.restart()
    assert (whereabouts(seawall), len(api.orders())) == (before, 2)
    seawall.reset()
    seawall.fail_over(graceful=True)
    assert (api.orders(), seawall.messages("alpha-orders")) == ([], [])
    socket.create_connection(before[-1]["bravo-orders"]).close()


@needs_nats
def test_a_second_venue_on_a_journal_is_a_standby_and_honours_a_reset_that_it_followed(tmp_path):
    with Nats() as nats:
        config = CONFIG | {"journal": {"url": nats.urls}}
        with Venue.start(config, data_dir=tmp_path / "a") as first, Venue.start(config) as second:
            with pytest.raises(ApiError, match=r"503.*standby"):
                second.client("alpha-orders")
            first.client("alpha-orders").buy("AAPL", 100, "15.00", id="A1")
            first.stop()
            second.wait_serving()
            assert [order.client_order_id for order in second.api.orders()] == ["A1"]
            second.reset()
            first.restart()
            second.stop()
            first.wait_serving()
            assert (first.api.orders(), first.messages("alpha-orders")) == ([], [])


@pytest.mark.parametrize(
    "steps",
    [
        "operator: restart -> alpha-orders: logout -> alpha-orders: disconnected\noperator: kill\noperator: restart",
        pytest.param("operator: fail_over -> alpha-orders: disconnected", marks=needs_nats),
    ],
    ids=["restart", "failover"],
)
def test_a_scenario_goes_on_after_the_process_has_ended(tmp_path, steps):
    text = f"alpha-orders: buy 100 AAPL @ 15 id=A1 -> accepted A1\n{steps}\nalpha-orders: logon -> cancelled A1 [A]"
    (tmp_path / "a.scenario").write_text(text)
    result = CliRunner().invoke(main, ["run", str(tmp_path)])
    assert result.exit_code == 0, result.output


def test_while_a_venue_is_down_its_ports_refuse_clients_and_are_given_to_nobody_else():
    def is_free(address):
        with socket.socket() as other, contextlib.suppress(OSError):
            other.bind(address)
            return True
        return False

    with Venue.start(durable=True) as venue:
        address = venue.address("bravo-orders")
        for _ in range(2):
            venue.kill()
            with pytest.raises(ConnectionRefusedError):
                socket.create_connection(address)
            assert not is_free(address)
            venue.restart()
            assert venue.address("bravo-orders") == address
    assert is_free(address)
