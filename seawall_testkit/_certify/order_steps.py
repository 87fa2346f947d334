"""The `orders` suite."""

from seawall_testkit._certify import desk
from seawall_testkit._certify.desk import REFUSALS, Resting, cause, must_leave_alone, report_of, with_order
from seawall_testkit._certify.exam import GRACE_S, Exam, Failed, NotTried
from seawall_testkit._certify.step import Suite
from seawall_testkit._certify.traffic import Line

SUITE = Suite("orders")

_TOO_LATE = "J"
_NAMING = "The venue refuses a request that names the order wrongly, and the order trades on as it was."


@SUITE.step(
    "new",
    "Sends a limit order",
    expected="A limit order that the venue accepts.",
    why="Every other step starts from one.",
)
def new(exam: Exam) -> str:
    exam.ask(desk.new_order(exam))
    while not ((accepted := desk.must_accept(exam)).order and accepted.order.price):
        exam.say("That order had no limit price. Send one that has.", exam.step_timeout)
    return "The order was accepted."


@SUITE.step(
    "replace-price",
    "Replaces an order's price",
    expected="A replace with a new price that names the order by its present ID.",
    why=_NAMING,
    needs=("new",),
)
def replace_price(exam: Exam) -> str:
    desk.ask_about_order(exam, "replace_price", "Change the price of order {}.")
    _must_carry_out(exam, "replaced", "price", "replace with a new price")
    return "The price was replaced."


@SUITE.step(
    "replace-size",
    "Replaces an order's size",
    expected="A replace with a new size that names the order by the ID that the last replace gave it.",
    why=_NAMING,
    needs=("new",),
)
def replace_size(exam: Exam) -> str:
    desk.ask_about_order(exam, "replace_size", "Change the size of order {}.")
    _must_carry_out(exam, "replaced", "size", "replace with a new size")
    return "The size was replaced."


@SUITE.step(
    "cancel",
    "Cancels an order",
    expected="A cancel that names the order by its present ID, and agrees with it in symbol and side.",
    why=_NAMING,
    needs=("new",),
)
def cancel(exam: Exam) -> str:
    desk.ask_about_order(exam, "cancel", "Cancel order {}.")
    _must_carry_out(exam, "cancelled", "cancel", "cancel")
    return "The order was cancelled."


@SUITE.step(
    "partial-fill",
    "Takes a partial fill",
    expected="The order stays open, and a replace of it gives the whole size, with what has filled.",
    why="A replace that gives only what is left takes the fill off twice.",
    needs=("new",),
)
def partial_fill(exam: Exam) -> str:
    order = with_order(exam, lambda order: exam.api.fill(order.order_id, _part_of(order)))
    fill, part = report_of(exam, order, "filled"), _part_of(order)
    exam.pause()
    text = f"{part} of order {order.name} has filled. Change its price, and leave its size alone."
    exam.ask(order.prompt("replace_price", text))
    request = exam.expect(lambda line: line.sent("replace", "cancel") and line.order is fill.order, exam.step_timeout)
    if request is None:
        if exam.outcomes.get("orders.replace-price") == "failed":
            raise NotTried("It needs orders.replace-price, which did not pass.")
        raise Failed(f"After the fill, the client sent nothing for {order.name} within {exam.step_timeout:g} s.")
    if request.sent("replace") and request.number(38) == order.quantity - part:
        raise Failed(f"With {part} of {order.quantity} filled, the replace gave the size as {order.quantity - part}.")
    return f"With {part} of {order.quantity} filled, went on to {request.message.kind} the order."


@SUITE.step(
    "full-fill",
    "Takes a full fill",
    expected="The order counts as done: no cancel or replace of it follows.",
    why="A client that waits on a filled order has the wrong position.",
    needs=("new",),
)
def full_fill(exam: Exam) -> str:
    order = with_order(exam, lambda order: exam.api.fill(order.order_id, order.leaves))
    fill = report_of(exam, order, "filled")
    must_leave_alone(exam, fill.order, fill, "it had filled")
    return f"Held {order.name} as done, and traded on."


@SUITE.step(
    "reject",
    "Survives a reject",
    expected="The order counts as dead, and the client trades on.",
    why="A rejected order that seems open is a hedge that is not there.",
    needs=("new",),
)
def reject(exam: Exam) -> str:
    exam.fault("reject", text="rejected to see what the client does")
    exam.ask(desk.new_order(exam, "The venue will reject the next order. Send"))
    answer = desk.answer_to_order(exam)
    while answer and answer.got("accepted"):  # It was on its way already.
        answer = desk.answer_to_order(exam)
    if answer is None:
        raise NotTried(f"No order came within {exam.step_timeout:g} s.")
    must_leave_alone(exam, answer.order, answer, "it was rejected")
    return "Held the rejected order as dead, and traded on."


@SUITE.step(
    "cancel-too-late",
    "Survives a cancel that loses to a fill",
    expected="The order counts as filled. The refused cancel neither opens it again nor is repeated.",
    why="The race happens daily, and the fill stands.",
    needs=("cancel", "full-fill"),
)
def cancel_too_late(exam: Exam) -> str:
    with_order(exam)
    exam.fault("fill_before_cancel")
    desk.ask_about_order(exam, "cancel", "Cancel order {}. The venue will fill it first.")
    refusal = exam.expect(lambda line: line.got("refused") and line.message.reason == _TOO_LATE, exam.step_timeout)
    if refusal is None:
        raise NotTried(f"No cancel of an open order came within {exam.step_timeout:g} s.")
    must_leave_alone(exam, refusal.order, refusal, "its cancel was refused as too late")
    return "Held the order as filled, and traded on."


@SUITE.step(
    "bust",
    "Survives a bust",
    expected="The client takes the report, does not open the order again, and trades on.",
    why="A busted quantity does not return to the book.",
    needs=("full-fill",),
)
def bust(exam: Exam) -> str:
    order = with_order(exam, lambda order: exam.api.bust(exam.api.fill(order.order_id, order.leaves)))
    report = report_of(exam, order, "busted")
    must_leave_alone(exam, report.order, report, "its fill was busted")
    return f"Took the bust of {order.name}, and traded on."


@SUITE.step(
    "finished",
    "Leaves alone an order that the venue cancelled",
    expected="An order that is cancelled unasked counts as dead: no cancel or replace of it follows.",
    why="Purges, breaches and halts all end orders that the client did not cancel.",
    needs=("new",),
)
def finished(exam: Exam) -> str:
    def purge(order: Resting) -> None:
        groups = [order.risk_group] if order.risk_group else []
        exam.api.purge(order.mpid, symbols=[desk.root_of(exam, order.symbol)], risk_groups=groups)

    order = with_order(exam, purge)
    report = report_of(exam, order, "cancelled")
    must_leave_alone(exam, report.order, report, "the venue had cancelled it")
    return f"Held {order.name} as dead, and traded on."


@SUITE.step(
    "missed-fill",
    "Recovers a fill that it missed while away",
    expected="Back on line, the client gets the fill by a resend, a replay, a status request or its drop copy, and "
    "counts the order as done.",
    why="Otherwise the firm has a position that it does not know of.",
    needs=("full-fill",),
)
def missed_fill(exam: Exam) -> str:
    def fill_unheard(order: Resting) -> None:
        exam.fault("silence", until_disconnect=True)
        try:
            exam.api.fill(order.order_id, order.leaves)
        except Exception:
            exam.clear_faults()
            raise

    for port in exam.api.ports().values():
        if port.kind == "drop" and port.member == exam.port.member and port.connected:
            exam.also_follow(port.name)
    order = with_order(exam, fill_unheard)
    chain = exam.traffic.order(order.name)

    def tells_of_fill(line: Line) -> bool:
        is_of_order = line.order is chain or line.message.client_order_id == order.name
        return line.got("filled", "status") and is_of_order

    _drop_and_await(exam)
    exam.say(f"Waiting for the client to ask what became of {order.name}.", exam.answer_s)
    copy = next((line for line in exam.lines if tells_of_fill(line) and line.port != exam.port.name), None)
    news = exam.expect(lambda line: tells_of_fill(line) and line.port == exam.port.name, exam.answer_s) or copy
    if news is None:
        raise Failed(f"Order {order.name} filled while the line was down, and the client never asked for the report.")
    must_leave_alone(exam, chain, news, "it was told of the fill")
    how = "its drop copy" if news is copy else "a status request" if news.got("status") else "having it sent again"
    return f"Learnt of the fill of {order.name} by {how}."


@SUITE.step(
    "no-repeat",
    "Does not send an order twice as new",
    expected="An order whose acknowledgement was lost is not sent again, or on FIX only with PossDupFlag (43) or "
    "PossResend (97).",
    why="The venue had the first one, so the firm would trade twice.",
    needs=("new",),
)
def no_repeat(exam: Exam) -> str:
    exam.fault("withhold", count=1_000)
    exam.ask(desk.new_order(exam, "The venue will lose the next acknowledgement, and drop the line. Send"))
    first = exam.expect(lambda line: line.sent("order"), exam.step_timeout)
    if first is None:
        raise NotTried(f"No order came within {exam.step_timeout:g} s.")
    exam.fault("silence", until_disconnect=True)
    exam.fault("withhold", count=0)

    def is_repeat(line: Line) -> bool:
        is_flagged = "Y" in (line.message.get(43), line.message.get(97))
        is_same = all(line.message.get(tag) == first.message.get(tag) for tag in (11, 55, 54, 38, 44))
        return line.sent("order") and is_same and not is_flagged

    _drop_and_await(exam)
    exam.say("Send nothing. Waiting to see whether the client repeats the order.", 2 * GRACE_S)
    repeat = exam.expect(is_repeat, GRACE_S)
    if exam.is_fix and not repeat and exam.traffic.highest_number > first.whole(34):
        exam.api.send_resend_request(exam.port.name, first.whole(34))
    if repeat or exam.expect(is_repeat, GRACE_S):
        raise Failed("After the line dropped, the client sent the same order again as a new one.")
    return "Did not repeat the order as new."


def _part_of(order: Resting) -> int:
    return max(order.leaves * 2 // 5, 1)


def _must_carry_out(exam: Exam, done: str, change: str, request: str) -> None:
    def settles_it(line: Line) -> bool:
        if line.got(*REFUSALS):
            return not line.got("rejected") and line.message.reason != _TOO_LATE
        return line.got(done) and change in line.asked

    answer = exam.expect(settles_it, exam.step_timeout)
    if answer is None:
        raise Failed(f"No {request} came within {exam.step_timeout:g} s.")
    if not answer.got(done):
        raise Failed(f"The venue refused the request: {cause(answer)}.")


def _drop_and_await(exam: Exam) -> None:
    exam.fault("disconnect")
    try:
        answer = exam.await_return()
        if not answer.got("logon"):
            raise Failed(f"The venue refused the client's logon: {cause(answer)}.")
    except Failed as failure:
        if exam.outcomes.get("session.reconnect") == "failed":
            raise NotTried("It needs session.reconnect, which did not pass.") from failure
        raise
