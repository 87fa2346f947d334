"""A running venue: its ports, its API and, if we started it, its process."""

import contextlib
import os
import signal
import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar
from urllib.parse import urlsplit

from seawall_testkit._api import Api, ApiError
from seawall_testkit._api.records import Feed, Port
from seawall_testkit._boe.requests import PROTOCOLS as BOE_PROTOCOLS
from seawall_testkit._boe.requests import BoeRequests
from seawall_testkit._certify.scorecard import STEP_TIMEOUT_S, Prompt, Scorecard
from seawall_testkit._client import BoeClient, FixClient
from seawall_testkit._conversation import Conversation
from seawall_testkit._fix.requests import FixRequests
from seawall_testkit._message import Message
from seawall_testkit._pair import Pair
from seawall_testkit._pitch.listener import FeedListener
from seawall_testkit._process import START_TIMEOUT_S, Config, Process, StartError
from seawall_testkit._record import Decoder, read_all
from seawall_testkit._tls import default_context, trusting
from seawall_testkit._transcript import Transcript

if TYPE_CHECKING:
    from seawall_testkit._async_client import AsyncFixClient

Fix = TypeVar("Fix", bound=FixRequests[Any])
Boe = TypeVar("Boe", bound=BoeRequests[Any])

_SERVING_POLL_S = 0.02
_SHOWN_OF_LOG = 2000
_TRANSCRIPT_TIMEOUT_S = 3  # A test may have failed because the venue hangs.


class Venue:
    """`Venue.start(...)` runs a venue of your own. `Venue(url, operator_token)` attaches to one that is running."""

    def __init__(
        self,
        url: str,
        operator_token: str,
        member_tokens: Mapping[str, str] | None = None,
        *,
        tls: ssl.SSLContext | None = None,
        _process: Process | None = None,
    ) -> None:
        self._tls = tls
        self._process = _process
        self._clients: list[Conversation[Any]] = []
        self._log_start = 0
        self._reconfigured = False
        self._boe_passwords: Mapping[str, str] = {}
        self._feed_passwords: Mapping[str, str] = {}
        self._listeners: list[FeedListener] = []
        self._series_ids: dict[str, str] = {}
        self._attach(url, operator_token, member_tokens or {})

    @classmethod
    def start(
        cls,
        config: Config = "equities",
        *,
        data_dir: str | os.PathLike[str] | None = None,
        clock: Literal["manual", "wall"] = "manual",
        house: bool = False,
        tls: ssl.SSLContext | None = None,
        durable: bool = False,
        standby: bool = False,
    ) -> Self:
        """Starts a venue on free loopback ports, from a sample's name, a file, TOML text or a dict.

        Its own certificate is trusted. Give `tls`, with a client's certificate, if the config has a `client_ca`.
        A `durable` one has a data directory of its own. With a `standby`, it can `fail_over()`. One whose config names
        a journal in NATS that another venue leads is itself a standby, until `wait_serving()` returns.
        """
        flags = ["--host", "127.0.0.1", "--free-ports", "--clock", clock]
        flags += [] if house else ["--no-house"]
        folder = None if data_dir is None else Path(data_dir).resolve()
        if standby:
            process: Process = Pair(flags, folder)
        elif folder or durable:
            process = Process(flags, folder or Path("data"))
        else:
            process = Process([*flags, "--in-memory"])
        try:
            process.configure(config)
            return cls._from_ready(process.start(), tls, process)
        except BaseException:
            process.remove()
            raise

    @classmethod
    def _from_ready(
        cls, ready: Mapping[str, Any], tls: ssl.SSLContext | None = None, process: Process | None = None
    ) -> Self:
        tokens = ready["operator_token"], ready["member_tokens"]
        venue = cls(ready["url"], *tokens, tls=tls or trusting(ready), _process=process)
        venue._boe_passwords = ready.get("boe_passwords", {})
        venue._feed_passwords = ready.get("feed_passwords", {})
        return venue

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if isinstance(error, Exception) and (transcript := self._transcript()).text:
            error.add_note(f"{transcript.title}:\n{transcript.text}")
        self.close()

    def __repr__(self) -> str:
        return f"<Venue {self.comp_id} at {self.url}>"

    def address(self, port: str) -> tuple[str, int]:
        """Where a port listens, for your own client."""
        return urlsplit(self.url).hostname or "", self._port(port).port

    # `Any` stands for BoeClient, so that code which is typed for a FIX port need not say which it has.
    def client(self, port: str, *, password: str | None = None, logon: bool = True) -> FixClient | Any:
        """A client of that port's protocol, logged on afresh. A venue that we started knows its own BOE passwords."""
        client = self._client(FixClient, BoeClient, port, password)
        if logon:
            try:
                client.logon(reset=True)
            except ConnectionError as error:
                raise self._with_refusal(port, error) from None
        return client

    async def async_client(
        self, port: str, *, password: str | None = None, logon: bool = True
    ) -> "AsyncFixClient | Any":
        # asyncio takes longer to import than the rest of the kit.
        from seawall_testkit._async_client import AsyncBoeClient, AsyncFixClient

        client = self._client(AsyncFixClient, AsyncBoeClient, port, password)
        if logon:
            try:
                await client.logon(reset=True)
            except ConnectionError as error:
                raise self._with_refusal(port, error) from None
        return client

    def listener(self, feed: str, *, password: str | None = None) -> FeedListener:
        """A listener to a depth feed, which has joined by a spin. A venue that we started knows its own password."""
        listener = FeedListener(
            urlsplit(self.url).hostname or "",
            lambda: self._feed(feed),
            self._feed_passwords.get(feed, "") if password is None else password,
            options=self._market == "options",
        )
        try:
            listener.sync()
        except BaseException:
            listener.close()
            raise
        self._listeners.append(listener)
        return listener

    def api_as(self, member: str) -> Api:
        """The API with a member's rights. `api` has the operator's."""
        if member not in self._member_tokens:
            raise LookupError(f"no token for member {member!r}; there are tokens for {sorted(self._member_tokens)}")
        return Api(self.url, self._member_tokens[member], tls=self._tls)

    def reset(self) -> None:
        """Back to the config's state. Every connection is dropped."""
        self._close_clients()
        self._clients.clear()
        self._listeners.clear()
        self._series_ids.clear()
        self.api.request("POST", "/reset")
        if isinstance(self._process, Pair):
            self._process.renew_standby()
        self._log_start = self._process.log_size() if self._process else 0

    def log(self) -> str:
        """What the venue has logged since it started or was reset: a JSON object a line. Empty if attached."""
        return self._process.log(self._log_start) if self._process else ""

    def messages(self, port: str, *, order: str | None = None) -> list[Message]:
        """All that a port has read and written since the reset, or all about one order. Oldest first."""
        decoder = Decoder(self._port(port).protocol, self._market)
        return [decoder.message(entry) for entry in read_all(self.api, port, order)]

    def certify(
        self,
        port: str,
        suite: str | Sequence[str] = (),
        *,
        on_prompt: Callable[[Prompt], object] | None = None,
        step_timeout: float = STEP_TIMEOUT_S,
        junit: str | os.PathLike[str] | None = None,
        html: str | os.PathLike[str] | None = None,
        check: bool = True,
    ) -> Scorecard:
        """Takes your client on that port through suites or steps, as `seawall certify` does.

        `on_prompt` is called with each thing that the client is to do. Unless `check` is false, a step that does not
        pass raises AssertionError.
        """
        # Most test runs never certify, and need not import the steps.
        from seawall_testkit._certify.reports import Reports
        from seawall_testkit._certify.runner import Certification, Watcher

        __tracebackhide__ = True
        certification = Certification(self.api, port, [suite] if isinstance(suite, str) else suite, step_timeout)
        reports, card = Reports(junit=junit, html=html), certification.scorecard
        try:
            certification.run(on_prompt, Watcher())
        finally:
            reports.write(card)
        if check and not card.passed:
            raise AssertionError(str(card))
        return card

    def transcript(self) -> str:
        """The latest messages of every port, decoded, in the order that they were sent or read."""
        return self._transcript().text

    @property
    def running(self) -> bool:
        """Whether the process that we started is alive."""
        return self._own_process().running

    def stop(self) -> int | None:
        """Ends the venue with SIGTERM, and returns its exit status."""
        return self._own_process().end(signal.SIGTERM, self._let_clients_leave)

    def kill(self) -> None:
        """Ends the venue with SIGKILL, as in a crash."""
        self._own_process().end(signal.SIGKILL)

    def restart(self, config: Config | None = None) -> None:
        """Starts it again, after a SIGTERM if it still runs. If it is durable it recovers; clients can `logon()`."""
        process = self._own_process()
        self.stop()
        self._close_clients()
        if config is not None:
            process.configure(config)
            self._reconfigured = True
        ready = process.start()
        self._tls = self._tls or trusting(ready)
        self._attach(ready["url"], ready["operator_token"], ready["member_tokens"])
        self._boe_passwords = ready.get("boe_passwords", {})
        self._feed_passwords = ready.get("feed_passwords", {})
        self._series_ids.clear()
        for client in self._clients:
            if client.name in self._ports:
                client.address = self.address(client.name)

    def fail_over(self, *, graceful: bool = False) -> None:
        """Kills the primary, or if `graceful` stops it, and returns once the standby serves at the same addresses."""
        pair = self._process
        if not isinstance(pair, Pair):
            raise RuntimeError("this venue has no standby; start it, or mark the test, with standby=True")
        pair.renew_standby()
        (self.stop if graceful else self.kill)()
        self._close_clients()
        pair.swap()
        before = {name: port.port for name, port in self._ports.items()}
        self.wait_serving()
        if taken := [name for name, number in before.items() if self._ports[name].port != number]:
            raise StartError(f"another program took the TCP port of {', '.join(taken)} during the failover")

    def wait_serving(self, *, timeout: float = START_TIMEOUT_S) -> None:
        """Returns once it takes orders, as a standby does when it has taken over."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                self.api.request("GET", "/healthz")
                return self._learn()
            except (ApiError, ConnectionError) as error:
                if self._process is not None and not self._process.running:
                    raise StartError(f"the venue has ended:\n{self.log()[-_SHOWN_OF_LOG:].strip()}") from None
                if time.monotonic() > deadline:
                    raise TimeoutError(f"the venue did not serve within {timeout:g} s: {error}") from None
            time.sleep(_SERVING_POLL_S)

    def close(self) -> None:
        """Closes the clients, and ends the venue if we started it."""
        self._close_clients()
        if self._process is not None:
            self._process.remove()

    def _attach(self, url: str, operator_token: str, member_tokens: Mapping[str, str]) -> None:
        self.api = Api(url, operator_token, tls=self._tls)
        self.url = self.api.url
        self._member_tokens = member_tokens
        self.comp_id = ""
        self._market: Any = ""
        self._ports: dict[str, Port] = {}
        try:
            self._learn()
        except ApiError as error:
            # One that we started may be a standby, which serves no API yet.
            if self._process is None or error.status != HTTPStatus.SERVICE_UNAVAILABLE:
                raise

    def _learn(self) -> None:
        venue = self.api.venue()
        self.comp_id, self._market = venue.comp_id, venue.market
        self._ports = self.api.ports()

    def _port(self, name: str) -> Port:
        if not self._ports:
            self._learn()
        if name not in self._ports:
            raise LookupError(f"the venue has no port {name!r}; it has {', '.join(self._ports)}")
        return self._ports[name]

    def _feed(self, name: str) -> Feed:
        feeds = self.api.feeds()
        if name not in feeds:
            raise LookupError(f"the venue has no feed {name!r}; it has {', '.join(feeds) or 'none'}")
        return feeds[name]

    def _client(self, fix: type[Fix], boe: type[Boe], name: str, password: str | None) -> Fix | Boe:
        port = self._port(name)
        tls = (self._tls or default_context()) if port.tls else None
        client: Fix | Boe
        if port.protocol in BOE_PROTOCOLS:
            client = boe(
                self.address(name),
                port.username or "",
                port.session_sub_id or "",
                self._boe_passwords.get(name, "") if password is None else password,
                protocol=port.protocol,
                market=self._market,
                series_id=self._series_id,
                tls=tls,
                name=name,
            )
        else:
            client = fix(
                self.address(name),
                port.sender_comp_id or "",
                self.comp_id,
                protocol=port.protocol,
                sender_sub_id=port.sender_sub_id or None,
                password=password,
                dialect=port.dialect,
                tls=tls,
                name=name,
            )
        self._clients.append(client)
        return client

    def _series_id(self, symbol: str) -> str | None:
        if symbol not in self._series_ids:
            with contextlib.suppress(ApiError):  # An unknown series is for the port to refuse.
                self._series_ids[symbol] = self.api.series_id(symbol)
        return self._series_ids.get(symbol)

    def _transcript(self) -> Transcript:
        impatient = Api(self.url, self.api.token, timeout=_TRANSCRIPT_TIMEOUT_S, tls=self._tls)
        return Transcript(self._clients, impatient, self._ports, self._market)

    def _with_refusal(self, port: str, error: ConnectionError) -> ConnectionError:
        # FIX has a venue drop a bad logon without a word, but the API knows why.
        refusal = self.api.ports()[port].last_refusal
        if refusal and refusal.startswith("N: ") and self._process is None:
            refusal += " (the kit knows the passwords only of a venue that it started, so give `password`)"
        return ConnectionError(f"{port} could not log on: {refusal}") if refusal else error

    def _let_clients_leave(self) -> None:
        for client in self._clients:
            client._leave_if_logged_out()

    def _close_clients(self) -> None:
        for client in self._clients:
            client.close()
        for listener in self._listeners:
            listener.close()

    def _own_process(self) -> Process:
        if self._process is None:
            raise RuntimeError(f"the venue at {self.url} was attached to, not started, so its process is not ours")
        return self._process
