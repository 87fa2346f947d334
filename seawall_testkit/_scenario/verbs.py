"""Every step that a scenario can take: how it is written, and the call that it stands for."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from seawall_testkit._api import Api
from seawall_testkit._api.port_calls import Fault
from seawall_testkit._client import BoeClient, FixClient
from seawall_testkit._money import readable
from seawall_testkit._requests import PEGS, REPRICES, ROUTINGS, TIMES_IN_FORCE
from seawall_testkit._scenario import words
from seawall_testkit._scenario.words import Reader, choice, count, flag, money, several, side

Client = FixClient | BoeClient

_FIELD_NAME = re.compile(r"[A-Z][A-Za-z]+")


@dataclass(frozen=True)
class Verb:
    """In `usage`, a word in capitals is an argument, any other is written as it is, and [brackets] may be left out."""

    usage: str
    call: Callable[..., Any]
    options: Mapping[str, Reader] = field(default_factory=dict)
    takes_fields: bool = False


ARGUMENTS: Mapping[str, Reader] = {
    "BODY": words.body,
    "CONTROLLER": choice("member", "clearing"),
    "FAULT": choice(*get_args(Fault)),
    "METHOD": choice("get", "put", "post", "delete"),
    "MS": count,
    "PRICE": money,
    "QUANTITY": count,
    "ROUTE": words.route,
    "STATE": choice("pre_open", "open", "halted"),
}

_GROUP: Mapping[str, Reader] = {"risk_group": count}
_LIMITS: Mapping[str, Reader] = {**_GROUP, "gross": money, "net": money}
_PURGE: Mapping[str, Reader] = {"symbols": several(str), "risk_groups": several(count), "lock": flag}
_INSTRUCTIONS: Mapping[str, Reader] = {
    **_GROUP,
    "mpid": str,
    "routing": choice(*ROUTINGS),
    "reprice": choice(*REPRICES),
}
_ORDER: Mapping[str, Reader] = {
    **_INSTRUCTIONS,
    "id": str,
    "time_in_force": choice(*TIMES_IN_FORCE),
    "stop": money,
    "peg": choice(*PEGS),
    "peg_difference": money,
}
_CONTROLS: Mapping[str, Reader] = {
    **_GROUP,
    **dict.fromkeys(("max_quantity", "max_duplicates"), count),
    **dict.fromkeys(("max_notional", "aggregate_gross_limit", "aggregate_net_limit", "max_through_dollars"), money),
    **dict.fromkeys(("max_through_percent", "max_adv_percent"), words.percent),
    **dict.fromkeys(("restricted", "easy_to_borrow"), several(str)),
    **dict.fromkeys(("allow_market", "allow_sweep", "allow_short"), flag),
}
_FAULT: Mapping[str, Reader] = {
    **dict.fromkeys(("count", "delay_ms", "next_in", "next_out"), count),
    "reason": str,
    "text": str,
}
_HOUSE: Mapping[str, Reader] = {
    **dict.fromkeys(("levels", "quantity", "seed", "step_ms", "walk_ticks", "take_quantity"), count),
    "spread": money,
}


def _on_client(method: str) -> Callable[..., Any]:
    return lambda client, **arguments: getattr(client, method)(**arguments)


def _send(client: Client, msg_type: str, fields: Any = ()) -> None:
    client.send(msg_type, fields)


def _quote(client: Client, id: str, series: str, bid: Any = None, offer: Any = None, **options: Any) -> object:
    return client.quote([(id, series, bid, offer)], **options)


def _order_step(verb: str, call: Callable[..., Any]) -> Verb:
    return Verb(f"{verb} QUANTITY SYMBOL [@ PRICE]", call, _ORDER, takes_fields=True)


def _credit(api: Api, mpid: str, risk_group: int | None = None) -> str:
    credit = api.credit(mpid, risk_group)
    return f"gross {readable(credit.gross)} net {readable(credit.net)}" + (" breached" if credit.breached else "")


def _aggregate(api: Api, mpid: str, risk_group: int | None = None) -> str:
    credit = api.credit(mpid, risk_group)
    return f"gross {readable(credit.aggregate_gross)} net {readable(credit.aggregate_net)}"


def _book(api: Api, symbol: str) -> str:
    book = api.book(symbol)
    return f"bid {book.bid_size} @ {readable(book.bid)} ask {book.ask_size} @ {readable(book.ask)}"


def _http(api: Api, method: str, route: str, body: bytes | None = None) -> None:
    api.request(method.upper(), route, body)


def _lift_lockouts(api: Api, **scope: Any) -> None:
    api.lift_lockouts(**scope)


def _fill(api: Api, quantity: int, id: str, port: str) -> str | None:
    found = [order for order in api.orders() if (order.port, order.client_order_id) == (port, id)]
    if not found:
        return f"no open order {id} on {port}"
    api.fill(found[0].order_id, quantity)
    return None


def _by_name(*verbs: Verb) -> Mapping[str, Verb]:
    return {verb.usage.split()[0]: verb for verb in verbs}


PORT_VERBS = _by_name(
    _order_step("buy", _on_client("buy")),
    _order_step("sell", _on_client("sell")),
    Verb("cancel ID", _on_client("cancel"), takes_fields=True),
    Verb("replace ID QUANTITY [@ PRICE]", _on_client("replace"), {"new_id": str, "stop": money}, takes_fields=True),
    Verb("status ID", _on_client("status")),
    Verb("quote ID SERIES", _quote, {**_INSTRUCTIONS, "bid": side, "offer": side}, takes_fields=True),
    Verb("purge [MPID]", _on_client("purge"), _PURGE, takes_fields=True),
    Verb("set_limit MPID", _on_client("set_limit"), _LIMITS),
    Verb("delete_limit MPID", _on_client("delete_limit"), _GROUP),
    Verb("risk_reset MPID", _on_client("risk_reset"), {**_GROUP, "symbol": str}),
    Verb("send MSG_TYPE", _send, takes_fields=True),
    Verb("logon", _on_client("logon"), {"reset": flag}, takes_fields=True),
    Verb("logout", _on_client("logout")),
    Verb("disconnect", _on_client("disconnect")),
)

# A call's result, if it is text, is the step's report.
API_VERBS = _by_name(
    Verb("set_limit MPID", Api.set_limit, _LIMITS),
    Verb("delete_limit MPID", Api.delete_limit, _GROUP),
    Verb("set_controls MPID", Api.set_controls, _CONTROLS),
    Verb("delete_controls MPID", Api.delete_controls, _GROUP),
    Verb("aggregate MPID", _aggregate, _GROUP),
    Verb("hand MPID to CONTROLLER", Api.set_controller),
    Verb("lift_lockouts MPID", _lift_lockouts, {**_GROUP, "symbol": str}),
    Verb("purge MPID", lambda api, **scope: f"purged {api.purge(**scope)}", _PURGE),
    Verb("credit MPID", _credit, _GROUP),
    Verb("book SYMBOL", _book),
    Verb("set_away SYMBOL", Api.set_away, {"bid": side, "ask": side, "replenish": flag, "last": money}),
    Verb("set_state SYMBOL STATE", Api.set_state),
    Verb("advance_clock MS ms", Api.advance_clock),
    Verb("next_day", Api.next_day),
    Verb("fill QUANTITY of ID on PORT", _fill),
    Verb("add_fault PORT FAULT", Api.add_fault, _FAULT),
    Verb("clear_faults PORT", Api.clear_faults),
    Verb("start_house SYMBOL @ PRICE", Api.start_house, _HOUSE),
    Verb("stop_house SYMBOL", Api.stop_house),
    Verb("http METHOD ROUTE [BODY]", _http),
)

# The operator's steps that end the process. Each call takes the `Venue`, once its ports have heard of the end.
PROCESS_VERBS = _by_name(
    Verb("kill", lambda venue: None),
    Verb("restart", lambda venue: venue.restart()),
    Verb("fail_over", lambda venue: venue.fail_over()),
)


def field_key(word: str) -> int | str | None:
    """The FIX tag or the BOE field that a word before `=` could be."""
    return int(word) if word.isdecimal() else word if _FIELD_NAME.fullmatch(word) else None


def read_arguments(verb: Verb, given: list[str]) -> dict[str, Any]:
    """The keyword arguments of the verb's call, from the words that follow its name."""
    arguments: dict[str, Any] = {}
    fields: list[tuple[int | str, str]] = []
    plain: list[str] = []
    for word in given:
        written, equals, value = word.partition("=")
        key = written.lower()
        if not equals or not key.replace("_", "").isalnum():
            plain += ["@", word[1:]] if word.startswith("@") and word != "@" else [word]
        elif not value:
            raise ValueError(f"{word!r} has no value; write it with no space after the =")
        elif verb.takes_fields and key not in verb.options and (name := field_key(written)) is not None:
            fields.append((name, value))
        elif key not in verb.options:
            raise ValueError(words.unknown("option", key, verb.options))
        elif key in arguments:
            raise ValueError(f"{key} is given twice")
        else:
            arguments[key] = verb.options[key](value)
    if fields:
        # Only `send` has a use for a tag that repeats.
        arguments["fields"] = fields if verb.call is _send else dict(fields)
    required, _, optional = verb.usage.rstrip("]").partition("[")
    pattern = required.split()[1:]
    if len(plain) > len(pattern):
        pattern += optional.split()
    if len(plain) != len(pattern) or any(
        not want.isupper() and want != word.lower() for want, word in zip(pattern, plain, strict=True)
    ):
        raise ValueError(f"write this step as `{verb.usage}`")
    named = zip(pattern, plain, strict=True)
    return arguments | {name.lower(): ARGUMENTS.get(name, str)(word) for name, word in named if name.isupper()}
