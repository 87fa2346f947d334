"""A running venue's HTTP API, as its operator."""

from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any, Final
from urllib.parse import urlsplit

import msgspec

from gateway.errors import InputError
from gateway.journal.tokens_and_ports import PORTS_FILE, TOKENS_FILE, Tokens, read_kept
from seawall_testkit._tls import default_context, likely_mend

_TIMEOUT_S: Final = 30
_LOOPBACK: Final = ("127.0.0.1", "localhost", "::1")


class Refused(InputError):
    def __init__(self, text: str, status: int) -> None:
        super().__init__(text)
        self.status = status


class Remote:
    def __init__(self, url: str, token: str | None, data_dirs: list[Path]) -> None:
        """Without a token, it takes the one that a venue on this machine keeps in one of the data directories."""
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            self._host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise InputError(f"--url: {error}; write it like http://127.0.0.1:8080") from None
        if parts.scheme not in ("http", "https") or not self._host:
            raise InputError("--url is not an HTTP address; write it like http://127.0.0.1:8080")
        # Without the rest, since a pasted sign-in link holds a secret.
        self._url = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        try:
            self._tls = default_context() if parts.scheme == "https" else None
        except ValueError as error:
            raise InputError(str(error)) from None
        self._token = (token or "").strip() or self._kept_token(data_dirs)
        if not (self._token.isascii() and self._token.isprintable()):
            raise InputError("the token holds a character that no token has; copy it again")

    def request(self, method: str, route: str, body: object = None) -> Any:
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        try:
            connection = self._connection()
            try:
                connection.request(
                    method, f"/api/v1{route}", None if body is None else msgspec.json.encode(body), headers
                )
                response = connection.getresponse()
                data = response.read()
            finally:
                connection.close()
            answer = msgspec.json.decode(data or b"{}", type=dict[str, Any])
        except OSError as error:
            cause = error.strerror or error
            mend = (self._tls and likely_mend(error)) or "; start one, or give its --url"
            raise InputError(f"no venue answers at {self._url} ({cause}){mend}") from None
        except (HTTPException, UnicodeError, msgspec.DecodeError):
            raise InputError(f"{self._url} is not a venue's HTTP address; give the portal's as --url") from None
        if response.status in (401, 403):
            raise InputError(f"{self._url} wants its operator's token; give it as SEAWALL_TOKEN or --token")
        if response.status >= 300:
            raise Refused(f"{self._url}: {answer.get('detail', response.reason)}", response.status)
        return answer

    def _connection(self) -> HTTPConnection:
        if self._tls is None:
            return HTTPConnection(self._host, self._port, timeout=_TIMEOUT_S)
        return HTTPSConnection(self._host, self._port, timeout=_TIMEOUT_S, context=self._tls)

    def _kept_token(self, data_dirs: list[Path]) -> str:
        # A token that nobody typed goes only to the port of the venue that wrote it.
        if self._host in _LOOPBACK:
            try:
                ours = [
                    each for each in data_dirs if self._port in read_kept(each, PORTS_FILE, dict[str, int], {}).values()
                ]
                ours.sort(key=lambda each: (each / PORTS_FILE).stat().st_mtime)
                token = read_kept(ours[-1], TOKENS_FILE, Tokens, Tokens()).operator if ours else ""
            except OSError as error:
                raise InputError(f"{error.filename}: {error.strerror}; give the token as SEAWALL_TOKEN") from None
            if token:
                return token
        raise InputError(
            f"no operator's token was found for {self._url}; run this where the venue was started (`seawall serve`), "
            "or give the token as SEAWALL_TOKEN or --token"
        )
