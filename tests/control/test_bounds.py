"""The feed, the history, the webhook and a connection each hold only so much, for only so long."""

import asyncio
import json
from itertools import pairwise

import pytest
import uvicorn
from uvicorn.server import ServerState

from gateway.control import webhook
from gateway.control.exposure_history import MAX_POINTS, ExposureHistory
from gateway.control.recent_notices import KEPT_EVENTS, RecentNotices
from gateway.core.notices import TriggerBlocked
from gateway.core.terms import SECOND
from gateway.server import http


def block(member, text):
    return TriggerBlocked(member=member, mpid={"ALPHA": "ALFA", "BRAVO": "BRVO"}[member], text=text)


def test_a_flood_is_a_gap_in_its_own_members_feed_and_in_no_other(venue):
    notices = RecentNotices(venue).by_member
    started = {member: feed.last_id for member, feed in notices.items()}
    venue.announce(block("BRAVO", "kept"))
    for number in range(KEPT_EVENTS + 1):
        venue.announce(block("ALPHA", str(number)))
    flooded, calm = (notices[member].after(started[member]) for member in ("ALPHA", "BRAVO"))
    assert flooded.startswith(b"event: missed\n") and flooded.count(b"id: ") == KEPT_EVENTS
    assert calm.startswith(b"id: %d\nevent: trigger_block\n" % (started["BRAVO"] + 1)) and calm.count(b"data: ") == 1


@pytest.mark.parametrize("step_ns", [SECOND, 0])
async def test_a_long_day_is_thinned_evenly_and_keeps_both_ends(venue, step_ns):
    history, scope = ExposureHistory(venue), venue.engine.accounts["ALFA"].scope
    for _ in range(10_000):
        venue.engine.ledger.now_ns += step_ns
        scope.gross += 1
        scope.net += 1
        history.sample()
    history.close()
    points = history.of(scope)
    assert len(points) <= MAX_POINTS + 1
    assert (points[0].gross, points[-1].gross) == (0, 10_000)
    assert max(later.time_ns - earlier.time_ns for earlier, later in pairwise(points)) <= 100 * step_ns


async def posted(venue, notices, answer):
    """The texts that reach a receiver which gives this answer, and the outcomes."""
    texts, outcomes = [], {"delivered": 0, "failed": 0, "dropped": 0}

    async def receive(reader, writer):
        texts.append(json.loads((await reader.readuntil(b"}")).partition(b"\r\n\r\n")[2])["text"])
        writer.write(answer)
        await reader.read()
        writer.close()

    async with await asyncio.start_server(receive, "127.0.0.1", 0) as server:
        hook = webhook.Webhook(venue, f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/", outcomes)
        for notice in notices:
            venue.announce(notice)
        await hook.close()
    return texts, outcomes


@pytest.fixture
def patient(monkeypatch):
    monkeypatch.setattr(webhook, "LAST_CHANCE_S", 30)
    monkeypatch.setattr(webhook, "RETRY_AFTER_S", (0, 0, 0))


async def test_a_members_flood_drops_its_own_oldest_and_another_has_the_next_turn(venue, patient, monkeypatch):
    monkeypatch.setattr(webhook, "MAX_WAITING", 2)
    notices = [*(block("ALPHA", text) for text in "abc"), block("BRAVO", "z")]
    outcome = await posted(venue, notices, b"HTTP/1.1 204 \r\nConnection: close\r\n\r\n")
    assert outcome == (["b", "z", "c"], {"delivered": 3, "failed": 0, "dropped": 1})


@pytest.mark.parametrize(
    ("answer", "tries"), [(b"HTTP/1.1 500 ", 4), (b"nonsense", 4), (b"HTTP/1.1 302 \r\nLocation: /", 1)]
)
async def test_a_failing_webhook_is_given_up(venue, patient, answer, tries):
    outcome = await posted(venue, [block("ALPHA", "a")], answer + b"\r\n\r\n")
    assert outcome == (["a"] * tries, {"delivered": 0, "failed": 1, "dropped": 0})


async def test_a_webhook_that_never_answers_is_given_up(venue, patient, monkeypatch):
    monkeypatch.setattr(webhook, "TIMEOUT_S", 0.02)
    assert (await posted(venue, [block("ALPHA", "a")], b""))[1] == {"delivered": 0, "failed": 1, "dropped": 0}


@pytest.mark.parametrize(
    "sent", [b"", b"GET / HTTP/1.1\r\nHo", b"PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{"]
)
async def test_a_request_that_never_ends_loses_its_connection(monkeypatch, sent):
    monkeypatch.setattr(http, "REQUEST_TIMEOUT_S", 0.05)

    async def app(scope, receive, send):
        while (await receive())["type"] != "http.disconnect":
            pass

    config = uvicorn.Config(app, log_config=None, ws="none")
    accept = lambda: http.BoundedConnection(config, ServerState(), {})  # noqa: E731
    async with await asyncio.get_running_loop().create_server(accept, "127.0.0.1", 0) as server:
        reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
        writer.write(sent)
        assert await asyncio.wait_for(reader.read(), 5) == b""
        writer.close()
