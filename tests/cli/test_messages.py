"""`seawall messages`, and the captures that it and the API write."""

import base64
import json
import shutil
import signal
import subprocess
import sys
import urllib.request
from datetime import timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from gateway.cli import main
from seawall_testkit import Venue
from tests.e2e.rig import OPTIONS, PASSWORD, Rig

FIX, BOE = "alpha-fix44", "alpha-boe3"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def venue(folder):
    """The same IDs are used on each side of a reset."""
    with Venue.start(OPTIONS, data_dir=folder) as venue:
        Rig(venue, "fix4.4")("alpha").buy("AAPL", 1, "1.00", id="OLD")
        venue.reset()
        for protocol in ("fix4.4", "boe3"):
            alpha = Rig(venue, protocol)("alpha")
            alpha.buy("AAPL", 100, "1.00", id="A1")
            alpha.cancel("A1")
            alpha.logout()
        yield venue


@pytest.fixture
def printed(venue, folder):
    def printed(port, *flags):
        result = CliRunner().invoke(main, ["messages", str(folder), "--port", port, *flags])
        assert (result.exit_code, result.stderr) == (0, "")
        return result.stdout_bytes

    return printed


def summaries(output):
    return [" ".join(line.partition("  (")[0].split()[1:]) for line in output.decode().splitlines()]


@pytest.mark.parametrize("port", [FIX, BOE])
def test_an_orders_story_is_a_line_a_message(printed, port):
    story = ["in order A1", "out accepted A1", "in cancel A1", "out cancelled A1 [U]"]
    assert summaries(printed(port, "--order", "A1")) == story
    assert [line for line in summaries(printed(port)) if "A1" in line] == story
    assert (b"heartbeat" in printed(port), b"heartbeat" in printed(port, "--all")) == (False, True)


def test_a_reset_hides_nothing_here_and_parts_the_ids(printed):
    assert summaries(printed(FIX, "--order", "OLD")) == ["in order OLD", "out accepted OLD"]
    assert [line for line in summaries(printed(FIX, "--order", "1")) if "accepted" in line] == [
        "out accepted OLD", "out accepted A1"
    ]  # fmt: skip


def test_since_and_until_take_the_times_that_are_printed(printed, venue):
    accepted = next(each.time for each in venue.messages(FIX) if each.kind == "accepted")
    since, until = accepted.isoformat(), (accepted + timedelta(microseconds=1)).isoformat()
    assert summaries(printed(FIX, "--since", since, "--until", until)) == ["out accepted A1"]


@pytest.mark.parametrize(("port", "field", "end"), [(FIX, "ClOrdID (11)", b"\n"), (BOE, "ClOrdID", b"")])
def test_the_formats_agree(printed, port, field, end):
    rows = [json.loads(line) for line in printed(port, "--order", "A1", "--format", "json").splitlines()]
    assert (rows[1]["direction"], rows[1]["summary"], dict(rows[1]["fields"])[field]) == ("out", "accepted A1", "A1")
    assert printed(port, "--order", "A1", "--format", "raw") == b"".join(base64.b64decode(r["raw"]) + end for r in rows)
    assert f"    {field:32} A1\n".encode() in printed(port, "--format", "fields")


def test_no_file_has_the_password(venue, folder):
    files = list(folder.glob("*.messages"))
    assert files and not [path for path in files if PASSWORD.encode() in path.read_bytes()]


def test_an_unknown_port_is_refused_with_those_that_there_are(venue, folder):
    result = CliRunner().invoke(main, ["messages", str(folder), "--port", "nope"])
    assert (result.exit_code, f"'nope'; it has those of {BOE}" in result.stderr) == (2, True)


def test_a_search_that_finds_nothing_says_why(venue, folder, tmp_path):
    def run(directory, *flags):
        result = CliRunner().invoke(main, ["messages", str(directory), "--port", FIX, *flags])
        return result.exit_code, result.stdout, result.stderr.strip()

    assert run(folder, "--order", "NOPE") == (0, "", f"Note: no message of the port '{FIX}' matches")
    assert run(folder, "--since", "2027-01-02", "--until", "2027-01-01") == (
        2, "", "Error: --since is later than --until"
    )  # fmt: skip
    copy = shutil.copytree(folder, tmp_path / "BZXO")
    assert run(tmp_path) == (2, "", f"Error: {tmp_path} is not a venue's data directory; name {copy}")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_disk_is_named_without_a_traceback(venue, folder):
    command = [sys.executable, "-m", "gateway", "messages", str(folder), "--port", FIX]
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (1, "Error: cannot write the output: No space left on device\n")


def test_a_torn_volume_gives_what_is_whole_and_a_warning(venue, folder, tmp_path, printed):
    for path in folder.glob(f"{BOE}.*.messages"):
        (tmp_path / path.name).write_bytes(path.read_bytes()[:-5])
    result = CliRunner().invoke(main, ["messages", str(tmp_path), "--port", BOE])
    assert summaries(result.stdout_bytes) == summaries(printed(BOE))[:-1]
    assert (result.exit_code, "is cut off or damaged" in result.stderr) == (0, True)


def test_follow_waits_for_a_port_and_prints_what_comes(venue, folder):
    command = [sys.executable, "-m", "gateway", "messages", str(folder), "--port", "bravo-fix42", "--follow"]
    with subprocess.Popen([*command, "--order", "B1"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as follower:
        try:
            assert b"has no messages" in follower.stderr.readline()
            bravo = Rig(venue, "fix4.2")("bravo")
            order_id = bravo.sell("AAPL", 1, "9.00", id="B1")[0].order_id
            assert summaries(follower.stdout.readline() + follower.stdout.readline()) == [
                "in order B1", "out accepted B1"
            ]  # fmt: skip
            venue.api.fill(order_id, 1)
            assert summaries(follower.stdout.readline()) == ["out filled B1 1 @ 9.00"]
        finally:
            follower.send_signal(signal.SIGINT)
    assert follower.returncode == 0


def downloaded(venue, port):
    headers = {"Authorization": f"Bearer {venue.api.token}"}
    request = urllib.request.Request(f"{venue.url}/api/v1/ports/{port}/messages.pcap", headers=headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return response.read()


@pytest.mark.parametrize("port", [FIX, BOE])
def test_decode_reads_a_capture_and_finds_no_fault(venue, printed, port, tmp_path):
    for capture in (printed(port, "--format", "pcap"), downloaded(venue, port)):
        (tmp_path / "port.pcap").write_bytes(capture)
        result = CliRunner().invoke(main, ["decode", str(tmp_path / "port.pcap")])
        assert (result.exit_code, result.stdout.count(" A1\n")) == (0, 4)


@pytest.mark.skipif(shutil.which("tshark") is None, reason="it needs tshark on PATH")
def test_tshark_finds_every_fix_message_at_its_default_settings(venue, tmp_path):
    (tmp_path / "port.pcap").write_bytes(downloaded(venue, FIX))
    fields = ["-e", "fix.MsgType", "-e", "fix.checksum_good", "-e", "_ws.expert"]
    command = ["tshark", "-r", tmp_path / "port.pcap", "-Y", "fix", "-T", "fields", *fields]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.replace("True", "1").splitlines()
    assert rows == [f"{message[35]}\t1\t" for message in venue.messages(FIX)]
