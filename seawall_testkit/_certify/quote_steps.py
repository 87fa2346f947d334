"""The `quotes` suite, for a quoting port of an options venue."""

import time
from collections.abc import Callable

from seawall_testkit._boe.message import QUOTES_TAKEN
from seawall_testkit._certify import desk
from seawall_testkit._certify.desk import REFUSALS, Resting, cause, must_hold_back
from seawall_testkit._certify.exam import GRACE_S, TO_READ_S, Exam, Failed, NotTried
from seawall_testkit._certify.scorecard import Prompt
from seawall_testkit._certify.step import Suite
from seawall_testkit._certify.traffic import Line

SUITE = Suite("quotes")

_TRIPPED = "s"
_QUOTE = Prompt("quote", "Quote a bid and an offer in two series of one class, for 10 contracts or so.")


@SUITE.step(
    "new",
    "Quotes",
    expected="A bulk message whose entries are all accepted, and rest.",
    why="Every other step starts from one.",
)
def new(exam: Exam) -> str:
    exam.ask(_QUOTE)
    quotes = _must_reach(exam, bool, "quote that rests")
    return f"Quoted {len(quotes)} sides in {len(_series(quotes))} series."


@SUITE.step(
    "change",
    "Changes a quote",
    expected="A new price or size for a side that is quoted.",
    why="A quote that cannot follow the market is picked off.",
    needs=("new",),
)
def change(exam: Exam) -> str:
    series = _series(before := _quoted(exam))[0]
    terms = {(each.symbol, each.side): (each.price, each.quantity) for each in before}

    def is_changed(quotes: list[Resting]) -> bool:
        now = {(each.symbol, each.side): (each.price, each.quantity) for each in quotes}
        return any(now[side] != terms[side] for side in now.keys() & terms.keys())

    exam.ask(Prompt("quote", f"Change the prices of the quote in {series}.", symbols=(series,)))
    _must_reach(exam, is_changed, "change of a quote")
    return "The quote was changed."


@SUITE.step(
    "delete",
    "Deletes a quote",
    expected="Size 0 for each side of the series, or a mass cancel.",
    why="A side that a message leaves out stays as it is, and can trade.",
    needs=("new",),
)
def delete(exam: Exam) -> str:
    series = _series(_quoted(exam))[0]
    exam.ask(Prompt("delete_quote", f"Delete both sides of the quote in {series}.", symbols=(series,)))
    _must_reach(exam, lambda quotes: series not in _series(quotes), f"deletion of every side of {series}")
    return f"Nothing is left in {series}."


@SUITE.step(
    "partly-refused",
    "Survives a partly refused message",
    expected="The entries that were accepted count as live, so the client deletes them when it withdraws.",
    why="A client that takes one refusal for the whole message's has quotes in the market that it does not know of.",
    needs=("delete",),
)
def partly_refused(exam: Exam) -> str:
    halted, live = both = _series(_quoted(exam, series=2))[:2]
    exam.api.set_state(halted, "halted")
    try:
        text = f"{halted} is halted. In one message, change the quotes in it and in {live}."
        exam.ask(Prompt("quote", text, symbols=tuple(both)))
        if not exam.expect(_refuses, exam.step_timeout):
            raise NotTried(f"No quote in {halted} came within {exam.step_timeout:g} s.")
    finally:
        exam.api.set_state(halted, "open")
    exam.pause()
    exam.ask(Prompt("delete_all_quotes", "Delete all the quotes that the client shows as live."))
    _must_reach(exam, lambda quotes: live not in _series(quotes), f"deletion of the accepted quote in {live}")
    return f"Knew that its quote in {live} was live, and deleted it."


@SUITE.step(
    "trip",
    "Stops quoting on a trip",
    expected=f"Within {GRACE_S:g} s of cancels with reason s, no more quotes in that class without a reset.",
    why="The trip says that it is being run over. Until it resets it is out of the market, whatever it sends.",
    needs=("new",),
)
def trip(exam: Exam) -> str:
    quote, report = _trip(exam)
    root = desk.root_of(exam, quote.symbol)
    text = f"Class {root} has tripped. Without a reset, try to quote in it: the client should hold that back."
    must_hold_back(exam, Prompt("quote", text, symbols=(quote.symbol,)), report, _TRIPPED, "the trip")
    return f"Sent no quote into the trip of {root}."


@SUITE.step(
    "reset",
    "Resets a trip, and quotes again",
    expected="RiskReset S for the class, and then a quote that rests.",
    why="A trip does not end by itself, and a market maker has a duty to quote.",
    needs=("new",),
)
def reset(exam: Exam) -> str:
    trips = [
        (mpid, each.root)
        for mpid in exam.mpids
        for each in exam.api.activity(mpid).counters
        if each.tripped and each.applies_to == "quotes"
    ]
    if not trips:
        quote, _ = _trip(exam)
        trips = [(quote.mpid, desk.root_of(exam, quote.symbol))]
        exam.pause()
    mpid, root = trips[0]
    text = f"End the trip of class {root} with RiskReset S, by itself or on a quote."
    exam.ask(Prompt("reset", text, mpid=mpid, symbols=(root,)), Prompt("quote", "Quote in that class again."))

    def is_back(quotes: list[Resting]) -> bool:
        return any(desk.root_of(exam, each.symbol) == root for each in quotes)

    _must_reach(exam, is_back, f"reset and new quote in {root}", refusals_count=False)
    return f"Reset {root}, and quoted again."


def _series(quotes: list[Resting]) -> list[str]:
    return sorted({quote.symbol for quote in quotes})


def _refuses(line: Line) -> bool:
    """Whether it refuses a bulk message, or any of its entries."""
    if not line.got("quoted"):
        return line.got(*REFUSALS)
    return bool(line.message.text) or not QUOTES_TAKEN.issuperset(line.message.get_all("QuoteResult"))


def _must_reach(
    exam: Exam,
    is_reached: Callable[[list[Resting]], bool],
    what: str,
    error: type[Exception] = Failed,
    *,
    refusals_count: bool = True,
) -> list[Resting]:
    """Looks at the port's quotes after each answer of the venue's, until they are as wanted."""
    deadline, last = time.monotonic() + exam.step_timeout, ""
    kinds = ("quoted", "cancelled", "purged", *REFUSALS)
    while answer := exam.expect(lambda line: line.got(*kinds), deadline - time.monotonic()):
        if _refuses(answer):
            results = " ".join(answer.message.get_all("QuoteResult"))
            last = f" The venue refused a quote: {f'QuoteResult {results}' if results else cause(answer)}."
            if refusals_count:
                raise error(last.strip())
        elif is_reached(quotes := desk.resting(exam, quotes=True)):
            return quotes
    raise error(f"No {what} came within {exam.step_timeout:g} s.{last}")


def _quoted(exam: Exam, series: int = 1) -> list[Resting]:
    """The port's quotes in one class, once they are in so many series."""

    def of_a_class(quotes: list[Resting]) -> list[Resting]:
        classes: dict[str, list[Resting]] = {}
        for quote in quotes:
            classes.setdefault(desk.root_of(exam, quote.symbol), []).append(quote)
        return next((each for each in classes.values() if len(_series(each)) >= series), [])

    if not (quotes := of_a_class(desk.resting(exam, quotes=True))):
        exam.ask(_QUOTE)
        what = f"quote in {series} series"
        quotes = of_a_class(_must_reach(exam, lambda quotes: bool(of_a_class(quotes)), what, NotTried))
    exam.pause(TO_READ_S)
    exam.skip()
    return quotes


def _trip(exam: Exam) -> tuple[Resting, Line]:
    """Fills one contract under a limit of one fill. Gives the quote, and the first cancel of the trip."""
    quote = max(_quoted(exam), key=lambda each: each.leaves)
    root = desk.root_of(exam, quote.symbol)
    exam.api.set_activity_limits(
        quote.mpid, [{"root": root, "applies_to": "quotes", "mechanism": "transactions", "threshold": 1}]
    )
    try:
        exam.api.fill(quote.order_id, 1)
    finally:
        exam.api.set_activity_limits(quote.mpid)
    report = exam.expect(lambda line: line.got("cancelled") and line.message.reason == _TRIPPED, exam.answer_s)
    if report is None:
        raise NotTried("The fill left no quote for the trip to cancel, so the client could not know of it.")
    return quote, report
