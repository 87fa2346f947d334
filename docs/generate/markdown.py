"""What every page is made of."""

import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path

_MEANINGS = tomllib.loads(Path(__file__).with_name("meanings.toml").read_text("utf-8"))


def meanings(section: str, names: Iterable[str]) -> dict[str, str]:
    """A section of meanings.toml, which must explain these names and no others."""
    found: dict[str, str] = _MEANINGS.get(section, {})
    if odd := found.keys() ^ set(names):
        raise LookupError(f'meanings.toml and the code disagree: add or remove {sorted(odd)} under ["{section}"]')
    return found


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(titles), "|" + "---|" * len(titles), *map(line, rows)])


def code(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)
