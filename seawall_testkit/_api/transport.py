"""One request to the API, and its answer."""

import contextlib
import http.client
import json
from ssl import SSLContext
from typing import Any, TypeVar
from urllib.parse import quote, urlencode, urlsplit

import msgspec

from seawall_testkit._money import exact
from seawall_testkit._tls import default_context, likely_mend

PAGE = 1000  # The most rows that a route gives.

Answer = TypeVar("Answer")


class ApiError(Exception):
    """The venue refused a request."""

    def __init__(self, request: str, status: int, detail: str) -> None:
        super().__init__(f"{request} was refused with {status}: {detail}")
        self.status = status
        self.detail = detail


class Transport:
    def __init__(self, url: str, token: str | None, *, timeout: float = 10.0, tls: SSLContext | None = None) -> None:
        self._url = urlsplit(url)
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise ValueError(f"{url!r} is not a venue's URL; give one like http://127.0.0.1:8080")
        self.url = url.rstrip("/")
        self.token = token
        self.timeout = timeout
        self._tls = (tls or default_context()) if self._url.scheme == "https" else None

    def request(self, method: str, path: str, body: object = None, **query: object) -> Any:
        """Any route: a path under /api/v1 such as "/orders", or "/healthz" or "/metrics".

        Returns the decoded JSON, a capture's bytes, or the text of any other answer. A body of bytes is sent as it is.
        """
        target = self._url.path.rstrip("/") + (path if path in ("/healthz", "/metrics") else f"/api/v1{path}")
        if given := {key: value for key, value in query.items() if value is not None}:
            target += f"?{urlencode(given)}"
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None:
            headers["Content-Type"] = "application/json"
        content = body if body is None or isinstance(body, bytes) else json.dumps(body, default=exact).encode()
        try:
            with contextlib.closing(self._connection()) as connection:
                connection.request(method, target, content, headers)
                response = connection.getresponse()
                data = _body(response)
        except (OSError, http.client.HTTPException) as error:
            mend = likely_mend(error) if self._tls else ""
            raise ConnectionError(f"{method} {self.url}: no answer to {path}: {error}{mend}") from None
        kind = response.getheader("Content-Type", "")
        if "pcap" in kind:
            return data
        text = data.decode(errors="replace")
        answer = json.loads(text) if text and "json" in kind else text or None
        if response.status >= 300:
            detail = answer.get("detail", text) if isinstance(answer, dict) else text
            raise ApiError(f"{method} {path}", response.status, detail)
        return answer

    def _get(self, kind: type[Answer], path: str, **query: object) -> Answer:
        return msgspec.convert(self.request("GET", path, **query), kind)

    def _connection(self) -> http.client.HTTPConnection:
        if self._tls:
            return http.client.HTTPSConnection(self._url.netloc, timeout=self.timeout, context=self._tls)
        return http.client.HTTPConnection(self._url.netloc, timeout=self.timeout)


def _body(response: http.client.HTTPResponse) -> bytes:
    """An event stream has no end. Its first chunk holds the recent events."""
    if response.getheader("Content-Type") != "text/event-stream":
        return response.read()
    body = response.read(1)
    return body + response.read(response.chunk_left or 0)


def route_to(*parts: object) -> str:
    return "".join(f"/{quote(str(part), safe='')}" for part in parts)
