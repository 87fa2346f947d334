"""The operator's commands: away quotes, halts and openings, and fills and busts by hand."""

from collections.abc import Iterator

from gateway.core.accounts import Account
from gateway.core.events import Busted, Filled
from gateway.core.market.book import Book, Product, by_symbol
from gateway.core.market.listings import Listings
from gateway.core.money import MAX_PRICE, dollars, optional_decimal
from gateway.core.notices import AwayQuoted, StateChanged
from gateway.core.orders.contingent import Contingent
from gateway.core.orders.ledger import Ledger
from gateway.core.orders.matching import REMEMBERED_TRADES, Matcher
from gateway.core.orders.opening_cross import take_with_minimums, uncross
from gateway.core.orders.opening_orders import cancel_rest, join_cross
from gateway.core.orders.order import Order
from gateway.core.orders.pricing import Pricing
from gateway.core.reasons import BAD_SIZE, BOOK_HALTED, UNKNOWN_ORDER
from gateway.core.refusal import Refusal, Unknown
from gateway.core.risk.activity import Activity
from gateway.core.risk.credit import Credit
from gateway.core.terms import OPEN, PRE_OPEN

MAX_AWAY_SIZE = 10**9


class Supervision:
    def __init__(
        self,
        ledger: Ledger,
        listings: Listings,
        accounts: dict[str, Account],
        matcher: Matcher,
        pricing: Pricing,
        contingent: Contingent,
        credit: Credit,
        activity: Activity,
    ) -> None:
        self._ledger = ledger
        self._listings = listings
        self._accounts = accounts
        self._matcher = matcher
        self._pricing = pricing
        self._contingent = contingent
        self._credit = credit
        self._activity = activity
        self._changing: set[Product] = set()

    def quote_away(
        self,
        symbol: str,
        bid: int | None,
        bid_size: int,
        ask: int | None,
        ask_size: int,
        *,
        replenish: bool,
        last: int | None = None,
    ) -> None:
        book = self._listings.find(symbol)
        if book.opening_from:
            raise Refusal(f"{book.symbol} is in its opening cross; try again in a moment", BOOK_HALTED)
        for name, price, size in (("bid", bid, bid_size), ("ask", ask, ask_size)):
            if price is None or price == size == 0:  # B9: a book shows an empty side as zeros.
                continue
            if not book.product.ticks.allows(price):
                raise Refusal(f"{name}: {book.product.ticks.fault(price)}")
            if not 0 < size <= MAX_AWAY_SIZE:
                raise Refusal(f"{name}_size must be 1 to {MAX_AWAY_SIZE:,}", BAD_SIZE)
        if last is not None and not 0 < last <= MAX_PRICE:
            raise Refusal(f"last: must be above zero and at most {dollars(MAX_PRICE)}")
        self._list(book)
        book.bids.away_price, book.bids.away_size = (bid, bid_size) if bid else (0, 0)
        book.offers.away_price, book.offers.away_size = (ask, ask_size) if ask else (0, 0)
        book.away_replenishes = replenish
        self._ledger.events.append(
            AwayQuoted(
                symbol=book.symbol,
                bid=optional_decimal(bid or None),
                bid_size=book.bids.away_size,
                ask=optional_decimal(ask or None),
                ask_size=book.offers.away_size,
                replenish=replenish,
                last=optional_decimal(last),
            )
        )
        self._contingent.note_market(book, last or 0)
        if book.state == OPEN:
            self._pricing.follow_away(book)

    def catch_up_with_away(self) -> None:
        """For a restart, which may have come before every order and peg had followed an away quote."""
        for book in by_symbol(self._listings.books):
            if book.state == OPEN:
                self._contingent.note_market(book)
                self._pricing.follow_away(book)

    def set_state(self, symbol: str, state: str) -> None:
        """Of one book, or of every series of a class, those listed later included."""
        product = self._listings.products.get(symbol)
        books = [self._listings.find(symbol)] if product is None else by_symbol(product.books)
        changing = product or books[0].product
        if changing in self._changing:
            raise Refusal(f"{changing.root} is still changing state; try again in a moment", BOOK_HALTED)
        if product is None:
            symbol = books[0].symbol
            self._list(books[0])
        else:
            product.state = state
            self._ledger.changed.add(product)
        self._ledger.events.append(StateChanged(symbol=symbol, state=state))
        self._activity.start_opening()
        opening = [book for book in books if state == OPEN and book.state != OPEN]
        for book in books:
            self._ledger.changed.add(book)
            if state != OPEN:
                book.state = state
                self._contingent.note_market(book)
        self._changing.add(changing)
        self._ledger.unfinished.start(self._open(changing, opening))

    def _open(self, product: Product, books: list[Book]) -> Iterator[None]:
        for book in books:
            book.opening_from, book.state = book.state, OPEN
            held = self._ledger.held.get(book)
            if held is not None:
                join_cross(held, self._ledger)
            waiting: list[tuple[Order, int]] = []
            yield from self._pricing.before_cross(book, waiting)
            counts_as_opening = self._activity.opening = book.opening_from == PRE_OPEN
            for _ in uncross(book, self._ledger, self._matcher):
                self._activity.opening = False
                yield
                self._activity.opening = counts_as_opening
            self._activity.opening = False
            if held is not None:
                cancel_rest(held, self._ledger)
            yield from take_with_minimums(book, self._matcher)
            yield from self._pricing.after_cross(waiting)
            book.opening_from = ""
            self._contingent.note_market(book)
            self._ledger.changed.add(book)
            yield
        self._changing.remove(product)

    def fill(self, order_id: int, quantity: int) -> int:
        """Fills a resting order at its working price, and returns the execution's ID."""
        for account in self._accounts.values():
            order = account.orders.get(order_id)
            if order is None:
                continue
            if order.book.state != OPEN:
                raise Refusal(f"{order.symbol} is not open", BOOK_HALTED)
            if order.level is None:
                raise Refusal(f"order {order_id} is not on the book, so it has no price to fill at")
            if not 0 < quantity <= order.leaves:
                raise Refusal(f"the quantity must be 1 to the order's {order.leaves:,} leaves", BAD_SIZE)
            return self._matcher.fill_alone(order, quantity).exec_id
        raise Unknown(f"no open order has the ID {order_id}", UNKNOWN_ORDER)

    def bust(self, exec_id: int) -> None:
        """Breaks both sides of a trade. Exposure is given back; the quantity does not return to the book."""
        for trade in reversed(self._matcher.trades):
            fills = [trade.first] if trade.second is None else [trade.first, trade.second]
            if any(fill.exec_id == exec_id for fill in fills):
                self._matcher.trades.remove(trade)
                for fill in fills:
                    self._unfill(fill, trade.time_ns)
                # One side's bust can push a net position over its limit.
                for fill in fills:
                    if fill.order.group is not None:
                        self._credit.review(fill.order.group)
                    self._credit.review(fill.order.account.scope)
                return
        raise Unknown(
            f"execution {exec_id} is not among the last {REMEMBERED_TRADES:,} trades of this day and run", UNKNOWN_ORDER
        )

    def _unfill(self, fill: Filled, traded_ns: int) -> None:
        order = fill.order
        notional = fill.last_price * fill.last_quantity
        if not order.is_quote:  # A quote's figures start again with each update.
            order.filled -= fill.last_quantity
            order.notional -= notional
        self._ledger.expose(order, -notional)
        self._ledger.events.append(Busted(self._ledger.next_exec_id(), fill, traded_ns))
        self._ledger.note_bust(order)

    def _list(self, book: Book) -> None:
        if book.symbol not in self._listings.books:
            self._listings.add(book)
        self._ledger.changed.add(book)
