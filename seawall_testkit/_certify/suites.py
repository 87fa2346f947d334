"""Which steps there are, and which of them a port is given."""

from collections.abc import Sequence

from seawall_testkit._api.records import Port
from seawall_testkit._certify import order_steps, quote_steps, risk_steps, session_steps
from seawall_testkit._certify.exam import is_fix
from seawall_testkit._certify.step import Step

SUITES = {each.name: each for each in (session_steps.SUITE, order_steps.SUITE, risk_steps.SUITE, quote_steps.SUITE)}
STEPS = {step.id: step for suite in SUITES.values() for step in suite.steps}


def chosen_steps(names: Sequence[str]) -> list[Step]:
    """Those of these suites and IDs, with the steps that they need, in their own order. No name means all."""
    wanted: set[str] = set()
    for name in names or SUITES:
        if name not in SUITES and name not in STEPS:
            raise ValueError(f"{name!r} is no suite ({', '.join(SUITES)}) and no step's ID, such as session.gap")
        wanted |= {step.id for step in SUITES[name].steps} if name in SUITES else {name}
    for step in reversed(STEPS.values()):
        if step.id in wanted:
            wanted.update(step.needs)
    return [step for step in STEPS.values() if step.id in wanted]


def steps_for(port: Port, names: Sequence[str]) -> list[Step]:
    """With no name, every suite that the port can take."""
    steps = chosen_steps(names or [suite for suite in SUITES if not _unfit(port, suite)])
    for step in steps:
        if problem := _unfit(port, step.id.partition(".")[0]):
            raise ValueError(problem)
    if not is_fix(port) and all(step.not_in_boe for step in steps):
        raise ValueError(f"{port.name} speaks BOE, which has none of these steps. {steps[-1].not_in_boe}")
    return steps


def _unfit(port: Port, suite: str) -> str | None:
    if suite != "session" and port.kind != "order":
        return f"the {suite} suite is for an order port, and {port.name} is a {port.kind} port"
    if suite == "quotes" and not port.quoting:
        return f"the quotes suite is for an options port with quoting = true, which {port.name} is not"
    if suite == "quotes" and is_fix(port) and port.dialect == "cboe":
        return f"{port.name} takes no quotes: in the cboe dialect they go over BOE"
    return None
