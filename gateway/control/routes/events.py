"""The stream of server-sent events."""

import asyncio
from contextlib import suppress
from typing import Annotated, Any

from litestar import get
from litestar.exceptions import TooManyRequestsException
from litestar.params import QueryParameter
from litestar.types import ASGIApp

from gateway.control.call import Call
from gateway.control.feed import KEPT_EVENTS, Feed, Feeds
from gateway.control.values import id_in

MAX_STREAMS = 16  # For each member, and for the operator.
KEEP_ALIVE_S = 15

_HEADERS = [(b"content-type", b"text/event-stream"), (b"x-accel-buffering", b"no")]


@get("/events", summary="Server-sent events: alerts, breaches, purges, limit changes, logons and more")
async def stream_events(request: Call, recent: Annotated[int, QueryParameter(ge=0, le=KEPT_EVENTS)] = 0) -> ASGIApp:
    feeds = request.desk.feeds
    feed = feeds.by_member[request.actor.member]
    resumed = request.headers.get("last-event-id")
    seen_id = min(id_in("Last-Event-ID", resumed), feed.last_id) if resumed else feed.before_last(recent)

    async def stream(_scope: Any, receive: Any, send: Any) -> None:
        if len(feed.readers) >= MAX_STREAMS:
            raise TooManyRequestsException(f"{request.actor.name} has {MAX_STREAMS} event streams open; close one")
        woken = asyncio.Event()
        feed.readers.add(woken)
        gone = asyncio.create_task(_disconnect(receive))
        gone.add_done_callback(lambda _: woken.set())
        try:
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            await _pump(feeds, feed, seen_id, woken, gone, send)
            await send({"type": "http.response.body"})
        finally:
            feed.readers.remove(woken)
            gone.cancel()

    return stream


async def _pump(
    feeds: Feeds, feed: Feed, seen_id: int, woken: asyncio.Event, gone: asyncio.Task[None], send: Any
) -> None:
    while not (gone.done() or feeds.closed):
        woken.clear()
        events, seen_id = feed.after(seen_id), feed.last_id
        await send({"type": "http.response.body", "body": events or b":\n\n", "more_body": True})
        with suppress(TimeoutError):
            await asyncio.wait_for(woken.wait(), KEEP_ALIVE_S)


async def _disconnect(receive: Any) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
