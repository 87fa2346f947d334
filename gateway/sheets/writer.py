"""Writes CSV that is safe to open in a spreadsheet and that `read_table` reads back to the same values."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from gateway.sheets.formulas import guard

Cell = str | int | bool | Decimal | date | None


def write_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join(_line(row) for row in (header, *rows))


def _line(row: Sequence[Cell]) -> str:
    out = io.StringIO()
    # The csv module quotes only the line breaks that its own terminator holds, so it is given both.
    csv.writer(out, lineterminator="\r\n").writerow(map(_spell, row))
    return out.getvalue()[:-2] + "\n"


def _spell(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return guard(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Decimal):
        # Exactly three decimals could be taken for a group of thousands.
        return f"{cell:f}0" if cell.as_tuple().exponent == -3 else f"{cell:f}"
    return str(cell)
