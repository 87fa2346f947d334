"""The portal in a real Chromium."""

import json
import re
import shutil
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from seawall_testkit import sample_config
from tests.e2e.web import fetch

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="the portal's tests need Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=15_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    """A script's error, or anything that the content security policy stops, fails the test."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: "Content Security" in message.text and errors.append(message.text))
    yield page
    page.context.close()
    assert errors == []


def sign_in(page, venue, member=None):
    page.goto(f"{venue.url}/#token={(venue.api_as(member) if member else venue.api).token}")
    expect(page.locator(".who")).to_have_text(member or "Operator")
    expect(page.get_by_text("Live", exact=True)).to_be_visible()


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def submit(page, verb, **typed):
    dialog = page.get_by_role("dialog")
    for name, text in typed.items():
        dialog.locator(f"[name={name}]").fill(text)
    press(dialog, verb)
    expect(dialog).to_be_hidden()


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


def test_the_printed_link_signs_in_and_its_token_leaves_the_address_bar(page):
    command = [sys.executable, "-m", "gateway", "serve", "--in-memory", "--free-ports", "--host", "127.0.0.1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as venue:
        try:
            link = next(line.split()[1] for line in venue.stdout if line.startswith("Portal:"))
            url = link.partition("#")[0]
            asked = []
            page.on("request", lambda request: asked.append(request.url))
            page.goto(link)
            expect(page.locator(".who")).to_have_text("Operator")
            assert page.url == url
            assert [each for each in asked if not each.startswith(url) or "token" in each] == []
            assert page.context.cookies() == []
        finally:
            venue.send_signal(signal.SIGTERM)
        expect(page.get_by_role("alert")).to_contain_text("These figures are not current")


def test_a_wrong_token_is_refused_and_a_member_sees_only_its_own(page, seawall):
    page.goto(f"{seawall.url}/#token=wrong")
    expect(page.get_by_role("alert")).to_contain_text("does not know that token")
    page.get_by_label("Token").fill(seawall.api_as("BRAVO").token)
    press(page, "Sign in")
    expect(panel(page, "Exposure").get_by_role("rowheader")).to_have_text(["BRVO BRAVO"])
    expect(page.get_by_role("link")).to_have_text(["Risk", "Orders", "Books", "Ports"])
    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()


def test_a_limit_is_set_breaches_live_and_is_raised_without_losing_what_is_typed(page, seawall, alpha):
    sign_in(page, seawall, "ALPHA")
    page.keyboard.press("l")
    submit(page, "Save", group="7", gross_limit="$1,000.50")
    expect(page.get_by_role("row", name="alpha-purge")).to_contain_text("2 of 10")

    press(page, "Limits of ALFA group 7")
    page.keyboard.type("30")
    seawall.api.fill(alpha.buy("AAPL", 100, 15, risk_group=7)[0].order_id, 100)
    blocked = page.locator(".blocks")
    expect(blocked).to_contain_text("Group 7 of ALFA is over its gross limit ($1,500.00 of $1,000.50)")
    expect(blocked).to_contain_text("Raise the gross limit to $1,500 or more")
    expect(page.locator("aside li").first).to_contain_text("Breach")
    page.keyboard.type("00\n")
    expect(page.get_by_role("meter", name="ALFA group 7 gross")).to_have_text("50%")
    expect(blocked).to_be_hidden()
    assert seawall.api.credit("ALFA", 7).gross_limit == 3000


def test_a_purge_says_how_many_first_and_its_lockout_can_be_lifted(page, seawall, alpha):
    for id, symbol in zip("ABC", ("AAPL", "AAPL", "MSFT"), strict=True):
        alpha.buy(symbol, 100, 15, id=id)
    sign_in(page, seawall, "ALPHA")
    press(page, "Purge ALFA")
    expect(page.locator(".outcome")).to_have_text("This will cancel 3 open orders.")
    page.get_by_label("Also lock out").check()
    assert alpha.drain() == []
    submit(page, "Cancel 2 orders and lock", symbols="aapl")
    assert alpha.buy("AAPL", 1, 15, id="D") == ["cancelled A [U]", "cancelled B [U]", "rejected D [s]"]
    expect(panel(page, "Blocked")).to_contain_text("ALFA in AAPL was locked out by member ALPHA")
    press(page, "Lift")
    expect(panel(page, "Blocked")).to_contain_text("Nobody is blocked.")


def test_a_clearing_member_picks_its_own_port_and_is_told_what_still_blocks(page, seawall):
    seawall.api.request("PUT", "/credit/ALFA/controller", {"controller": "clearing"})
    seawall.api.purge("ALFA", lock=True)
    sign_in(page, seawall, "CLEARCO")
    page.keyboard.press("l")
    page.locator("[name=group]").fill("7")
    page.locator("[name=purge_port]").select_option("clearco-purge")
    submit(page, "Save", gross_limit="500")
    expect(page.get_by_text("Still blocked: ALFA is locked out by the operator.")).to_be_visible()
    expect(page.get_by_role("row", name="clearco-purge")).to_contain_text("1 of 10")


def test_once_control_is_handed_over_only_the_clearing_member_edits(page, seawall):
    sign_in(page, seawall, "ALPHA")
    press(page, "Hand to CLEARCO: ALFA")
    submit(page, "Hand over")
    expect(page.get_by_role("button", name="Limits of ALFA", exact=True)).to_be_disabled()

    press(page, "Limits of ALF2")
    seawall.api.request("PUT", "/credit/ALF2/controller", {"controller": "clearing"})
    page.keyboard.type("5\n")
    expect(page.get_by_role("alert")).to_have_text("ALF2's limits are in the hands of its clearing member, CLEARCO")

    sign_in(page, seawall, "CLEARCO")
    press(page, "Limits of ALFA")
    submit(page, "Save", net_limit="400")
    credit = seawall.api.credit("ALFA")
    assert (credit.gross_limit, credit.net_limit) == (1_000_000, 400)


def test_a_clearing_member_without_control_is_told_who_can_lift_and_has_nothing_to_purge(page, seawall):
    seawall.api.purge("ALFA", lock=True)
    sign_in(page, seawall, "CLEARCO")
    expect(panel(page, "Blocked")).to_contain_text("ALPHA can lift it")
    page.get_by_label("Risk only").focus()
    page.keyboard.press("P")
    expect(page.get_by_role("dialog")).to_contain_text("No MPID has been handed to you")
    expect(page.get_by_role("dialog").get_by_role("button", name="Purge")).to_be_disabled()


def test_limits_go_down_and_up_as_a_file(page, seawall):
    sign_in(page, seawall, "BRAVO")
    with page.expect_download() as download:
        press(page, "Download CSV")
    text = download.value.path().read_bytes()
    press(page, "Upload CSV\u2026")
    for row, said in ((b"BRVO,4,x,\n", "line 3: gross_limit 'x' is not a number"), (b"BRVO,4,9,\n", "1 row changed")):
        page.get_by_label("CSV file").set_input_files({"name": "l.csv", "mimeType": "text/csv", "buffer": text + row})
        press(page, "Upload")
        expect(page.get_by_text(said)).to_be_visible()
    assert seawall.api.credit("BRVO", 4).gross_limit == 9


def test_a_clients_text_stays_text_and_a_filter_keeps_its_focus(page, seawall, alpha):
    markup = "<img src=x>"
    sign_in(page, seawall)
    page.keyboard.press("2")
    page.get_by_label("Group").press("1")
    alpha.buy("AAPL", 1, 15, id="plain", risk_group=1, fields={1: markup})
    alpha.buy("AAPL", 1, 15, id="<b>A</b>", risk_group=12)
    expect(page.get_by_role("cell", name="plain")).to_be_visible()
    page.keyboard.press("2")
    expect(page.get_by_role("cell", name="<b>A</b>")).to_be_visible()
    page.get_by_role("link", name="Ports").click()
    expect(page.locator(".messages")).to_contain_text(markup)
    assert page.locator("main img").count() == 0
    assert "script-src 'self';" in fetch(seawall, "GET", "/").headers["Content-Security-Policy"]


def test_the_operator_fills_busts_halts_quotes_faults_and_ends_the_day(page, seawall, bravo):
    bravo.buy("AAPL", 100, 15, id="A")
    sign_in(page, seawall)
    page.keyboard.press("2")
    press(page, "Fill")
    submit(page, "Fill", quantity="40")
    page.keyboard.press("5")
    press(page, "Bust")
    submit(page, "Bust the trade")
    assert [report.kind for report in bravo.drain()] == ["filled", "busted"]

    page.keyboard.press("3")
    page.get_by_role("button", name="AAPL").press("ArrowDown")
    press(panel(page, "MSFT"), "Halt")
    press(page, "Away\u2026")
    submit(page, "Set", ask="20.05")
    expect(page.get_by_role("row", name="MSFT")).to_have_text(re.compile("Halted.*20.05"))

    page.keyboard.press("4")
    press(page, "bravo-orders")
    press(panel(page, "bravo-orders: latest messages"), "Add a fault\u2026")
    page.get_by_label("Fault", exact=True).select_option("reject")
    submit(page, "Apply", reason="K")
    assert bravo.buy("AAPL", 1, 15, id="B") == ["rejected B [K]"]
    gist = page.locator(".gist", has_text="Rejected")
    expect(gist).to_have_text(re.compile(r"^ClOrdID B +ExecType Rejected \(8\) +Text K"))
    bravo.buy("AAPL", 1, 15, id="C")
    press(panel(page, "bravo-orders: latest messages"), "Add a fault\u2026")
    page.get_by_label("Fault", exact=True).select_option("fill_before_cancel")
    submit(page, "Apply")
    assert bravo.cancel("C") == ["filled C 1 @ 15.00", "refused [J]"]
    press(panel(page, "Depth feeds"), "Add a fault\u2026")
    page.get_by_label("Fault", exact=True).select_option("reorder")
    submit(page, "Apply", count="3")
    expect(panel(page, "Depth feeds").locator(".badge")).to_have_text(["reorder 3"])

    page.keyboard.press("5")
    press(page, "Next day\u2026")
    submit(page, "Start the next day")
    press(page, "+1 min")
    expect(page.locator(".time")).to_contain_text("09:31:00")
    assert bravo.drain() == ["expired A"]


@pytest.mark.seawall("options")
def test_activity_limits_are_edited_trip_and_the_operator_reenables(page, seawall, alpha):
    sign_in(page, seawall)
    page.keyboard.press("5")
    press(panel(page, "ALFA"), "Limits")
    submit(page, "Save", volume="5")
    expect(panel(page, "ALFA")).to_contain_text("0 of 5")
    press(panel(page, "ALFA"), "Trigger\u2026")
    submit(page, "Save", threshold="1")
    seawall.api.fill(alpha.buy("ABC391216C00050000", 20, 1)[0].order_id, 5)
    expect(page.get_by_role("row", name="ABC")).to_have_text(re.compile("Tripped.*1 of 3.*5 of 5"))
    press(panel(page, "Blocked"), "Re-enable")
    expect(panel(page, "Blocked").locator(".badge")).to_have_text(["Trip"])
    assert json.loads(seawall.log().splitlines()[-1])["event"] == "trigger_lifted"


def test_entry_controls_are_set_shown_beside_open_exposure_and_removed(seawall, page):
    alpha = seawall.client("alpha-orders")
    alpha.buy("AAPL", 100, 15)
    sign_in(page, seawall, "ALPHA")
    expect(panel(page, "Exposure").get_by_role("row", name="ALFA ALPHA")).to_contain_text("$0$1,500")
    press(page, "Set controls\u2026")
    page.get_by_label("Allow short sales").uncheck()
    submit(page, "Save", aggregate_gross_limit="2,000", restricted="msft", max_through_percent="2.5%")
    expect(panel(page, "Entry controls")).to_contain_text(
        "gross $2,000; 2.5% through; restricted: MSFT; no short sales"
    )
    expect(page.get_by_role("meter", name="ALFA aggregate gross")).to_have_attribute("aria-valuetext", "75%")
    assert alpha.buy("AAPL", 100, 15, id="A2") == ["rejected A2 [m]"]
    press(page, "Entry controls of ALFA")
    page.get_by_label("Allow short sales").check()
    submit(page, "Save", aggregate_gross_limit="", restricted="", max_through_percent="")
    assert seawall.api.request("GET", "/controls") == []


def many_mpids():
    config = sample_config("equities")
    config["members"].append({"id": "LARGE", "mpids": [f"{number:04}" for number in range(150)]})
    return config


@pytest.mark.seawall(many_mpids())
def test_a_long_list_is_shown_a_page_at_a_time(seawall, page):
    sign_in(page, seawall, "LARGE")
    exposure = panel(page, "Exposure")
    expect(exposure.locator("tbody tr")).to_have_count(100)
    press(exposure, "Next limits")
    expect(exposure).to_contain_text("101 to 150 of 150")
    expect(exposure.locator("tbody tr").first).to_contain_text("0100")


def test_a_member_pages_through_its_messages_finds_an_order_and_downloads_it(page, seawall, alpha):
    for number in range(12):
        alpha.buy("AAPL", 1, 15, id=f"A{number}")
    sign_in(page, seawall, "ALPHA")
    page.get_by_role("link", name="Ports").click()
    shown = page.locator(".messages summary b")
    expect(shown).to_have_count(40)
    press(page, "Earlier")
    expect(shown.last).to_have_text("Logon (A)")
    page.get_by_role("searchbox").fill("A1")
    press(page, "Find")
    expect(shown).to_have_text(["ExecutionReport (8)", "NewOrderSingle (D)"])
    with page.expect_download() as download:
        press(page, "Download")
    assert re.findall(rb"\x0111=(\w+)", download.value.path().read_bytes()) == [b"A1", b"A1"]
