"""The layouts of either version as plain data, for clients that cannot import them. docs/boe.md has the format."""

from collections.abc import Iterable, Mapping

from protocol.boe.fields import Field, parse_fields
from protocol.boe.table import Layout, Market, version_of

Entry = dict[str, object]


def boe_dictionary(markets: Mapping[str, Market]) -> Entry:
    version = version_of(next(iter(markets.values())))
    header = [
        Field("StartOfMessage", "uint", 2),
        Field("MessageLength", "uint", 2),
        Field("MessageType", "uint", version.type_size),
        *parse_fields("MatchingUnit" if version.number == 2 else "MatchingUnit Reserved"),
        Field("SequenceNumber", "uint", 4),
    ]
    return {
        "version": version.number,
        "start": version.start.hex(),
        "header": _listed(header),
        "markets": {name: [_message(layout) for layout in market.values()] for name, market in markets.items()},
    }


def _message(layout: Layout) -> Entry:
    return {
        "name": layout.name,
        "type": layout.type,
        "direction": "in" if layout.to_exchange else "out",
        "sequenced": layout.sequenced,
        "fields": [*_listed(layout.fixed), *(_part(layout, part) for part in layout.tail)],
    }


def _part(layout: Layout, part: str) -> Entry:
    if part == "bitfields":
        optional = zip(layout.optional, _listed(layout.optional.values()), strict=True)
        return {"name": "Bitfields", "type": part, "fields": [entry | {"bit": bit} for bit, entry in optional]}
    if part == "param_groups":
        return {"name": "ParamGroups", "type": part}
    if part == "quotes":
        return _group("Quotes", layout.quote)
    if part == "units":
        return _group("Units", parse_fields("UnitNumber UnitSequence"))
    return _group("RiskGroups", parse_fields("RiskGroupID" if layout.version.number == 2 else "CustomGroupID"))


def _group(name: str, fields: Iterable[Field]) -> Entry:
    """A count byte, and then that many runs of these fields."""
    return {"name": name, "type": "group", "fields": _listed(fields)}


def _listed(fields: Iterable[Field]) -> list[Entry]:
    return [{"name": each.name, "type": each.kind, "length": each.size} for each in fields]
