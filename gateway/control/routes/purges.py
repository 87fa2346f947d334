"""Purges, and the lockouts that they leave."""

from datetime import datetime

from litestar import delete, get, post
from litestar.params import FromQuery, JSONBody
from msgspec import Struct

from gateway.control.call import Call
from gateway.control.filters import GroupFilter
from gateway.control.values import time_out
from gateway.core.accounts import Account, LockKey
from gateway.core.engine import Engine
from gateway.core.refusal import Refusal
from gateway.core.risk import purge as core
from gateway.core.setup import Table


class Purge(Table, frozen=True):
    mpid: str | None = None
    symbols: tuple[str, ...] | None = None
    risk_groups: tuple[int, ...] | None = None
    lock: bool = False
    member: str | None = None
    dry_run: bool = False


class Purged(Struct):
    cancelled: int


class Lockout(Struct):
    mpid: str
    symbol: str | None
    risk_group: int | None
    by: str
    since: datetime
    may_lift: bool


class Lifted(Struct):
    lifted: int


@post("/purges", summary="Cancel open orders and optionally lock their scope, or only count them", status_code=200)
async def purge_orders(request: Call, data: JSONBody[Purge]) -> Purged:
    if data.mpid and data.member:
        raise Refusal("a purge names an MPID or a member, not both")
    if "" in (data.mpid, data.member):
        raise Refusal("mpid or member is empty; leave it out to purge everything")
    purge = core.Purge(data.mpid or "", data.symbols or (), data.risk_groups or (), data.lock)
    purge.member = data.member or ""
    if data.dry_run:
        return Purged(request.engine.purges.count(request.actor, purge))
    return Purged(await request.command(lambda engine: len(engine.purges.purge(request.actor, purge))))


@get("/lockouts", summary="The lockouts in force, and who set them")
async def list_lockouts(
    request: Call,
    mpid: FromQuery[str | None] = None,
    symbol: FromQuery[str | None] = None,
    risk_group: GroupFilter = None,
) -> list[Lockout]:
    rights = request.engine.rights
    root = _root(request.engine, symbol)
    rows = []
    for account in rights.to_list(request.actor, mpid):
        for key in _matching(account, root, risk_group):
            lock = account.locks[key]
            may_lift = rights.may_lift(request.actor, account, lock)
            rows.append(
                Lockout(account.mpid, key[0] or None, key[1] or None, lock.by, time_out(lock.since_ns), may_lift)
            )
    return rows


@delete("/lockouts", summary="Lift the lockouts that match, all or none", status_code=200)
async def lift_lockouts(
    request: Call,
    mpid: FromQuery[str | None] = None,
    symbol: FromQuery[str | None] = None,
    risk_group: GroupFilter = None,
    exact: FromQuery[bool] = False,
) -> Lifted:
    actor = request.actor

    def lift(engine: Engine) -> int:
        root = _root(engine, symbol)
        accounts = [engine.rights.to_purge(actor, mpid)] if mpid else engine.rights.to_purge_all(actor, "")
        named = (root, risk_group or 0)
        chosen = {
            account: [key for key in _matching(account, root, risk_group) if not exact or key == named]
            for account in accounts
        }
        for account, keys in chosen.items():
            engine.lockouts.check_liftable(actor, account, keys)
        for account, keys in chosen.items():
            engine.lockouts.lift(actor, account, keys)
        return sum(map(len, chosen.values()))

    return Lifted(await request.command(lift))


def _root(engine: Engine, symbol: str | None) -> str:
    return engine.listings.product_of(symbol).root if symbol else ""


def _matching(account: Account, root: str, risk_group: int | None) -> list[LockKey]:
    return [key for key in account.locks if root in ("", key[0]) and risk_group in (None, key[1])]
