"""The config's tables and keys, from the structs that the file is read into."""

from collections.abc import Iterator

from msgspec import inspect, json

from docs.generate.markdown import code, meanings, table
from gateway.config.schema import Config


def page() -> Iterator[str]:
    yield "# Config keys"
    yield (
        "[Configuration](../configuration.md) shows how they fit together. Dollars are a number or a string, with at "
        "most four decimal places. A rule's ID, such as C3, is in [the rules](../rules.md)."
    )
    whole = inspect.type_info(Config)
    assert isinstance(whole, inspect.StructType)
    purposes = meanings("tables", (part.name for part in whole.fields))
    for part in whole.fields:
        kind = part.type.types[0] if isinstance(part.type, inspect.UnionType) else part.type
        entry = kind.item_type if isinstance(kind, inspect.VarTupleType) else kind
        assert isinstance(entry, inspect.StructType)
        yield f"## `[{part.name}]`" if entry is kind else f"## `[[{part.name}]]`"
        yield purposes[part.name]
        keys = {key.name: key for key in entry.fields}
        rows = [
            (f"`{name}`", _type(keys[name].type), _default(keys[name]), meaning)
            for name, meaning in meanings(part.name, keys).items()
        ]
        yield table(["Key", "Type", "Default", "Meaning"], rows)


def _default(key: inspect.Field) -> str:
    if key.required:
        return "required"
    return "" if key.default is None else f"`{json.encode(key.default).decode()}`"


def _type(kind: inspect.Type) -> str:
    match kind:
        case inspect.UnionType():
            return _type(kind.types[0])
        case inspect.Metadata():
            return str((kind.extra_json_schema or {})["description"])
        case inspect.LiteralType():
            return code(sorted(f'"{value}"' for value in kind.values))
        case inspect.IntType():
            return f"{kind.ge:,} to {kind.le:,}"
        case inspect.VarTupleType():
            return f"list, each {_type(kind.item_type)}"
    return {
        inspect.BoolType: "boolean",
        inspect.DecimalType: "dollars",
        inspect.DateTimeType: "time with an offset",
        inspect.StrType: "text",
    }[type(kind)]
