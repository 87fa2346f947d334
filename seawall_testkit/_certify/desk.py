"""The client's orders as the venue has them, and the ways in which steps get one and test what the client believes."""

import time
from collections.abc import Callable

from msgspec.structs import astuple

from seawall_testkit._api import ApiError
from seawall_testkit._api.market_calls import OSI_TAIL
from seawall_testkit._api.records import Order
from seawall_testkit._certify.exam import GRACE_S, TO_READ_S, Exam, Failed, NotTried
from seawall_testkit._certify.scorecard import Action, Prompt
from seawall_testkit._certify.traffic import Chain, Line

REFUSALS = ("rejected", "refused", "malformed", "unsupported")

_WATCH_PROGRAM_S, _WATCH_PERSON_S = 1, 10


class Resting(Order, frozen=True):
    @property
    def name(self) -> str:
        return self.client_order_id

    @property
    def scope(self) -> str:
        return f"group {self.risk_group} of {self.mpid}" if self.risk_group else self.mpid

    def prompt(self, action: Action, text: str) -> Prompt:
        return Prompt(action, text, self.name, self.mpid, self.risk_group, (self.symbol,))

    def scope_prompt(self, action: Action, text: str) -> Prompt:
        return Prompt(action, text, mpid=self.mpid, risk_group=self.risk_group)


def resting(exam: Exam, *, quotes: bool = False) -> list[Resting]:
    """The port's own, oldest first."""
    orders = (each for mpid in exam.mpids for each in exam.api.orders(mpid))
    own = [Resting(*astuple(each)) for each in orders if each.port == exam.port.name and each.is_quote == quotes]
    return sorted(own, key=lambda each: int(each.order_id))


def new_order(exam: Exam, lead: str = "Send") -> Prompt:
    size = "10 contracts" if exam.venue.market == "options" else "100 shares"
    return Prompt("order", f"{lead} a limit order that will rest, for {size} or so.")


def answer_to_order(exam: Exam) -> Line | None:
    return exam.expect(lambda line: line.got("accepted", "rejected", "malformed", "unsupported"), exam.step_timeout)


def must_accept(exam: Exam, error: type[Exception] = Failed) -> Line:
    """The acknowledgement of the client's next order."""
    answer = answer_to_order(exam)
    if answer is None:
        raise error(f"No order came within {exam.step_timeout:g} s.")
    if not answer.got("accepted"):
        raise error(f"The venue refused the order: {cause(answer)}.")
    return answer


def with_order(exam: Exam, act: Callable[[Resting], object] = lambda _: None) -> Resting:
    """Acts on an order of 2 or more that has not traded, asking for one if need be.

    A client that trades by itself may take an order away at any moment, and then the next one is used.
    """
    deadline, is_asked = time.monotonic() + exam.step_timeout, False
    while time.monotonic() < deadline:
        order = next((each for each in reversed(resting(exam)) if each.quantity == each.leaves > 1), None)
        if order is None:
            if is_asked:
                exam.say(new_order(exam, "That one is gone, or is for 1. Send").text, exam.step_timeout)
            else:
                exam.ask(new_order(exam))
            is_asked = True
            must_accept(exam, NotTried)
            continue
        exam.catch_up()
        try:
            act(order)
        except ApiError as error:
            if error.status != 404:
                raise
        else:
            return order
    raise NotTried(f"No order for 2 or more came to rest within {exam.step_timeout:g} s.")


def ask_about_order(exam: Exam, action: Action, text: str) -> Resting:
    """`text` has {} for the order's ID."""
    order = with_order(exam)
    exam.pause(TO_READ_S)
    exam.ask(order.prompt(action, text.format(order.name)))
    return order


def report_of(exam: Exam, order: Resting, kind: str) -> Line:
    """The venue's report of what we have just done to an order."""
    chain = exam.traffic.order(order.name)
    report = exam.expect(lambda line: line.got(kind) and line.order is chain, exam.answer_s)
    if report is None:
        raise NotTried(f"The record has no report that {order.name} was {kind}.")
    return report


def must_leave_alone(exam: Exam, order: Chain | None, end: Line, what: str) -> None:
    """Shows whether the client still holds an order open, by having it cancel all that it does.

    The order that follows marks the end of its cancels, and proves that it still trades.
    """

    def is_new_order(line: Line) -> bool:
        is_about_it = order is not None and line.order is order and line.sent("cancel", "replace")
        if is_about_it and line.message.get(43) != "Y" and line.after(end) >= GRACE_S:
            raise Failed(f"The client tried to {line.message.kind} the order {line.after(end):.1f} s after {what}.")
        return line.sent("order") and line.after(end) >= GRACE_S

    exam.pause()
    cancel_all = Prompt("cancel_all", "Cancel, one by one, any orders that the client shows as open.")
    exam.ask(cancel_all, new_order(exam, "Then send"))
    if not exam.expect(is_new_order, exam.step_timeout):
        raise Failed(f"After {what}, the client sent no new order within {exam.step_timeout:g} s.")
    must_accept(exam)


def must_hold_back(exam: Exam, attempt: Prompt, block: Line, letter: str, what: str) -> None:
    """Has the tester try to send into a blocked scope. Whatever the venue must refuse for that block is a failure."""
    seconds = min(_WATCH_PROGRAM_S if exam.on_prompt else _WATCH_PERSON_S, exam.step_timeout)

    def is_refused(line: Line) -> bool:
        return line.got("rejected", "refused") and line.message.reason == letter and line.after(block) >= GRACE_S

    exam.pause()
    exam.ask(attempt, seconds=seconds)
    if refusal := exam.expect(is_refused, seconds):
        raise Failed(f"The client was still sending {refusal.after(block):.1f} s after {what}.")


def cause(refusal: Line) -> str:
    return refusal.message.text or f"reason {refusal.message.reason}"


def root_of(exam: Exam, symbol: str) -> str:
    """A series' class, or the stock itself."""
    return symbol[:-OSI_TAIL].strip() if exam.venue.market == "options" else symbol
