"""Turns a parser's complaint about a config into the key and the mend."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from msgspec import ValidationError, inspect

from gateway.config.schema import Config

_SECRETS = ("password", "token", "url")


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of a complaint about an unknown word."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f"did you mean {by_lower[close[0]]!r}?"
    return f"it must be one of {', '.join(list(by_lower.values())[:30])}" if by_lower else "there are none"


def place(table: str, index: int, entry: Any) -> str:
    """How an error names one entry of an array of tables."""
    names = [entry.get(key) for key in ("name", "id", "symbol", "mpid", "root")] if isinstance(entry, dict) else []
    name = next((name for name in names if isinstance(name, str)), None)
    return f"[[{table}]] number {index + 1}" + (f" ({name!a})" if name else "")


def syntax_mend(error: ValueError, text: str) -> str:
    """Text pasted from a page or a chat brings characters that look right and are not."""
    at = re.search(r"at line (\d+), column (\d+)", str(error))
    rest = text.split("\n")[int(at[1]) - 1][int(at[2]) - 1 :] if at else ""
    if rest.startswith("```"):
        return "remove the ``` lines"
    if not rest[:1].isascii():
        return f"that is a {unicodedata.name(rest[0], 'special character').lower()}; type it again in plain ASCII"
    return 'text goes in plain "quotes"'


def explain(error: ValidationError, document: dict[str, Any]) -> str:
    complaint, _, path = str(error).rpartition(" - at `$") if " - at `$" in str(error) else (str(error), "", "")
    steps = [name or int(index) for name, index in re.findall(r"\.(\w+)|\[(\d+)\]", path)]
    kind = inspect.type_info(Config)
    value: Any = document
    for step in steps:
        kind, value = _child(kind, step), value[step]
    where = _where(steps, document)
    bare = _bare(kind)
    if isinstance(bare, inspect.StructType) and isinstance(value, dict):
        fields = {field.name: field for field in bare.fields}
        unknown = next((key for key in value if key not in fields), None)
        if unknown is not None:
            return f"{where}unknown key {unknown!a}; {nearest(unknown, fields)}"
        for name, field in fields.items():
            if field.required and name not in value:
                return f"{where}{name} is missing; it must be {_wanted(field.type, name)}"
        return where + complaint
    key = next(step for step in reversed(steps) if isinstance(step, str))
    # A table could hold a secret too.
    shown = "" if key.endswith(_SECRETS) or isinstance(value, dict | list) else f", not {_as_written(value)}"
    return f"{where}must be {_wanted(kind, key)}{shown}"


def _as_written(value: object) -> str:
    return ascii(value) if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)


def _where(steps: list[Any], document: dict[str, Any]) -> str:
    if not steps:
        return ""
    table, keys = steps[0], [step for step in steps[1:] if isinstance(step, str)]
    if steps[1:] and isinstance(steps[1], int):
        return ": ".join([place(table, steps[1], document[table][steps[1]]), *keys, ""])
    return ": ".join([f"[{table}]", *keys, ""])


def _bare(kind: inspect.Type) -> inspect.Type:
    """Without its description, and without the None that stands for a key left out."""
    if isinstance(kind, inspect.UnionType):
        return _bare(kind.types[0])
    return _bare(kind.type) if isinstance(kind, inspect.Metadata) else kind


def _child(kind: inspect.Type, step: str | int) -> inspect.Type:
    if isinstance(kind, inspect.UnionType) and isinstance(step, int):
        kind = next(each for each in kind.types if isinstance(_bare(each), inspect.VarTupleType))
    bare = _bare(kind)
    if isinstance(bare, inspect.StructType):
        return next(field.type for field in bare.fields if field.name == step)
    assert isinstance(bare, inspect.VarTupleType)
    return bare.item_type


def _wanted(kind: inspect.Type, key: str) -> str:
    match kind:
        case inspect.UnionType():
            return _wanted(kind.types[0], key)
        case inspect.Metadata():
            return f"{(kind.extra_json_schema or {})['description']}, in quotes"
        case inspect.LiteralType():
            return "one of " + ", ".join(f'"{value}"' for value in kind.values)
        case inspect.IntType():
            return f"a whole number from {kind.ge} to {kind.le}, without quotes"
        case inspect.BoolType():
            return "true or false, without quotes"
        case inspect.DecimalType():
            return 'a dollar amount such as 2000 or "0.0030", without $ or commas'
        case inspect.DateTimeType():
            return "a time with its offset, such as 2027-01-04T09:30:00-05:00"
        case inspect.StructType():
            return f"a table, written [{key}]"
        case inspect.VarTupleType() if isinstance(kind.item_type, inspect.StructType):
            return f"an array of tables, each written [[{key}]]"
        case inspect.VarTupleType():
            return f"a list in square brackets, each item {_wanted(kind.item_type, key)}"
    return "text in quotes"
