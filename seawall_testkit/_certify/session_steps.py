"""The `session` suite. It needs no orders, only a client that stays up and reconnects."""

import time

from seawall_testkit._certify.exam import Exam, Failed, LeftOut, NotTried, answers
from seawall_testkit._certify.step import Suite
from seawall_testkit._certify.traffic import Line

SUITE = Suite("session")

_BOE_SILENCE_S = 10  # Twice what Cboe allows a client.
_LOGOUT_S = 2  # The venue closes the connection then.
_RESENT = 5


@SUITE.step(
    "logon",
    "Logs on",
    expected="A logon that the venue accepts.",
    why="Nothing else can happen without it.",
)
def logon(exam: Exam) -> str:
    if not exam.state().connected and (problem := exam.await_logon("Start the client, and let it log on.")):
        raise Failed(problem)
    exam.skip()
    if not exam.lines and exam.traffic.logon:
        exam.lines.append(exam.traffic.logon)
    return f"Logged on, with HeartBtInt {exam.heartbeat_s}." if exam.is_fix else "Logged on."


@SUITE.step(
    "heartbeat",
    "Sends heartbeats when idle",
    expected="A heartbeat, unasked, once the client has sent nothing for its interval. It may be late by a fifth, or "
    "by a second if that is more.",
    why="A venue drops a quiet client, and cancels its orders.",
)
def heartbeat(exam: Exam) -> str:
    _need_heartbeats(exam)
    last, gaps = exam.traffic.last_sent, []

    def is_on_time(line: Line) -> bool:
        nonlocal last
        if line.direction == "out":
            return False
        before, last = last, line
        if before is None:
            return False
        gaps.append(line.after(before))
        # A client that the venue has to wake would seem punctual, counting from its answer.
        is_unasked = line.sent("heartbeat") and not line.is_answer and not before.is_answer
        return is_unasked and gaps[-1] <= exam.patience_s

    seconds = 3 * exam.patience_s + 1
    exam.say(f"Leave the client idle. Its heartbeat is due within {exam.heartbeat_s} s.", seconds)
    if exam.expect(is_on_time, seconds):
        return f"Sent a heartbeat after {gaps[-1]:.1f} s with nothing to send."
    if gaps and max(gaps) <= exam.heartbeat_s:
        raise NotTried(f"The client was never idle for {exam.heartbeat_s} s.")
    longest = f" It was silent for up to {max(gaps):.1f} s." if gaps else ""
    raise Failed(f"No heartbeat came on time in {seconds:g} s, with an interval of {exam.heartbeat_s} s.{longest}")


@SUITE.step(
    "test-request",
    "Answers a test request",
    expected="A Heartbeat with the request's TestReqID (112).",
    why="It is how a venue tells a quiet client from a dead one, before it hangs up.",
    not_in_boe="BOE has no test request.",
)
def test_request(exam: Exam) -> str:
    exam.say("Waiting for the answer to a TestRequest.", exam.answer_s)
    if not exam.ping():
        raise Failed(f"No Heartbeat with that TestReqID came within {exam.answer_s:g} s.")
    return "Answered, with the TestReqID."


@SUITE.step(
    "gap",
    "Notices a gap, and asks for it",
    expected="A ResendRequest, open or closed, that covers the missing number. The session then goes on.",
    why="The missing message may be a fill.",
    not_in_boe="BOE cannot ask for a gap. orders.missed-fill tries its replay.",
)
def gap(exam: Exam) -> str:
    exam.test_request("withhold")
    missing = _number_of(exam, exam.test_request()) - 1
    exam.say(f"The venue has skipped message {missing}. Waiting for a ResendRequest.", exam.answer_s)
    request = exam.expect(lambda line: line.sent("resend_request"), exam.answer_s)
    if request is None:
        raise Failed(f"The venue skipped message {missing}, and the client did not ask for it.")
    first, last = request.whole(7), request.whole(16)
    asked = f"{first} to {last}" if last else f"all from {first}"
    # A report may have slipped in between our two messages, and then the gap is the lower.
    arrived = {line.whole(34) for line in exam.lines if line.direction == "out" and line.message.get(43) != "Y"}
    while missing in arrived:
        missing -= 1
    if not 0 < first <= missing <= (last or missing):
        raise Failed(f"The venue skipped message {missing}, and the client asked for {asked}.")
    if exam.outcomes.get("session.test-request") == "passed":
        _must_go_on(exam, "the gap was filled")
    return f"Missed message {missing}, and asked for {asked}."


@SUITE.step(
    "resend",
    "Answers a resend request",
    expected="Every number asked for, in order, as a copy or within a gap fill, and each with PossDupFlag (43).",
    why="The venue takes no further order until its gap is closed.",
    not_in_boe="BOE has no resend request.",
)
def resend(exam: Exam) -> str:
    last = exam.traffic.highest_number
    owed = first = max(last - _RESENT + 1, 1)

    def covers_all(line: Line) -> bool:
        nonlocal owed
        if line.got("malformed"):
            raise Failed(f"The venue had to reject the answer: {line.message.text}.")
        if line.sent("sequence_reset") and line.message.get(123) != "Y":
            raise Failed("The client reset its numbers, without GapFillFlag (123). That gives up on the messages.")
        if line.direction == "in" and line.message.get(43) == "Y" and line.whole(34) <= owed:
            owed = max(owed, line.whole(36) if line.sent("sequence_reset") else line.whole(34) + 1)
        return owed > last

    exam.api.send_resend_request(exam.port.name, first)
    exam.say(f"The venue has asked for all messages from {first}. Waiting for them.", exam.answer_s)
    if not exam.expect(covers_all, exam.answer_s):
        raise Failed(f"Asked for messages {first} to {last}, the client sent no copy or gap fill for {owed}.")
    if exam.outcomes.get("session.test-request") == "passed":
        following = _must_go_on(exam, "the resend").whole(34)
        if following < owed:
            raise Failed(f"The gap fill said that {owed} comes next, and then the client sent {following}.")
    return f"Accounted for messages {first} to {last}."


@SUITE.step(
    "duplicate",
    "Ignores a duplicate",
    expected="A message that comes again with PossDupFlag (43) is not acted on again, and the session goes on.",
    why="A fill that is booked twice is a position that does not exist.",
    needs=("test-request",),
    not_in_boe="BOE numbers no session message.",
)
def duplicate(exam: Exam) -> str:
    request_id = exam.test_request("duplicate")
    exam.say("The venue has sent a TestRequest twice under one number. Waiting for one answer.", exam.answer_s)
    _must_go_on(exam, "the duplicate")
    if sum(answers(line, request_id) and line.message.get(43) != "Y" for line in exam.lines) > 1:
        raise Failed("The client answered the duplicate as well as the first copy.")
    return "Answered the first copy only."


@SUITE.step(
    "garbled",
    "Ignores a garbled message",
    expected="A message with a wrong CheckSum is neither acted on nor rejected, and its number counts as missing.",
    why="Any field of it may be wrong, a price or a quantity too.",
    needs=("test-request",),
    not_in_boe="BOE has no checksum.",
)
def garbled(exam: Exam) -> str:
    request_id = exam.test_request("garble")
    exam.say("The venue has sent a TestRequest with a wrong CheckSum. Waiting for a ResendRequest.", exam.answer_s)
    _must_go_on(exam, "the garbled message")
    if any(answers(line, request_id) for line in exam.lines):
        raise Failed("The client answered a TestRequest whose CheckSum was wrong.")
    if any(line.sent("resend_request") for line in exam.lines):
        return "Ignored it, and asked for its number."
    if exam.outcomes.get("session.gap") == "failed":
        return "Ignored it."
    raise Failed("The client counted the garbled message's number, and so never asked for it again.")


@SUITE.step(
    "silence",
    "Notices silence",
    expected="A TestRequest, a logout or a hang-up, within three intervals and two seconds. On BOE, within "
    f"{_BOE_SILENCE_S} s.",
    why="On a dead line the client's orders can trade, and it would not hear.",
)
def silence(exam: Exam) -> str:
    _need_heartbeats(exam)
    seconds = 3 * exam.heartbeat_s + 2 if exam.is_fix else _BOE_SILENCE_S
    exam.fault("silence", until_disconnect=True)
    exam.say("The venue has fallen silent. Waiting for the client to notice.", seconds)
    started = heard = time.monotonic()
    while time.monotonic() - started < seconds:
        before = exam.traffic.last_sent
        sign = exam.expect(lambda line: line.sent("test_request", "logout", "logon"), 0.5, steady=False)
        heard = heard if exam.traffic.last_sent is before else time.monotonic()
        took = f"after {time.monotonic() - started:.1f} s of silence"
        if sign and sign.sent("test_request"):
            return f"Sent a TestRequest {took}."
        if sign or not exam.state().connected:
            if not sign and _was_timed_out(exam, time.monotonic() - heard):
                raise NotTried("The client sent no heartbeats, so the venue hung up first.")
            return f"Hung up {took}."
    raise Failed(f"After {seconds:g} s without a message, the client had neither tested the line nor left it.")


@SUITE.step(
    "reconnect",
    "Comes back after a dropped line",
    expected="A logon that goes on from the session's numbers. FIX may start again at 1 with ResetSeqNumFlag (141).",
    why="With a wrong number the client is locked out, just when it needs to learn what became of its orders.",
)
def reconnect(exam: Exam) -> str:
    exam.fault("disconnect")
    answer = exam.await_return()
    if not answer.got("logon"):
        if exam.is_fix:
            exam.fault("sequence", next_in=1)  # Or it could never come back for the steps that follow.
        raise Failed(f"The venue refused the client's logon: {answer.message.text}.")
    if not exam.is_fix:
        return "Logged on again."
    if exam.outcomes.get("session.test-request") == "passed":
        _must_go_on(exam, "its logon")
    request = next(line for line in exam.lines if line.sent("logon"))
    how = ", with ResetSeqNumFlag" if request.message.get(141) == "Y" else ""
    return f"Logged on again as message {request.whole(34)}{how}."


@SUITE.step(
    "logout",
    "Answers a logout",
    expected=f"A Logout in answer to the venue's, within {_LOGOUT_S} s.",
    why="It is how each side knows that the other has had everything.",
    not_in_boe="A BOE logout has no answer.",
)
def logout(exam: Exam) -> str:
    exam.api.log_out(exam.port.name)
    exam.say("The venue has logged the client out. Waiting for its Logout.", _LOGOUT_S)
    if not exam.expect(lambda line: line.sent("logout"), _LOGOUT_S + 0.5, steady=False):
        raise Failed("The client did not answer the Logout.")
    return "Answered with a Logout."


def _need_heartbeats(exam: Exam) -> None:
    if exam.traffic.logon is None:
        raise NotTried("The record does not reach back to the client's logon, and so its interval. Log it on again.")
    if not exam.heartbeat_s:
        raise LeftOut("The client's HeartBtInt is 0, which asks for no heartbeats.")


def _number_of(exam: Exam, request_id: str) -> int:
    line = exam.expect(lambda line: line.got("test_request") and line.message.get(112) == request_id, exam.answer_s)
    if line is None:
        raise NotTried("The venue's TestRequest is not in the record.")
    return line.whole(34)


def _must_go_on(exam: Exam, after: str) -> Line:
    answer = exam.ping()
    if answer is None:
        raise Failed(f"After {after}, the client did not answer a TestRequest.")
    return answer


def _was_timed_out(exam: Exam, quiet_s: float) -> bool:
    """Whether it was the venue that hung up. Its Logout was silenced too, so only the client's quiet shows it."""
    return exam.outcomes.get("session.heartbeat") == "failed" or quiet_s > 2 * exam.patience_s - 0.5
