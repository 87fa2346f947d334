"""Any message that the tables allow."""

import random

from hypothesis import settings
from hypothesis import strategies as st

from protocol.boe.codec import Message, ReturnBitfields, UnitSequences, UnknownGroup

quick = settings(derandomize=True, database=None, deadline=None, max_examples=10)
# One seed for a whole message: drawing each of a hundred fields through Hypothesis takes too long.
seeds = st.integers(0, 2**32).map(random.Random)


def any_values(rng, fields):
    values = {}
    for each in fields:
        if each.kind == "chars":
            values[each.name] = rng.randbytes(rng.randint(0, each.size)).rstrip(b"\0").decode("latin-1")
        elif each.kind != "reserved":
            raw = rng.choice([bytes(each.size), b"\xff" * each.size, rng.randbytes(each.size)])
            values[each.name] = int.from_bytes(raw, "little", signed=each.kind == "price")
    return values


def any_bitfields(rng, layout):
    names = [each.name for each in layout.optional.values()]
    return layout.bitfields(rng.sample(names, rng.randint(0, len(names)))) + bytes(rng.randint(0, 2))


def any_message(rng, layout):
    def some(make):
        return [make() for _ in range(rng.randint(0, 3))]

    def units():
        return some(lambda: (rng.randrange(256), rng.getrandbits(32)))

    message = Message(layout, unit=rng.randrange(256), sequence=rng.getrandbits(32))
    if "bitfields" in layout.tail:
        message.bitfields = any_bitfields(rng, layout)
    if "risk_groups" in layout.tail:
        message.risk_groups = some(lambda: rng.getrandbits(16))
    if "units" in layout.tail:
        message.units = units()
    if "param_groups" in layout.tail:
        groups = [UnitSequences(1, units()), ReturnBitfields(0x25, rng.randbytes(3)), UnknownGroup(7, rng.randbytes(2))]
        message.param_groups = some(lambda: rng.choice(groups))
    if "quotes" in layout.tail:
        message.quotes = some(lambda: any_values(rng, layout.quote))
    message.fields = any_values(rng, layout.fixed + layout.chosen(message.bitfields))
    return message
