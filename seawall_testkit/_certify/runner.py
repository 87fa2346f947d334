"""Takes one client through its steps."""

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from importlib import metadata
from urllib.parse import urlsplit

from seawall_testkit._api import Api, ApiError
from seawall_testkit._certify.exam import Exam, Failed, LeftOut, NotTried, is_fix
from seawall_testkit._certify.scorecard import Exhibit, Outcome, Prompt, Scorecard, StepResult
from seawall_testkit._certify.step import Step
from seawall_testkit._certify.suites import steps_for
from seawall_testkit._certify.traffic import Line, Traffic
from seawall_testkit._certify.venue_state import limits_set_aside
from seawall_testkit._message import printable
from seawall_testkit._record import Decoder

MAX_EXHIBITS = 30

_PROTOCOLS = {
    "fix4.2": "FIX 4.2",
    "fix4.4": "FIX 4.4",
    "fix5.0sp2": "FIX 5.0 SP2",
    "boe": "BOE version 2",
    "boe3": "BOE version 3",
}


class Watcher:
    """Is told how a run is going."""

    def started(self, step: StepResult) -> None: ...

    def waiting(self, text: str, seconds: float) -> None: ...

    def ended(self, step: StepResult) -> None:
        """A step that turned out not to apply has left the scorecard by now."""


class Certification:
    def __init__(self, api: Api, port: str, suites: Sequence[str], step_timeout: float) -> None:
        """Raises ValueError or LookupError for what cannot be run. It has changed nothing yet."""
        if not (math.isfinite(step_timeout) and step_timeout > 0):
            raise ValueError(f"the step time-out must be a number of seconds above 0, not {step_timeout}")
        ports = api.ports()
        if port not in ports:
            raise LookupError(f"the venue has no port {port!r}; it has {', '.join(ports)}")
        self._api, self._ports, self._port, self._step_timeout = api, ports, ports[port], step_timeout
        self._venue = api.venue()
        if self._venue.member:
            raise ValueError("only the operator can cause trouble on a port, and the token is a member's")
        if not self._port.record_messages:
            raise ValueError(f"{port} has record_messages = false, and a client is judged by that record")
        steps = steps_for(self._port, suites)
        left_out = {step.id: step.not_in_boe for step in steps if step.not_in_boe and not is_fix(self._port)}
        self._steps = [step for step in steps if step.id not in left_out]
        results = [StepResult(step.id, step.title, step.expected, step.why) for step in self._steps]
        self.scorecard = Scorecard(port, datetime.now(UTC), self._facts(), results, left_out)

    def run(self, on_prompt: Callable[[Prompt], object] | None, watcher: Watcher) -> None:
        """Fills in the scorecard. If anything stops the run, the steps that are left stay as not tried."""
        card = self.scorecard
        try:
            exam = Exam(
                self._api,
                self._port,
                self._venue,
                self._follow,
                step_timeout=self._step_timeout,
                on_prompt=on_prompt,
                on_wait=watcher.waiting,
            )
            trades = any(step.suite != "session" for step in card.steps)
            with limits_set_aside(exam) if trades else contextlib.nullcontext():
                for step, result in zip(self._steps, list(card.steps), strict=True):
                    watcher.started(result)
                    self._take(exam, step, result)
                    watcher.ended(result)
                exam.tell_the_rest()
        finally:
            for result in card.steps:
                result.finding = result.finding or "The run was stopped first."

    def _take(self, exam: Exam, step: Step, result: StepResult) -> None:
        started = time.monotonic()
        outcome: Outcome = "not tried"
        lost_bytes = exam.state().record_lost_bytes
        try:
            _prepare(exam, step)
            finding, outcome = step.script(exam), "passed"
        except Failed as failure:
            finding, outcome = str(failure), "failed"
        except NotTried as obstacle:
            finding = str(obstacle)
        except ApiError as error:
            finding = f"The venue could not set the step up: {error.detail}."
        except LeftOut as reason:
            self.scorecard.steps.remove(result)
            self.scorecard.left_out[step.id] = result.finding = str(reason)
            return
        finally:
            exam.clear_faults()
        if exam.state().record_lost_bytes > lost_bytes:
            finding, outcome = "The venue could not write its message record, by which a client is judged.", "not tried"
        exam.outcomes[step.id] = result.outcome = outcome
        exam.is_settled &= outcome == "passed"
        result.finding, result.seconds = printable(finding), time.monotonic() - started
        shown = _worth_showing(exam.lines, step)
        result.messages = [
            Exhibit(each.time, each.port, each.direction, each.message) for each in shown[-MAX_EXHIBITS:]
        ]
        result.earlier_messages = len(shown) - len(result.messages)

    def _follow(self, port: str) -> Traffic:
        traffic = Traffic(self._api, port, Decoder(self._ports[port].protocol, self._venue.market))
        traffic.skip_history()
        return traffic

    def _facts(self) -> dict[str, str]:
        port, venue = self._port, self._venue
        if is_fix(port):
            sub_id = f", SenderSubID {port.sender_sub_id}" if port.sender_sub_id else ""
            identity = f"SenderCompID {port.sender_comp_id}{sub_id}, TargetCompID {venue.comp_id}"
        else:
            identity = f"Username {port.username}, SessionSubID {port.session_sub_id}"
        host = urlsplit(self._api.url).hostname or ""
        return {
            "Port": f"{port.name}, of member {port.member}",
            "Address": f"{f'[{host}]' if ':' in host else host}:{port.port}{', with TLS' if port.tls else ''}",
            "Protocol": f"{_PROTOCOLS[port.protocol]}, {port.dialect} dialect",
            "Logs on as": identity,
            "Venue": f"{venue.comp_id}, {venue.market}, played by Seawall {metadata.version('seawall')}",
        }


def _prepare(exam: Exam, step: Step) -> None:
    """Brings the session to where a failure would be this step's own."""
    exam.start_step()
    for needed in step.needs:
        if exam.outcomes[needed] != "passed":
            raise NotTried(f"It needs {needed}, which did not pass.")
    if step.id == "session.logon":
        return
    # The first try can meet a client that is just hanging up over an earlier step.
    if _unreadiness(exam) and (problem := _unreadiness(exam)):
        raise NotTried(problem)
    if exam.venue.clock == "manual" and not step.id.startswith("session."):
        exam.api.advance_clock(1_000)  # Rates, and the pace of resets, go by it.
    exam.catch_up()
    exam.start_step()


def _unreadiness(exam: Exam) -> str | None:
    if not exam.state().connected:
        if exam.is_absent:
            return "The client is not logged on."
        if problem := exam.await_logon("Let the client log on."):
            raise NotTried(problem)
    if exam.is_settled or exam.outcomes.get("session.test-request") != "passed":
        return None
    exam.skip()
    try:
        # Any resend that an earlier step or a logon set off is over once this is answered.
        return None if exam.ping() else "The client has stopped answering since an earlier step."
    except Failed as failure:
        return f"The session did not recover from an earlier step. {failure}"


def _worth_showing(lines: list[Line], step: Step) -> list[Line]:
    if step.id in ("session.heartbeat", "session.test-request", "session.silence"):
        return lines
    return [line for line in lines if line.message.kind != "heartbeat" or line.message.get(112)]
