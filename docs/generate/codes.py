"""Reason codes, and the events of the log, the stream and the audit trail."""

from collections.abc import Iterator

from docs.generate.markdown import code, meanings, table
from gateway.core import notices, reasons
from gateway.journal.audit_entries import FIELDS


def reasons_page() -> Iterator[str]:
    yield "# Reason codes"
    yield (
        "Every reject and cancel of an order has one of Cboe's letters: at the start of Text (58) on FIX, in the "
        "reason field on BOE, and as `reason` in the audit trail. BOE has further codes for "
        "[logins](../guide.md#why-a-logon-was-refused), [risk resets](../boe.md#purges) and "
        "[quotes](../boe.md#quotes), and `y` for a request made during a replay. The IDs are those of "
        "[the rules](../rules.md)."
    )
    causes = meanings("reasons", (letter for name, letter in vars(reasons).items() if name.isupper()))
    yield table(["Code", "Cause"], ((f"`{letter}`", causes[letter]) for letter in sorted(causes)))


def events_page() -> Iterator[str]:
    told = {
        str(kind.__struct_config__.tag): kind.__struct_fields__
        for kind in vars(notices).values()
        if isinstance(kind, type) and issubclass(kind, notices.Notice) and kind.__struct_config__.tag != kind.__name__
    }
    yield "# Events"
    yield (
        "Each is a JSON object whose `event` is its name. In the stream and the audit trail, `time` is the venue's "
        "clock. Money is a decimal string, and a field that does not apply is null. Later releases may add fields."
    )
    yield "## Notices"
    yield (
        "These are in [the event stream](../api.md#events), [the log](../monitoring.md#the-log) and "
        "[the audit trail](../messages.md#the-audit-trail). Anyone can cause a `logon_refused`, so the trail leaves "
        "that out."
    )
    yield _events("notices", told)
    yield "## Order events"
    yield "These are in the audit trail only."
    yield _events("order_events", FIELDS)
    yield "## Fields"
    words = meanings("event_fields", (name for fields in (*told.values(), *FIELDS.values()) for name in fields))
    yield table(["Field", "Holds"], ((f"`{name}`", words[name]) for name in sorted(words)))


def _events(section: str, events: dict[str, tuple[str, ...]]) -> str:
    when = meanings(section, events)
    return table(["Event", "When", "Fields"], ((f"`{name}`", when[name], code(events[name])) for name in events))
