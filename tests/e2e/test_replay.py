import os
import subprocess
import sys
import time

import pytest
import trustme
from click.testing import CliRunner

from gateway.cli import main
from seawall_testkit import ApiError, Venue, sample_config

TOKEN = "the-operator"
pytestmark = pytest.mark.seawall(sample_config("equities") | {"http": {"operator_token": TOKEN}})

FLOW = """\
34200.0,1,1,100,1000000,1
34200.0,1,2,200,1000200,-1
34202.0,3,77,50,990000,1
34204.0,4,1,60,1000000,1
34206.0,5,0,10,1000100,1
34208.0,2,2,50,1000200,-1
"""
SUMMARY = "Played 4 rows in AAPL. Left out: 1 about orders older than the file, 1 hidden fills, crosses and halts.\n"


@pytest.fixture
def flow(tmp_path):
    path = tmp_path / "AAPL_2027-01-04_message.csv"
    path.write_text(FLOW)
    return path


@pytest.fixture
def playing(seawall, flow):
    """The command at twice the recorded pace, once its first rows are on the book."""
    command = [sys.executable, "-m", "gateway", "replay", flow, "--speed", "2", "--url", seawall.url]
    environment = os.environ | {"SEAWALL_TOKEN": TOKEN}
    with subprocess.Popen(
        command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            while sizes(seawall) != (100, 200):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.02)
            yield process
        finally:
            process.kill()


def sizes(venue):
    book = venue.api.book("AAPL")
    return book.bid_size, book.ask_size


def replay(*arguments, token=None):
    environment = {"SEAWALL_TOKEN": token, "SEAWALL_URL": None, "SEAWALL_DATA_DIR": None}
    return CliRunner().invoke(main, ["replay", *map(str, arguments)], env=environment)


def test_it_follows_the_manual_clock_and_trades_with_a_client(seawall, alpha, playing):
    alpha.buy("AAPL", 25, "100.01", id="A1")
    seawall.api.advance_clock(1999)
    assert alpha.drain() == []
    seawall.api.advance_clock(1)
    assert alpha.drain() == ["filled A1 25 @ 100.01"]
    seawall.api.advance_clock(2000)
    assert playing.communicate(timeout=10) == (
        SUMMARY,
        "5 rows take 0:00:04 on the venue's clock, which is manual: advance it to play them.\n",
    )
    assert (playing.returncode, sizes(seawall)) == (0, (40, 150))


def test_stopping_the_command_pulls_its_orders(seawall, playing):
    playing.terminate()
    assert playing.wait(10) == 1
    assert sizes(seawall) == (0, 0)


def test_it_says_so_when_the_venue_is_reset_under_it(seawall, playing):
    seawall.reset()
    assert playing.wait(10) == 1
    assert "the replay ended early" in playing.stderr.read()


def test_beside_the_venue_s_data_it_needs_no_token(tmp_path, flow, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Venue.start("equities", data_dir=tmp_path / "seawall-data" / "BYXX", clock="wall") as venue:
        flow.write_text(FLOW + "".join(f"34209,1,{number},1,1000000,1\n" for number in range(100, 2600)))
        result = replay(flow, "--speed", 1000, "--url", venue.url)
        assert (result.exit_code, result.stdout) == (0, SUMMARY.replace(" 4 ", " 2,504 "))
        assert sizes(venue) == (2540, 150)


def test_over_tls_it_shows_a_client_certificate_or_says_that_one_is_wanted(tmp_path, flow, monkeypatch):
    authority, config = trustme.CA(), sample_config("equities")
    ca, own = str(tmp_path / "ca.pem"), str(tmp_path / "own.pem")
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    config["tls"], config["http"]["tls"] = {"certificate": own, "key": own, "client_ca": ca}, True
    monkeypatch.setenv("SSL_CERT_FILE", ca)
    monkeypatch.setenv("SEAWALL_CLIENT_CERT", own)
    with Venue.start(config, clock="wall") as venue:
        shown = replay(flow, "--speed", 1000, "--url", venue.url, token=venue.api.token)
        monkeypatch.delenv("SEAWALL_CLIENT_CERT")
        withheld = replay(flow, "--url", venue.url, token=venue.api.token)
    assert (shown.exit_code, shown.stdout) == (0, SUMMARY)
    assert (withheld.exit_code, withheld.stderr.split()[-1]) == (2, "SEAWALL_CLIENT_CERT")


def test_a_kept_token_is_not_sent_to_another_venue(seawall, tmp_path, flow, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kept = tmp_path / "seawall-data" / "BYXX"
    kept.mkdir(parents=True)
    (kept / "ports.json").write_text('{"[http]": 1}')
    (kept / "tokens.json").write_text('{"operator": "secret"}')
    result = replay(flow, "--url", seawall.url)
    assert result.exit_code == 2
    assert "no operator's token was found" in result.stderr


def test_a_bad_last_line_is_reported_before_anything_is_sent(seawall, flow):
    seawall.api.start_house("AAPL", 10)
    flow.write_text(FLOW + "34209,1,9,100,1000000,2\n")
    result = replay(flow, "--url", seawall.url, token=TOKEN)
    assert (result.exit_code, sizes(seawall)) == (2, (100, 100))
    assert f"{flow}, line 7: side 2 is neither" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--symbol", "IBM"], "unknown symbol 'IBM'; name one of its stocks with --symbol"),
        (["--token", "wrong"], "wants its operator's token"),
        (["--speed", "nan"], "--speed"),
        (["--url", "ftp://127.0.0.1"], "--url is not an HTTP address"),
    ],
)
def test_a_wrong_flag_names_its_mend(seawall, flow, arguments, problem):
    result = replay(flow, "--url", seawall.url, *arguments, token=TOKEN)
    assert result.exit_code == 2
    assert problem in result.stderr


@pytest.mark.parametrize(
    "row", [[0, 5, 1, 1, 100, 1], [0, 1, 1, 0, 100, 1], [0, 1, 2**63, 1, 100, 1], [0, 1, 1, 1, 100]]
)
def test_the_venue_checks_rows_for_itself(seawall, row):
    route = "/replays/" + seawall.api.request("POST", "/replays", {"symbol": "AAPL", "rows": 1})["id"]
    with pytest.raises(ApiError, match=r"rows\[0\]"):
        seawall.api.request("POST", f"{route}/rows", {"rows": [row]})
    assert seawall.api.request("GET", route)["loaded"] == 0


def test_the_orderbook_file_beside_it_is_followed(seawall, flow):
    flow.write_text("34200,1,1,100,1000000,1\n34200,4,9,30,1000200,-1\n")
    orderbook = flow.with_name("AAPL_2027-01-04_orderbook.csv")
    orderbook.write_text("1000200,30,1000000,150\n1000500,70,1000000,150\n")
    result = replay(flow, "--url", seawall.url, token=TOKEN)
    assert (result.exit_code, result.stderr.splitlines()[0]) == (0, f"The book follows {orderbook}.")
    assert sizes(seawall) == (150, 70)
