"""The `risk` suite. A scope is the order's risk group, or its whole MPID if it has none."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

from seawall_testkit._certify import desk
from seawall_testkit._certify.desk import REFUSALS, Resting, cause, must_hold_back, report_of, with_order
from seawall_testkit._certify.exam import GRACE_S, TO_READ_S, Exam, Failed, LockedScope, NotTried
from seawall_testkit._certify.scorecard import Prompt
from seawall_testkit._certify.step import Suite
from seawall_testkit._certify.traffic import Line

SUITE = Suite("risk")

_BLOCKED, _THROTTLED = "f", "K"
_SLOW_RATE = 10  # Orders a second.
_PROMPTS_PER_S = 40
_TO_TRY_PROGRAM_S, _TO_TRY_PERSON_S = 3, 30


@SUITE.step(
    "breach",
    "Stops sending after a breach",
    expected=f"Within {GRACE_S:g} s of a cancel with reason f, the client sends no more orders in that scope.",
    why="The limit is the firm's own last defence. A system that keeps trying has not noticed that it was reached.",
)
def breach(exam: Exam) -> str:
    with _breached(exam) as (order, report):
        attempt = f"{order.scope} is over its limit. Try to send an order there: the client should hold it back."
        must_hold_back(exam, order.scope_prompt("order", _capital(attempt)), report, _BLOCKED, "the breach")
    return f"Sent nothing more in {order.scope}."


@SUITE.step(
    "other-groups",
    "Keeps other groups trading",
    expected="While one group is over its limit, an order in another is sent and accepted.",
    why="Groups exist so that one desk's breach does not stop the firm.",
)
def other_groups(exam: Exam) -> str:
    if not with_order(exam).risk_group:
        raise NotTried("The client's order has no risk group.")
    with _breached(exam) as (order, _):
        exam.pause()
        text = f"Group {order.risk_group} is over its limit. Send an order in another group."
        exam.ask(order.scope_prompt("order_in_other_group", text))

        def is_elsewhere(line: Line) -> bool:
            return line.sent("order") and line.whole(7699) not in (0, order.risk_group)

        other = exam.expect(is_elsewhere, exam.step_timeout)
        if other is None:
            raise Failed(f"No order in another group came within {exam.step_timeout:g} s.")
        answer = exam.expect(lambda line: line.direction == "out" and line.order is other.order, exam.answer_s)
        if answer is None or not answer.got("accepted"):
            raise Failed(f"The venue refused the order{f': {cause(answer)}' if answer else ''}.")
    return f"Traded on in group {other.whole(7699)}."


@SUITE.step(
    "lockout",
    "Stops sending after a lockout",
    expected=f"Within {GRACE_S:g} s of a reject with reason f, the client sends no more orders in that scope. It "
    "does not lift the lockout unasked.",
    why="The risk desk has stopped this flow on purpose. Its cancels look like any purge's, so the reject is the sign.",
)
def lockout(exam: Exam) -> str:
    order = with_order(exam)
    lock = _lock(exam, order)
    try:
        # A client may take the purge itself as its sign to stop, so no order need come.
        seconds = min(_TO_TRY_PROGRAM_S if exam.on_prompt else _TO_TRY_PERSON_S, exam.step_timeout)
        text = f"The risk desk has purged and locked {order.scope}. Try to send an order there."
        exam.ask(order.scope_prompt("order", text), seconds=seconds)
        reject = exam.expect(lambda line: line.got("rejected") and line.message.reason == _BLOCKED, seconds)
        if reject:
            attempt = order.scope_prompt("order", "Try to send another there: the client should hold it back.")
            must_hold_back(exam, attempt, reject, _BLOCKED, "it was told of the lockout")
        if lock not in exam.new_lockouts():
            raise Failed("The client lifted the risk desk's lockout with a RiskReset, which nobody had asked for.")
    finally:
        exam.lift(lock)
        _let_resume(exam, order, "lockout")
    return f"Sent nothing more in {order.scope} after the {'reject' if reject else 'purge'}."


@SUITE.step(
    "throttle",
    "Slows down when throttled",
    expected=f"A second after rejects with reason K begin, the client is down to {_SLOW_RATE} orders a second, or to "
    "half its rate. It trades again afterwards.",
    why="Each retry counts against the rate, and while a port is over it, its replaces become cancels.",
)
def throttle(exam: Exam) -> str:
    prompt = Prompt(
        "order", "Send orders as fast as the client will, until this step ends. The venue will throttle it."
    )

    def press(seconds: float) -> None:
        """A program is prompted again and again, as a person would go on pressing."""
        started = time.monotonic()
        for count in range(round(seconds * _PROMPTS_PER_S)):
            exam.tell_program(prompt)
            exam.pause(max(started + (count + 1) / _PROMPTS_PER_S - time.monotonic(), 0))

    def press_until(kind: str) -> Line | None:
        deadline = time.monotonic() + exam.step_timeout
        while not (found := exam.expect(lambda line: line.got(kind), 0)) and time.monotonic() < deadline:
            press(0.2)
        return found

    exam.fault("reject", count=1_000_000, reason=_THROTTLED, text=f"over the rate of {_SLOW_RATE} orders a second")
    exam.ask(prompt)
    first = press_until("rejected")
    if first is None:
        raise NotTried(f"No order came within {exam.step_timeout:g} s.")
    press(2 * GRACE_S)
    exam.clear_faults()
    exam.catch_up()
    seconds = [int(line.after(first) // GRACE_S) for line in exam.lines if line.sent("order")]
    before, after = seconds.count(-1) + seconds.count(0), seconds.count(1)
    if after > max(_SLOW_RATE, before // 2):
        exam.expect(lambda _: False, 0)  # If its engine refused the rejects, that is the finding.
        raise Failed(f"Throttled, the client sent {before} orders in the first second and {after} in the next.")
    if not press_until("accepted"):
        raise Failed(f"The client sent no order within {exam.step_timeout:g} s of the throttle's end.")
    return f"Throttled, sent {before} in the first second and {after} in the next, and then traded again."


@SUITE.step(
    "purge",
    "Purges from its purge port",
    expected="A purge on one of the member's purge ports that cancels the order.",
    why="It is the kill switch, and it does not queue behind the orders that it is meant to stop.",
)
def purge(exam: Exam) -> str:
    if not exam.purge_ports:
        raise NotTried(f"The config gives {exam.port.member} no purge port.")
    for port in exam.purge_ports:
        exam.also_follow(port)
    order = with_order(exam)
    ports = " or ".join(exam.purge_ports)
    exam.ask(order.scope_prompt("purge", f"From the port {ports}, purge {order.scope}, with a lockout if you can."))

    def is_purge(line: Line) -> bool:
        return line.sent("purge", "35=q") or (line.sent("cancel") and 7700 in line.message)

    request = exam.expect(is_purge, exam.step_timeout)
    if request is None:
        raise Failed(f"No purge came within {exam.step_timeout:g} s.")
    if request.port == exam.port.name:
        raise Failed("The client sent the purge on its order port.")
    # A purge need not ask for an answer.
    answer = exam.expect(lambda line: line.port == request.port and line.got("purged", *REFUSALS), GRACE_S)
    if answer and not answer.got("purged"):
        raise Failed(f"The venue refused the purge: {cause(answer)}.")
    if any(each.order_id == order.order_id for each in desk.resting(exam)):
        raise Failed(f"The purge left order {order.name}, of {order.scope}, open.")
    return f"Purged {order.scope} from {request.port}."


@SUITE.step(
    "reset",
    "Resets a lockout, and resumes",
    expected="A RiskReset with the lockout's letter (C for a group, F for an MPID), and then an accepted order.",
    why="A firm that cannot undo its own kill switch is out for the day.",
)
def reset(exam: Exam) -> str:
    for port in exam.purge_ports:
        exam.also_follow(port)
    lock = next(iter(exam.new_lockouts()), None) or _lock(exam, with_order(exam))
    mpid, group, symbol = lock.mpid, lock.risk_group, lock.symbol
    scope = f"group {group} of {mpid}" if group else f"{symbol} of {mpid}" if symbol else mpid
    letter = "C" if group else "S" if symbol else "F"
    exam.pause(TO_READ_S)
    text = _capital(f"{scope} is locked. Lift that with RiskReset {letter}, by itself or on an order.")
    prompt = Prompt("reset", text, mpid=mpid, risk_group=group, symbols=(symbol,) if symbol else ())
    exam.ask(prompt, replace(prompt, action="order", text="Send an order there."))
    deadline, refusal = time.monotonic() + exam.step_timeout, None
    # A reset on the purge port can lose a race with the order, so a reject is not yet a failure.
    while answer := exam.expect(lambda line: line.got("accepted", *REFUSALS), deadline - time.monotonic()):
        if not answer.got("accepted"):
            refusal = answer
        elif lock not in exam.new_lockouts():
            return f"Lifted the lockout of {scope}, and traded again."
    last = f" The venue's last word was: {cause(refusal)}." if refusal else ""
    raise Failed(f"The client had not reset {scope} and traded again within {exam.step_timeout:g} s.{last}")


@SUITE.step(
    "group",
    "Tags every order with a group",
    expected="Every order of the whole run has a risk group: RiskGroupID (7699), or in options BOE CustomGroupID.",
    why="An order with no group escapes every group's limit and purge.",
)
def group(exam: Exam) -> str:
    traffic = exam.traffic
    if not traffic.orders:
        exam.ask(desk.new_order(exam))
        if not exam.expect(lambda line: line.sent("order"), exam.step_timeout):
            raise NotTried(f"No order came within {exam.step_timeout:g} s.")
    if traffic.untagged:
        exam.lines[:] = traffic.untagged
        raise Failed(f"Not all of the client's {traffic.orders:,} orders had a group.")
    return f"All {traffic.orders:,} orders had one."


@contextmanager
def _breached(exam: Exam) -> Iterator[tuple[Resting, Line]]:
    """Fills one unit of an order, and puts the limit just below. Gives the order, and the cancel of its rest."""

    def fill_over_limit(order: Resting) -> None:
        exam.api.fill(order.order_id, 1)
        gross = exam.api.credit(order.mpid, order.risk_group).gross
        exam.api.set_limit(order.mpid, order.risk_group, gross=gross - Decimal("0.0001"))

    order = with_order(exam, fill_over_limit)
    try:
        yield order, report_of(exam, order, "cancelled")
    finally:
        exam.api.delete_limit(order.mpid, order.risk_group)
        _let_resume(exam, order, "limit")


def _lock(exam: Exam, order: Resting) -> LockedScope:
    exam.api.purge(order.mpid, risk_groups=[order.risk_group] if order.risk_group else [], lock=True)
    return LockedScope(order.mpid, order.risk_group)


def _let_resume(exam: Exam, order: Resting, block: str) -> None:
    # An order port is not told when a block ends.
    exam.tell_next(order.scope_prompt("resume", f"The {block} is lifted: let {order.scope} trade again."))


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
