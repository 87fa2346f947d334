"""An order's terms: its New Order from the count of bitfields on. Reports echo from them."""

from typing import Final

from protocol.boe.codec import counted, optional_block
from protocol.boe.fields import Value
from protocol.boe.layouts import EQUITIES, NEW_ORDER
from protocol.boe.table import Market

TERMS_AT: Final = EQUITIES[NEW_ORDER].fixed_end
NO_TERMS: Final = b"\0"


def read_terms(market: Market, terms: bytes) -> dict[str, Value]:
    end = 1 + terms[0]
    return optional_block(market[NEW_ORDER], terms[1:end]).read(terms[end:])


def write_terms(market: Market, fields: dict[str, Value]) -> bytes:
    bitfields = market[NEW_ORDER].bitfields(fields)
    return counted(bitfields) + optional_block(market[NEW_ORDER], bitfields).write(fields)
