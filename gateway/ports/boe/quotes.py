"""Quote Update, in its long and short forms (O8)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from gateway.core import quotes as core
from gateway.core.order import Order
from gateway.core.reasons import ADMINISTRATIVE, FIRM_RISK, SYMBOL_RISK, UNKNOWN_SYMBOL
from gateway.core.terms import BOOK_ONLY, BUY, CANCEL_BACK, IOC, POST_ONLY, SELL
from gateway.ports.boe.orders import is_allowed_id
from gateway.ports.boe.refusals import NOT_A_QUOTING_PORT, note_refusal, reject_quotes
from protocol.boe import layouts
from protocol.boe.codec import Message, decode
from protocol.boe.fields import Value
from protocol.boe.terms import write_terms

if TYPE_CHECKING:
    from gateway.ports.boe.port import BoePort

_SIDES: Final = {"1": BUY, "2": SELL}
_ROUTINGS: Final = {"P": POST_ONLY, "R": POST_ONLY, "B": BOOK_ONLY, "N": BOOK_ONLY, "I": BOOK_ONLY}
_REFUSALS: Final = {UNKNOWN_SYMBOL: "S", FIRM_RISK: "f", SYMBOL_RISK: "s", ADMINISTRATIVE: "a"}


def update_quotes(port: BoePort, frame: bytes) -> None:
    request = decode(port.market, frame)
    reason, cause = _fault(port, request)
    if reason:
        reject_quotes(port, request, reason)
        note_refusal(port, request, cause)
        return
    labels = write_terms(port.market, {name: request.fields[name] for name in ("ClearingAccount", "Capacity")})
    quotes = [_quote(port, request, entry, labels) for entry in request.quotes]
    resting = [port.logical.quotes.get((quote.mpid, quote.symbol, quote.sign)) for quote in quotes]
    sizes = [0 if old is None else old.leaves for old in resting]
    results = port.host.engine.quotes.update(port.logical, len(quotes), quotes)
    answers = [_answer(*each) for each in zip(quotes, sizes, results, strict=True)]
    port.reply(layouts.QUOTE_UPDATE_ACKNOWLEDGMENT, request.fields | {"QuoteRejectReason": " "}, answers)
    port.host.publish()


def _fault(port: BoePort, request: Message) -> tuple[str, str]:
    """The QuoteRejectReason and cause of the first thing that refuses the whole message."""
    entries = request.quotes
    books = [port.host.engine.listings.by_series_id.get(str(entry["Symbol"])) for entry in entries]
    # An entry with no series here is refused by itself, but the core would take a root for its class.
    roots = {str(entry["Symbol"]) for entry in entries} & port.units.keys()
    roots |= {book.product.root for book in books if book is not None}
    mpid = request.text("ClearingFirm") or port.logical.default_mpid
    checks = (
        (port.settings.quoting, NOT_A_QUOTING_PORT, "the port is not a quoting port"),
        (is_allowed_id(request.text("QuoteUpdateID")), "Q", "bad QuoteUpdateID"),
        (0 < len(entries) <= core.MAX_ENTRIES, "L", f"QuoteCnt must be 1 to {core.MAX_ENTRIES}"),
        (mpid in port.logical.mpids, "C", "the port may not use that ClearingFirm"),
        (request.text("Capacity") == "M", "c", "Capacity must be M"),
        (request.number("SendTime") > 0, "t", "SendTime must not be zero"),
        (request.text("PostingInstruction") in _ROUTINGS, "P", "bad PostingInstruction"),
        (request.text("SessionEligibility") in ("", "R", "A", "B"), "E", "bad SessionEligibility"),
        (all(entry["Side"] in _SIDES for entry in entries), "s", "Side must be 1 or 2"),
        (all(entry["OpenClose"] in ("", "O", "C", "N") for entry in entries), "o", "bad OpenClose"),
        (len(roots) <= 1, "R", "the entries are of more than one class"),
    )
    return next(((reason, cause) for passed, reason, cause in checks if not passed), ("", ""))


def _quote(port: BoePort, request: Message, entry: dict[str, Value], labels: bytes) -> Order:
    series_id, price = str(entry["Symbol"]), int(entry["Price"])
    book = port.host.engine.listings.by_series_id.get(series_id)
    quote = Order(
        port.logical,
        request.text("QuoteUpdateID"),
        request.text("ClearingFirm"),
        request.number("CustomGroupID"),
        series_id if book is None else book.symbol,
        _SIDES[str(entry["Side"])],
        int(entry["OrderQty"]) if price else 0,
        price,
    )
    instruction = request.text("PostingInstruction")
    quote.routing = _ROUTINGS[instruction]
    if instruction in "NR":
        quote.reprice = CANCEL_BACK
    elif instruction == "I":
        quote.time_in_force = IOC
    quote.labels = labels
    return quote


def _answer(quote: Order, old_size: int, result: core.QuoteResult) -> dict[str, Value]:
    on_book = result.outcome == core.KEPT_PRIORITY or quote.level is not None
    return {
        "OrderID": result.order_id,
        "QuoteResult": _result_letter(quote, old_size, result),
        "SubLiquidityIndicator": "N" if on_book else " ",
        "Subreason": " ",
    }


def _result_letter(quote: Order, old_size: int, result: core.QuoteResult) -> str:
    outcome = result.outcome
    if outcome == core.REFUSED:
        off_tick = hasattr(quote, "book") and not quote.book.product.ticks.allows(quote.price)
        return "p" if off_tick and result.reason == ADMINISTRATIVE else _REFUSALS.get(result.reason, "u")
    if outcome == core.KEPT_PRIORITY:
        return "N" if quote.quantity == old_size else "R"
    if outcome == core.DELETED:
        return "U"
    if outcome == core.NOTHING_TO_DELETE:
        return "O"
    if quote.time_in_force == IOC:
        return "I"
    if outcome == core.NEW:
        return "D" if quote.filled else "A"
    return "d" if quote.filled else "L"
