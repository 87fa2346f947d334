"""One Mass Quote (35=i), in the core's words, and its acknowledgement, which lists the entries as they were sent."""

from typing import Final

from gateway.core import reasons
from gateway.core.exchange import Answer
from gateway.core.orders.order import Order
from gateway.core.orders.quotes import MAX_ENTRIES, BulkQuote
from gateway.core.refusal import Refusal, Unknown, quoted
from gateway.core.risk.lockouts import RiskReset
from gateway.core.terms import BUY, POST_ONLY, SELL
from gateway.ports.fix.port import FixPort
from gateway.ports.fix.values import cause, echo, group_of, read_money, read_size, text_of
from gateway.ports.fix.write_reports import REJECT_CODES
from protocol.fix import tags
from protocol.fix.message import Entry, Message
from protocol.fix.wire import text_field

# A side's name, its price and size tags, and the tag of the message's default size.
_SIDES: Final = ((BUY, "bid", 132, 134, 293), (SELL, "offer", 133, 135, 294))


class _Side:
    def __init__(self, entry: Entry, name: str, quote: Order) -> None:
        self.entry = entry
        self.name = name
        self.quote = quote
        self.unreadable: Refusal | None = None


class MassQuote:
    def __init__(self, port: FixPort, request: Message) -> None:
        self._port = port
        self.request = request
        self._sets = [(each, each.entries(tags.NoQuoteEntries)) for each in request.entries(tags.NoQuoteSets)]
        self._sides: list[_Side] = []
        self._refused: dict[Entry, str] = {}  # The reason letter of each entry with a side refused.
        self._causes: dict[tuple[str, str], list[str]] = {}

    def read(self) -> BulkQuote:
        bulk = BulkQuote(sum([len(entries) for _, entries in self._sets]), [])
        for quote_set, entries in self._sets if bulk.entries <= MAX_ENTRIES else []:  # The core refuses more, unread.
            self._port.reader.check_supported(quote_set.fields)
            for entry in entries:
                self._read_entry(entry, text_of(quote_set.fields, tags.UnderlyingSymbol))
        bulk.quotes = [side.quote for side in self._sides]
        if tags.RiskReset in self.request.fields and bulk.quotes:
            first = bulk.quotes[0]
            bulk.reset = RiskReset(
                text_of(self.request.fields, tags.RiskReset), first.mpid, first.symbol, first.risk_group
            )
        return bulk

    def acknowledgement(self, answer: Answer) -> bytes:
        head = echo(self.request.fields, 117)
        if answer.refusal is not None:
            return head + b"297=5\x01" + cause(answer.refusal.reason, answer.refusal.text)
        for side, result in zip(self._sides, answer.quotes, strict=True):
            if result.refusal is not None:
                self._refuse(side.entry, side.name, side.unreadable or result.refusal)
        accepted = any(result.refusal is None for result in answer.quotes)
        return head + (b"297=0\x01" if accepted else b"297=5\x01") + self._refusals()

    def _read_entry(self, entry: Entry, root: str) -> None:
        port, fields = self._port, self.request.fields
        sides = [side for side in _SIDES if side[2] in entry.fields or side[3] in entry.fields]
        if not sides:
            self._refuse(entry, "", Refusal("the entry has no bid and no offer"))
        for direction, name, price_tag, size_tag, default_tag in sides:
            group = group_of(fields)
            quote = Order(
                port.logical,
                text_of(entry.fields, tags.QuoteEntryID),
                text_of(fields, tags.OnBehalfOfCompID),
                group,
                "",
                direction,
                -1,
                0,
            )
            quote.routing = POST_ONLY
            quote.labels = port.session.route_for(self.request)
            port.reader.read_handling(quote, fields)
            try:
                port.reader.read_instrument(quote, entry.fields)
            except Refusal as refusal:
                self._refuse(entry, name, refusal)
                continue
            self._check_class(quote.symbol, root)
            side = _Side(entry, name, quote)
            self._sides.append(side)
            # One that cannot be read goes on without a size or price, so that its refusal pulls the old quote.
            try:
                port.reader.check_supported(entry.fields)
                size = entry.fields.get(size_tag) or fields.get(default_tag)
                if size is None:
                    raise Refusal(f"{port.dialect.name_of(size_tag)} is missing", reasons.BAD_SIZE)
                quote.quantity = read_size(size, "the size")
                quote.price = read_money(entry.fields.get(price_tag, b"0"), "the price")
            except Refusal as refusal:
                side.unreadable = refusal

    def _check_class(self, symbol: str, root: str) -> None:
        try:
            actual = self._port.exchange.listings.product_of(symbol).root
        except Unknown:
            return  # That entry is refused by itself.
        if root and actual != root:
            raise Refusal(f"a bulk message is for one class, and {symbol} is not in {quoted(root)}")

    def _refuse(self, entry: Entry, side: str, refusal: Refusal) -> None:
        self._refused.setdefault(entry, refusal.reason)
        name = f"{text_of(entry.fields, tags.QuoteEntryID)[:20]} {side}".rstrip()
        self._causes.setdefault((refusal.reason, refusal.text), []).append(name)

    def _refusals(self) -> bytes:
        """The standard entry has no Text of its own, so the message's gives every cause."""
        if not self._refused:
            return b""
        causes = [f"{reason}: {text} ({', '.join(names)})" for (reason, text), names in self._causes.items()]
        listed: list[bytes] = []
        for quote_set, sent in self._sets:
            entries = [self._listed(entry) for entry in sent if entry in self._refused]
            if entries:
                counts = b"304=%d\x01295=%d\x01" % (len(entries), len(entries))
                listed.append(echo(quote_set.fields, 302, 311) + counts + b"".join(entries))
        return b"%b296=%d\x01%b" % (text_field("; ".join(causes)), len(listed), b"".join(listed))

    def _listed(self, entry: Entry) -> bytes:
        code = REJECT_CODES.get(self._refused[entry])
        return echo(entry.fields, 299, 55) + (b"" if code is None else b"368=%d\x01" % code)
