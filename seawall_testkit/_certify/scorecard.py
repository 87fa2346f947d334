"""What a certification asks of the tester, and what it found."""

import itertools
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from seawall_testkit._message import Message, printable
from seawall_testkit._record import headline

STEP_TIMEOUT_S = 120

Outcome = Literal["passed", "failed", "not tried"]
OUTCOMES: tuple[Outcome, ...] = ("passed", "failed", "not tried")

Action = Literal[
    "log_on",
    "order",
    "order_in_other_group",
    "replace_price",
    "replace_size",
    "cancel",
    "cancel_all",
    "purge",
    "reset",
    "resume",
    "quote",
    "delete_quote",
    "delete_all_quotes",
]


@dataclass(frozen=True)
class Prompt:
    """Something for the client to do. `text` says it to a person, and the rest to a program."""

    action: Action
    text: str
    order: str | None = None
    mpid: str | None = None
    risk_group: int | None = None
    symbols: tuple[str, ...] = ()


@dataclass(frozen=True)
class Exhibit:
    """A message on which a step was decided."""

    time: datetime
    port: str
    direction: Literal["in", "out"]
    message: Message

    @property
    def clock(self) -> str:
        return f"{self.time:%H:%M:%S.%f}"[:-3]

    @property
    def sender(self) -> str:
        return "client" if self.direction == "in" else "venue"

    @property
    def summary(self) -> str:
        try:
            return headline(self.message)
        except (ArithmeticError, ValueError):  # A client can send a report of its own, with anything for its numbers.
            return printable(self.message.kind)

    def __str__(self) -> str:
        return f"{self.clock} {self.sender:<6} {self.summary}"


@dataclass
class StepResult:
    id: str
    title: str
    expected: str
    why: str
    outcome: Outcome = "not tried"
    finding: str = ""  # Empty until the step has ended.
    messages: list[Exhibit] = field(default_factory=list)
    earlier_messages: int = 0  # How many more there were, ahead of those kept.
    seconds: float = 0.0

    @property
    def suite(self) -> str:
        return self.id.partition(".")[0]

    def explanation(self) -> list[str]:
        """For a step that did not pass."""
        if self.outcome != "failed":
            return [self.finding]
        return [self.finding, f"Expected: {self.expected}", f"Why it matters: {self.why}", *map(str, self.messages)]


@dataclass(repr=False)
class Scorecard:
    """The results of one certification, in the order of its steps."""

    port: str
    started: datetime
    facts: dict[str, str]  # What was certified, and against what, by heading.
    steps: list[StepResult]
    left_out: dict[str, str]  # By ID: why a step of the chosen suites does not apply to this client.

    @property
    def passed(self) -> bool:
        return bool(self.steps) and all(step.outcome == "passed" for step in self.steps)

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {step.id: step.outcome for step in self.steps}

    @property
    def suites(self) -> dict[str, list[StepResult]]:
        return {name: list(steps) for name, steps in itertools.groupby(self.steps, lambda step: step.suite)}

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<Scorecard of {self.port}: {tally(self.steps)}>"

    def __str__(self) -> str:
        lines = [f"{self.port}: {tally(self.steps)}"]
        for step in self.steps:
            lines.append(f"{step.outcome:<9} {step.id}: {step.title}")
            lines += [f"    {line}" for line in step.explanation() if step.outcome != "passed"]
        return "\n".join(lines)


def tally(steps: list[StepResult]) -> str:
    counts = {outcome: sum(step.outcome == outcome for step in steps) for outcome in OUTCOMES}
    return ", ".join(f"{count} {outcome}" for outcome, count in counts.items() if count) or "no step applies"
