"""`seawall certify` and `seawall.certify`: what they print, write and exit with, and what they leave behind."""

import os
import pty
import re
import signal
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import tomli_w
import trustme

from seawall_testkit import FixClient, Venue, sample_config
from tests.certify.command import certify, listed_steps
from tests.e2e.port_numbers import unused_port

HOSTILE = '<script>alert(1)</script><img src=x onerror="alert(2)">[bold]\x1b[2J&amp;'
SHOWN = HOSTILE.replace("\x1b", "\\x1b")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def attached(seawall, *arguments):
    return certify("--url", seawall.url, *arguments, SEAWALL_TOKEN=seawall.api.token)


def write_config(folder, number):
    config = sample_config()
    config["http"]["port"] = 0
    config["ports"] = [config["ports"][0] | {"port": number}, config["ports"][1] | {"port": 0}]
    (folder / "venue.toml").write_text(tomli_w.dumps(config))


def verdicts(junit):
    cases = ElementTree.parse(junit).iter("testcase")
    return {case.get("name"): [each.tag for each in case if each.tag != "system-out"] for case in cases}


def test_step_ids_are_stable():
    ids = {
        "session": "logon heartbeat test-request gap resend duplicate garbled silence reconnect logout",
        "orders": "new replace-price replace-size cancel partial-fill full-fill reject cancel-too-late bust finished "
        "missed-fill no-repeat",
        "risk": "breach other-groups lockout throttle purge reset group",
        "quotes": "new change delete partly-refused trip reset",
    }
    assert list(listed_steps()) == [f"{suite}.{name}" for suite, names in ids.items() for name in names.split()]


def test_a_step_brings_those_that_it_needs():
    listing = certify("--list", "--suite", "orders.bust", "--suite", "session.gap").output
    assert re.findall(r"(?m)^\S+", listing) == ["session.gap", "orders.new", "orders.full-fill", "orders.bust"]


def test_a_pass_exits_0_and_says_where_to_connect(seawall, alpha, tmp_path):
    html = tmp_path / "new" / "report.html"
    result = attached(seawall, "--port", "alpha-orders", "--suite", "session.logon", "--html", html)
    assert (result.exit_code, result.output.splitlines()[1:4], result.output.splitlines()[-3:]) == (
        0,
        [
            f"Address:    127.0.0.1:{seawall.address('alpha-orders')[1]}",
            "Protocol:   FIX 4.2, seawall dialect",
            "Logs on as: SenderCompID ALPHA1, TargetCompID BYXX",
        ],
        ["passed    session.logon  Logs on", "", "1 passed"],
    )
    assert "session (only 1 of 10 steps). Not run: orders, risk, quotes" in Page(html).text


def test_with_no_client_one_step_fails_and_the_rest_are_not_tried(seawall, tmp_path):
    junit = tmp_path / "junit.xml"
    result = attached(seawall, "--port", "alpha-boe", "--suite", "session", "--step-timeout", 0.1, "--junit", junit)
    assert result.exit_code == 1
    assert "left out  session.test-request  BOE has no test request." in result.output
    assert verdicts(junit) == {
        "session.logon": ["failure"],
        "session.heartbeat": ["skipped"],
        "session.silence": ["skipped"],
        "session.reconnect": ["skipped"],
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Name your client's port"),
        ("--port nowhere", "the venue has no port 'nowhere'; it has alpha-orders"),
        ("--port alpha-orders --suite sesion", "'sesion' is no suite"),
        ("--port alpha-orders --suite quotes", "quoting = true"),
        ("--port alpha-purge --suite orders", "alpha-purge is a purge port"),
        ("--port alpha-boe --suite session.gap", "BOE cannot ask for a gap"),
        ("--port alpha-orders --step-timeout nan", "above 0"),
        ("--port alpha-orders --sample options", "only one of"),
        ("--port alpha-orders --html {0}/r --junit {0}/r", "cannot both be"),
        ("--port alpha-orders --html {0}/file/r", "cannot write"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(seawall, tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    result = attached(seawall, *arguments.format(tmp_path).split())
    assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_a_port_number_that_is_taken_exits_2_and_points_to_url(seawall, tmp_path):
    write_config(tmp_path, seawall.address("alpha-orders")[1])
    result = certify("--config", tmp_path / "venue.toml", "--port", "alpha-orders")
    assert (result.exit_code, "is in use" in result.output, "with --url" in result.output) == (2, True, True)


def test_only_the_operators_token_will_do(seawall):
    for token, cause in (("", "SEAWALL_TOKEN"), ("wrong", "401"), (seawall.api_as("ALPHA").token, "a member's")):
        result = certify("--url", seawall.url, "--port", "alpha-orders", SEAWALL_TOKEN=token)
        assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_a_failure_raises_and_a_clients_text_stays_text(seawall, alpha, tmp_path):
    def follow(prompt):
        alpha.send("8", {150: "F", 32: "many", 31: "NaN"})
        alpha.send("3", {45: 1, 58: HOSTILE})

    html, junit = tmp_path / "report.html", tmp_path / "junit.xml"
    with pytest.raises(AssertionError, match=r"failed +orders\.new") as failure:
        seawall.certify("alpha-orders", "orders.new", on_prompt=follow, html=html, junit=junit)
    page = Page(html)
    assert (SHOWN in page.text, page.tags & {"script", "img"}) == (True, set())
    assert (SHOWN in str(failure.value), "\x1b" in str(failure.value)) == (True, False)
    assert SHOWN in "".join(ElementTree.parse(junit).getroot().itertext())


def test_an_engine_that_rejects_a_tag_of_ours_is_told_the_mend(seawall):
    client = seawall.client("standard-44")

    def follow(prompt):
        client.send("3", {45: 1, 371: 7699, 58: "Invalid tag number"})

    (step,) = seawall.certify("standard-44", "orders.new", on_prompt=follow, check=False).steps
    assert (step.outcome, step.finding) == (
        "failed",
        "The client rejected a message of the venue's: Invalid tag number. It named tag 7699, which no stock "
        "dictionary has. Give the engine the one from `seawall dictionary fix4.4 --dialect standard`, or in QuickFIX "
        "set ValidateUserDefinedFields=N.",
    )


def test_a_cboe_equities_port_is_certified_over_tls_with_client_certificates(tmp_path, monkeypatch):
    authority, config = trustme.CA(), sample_config()
    ca, own, firm = (str(tmp_path / name) for name in ("ca.pem", "venue.pem", "firm.pem"))
    authority.cert_pem.write_to_path(ca)
    for file in (own, firm):
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(file)
    config["tls"], config["http"]["tls"] = {"certificate": own, "key": own, "client_ca": ca}, True
    config["ports"][0] |= {"tls": True, "dialect": "cboe", "sender_sub_id": "0001"}
    monkeypatch.setenv("SEAWALL_CLIENT_CERT", firm)

    def run(trusted, shown):
        arguments = "--url", venue.url, "--port", "alpha-orders", "--suite", "session.logon"
        result = certify(*arguments, SEAWALL_TOKEN=venue.api.token, SSL_CERT_FILE=trusted, SEAWALL_CLIENT_CERT=shown)
        return result.exit_code, re.findall(r"with TLS|SSL_CERT_FILE|SEAWALL_CLIENT_CERT:?", result.output)

    def follow(prompt):
        if prompt.action == "cancel":
            client.cancel(prompt.order)
        else:
            client.buy("AAPL", 100, 15, id="A1")

    with Venue.start(config) as venue:
        client = venue.client("alpha-orders")
        card = venue.certify("alpha-orders", "orders.cancel", on_prompt=follow)
        # The client's own TestRequest may be read together with its order, or after the answer.
        told = [each.summary for each in card.steps[0].messages if "A1" in each.summary]
        assert told[:2] == ["order A1", "accepted A1"]
        assert [run(ca, firm), run(None, firm), run(ca, None), run(ca, ca)] == [
            (0, ["with TLS"]),
            (2, ["SSL_CERT_FILE"]),
            (2, ["SEAWALL_CLIENT_CERT"]),
            (2, ["SEAWALL_CLIENT_CERT:"]),
        ]


def test_limits_come_back_and_faults_and_lockouts_end_when_a_run_is_cut_short(seawall, alpha):
    def state():
        routes = ("/limits.csv", "/lockouts", "/ports/alpha-orders/faults")
        return [seawall.api.request("GET", route) for route in routes]

    def give_up(prompt):
        during.append(state())
        raise KeyboardInterrupt

    seawall.api.purge("ALFA", symbols=["SPY"], lock=True)
    alpha.buy("AAPL", 100, 15, risk_group=2)
    before, during = state(), []
    for step in ("risk.throttle", "risk.reset", "risk.lockout"):
        with pytest.raises(KeyboardInterrupt):
            seawall.certify("alpha-orders", step, on_prompt=give_up)
        assert state() == before != during[-1]


def test_in_a_terminal_it_serves_the_configs_own_port_and_reports_when_stopped(tmp_path):
    number = unused_port()
    write_config(tmp_path, number)
    arguments = "certify --config venue.toml --port alpha-orders --suite session --junit junit.xml"
    screen, terminal = pty.openpty()
    command, environment = [sys.executable, "-m", "gateway", *arguments.split()], os.environ | {"TERM": "xterm"}

    def wait_for(text):
        shown = b""
        while text not in shown:
            shown += os.read(screen, 1 << 16)
        return shown

    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        try:
            assert b"session.heartbeat" in wait_for(b"s left") + wait_for(b"s left"), "the steps to come are shown"
            with FixClient(("127.0.0.1", number), "ALPHA1", "BYXX") as client:
                client.logon(heartbeat_s=30)
                wait_for(b"due within 30 s")
                process.send_signal(signal.SIGTERM)
                wait_for(b"1 passed, 9 not tried")
        except BaseException:
            process.kill()
            raise
    os.close(screen)
    assert process.returncode == 1
    assert list(verdicts(tmp_path / "junit.xml").values()) == [[]] + [["skipped"]] * 9
