"""Ports: their state, and the faults that the operator asks of them."""

from typing import Annotated

import structlog
from litestar import delete, get, post
from litestar.params import FromPath, JSONBody
from msgspec import Meta, Struct, convert, to_builtins

from gateway.control.request import ApiRequest, operator_only
from gateway.core.reasons import ADMINISTRATIVE
from gateway.core.refusal import Refusal
from gateway.core.setup import Table
from gateway.ports import port as ports

Count = Annotated[int, Meta(ge=0, le=1_000_000)]
Number = Annotated[int, Meta(ge=1, le=999_999_999)]

log = structlog.get_logger()


class Faults(Struct, omit_defaults=True):
    delay_ms: int
    silent: bool
    withhold: int
    duplicate: int
    garble: int
    reject: int
    fill_before_cancel: int = 0


class Port(Struct):
    name: str
    kind: str
    protocol: str
    dialect: str
    tls: bool
    port: int
    connected: bool
    next_in: int
    next_out: int
    last_refusal: str | None
    member: str
    sender_comp_id: str | None
    sender_sub_id: str | None
    username: str | None
    session_sub_id: str | None
    open_orders: int
    quoting: bool
    record_messages: bool
    record_lost_bytes: int  # Since the venue started.


class Fault(Table, frozen=True, tag_field="fault", tag=str.lower):
    pass


class Delay(Fault, frozen=True):
    delay_ms: Annotated[int, Meta(ge=0, le=60_000)]


class Withhold(Fault, frozen=True):
    count: Count = 1


class Duplicate(Fault, frozen=True):
    count: Count = 1


class Garble(Fault, frozen=True):
    count: Count = 1


class Disconnect(Fault, frozen=True):
    pass


class Silence(Fault, frozen=True):
    until_disconnect: bool = False


class Sequence(Fault, frozen=True):
    next_in: Number | None = None
    next_out: Number | None = None


class Reject(Fault, frozen=True):
    count: Count = 1
    reason: Annotated[str, Meta(pattern="^[A-Za-z]$", max_length=1)] = ADMINISTRATIVE
    text: Annotated[str, Meta(min_length=1, max_length=200)] = "rejected at the operator's request"


class FillBeforeCancel(Fault, frozen=True, tag="fill_before_cancel"):
    count: Count = 1


@get("/ports", summary="Ports with their state, sequence numbers and last refused logon")
async def list_ports(request: ApiRequest) -> list[Port]:
    rights = request.engine.rights
    await request.after_cancels()
    return await request.in_turns(
        _row(port) for port in request.venue.ports.values() if rights.sees_member(request.actor, port.logical.member)
    )


@get("/ports/{name:str}", summary="One port's state")
async def get_port(request: ApiRequest, name: FromPath[str]) -> Port:
    await request.after_cancels()
    return _row(find_port(request, name))


@post("/ports/{name:str}/logout", summary="Log a port's client out", guards=[operator_only], status_code=200)
async def log_out(request: ApiRequest, name: FromPath[str]) -> Port:
    port = find_port(request, name)

    def say_goodbye(_exchange: object) -> None:
        check_logged_on(port)
        port.log_out("the operator logged the client out", wait=True)

    await request.command(say_goodbye)
    return _row(port)


@get("/ports/{name:str}/faults", summary="The faults in force on a port", guards=[operator_only])
async def get_faults(request: ApiRequest, name: FromPath[str]) -> Faults:
    return _faults(find_port(request, name))


@post("/ports/{name:str}/faults", summary="Make a port misbehave", guards=[operator_only], status_code=200)
async def add_fault(
    request: ApiRequest,
    name: FromPath[str],
    data: JSONBody[Delay | Withhold | Duplicate | Garble | Disconnect | Silence | Sequence | Reject | FillBeforeCancel],
) -> Faults:
    port = find_port(request, name)
    await request.command(lambda _: _apply(port, data))
    log.info("fault_added", port=name, **to_builtins(data))
    return _faults(port)


@delete("/ports/{name:str}/faults", summary="End a port's faults", guards=[operator_only])
async def clear_faults(request: ApiRequest, name: FromPath[str]) -> None:
    port = find_port(request, name)
    await request.command(lambda _: port.clear_faults())
    log.info("faults_cleared", port=name)


def find_port(request: ApiRequest, name: str) -> ports.Port:
    request.engine.rights.to_see_port(request.actor, name, request.engine.ports.get(name))
    return request.venue.ports[name]


def check_logged_on(port: ports.Port) -> None:
    if port.connection is None:
        raise Refusal(f"nobody is logged on to {port.name}")


def _row(port: ports.Port) -> Port:
    settings, logical = port.settings, port.logical
    return Port(
        port.name,
        logical.rules.kind,
        settings.protocol,
        logical.dialect,
        settings.tls,
        port.number,
        port.connection is not None,
        *port.sequence(),
        port.last_refusal,
        logical.member,
        settings.sender_comp_id,
        settings.sender_sub_id,
        settings.username,
        settings.session_sub_id,
        len(logical.orders) + len(logical.quotes),
        settings.quoting,
        port.record is not None,
        0 if port.record is None else port.record.lost_bytes,
    )


def _faults(port: ports.Port) -> Faults:
    return convert(port.faults, Faults, from_attributes=True)


def _apply(port: ports.Port, fault: Fault) -> None:
    faults = port.faults
    match fault:
        case Delay():
            faults.delay_ms = fault.delay_ms
        case Withhold():
            faults.withhold = fault.count
        case Duplicate():
            faults.duplicate = fault.count
        case Garble():
            faults.garble = fault.count
        case Silence():
            faults.silent, faults.silent_until_disconnect = True, fault.until_disconnect
        case Disconnect():
            check_logged_on(port)
            port.drop("the operator dropped the connection")
        case Sequence():
            if fault.next_in is None and fault.next_out is None:
                raise Refusal("give next_in, next_out or both")
            port.set_sequence(fault.next_in, fault.next_out)
        case FillBeforeCancel():
            if port.logical.rules.kind != "order":
                raise Refusal(f"{port.name} has no orders to fill")
            faults.fill_before_cancel = fault.count
        case Reject():
            if port.logical.rules.kind != "order":
                raise Refusal(f"{port.name} takes no orders to reject")
            if not (fault.text.isascii() and fault.text.isprintable()):
                raise Refusal("text must be printable ASCII, because it goes into a FIX or BOE field")
            faults.reject, faults.reject_reason, faults.reject_text = fault.count, fault.reason, fault.text
