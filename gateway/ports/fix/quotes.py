"""One Mass Quote (35=i), from its fields to its acknowledgement."""

from typing import Final

from gateway.core import reasons
from gateway.core.order import Order
from gateway.core.quotes import MAX_ENTRIES, REFUSED
from gateway.core.refusal import Refusal, Unknown, quoted
from gateway.core.terms import BUY, POST_ONLY, SELL
from gateway.ports.fix.reports import REJECT_CODES
from gateway.ports.fix.trading import TradingPort
from gateway.ports.fix.values import cause, echo, read_money, read_size, text_of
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
    def __init__(self, port: TradingPort, request: Message) -> None:
        self._port = port
        self._request = request
        self._sides: list[_Side] = []
        self._refused: dict[Entry, str] = {}  # The reason letter of each entry with a side refused.
        self._causes: dict[tuple[str, str], list[str]] = {}

    def apply(self) -> bytes:
        """Updates the quotes, and returns the fields of the acknowledgement."""
        port, fields = self._port, self._request.fields
        engine = port.host.engine
        sets = self._request.groups[296]
        count = sum([len(quote_set.groups[295]) for quote_set in sets])
        try:
            for quote_set in sets if count <= MAX_ENTRIES else []:  # The core refuses more, unread.
                port.instructions.check_supported(quote_set.fields)
                for entry in quote_set.groups[295]:
                    self._read_entry(entry, text_of(quote_set.fields, 311))
            quotes = [side.quote for side in self._sides]
            if 7692 in fields and quotes:
                first = quotes[0]
                engine.lockouts.reset(port.actor, text_of(fields, 7692), first.mpid, first.symbol, first.risk_group)
            results = engine.quotes.update(port.logical, count, quotes)
        except Refusal as refusal:
            return echo(fields, 117) + b"297=5\x01" + cause(refusal.reason, refusal.text)
        accepted = False
        for side, result in zip(self._sides, results, strict=True):
            if result.outcome == REFUSED:
                self._refuse(side.entry, side.name, side.unreadable or Refusal(result.text, result.reason))
            else:
                accepted = True
        return echo(fields, 117) + (b"297=0\x01" if accepted else b"297=5\x01") + self._refusals(sets)

    def _read_entry(self, entry: Entry, root: str) -> None:
        port, fields = self._port, self._request.fields
        sides = [side for side in _SIDES if side[2] in entry.fields or side[3] in entry.fields]
        if not sides:
            self._refuse(entry, "", Refusal("the entry has no bid and no offer"))
        for direction, name, price_tag, size_tag, default_tag in sides:
            group = int(fields.get(7699, b"0"))
            quote = Order(port.logical, text_of(entry.fields, 299), text_of(fields, 115), group, "", direction, -1, 0)
            quote.routing = POST_ONLY
            quote.labels = port.session.route_for(self._request)
            port.instructions.read_handling(quote, fields)
            try:
                port.instructions.read_instrument(quote, entry.fields)
            except Refusal as refusal:
                self._refuse(entry, name, refusal)
                continue
            self._check_class(quote.symbol, root)
            side = _Side(entry, name, quote)
            self._sides.append(side)
            # One that cannot be read goes on without a size or price, so that its refusal pulls the old quote.
            try:
                port.instructions.check_supported(entry.fields)
                size = entry.fields.get(size_tag) or fields.get(default_tag)
                if size is None:
                    raise Refusal(f"{port.dialect.name_of(size_tag)} is missing", reasons.BAD_SIZE)
                quote.quantity = read_size(size, "the size")
                quote.price = read_money(entry.fields.get(price_tag, b"0"), "the price")
            except Refusal as refusal:
                side.unreadable = refusal

    def _check_class(self, symbol: str, root: str) -> None:
        try:
            actual = self._port.host.engine.listings.product_of(symbol).root
        except Unknown:
            return  # That entry is refused by itself.
        if root and actual != root:
            raise Refusal(f"a bulk message is for one class, and {symbol} is not in {quoted(root)}")

    def _refuse(self, entry: Entry, side: str, refusal: Refusal) -> None:
        self._refused.setdefault(entry, refusal.reason)
        name = f"{text_of(entry.fields, 299)[:20]} {side}".rstrip()
        self._causes.setdefault((refusal.reason, refusal.text), []).append(name)

    def _refusals(self, sets: list[Entry]) -> bytes:
        """The standard entry has no Text of its own, so the message's gives every cause."""
        if not self._refused:
            return b""
        causes = [f"{reason}: {text} ({', '.join(names)})" for (reason, text), names in self._causes.items()]
        listed: list[bytes] = []
        for quote_set in sets:
            entries = [self._listed(entry) for entry in quote_set.groups[295] if entry in self._refused]
            if entries:
                counts = b"304=%d\x01295=%d\x01" % (len(entries), len(entries))
                listed.append(echo(quote_set.fields, 302, 311) + counts + b"".join(entries))
        return b"%b296=%d\x01%b" % (text_field("; ".join(causes)), len(listed), b"".join(listed))

    def _listed(self, entry: Entry) -> bytes:
        code = REJECT_CODES.get(self._refused[entry])
        return echo(entry.fields, 299, 55) + (b"" if code is None else b"368=%d\x01" % code)
