"""What every step works with: the port, its traffic, the tester, and waiting."""

import time
from collections.abc import Callable
from typing import Literal

import msgspec

from seawall_testkit._api import Api
from seawall_testkit._api.port_calls import Fault
from seawall_testkit._api.records import Port, VenueFacts
from seawall_testkit._certify.scorecard import Outcome, Prompt
from seawall_testkit._certify.traffic import Line, Traffic
from seawall_testkit._message import printable

MAX_MESSAGES = 200_000  # In one step.
GRACE_S = 1.0  # A request that follows a report by less may have crossed it on the wire.
TO_READ_S = 0.2  # For a program, which is prompted at once, to have read what a prompt speaks of.

_SHORTEST_POLL_S, _LONGEST_POLL_S = 0.02, 0.4
_LINE_CHECK_S = 1
_LEAST_ANSWER_S = 5
_FIRST_CUSTOM_TAG = 5000


class Failed(Exception):
    """The client did wrong. The text says what it did."""


class NotTried(Exception):
    """The step could not be brought about, which says nothing against the client."""


class LeftOut(Exception):
    """The step does not apply to this client."""


class LockedScope(msgspec.Struct, frozen=True):
    mpid: str
    risk_group: int | None
    symbol: str | None = None


class Exam:
    def __init__(
        self,
        api: Api,
        port: Port,
        venue: VenueFacts,
        follow: Callable[[str], Traffic],
        *,
        step_timeout: float,
        on_prompt: Callable[[Prompt], object] | None,
        on_wait: Callable[[str, float], None],
    ) -> None:
        self.api = api
        self.port = port
        self.venue = venue
        self.is_fix = is_fix(port)
        member = api.members()[port.member or ""]
        self.mpids = [each.mpid for each in member.mpids]
        self.purge_ports = [each.name for each in member.purge_ports]
        self._old_lockouts: set[LockedScope] = set()
        self._old_lockouts = set(self.new_lockouts())
        self.step_timeout = step_timeout
        self.on_prompt = on_prompt
        self.outcomes: dict[str, Outcome] = {}
        self.lines: list[Line] = []  # Of this step.
        self.traffic = follow(port.name)
        self.is_absent = False  # A whole wait for its logon has been in vain.
        self.is_settled = False  # It has answered a TestRequest since anything happened that can set off a resend.
        self._has_faults = False
        self._follow = follow
        self._others: list[Traffic] = []
        self._on_wait = on_wait
        self._untold: list[Prompt] = []
        self._at = 0
        self._pings = 0

    @property
    def heartbeat_s(self) -> int:
        logon = self.traffic.logon
        return logon.whole(108) if logon and self.is_fix else 1

    @property
    def patience_s(self) -> float:
        """An interval, and the time that FIX allows a message to be on its way."""
        return self.heartbeat_s + max(self.heartbeat_s / 5, 1)

    @property
    def answer_s(self) -> float:
        """How long an engine may take over a session message."""
        return max(min(self.patience_s, self.step_timeout), _LEAST_ANSWER_S)

    def state(self) -> Port:
        return self.api.port(self.port.name)

    def new_lockouts(self) -> list[LockedScope]:
        """The member's, but for those that were there before the run."""
        found = (
            LockedScope(mpid, each.risk_group, each.symbol) for mpid in self.mpids for each in self.api.lockouts(mpid)
        )
        return [each for each in found if each not in self._old_lockouts]

    def lift(self, lockout: LockedScope) -> None:
        self.api.lift_lockouts(lockout.mpid, lockout.risk_group, lockout.symbol, exact=True)

    def fault(self, fault: Fault, **settings: int | str) -> None:
        self._has_faults, self.is_settled = True, False
        self.api.add_fault(self.port.name, fault, **settings)

    def clear_faults(self) -> None:
        if self._has_faults:
            self.api.clear_faults(self.port.name)
            self._has_faults = False

    # Reading the traffic. Each step looks at each of its messages once, in order.

    def start_step(self) -> None:
        """Forgets what has happened so far."""
        self.lines, self._at, self._others = [], 0, []

    def also_follow(self, port: str) -> None:
        """For the rest of this step."""
        self._others.append(self._follow(port))

    def catch_up(self) -> None:
        while self._read() and self.traffic.is_behind:
            pass

    def expect(self, test: Callable[[Line], object], seconds: float, *, steady: bool = True) -> Line | None:
        """The next message that passes the test, or None after so long. If `steady`, the session must go on."""
        started = checked = time.monotonic()
        poll_s, is_connected = _SHORTEST_POLL_S, True
        while True:
            is_late = time.monotonic() - started >= seconds
            if self._at == len(self.lines) and self._read():
                poll_s = _SHORTEST_POLL_S
            while self._at < len(self.lines):
                line = self.lines[self._at]
                self._at += 1
                if test(line):
                    return line
                if steady and line.port == self.port.name:
                    self._check_steady(line)
            if not is_connected:
                raise Failed("The client hung up.")
            if is_late:
                return None
            if steady and time.monotonic() - checked > _LINE_CHECK_S:
                checked, is_connected = time.monotonic(), self.state().connected
            if not self.traffic.is_behind:
                time.sleep(max(min(poll_s, started + seconds - time.monotonic()), 0))
            poll_s = min(poll_s * 3, _LONGEST_POLL_S)

    def pause(self, seconds: float = GRACE_S) -> None:
        """Gives the client time to read. What it sends meanwhile is left for the next `expect`."""
        time.sleep(seconds)

    def skip(self) -> None:
        """Passes over all that has come so far."""
        self.catch_up()
        self._at = len(self.lines)

    # The tester.

    def say(self, text: str, seconds: float) -> None:
        """What is being waited for, and for how long at most."""
        self._on_wait(printable(text), seconds)

    def ask(self, *prompts: Prompt, seconds: float | None = None) -> None:
        prompts, self._untold = (*self._untold, *prompts), []
        self.say(" ".join(prompt.text for prompt in prompts), seconds or self.step_timeout)
        for prompt in prompts:
            self.tell_program(prompt)

    def tell_next(self, prompt: Prompt) -> None:
        """For something that is not waited for. It goes ahead of the next request, for a person to read both."""
        self._untold.append(prompt)

    def tell_the_rest(self) -> None:
        for prompt in self._untold:
            self.tell_program(prompt)

    def tell_program(self, prompt: Prompt) -> None:
        if self.on_prompt is not None:
            self.on_prompt(prompt)

    # The session.

    def await_logon(self, text: str) -> str | None:
        """Returns None once the client is logged on, or else why it is not."""
        prompt, refusal = Prompt("log_on", text), self.state().last_refusal
        deadline = time.monotonic() + self.step_timeout
        self.ask(prompt)
        while not (state := self.state()).connected:
            if (left_s := deadline - time.monotonic()) <= 0:
                self.is_absent = True
                last = f" The last logon was refused: {state.last_refusal}." if state.last_refusal else ""
                return f"The client did not log on within {self.step_timeout:g} s.{last}"
            if state.last_refusal and state.last_refusal != refusal:
                refusal = state.last_refusal
                self.say(f"{text} A logon was refused: {refusal}.", left_s)
            self.expect(lambda line: line.got("logon"), min(_LINE_CHECK_S, left_s), steady=False)
        self.is_absent = self.is_settled = False
        self.pause(TO_READ_S)
        self.skip()
        return None

    def await_return(self) -> Line:
        """After we have dropped the line: the venue's answer to the client's next logon."""
        self.ask(Prompt("log_on", "The venue has dropped the line. Let the client log on again."))
        answer = self.expect(lambda line: line.got("logon", "logout", "refused"), self.step_timeout, steady=False)
        if answer is None:
            self.is_absent = True
            raise Failed(f"The client did not log on again within {self.step_timeout:g} s.")
        return answer

    def test_request(self, fault: Literal["withhold", "duplicate", "garble"] | None = None) -> str:
        """Sends one, and returns its TestReqID."""
        self._pings += 1
        self.is_settled = False
        request_id = f"certify-{self._pings}"
        self.api.send_test_request(self.port.name, request_id, fault)
        return request_id

    def ping(self) -> Line | None:
        """The answer to a TestRequest. One that a gap fill may have covered is sent again."""
        for _ in range(3):
            answer = self._answer_or_gap_fill(self.test_request())
            if answer is None or answer.direction == "in":
                self.is_settled = answer is not None
                return answer
        return None

    def _answer_or_gap_fill(self, request_id: str) -> Line | None:
        return self.expect(lambda line: answers(line, request_id) or line.got("sequence_reset"), self.answer_s)

    def _read(self) -> bool:
        lines = [line for traffic in (self.traffic, *self._others) for line in traffic.read()]
        self.lines += sorted(lines, key=lambda line: line.time) if self._others else lines
        if lines and len(self.lines) > MAX_MESSAGES:
            self.lines, self._at = [], 0
            raise NotTried(f"The step had over {MAX_MESSAGES:,} messages, which is more than can be followed.")
        return bool(lines)

    def _check_steady(self, line: Line) -> None:
        text = f": {line.message.text}." if line.message.text else "."
        if line.sent("malformed", "unsupported"):
            raise Failed(f"The client rejected a message of the venue's{text}{_about_tag(line, self.port)}")
        if line.sent("logout"):
            raise Failed(f"The client logged out{text}")
        if line.got("logon"):
            raise Failed("The client hung up, and logged on again.")
        if line.got("logout"):
            is_known = self.outcomes.get("session.heartbeat") == "failed" and line.message.text.startswith("nothing")
            raise (NotTried if is_known else Failed)(f"The venue had to log the client out{text}")


def _about_tag(reject: Line, port: Port) -> str:
    tag = reject.whole(371)
    if tag < _FIRST_CUSTOM_TAG:
        return f" It named tag {tag}." if tag else ""
    return (
        f" It named tag {tag}, which no stock dictionary has. Give the engine the one from `seawall dictionary "
        f"{port.protocol} --dialect {port.dialect}`, or in QuickFIX set ValidateUserDefinedFields=N."
    )


def is_fix(port: Port) -> bool:
    return port.protocol.startswith("fix")


def answers(line: Line, request_id: str) -> bool:
    return line.sent("heartbeat") and line.message.get(112) == request_id
