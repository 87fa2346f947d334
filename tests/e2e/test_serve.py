"""`seawall serve` as a user starts and stops it."""

import json
import socket
import subprocess
import sys

import pytest

from seawall_testkit import Venue, sample_config

SEAWALL = [sys.executable, "-P", "-m", "gateway"]
CONFIG = """
venue.comp_id = "BYXX"
http = {{port = 0, operator_token = "operator-secret"}}
members = [{{id = "ALPHA", mpids = ["ALFA"], token = "member-secret"}}]
symbols = [{{symbol = "AAPL"}}]
[[ports]]
name = "orders"
protocol = "fix4.2"
port = {port}
member = "ALPHA"
sender_comp_id = "A1"
password = "port-secret"
"""


def serve(tmp_path, port, *flags):
    (tmp_path / "venue.toml").write_text(CONFIG.format(port=port))
    command = [*SEAWALL, "serve", "--config", "venue.toml", *flags]
    return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_it_prints_its_ports_and_a_link_then_logs_json_and_no_configured_secret(tmp_path):
    with serve(tmp_path, 0) as process:
        try:
            ready = json.loads(process.stderr.readline())
        finally:
            process.terminate()
        banner, log = process.communicate()
    number = json.loads((tmp_path / "seawall-data/BYXX/ports.json").read_text())["orders"]
    assert ["orders", f"127.0.0.1:{number}", "order", "fix4.2", "ALPHA", "A1"] in map(str.split, banner.splitlines())
    assert f"Portal: {ready['url']}/#token=" in banner
    assert ("TargetCompID is BYXX" in banner, "Resumed" in banner) == (True, False)
    assert (process.returncode, [json.loads(line)["event"] for line in log.splitlines()]) == (0, ["stopped"])
    assert "secret" not in banner + log + (tmp_path / "seawall-data/BYXX/tokens.json").read_text()


def test_a_start_on_the_numbers_of_an_earlier_run_says_how_to_start_afresh(tmp_path):
    with Venue.start("equities", data_dir=tmp_path) as venue:
        venue.client("alpha-orders").logout()
    command = [*SEAWALL, "serve", "--data-dir", tmp_path, "--free-ports"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            process.stderr.readline()
        finally:
            process.terminate()
        banner, _ = process.communicate()
    assert "To start afresh, reset the venue" in banner


def test_a_port_number_in_use_is_named_and_nothing_is_stored(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        number = taken.getsockname()[1]
        with serve(tmp_path, number) as process:
            _, error = process.communicate()
    assert (process.returncode, error.split(";")[0]) == (2, f"Error: orders: port {number} on 127.0.0.1 is in use")
    assert list((tmp_path / "seawall-data/BYXX").iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--sample", "options"], "give --config or --sample, not both"),
        (["--in-memory", "--data-dir", "data"], "give --data-dir or --in-memory, not both"),
        (["--data-dir", "venue.toml"], "venue.toml: File exists; choose another --data-dir"),
    ],
)
def test_flags_that_cannot_work_exit_2_with_the_cause(tmp_path, flags, complaint):
    with serve(tmp_path, 0, *flags) as process:
        _, error = process.communicate()
    assert (process.returncode, error.splitlines()[-1]) == (2, f"Error: {complaint}")


def test_sigterm_logs_clients_out_and_generated_tokens_and_ports_outlive_it(tmp_path):
    with Venue.start(sample_config(), data_dir=tmp_path) as venue:
        alpha = venue.client("alpha-orders")
        alpha.buy("AAPL", 100, "15.00", id="A1")
        old_api, address = venue.api_as("ALPHA"), venue.address("alpha-orders")

        assert (venue.stop(), alpha.wait_closed()) == (0, ["logout"])

        venue.restart()
        assert (venue.address("alpha-orders"), old_api.orders()) == (address, [])
        assert alpha.logon() == ["cancelled A1 [A]"]
        assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o600}


def test_the_log_tells_of_logons_limits_alerts_breaches_and_purges(seawall, alpha, bravo, alpha_purge):
    alpha_purge.set_limit("ALFA", 7, gross=1_000)
    alpha.buy("AAPL", 100, "15.00", risk_group=7)
    bravo.sell("AAPL", 100, "15.00")
    alpha_purge.purge()
    alpha.logout()
    seawall.api.ports()
    entries = [json.loads(line) for line in seawall.log().splitlines()]
    entries = entries[[entry["event"] for entry in entries].index("logon") :]
    assert [(entry["level"], entry["event"]) for entry in entries] == [
        *[("info", "logon")] * 3,
        ("info", "limit_changed"),
        *[("warning", "alert")] * 3,
        ("warning", "breach"),
        ("info", "purge"),
        ("info", "logoff"),
    ]
