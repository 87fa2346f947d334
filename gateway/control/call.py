"""One request as a route sees it: who asks, of which venue, and with what body."""

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import unquote

import msgspec
from litestar import Request
from litestar.connection import ASGIConnection
from litestar.exceptions import NotAuthorizedException, ValidationException
from litestar.handlers import BaseRouteHandler

from gateway.control.desk import Desk
from gateway.control.tokens import Keyring
from gateway.core.engine import Engine
from gateway.core.refusal import quoted
from gateway.core.risk.rights import Actor

T = TypeVar("T")

_NOT_FROM_THE_QUERY = ("request", "data", "body")


class Call(Request[Any, Any, Any]):
    @property
    def desk(self) -> Desk:
        desk: Desk = self.app.state.desk
        return desk

    @property
    def engine(self) -> Engine:
        """A reset replaces it, so it is not kept across an `await`."""
        return self.desk.venue.engine

    @property
    def actor(self) -> Actor:
        actor: Actor = self.scope["user"]
        return actor

    def holder(self, keyring: Keyring) -> Actor:
        actor = keyring.holder(self.headers.get("authorization", ""))
        if actor is None:
            raise NotAuthorizedException(
                "this needs the header Authorization: Bearer TOKEN, with a token of this venue",
                headers={"WWW-Authenticate": "Bearer"},
            )
        return actor

    async def command(self, work: Callable[[Engine], T]) -> T:
        """Makes a change, and returns once it is journalled."""
        return await self.desk.venue.command(lambda: work(self.engine))

    async def json(self) -> Any:
        """The route's `data`, decoded straight into its type. By way of a dict, amounts would pass through floats."""
        kind = self.route_handler.parsed_fn_signature.parameters["data"].annotation
        try:
            return msgspec.json.decode(await self.body(), type=kind)
        except (msgspec.DecodeError, UnicodeError, RecursionError, ArithmeticError) as error:
            raise ValidationException(f"the body is not valid: {error}") from None


async def admit(call: ASGIConnection[Any, Any, Any, Any], route: BaseRouteHandler) -> None:
    """Guards every route of the API."""
    assert isinstance(call, Call)
    call.scope["user"] = call.holder(call.desk.keyring)
    in_path = call.scope["path_params"]
    call.scope["path_params"] = {key: unquote(each) if isinstance(each, str) else each for key, each in in_path.items()}
    # A misspelt filter, passed over, would widen what a request shows or lifts.
    known = [key for key in route.parsed_fn_signature.parameters if key not in (*_NOT_FROM_THE_QUERY, *in_path)]
    for key, values in call.query_params.dict().items():
        if key not in known:
            raise ValidationException(f"unknown parameter {quoted(key)}; this route takes {', '.join(known) or 'none'}")
        if len(values) > 1:
            raise ValidationException(f"{key} is given more than once")


async def operator_only(call: ASGIConnection[Any, Any, Any, Any], _route: BaseRouteHandler) -> None:
    assert isinstance(call, Call)
    call.engine.rights.check_operator(call.actor)
