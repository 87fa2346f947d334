"""Hands a command's events to the journal's recorder, the depth feeds, and each port that is due them."""

from typing import Final

import structlog

from gateway.core.engine import Engine
from gateway.core.events import ChangeRefused, OrderEvent
from gateway.core.exchange import Answer
from gateway.core.notices import MemberNotice, Notice
from gateway.core.orders.large_stop import LargeStop
from gateway.core.setup import HOUSE_MEMBER
from gateway.journal.recorder import Recorder
from gateway.ports.pitch.feeds import Feeds
from gateway.ports.port import Port, PortSequencer

_NOTICE_WORK: Final = 4

log = structlog.get_logger()


def _report_failed(port: Port) -> None:
    """The command has happened, so the journal and the other ports must still get the rest of its events."""
    log.exception("report_failed", port=port.name)
    if port.connection is not None:
        port.connection.abort("the venue failed to write a report")


class Distributor:
    def __init__(self, engine: Engine, recorder: Recorder, sequencer: PortSequencer) -> None:
        self.feeds: Feeds | None = None
        self.notices: list[Notice] = []  # This batch's, to be announced once it is journalled.
        self.order_events = 0
        self._sequencer = sequencer
        self._ports: dict[str, Port] = {}
        self._followers: dict[str, list[Port]] = {}
        self._audiences: dict[str, list[Port]] = {}  # The ports that may see a member's notices; all, under "".
        self.open_on(engine, recorder)

    def open_on(self, engine: Engine, recorder: Recorder) -> None:
        self._engine = engine
        self._ledger = engine.ledger
        self._recorder = recorder

    def attach(self, ports: list[Port]) -> None:
        self._ports = {port.name: port for port in ports}
        for logical in [*self._engine.ports.values(), self._engine.house]:
            self._followers[logical.name] = [port for port in ports if port.follows(logical)]
        rights = self._engine.rights
        self._audiences = {"": ports, HOUSE_MEMBER.id: []}
        for member in self._engine.setup.members:
            self._audiences[member.id] = [port for port in ports if rights.sees_member(port.actor, member.id)]

    def publish(self) -> None:
        ledger = self._ledger
        if ledger.held:
            self._engine.contingent.react()
        events = ledger.events
        ledger.events = []
        work = ledger.work
        ledger.work = 0
        if self.feeds is not None:
            self.feeds.hear(events)  # First, for a port may answer an event with a command of its own.
        for event in events:
            if isinstance(event, OrderEvent):
                self.order_events += 1
                self._recorder.order_event(event)
                work += 1
                for port in self._followers[event.order.port.name]:
                    work += 1
                    try:
                        port.report(event)
                    except Exception:
                        _report_failed(port)
            elif isinstance(event, ChangeRefused):
                self._publish_refusal(event)
            else:
                self._publish_notice(event)
        self._sequencer.spend(work)

    def answer(self, port: str, answer: Answer) -> None:
        if answer.after is None:
            self._ports[port].answer(answer)
        else:
            self._ports[port].answer_after(answer.after, answer)

    def answer_after(self, stop: LargeStop) -> None:
        for name, message in stop.answers:
            if name in self._ports:
                self._ports[name].send_spelled(message)
        for call in stop.then:
            call()

    def _publish_refusal(self, event: ChangeRefused) -> None:
        self._recorder.refusal(event)
        port = self._ports.get(event.port)
        if port is not None:
            try:
                port.refuse_change(event)
            except Exception:
                _report_failed(port)

    def _publish_notice(self, notice: Notice) -> None:
        self._recorder.notice(notice)
        self.notices.append(notice)
        ports = self._audiences[notice.member if isinstance(notice, MemberNotice) else ""]
        self._sequencer.spend(_NOTICE_WORK + len(ports) // 8)
        for port in ports:
            if self._engine.rights.sees_notice(port.actor, notice):
                try:
                    port.notify(notice)
                except Exception:
                    _report_failed(port)
