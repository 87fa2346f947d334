"""The kit's named calls against the OpenAPI document: every route, every parameter and every field of an answer."""

import json
import re
from contextlib import suppress
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlsplit

import msgspec
import pytest

from seawall_testkit import ApiError
from tests.e2e.web import fetch

CALL = "XYZ391216C00050000"
CONTROLS = {
    **dict.fromkeys(("max_quantity", "max_notional", "aggregate_gross_limit", "aggregate_net_limit"), 10_000),
    **dict.fromkeys(("max_through_dollars", "max_through_percent", "max_duplicates", "max_adv_percent"), 5),
    **dict.fromkeys(("allow_market", "allow_sweep", "allow_short"), False),
    **dict.fromkeys(("restricted", "easy_to_borrow"), ("SPY",)),
}
HOUSE = {"spread": "0.02", "levels": 2, "quantity": 10, "seed": 1, "step_ms": 500, "walk_ticks": 1, "take_quantity": 5}
NOT_OFFERED = {
    "GET /orders": {"limit"},  # The kit reads every page.
    "GET /ports/{name}/messages": {"cursor"},  # It reads forward, by `after`.
    "DELETE /lockouts": {"symbols", "risk_groups", "lock"},  # Another spelling, for sending a purge's body again.
    "DELETE /credit/{mpid}": {"gross_limit", "net_limit", "purge_port"},  # These two bodies have no effect.
    "DELETE /controls/{mpid}": set(CONTROLS),
}


def call(method, *arguments, **keywords):
    with suppress(ApiError):  # A refused request has still reached its route.
        method(*arguments, **keywords)


def make_every_call(seawall):
    api, port = seawall.api, "alpha-orders"
    client = seawall.client(port)
    for _ in range(1_001):  # A second page.
        client.buy("AAPL", 1, 1, risk_group=1)
    assert len(api.orders("ALFA", 1, "AAPL")) == 1_001
    for method in (api.venue, api.members, api.events, api.ports, api.feeds, api.house, api.trades, api.next_day):
        call(method)
    for method in (api.all_credit, api.all_controls, api.all_activity, api.download_limits, seawall.reset):
        call(method)
    for method in (api.books, api.classes, api.series, api.stop_house):
        call(method, "AAPL")
    for method in (api.port, api.faults, api.clear_faults, api.log_out):
        call(method, port)
    for method in (api.activity, api.reenable):
        call(method, "ALFA")
    for group in (None, 1):
        for method in (api.credit, api.delete_limit, api.credit_history, api.controls, api.delete_controls):
            call(method, "ALFA", group)
        call(api.set_limit, "ALFA", group, gross=1, net=1, purge_port="alpha-purge")
        call(api.set_controls, "ALFA", group, **CONTROLS)
    call(api.set_controller, "ALFA", "member")
    call(api.upload_limits, b"mpid,risk_group,gross_limit,net_limit")
    call(api.set_activity_limits, "ALFA", [], trigger={"threshold": 1, "window_ms": 1000})
    call(api.purge, "ALFA", member="ALPHA", symbols=["SPY"], risk_groups=[1], lock=True, dry_run=True)
    call(api.lockouts, "ALFA", 1, "SPY")
    call(api.lift_lockouts, "ALFA", 1, "SPY", member="ALPHA", exact=True)
    call(api.advance_clock, 1)
    call(api.book, "AAPL", depth=1)
    call(api.set_state, "AAPL", "open")
    call(api.set_away, "AAPL", bid=(1, 1), ask=(1, 2), replenish=True, last=1)
    call(api.start_house, "MSFT", 400, **HOUSE)
    call(api.start_replay, "SPY", [(0, 1, 1, 100, 150_000, 1)], speed=2)
    call(api.fill, "1", 1)
    call(api.bust, "1")
    call(api.add_fault, port, "reject", count=1, reason="A", text="no")
    call(api.add_fault, port, "delay", delay_ms=1)
    call(api.add_fault, port, "silence", until_disconnect=True)
    call(api.add_fault, port, "sequence", next_in=1, next_out=1)
    call(api.send_test_request, port, "T1", "garble")
    call(api.send_resend_request, port, 1, 1)
    call(api.download_messages, port, order="A1")
    call(seawall.messages, port, order="A1")
    call(api.add_feed_fault, "depth", "reorder", count=1)
    call(api.feed_faults, "depth")
    call(api.clear_feed_faults, "depth")


def documented_parameters(seawall):
    document = json.loads(fetch(seawall, "GET", "/openapi.json").text)

    def keys(schema):
        if "$ref" in schema:
            return keys(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
        return set(schema.get("properties", ())).union(*map(keys, schema.get("oneOf", ())))

    def parameters(operation):
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {"schema": {}})
        return keys(body["schema"]) | {
            each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
        }

    return {
        f"{method.upper()} {path.removeprefix('/api/v1')}": parameters(operation)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
        if path.startswith("/api/v1/")
    }


def test_every_route_and_parameter_has_a_named_call(seawall, monkeypatch):
    documented, reached, send = documented_parameters(seawall), {}, HTTPConnection.request

    def note(connection, method, target, content, headers):
        url = urlsplit(target.removeprefix("/api/v1"))
        (route,) = (each for each in documented if re.fullmatch(re.sub("{.*?}", "[^/]+", each), f"{method} {url.path}"))
        body = json.loads(content) if (content or b"").startswith(b"{") else {}
        given = {key for key, value in body.items() if value is not None}
        reached.setdefault(route, set()).update(parse_qs(url.query), given)
        send(connection, method, target, content, headers)

    with monkeypatch.context() as patch:
        patch.setattr(HTTPConnection, "request", note)
        make_every_call(seawall)
    assert reached == {route: names - NOT_OFFERED.get(route, set()) for route, names in documented.items()}


def missing_fields(answer, record):
    """The keys of the API's answer, at any depth, that the kit's record lacks."""
    if isinstance(answer, list):
        # A history can have grown between the two.
        return {key for pair in zip(answer, record, strict=False) for key in missing_fields(*pair)}
    if not isinstance(answer, dict):
        return set()
    inner = (missing_fields(answer[key], record[key]) for key in answer.keys() & record.keys())
    return (answer.keys() - record.keys()).union(*inner)


def assert_records_are_whole(api, records):
    for route, record in records.items():
        answer = api.request("GET", route)
        record = msgspec.to_builtins(list(record.values()) if isinstance(record, dict) else record)
        assert answer and record, route
        assert missing_fields(answer["orders"] if route == "/orders" else answer, record) == set(), route


def test_a_record_has_every_field_of_its_route(seawall):
    api = seawall.api
    api.fill(seawall.client("alpha-orders").buy("AAPL", 100, 15)[0].order_id, 1)
    api.purge("BRVO", lock=True)
    api.start_house("MSFT", 400)
    api.add_fault("alpha-orders", "fill_before_cancel")
    replay = api.start_replay("SPY", [(0, 1, 1, 100, 150_000, 1)])
    api.advance_clock(1_000)
    records = {
        "/venue": api.venue(),
        "/members": api.members(),
        "/ports": api.ports(),
        "/ports/alpha-orders/faults": api.faults("alpha-orders"),
        "/feeds": api.feeds(),
        "/feeds/depth/faults": api.feed_faults("depth"),
        "/orders": api.orders(),
        "/trades": api.trades(),
        "/books": api.books(),
        "/house": api.house(),
        f"/replays/{replay.id}": replay,
        "/credit": api.all_credit(),
        "/credit/ALFA/history": api.credit_history("ALFA"),
        "/lockouts": api.lockouts(),
    }
    assert_records_are_whole(api, records)


@pytest.mark.seawall("options")
def test_an_options_record_has_every_field_of_its_route(seawall):
    api = seawall.api
    api.set_activity_limits("ALFA", [{"mechanism": "volume", "threshold": 5}])
    api.fill(seawall.client("alpha-orders").buy(CALL, 20, 1)[0].order_id, 5)
    assert_records_are_whole(api, {"/classes": api.classes(), "/series": api.series(), "/activity": api.all_activity()})
