"""One client's work is cut into turns, and another's order gets the next. Work is counted in order events."""

import asyncio
import shutil

from msgspec.structs import replace

from gateway.core.orders.order import Order
from gateway.core.risk.lockouts import LockFilter
from gateway.core.risk.purge import Purge
from gateway.core.risk.rights import OPERATOR
from gateway.core.terms import GTD
from gateway.ports.settings import PortSettings
from gateway.sequencer.announcer import NOTICES_AT_ONCE
from gateway.sequencer.sequencer import TURN_WORK
from gateway.tools.audit_trail import Filter, read_trail
from tests.fuzz.floor import Client, running, sample
from tests.sequencer.test_sequencer import logged_on

MANY = 2_500
ANY = LockFilter([], [])
PURGE = b"F|60=NOW|7700=AB|7695=all"
BID = b"D|11=mine|55=MSFT|54=1|60=NOW|40=2|38=1|44=1.00"


def equities():
    config, setup = sample("equities")
    names = {"alpha-orders": "ALPHA", "alpha-purge": "ALPHA", "alpha-drop": "ALPHA", "bravo-orders": "BRAVO"}
    ports = tuple(
        PortSettings(
            name=name,
            kind=name.split("-")[1].rstrip("s"),
            member=member,
            protocol="fix4.2",
            port=0,
            sender_comp_id=name,
            cancel_on_disconnect=False,
        )
        for name, member in names.items()
    )
    return replace(config, ports=ports), replace(setup, ports=ports, limits=type(setup.limits)())


def offer(venue, count):
    port = venue.engine.ports["alpha-orders"]
    for number in range(count):
        venue.exchange.enter(Order(port, f"a{number}", "", 0, "AAPL", "sell", 1, 100_000))


def lock(first):
    return Purge("ALFA", risk_groups=tuple(range(first, first + 10)), lock=True)


def field(frame, tag):
    found = frame.partition(b"\x01%d=" % tag)[2]
    return found.partition(b"\x01")[0].decode()


def frames(client):
    return [b"\x01" + frame for frame in bytes(client.received).split(b"8=FIX.4.2\x01")[1:]]


def cancelled(client):
    return [field(frame, 11) for frame in frames(client) if field(frame, 150) == "4"]


def push(client, *lines):
    """Sends them, and gives the venue no further turn."""
    for line in lines:
        client.add(line)
    data, client._unsent = b"".join(client._unsent), []
    client._connection.data_received(data)


async def turns_until(venue, done):
    """How many order events each turn of the event loop had."""
    counts = []
    while not done():
        before = venue.sequencer.order_events
        await asyncio.sleep(0)
        counts.append(venue.sequencer.order_events - before)
        assert len(counts) < 10_000
    return counts


async def test_a_large_purge_is_reported_in_turns_and_only_those_who_are_owed_reports_wait(tmp_path):
    async with running(*equities(), tmp_path) as venue:
        alpha, purger, drop, bravo = [await logged_on(venue, name) for name in venue.ports]
        await venue.command(lambda: offer(venue, MANY))
        push(purger, PURGE, b"1|112=next")
        push(alpha, b"1|112=next")
        push(drop, b"1|112=next")
        push(bravo, BID)
        waited = await turns_until(venue, lambda: field(frames(bravo)[-1], 11) == "mine")
        assert (sum(waited) < TURN_WORK, len(frames(purger))) == (True, 1)
        rest = await turns_until(venue, lambda: all(field(frames(each)[-1], 112) for each in (alpha, purger, drop)))
        assert max(rest) < TURN_WORK
        assert cancelled(alpha) == cancelled(drop) == [f"a{number}" for number in range(MANY)]
        assert [(field(frame, 35), field(frame, 7696)) for frame in frames(purger)[1:]] == [("8", "2500"), ("0", "")]


async def test_a_crash_in_any_turn_of_a_large_purge_loses_no_report_and_repeats_none(tmp_path):
    copies = []
    async with running(*equities(), tmp_path / "live") as venue:
        purger = await logged_on(venue, "alpha-purge")
        await venue.command(lambda: offer(venue, 1_100))
        push(purger, PURGE)
        venue.sequencer.run(venue.sequencer.snapshot)
        while venue.engine.ledger.owed:
            copies.append(shutil.copytree(tmp_path / "live", tmp_path / str(len(copies))))
            await asyncio.sleep(0)
    assert len(copies) > 2
    for copy in copies:
        async with running(*equities(), copy) as venue:
            resent = {}
            for name in ("alpha-orders", "alpha-drop", "alpha-purge"):
                resent[name] = Client(venue, venue.ports[name])
                await resent[name].log_on()
                resent[name].add(b"2|7=1|16=0")
                await resent[name].send()
            assert venue.engine.open_orders() == []
        wanted = [f"a{number}" for number in range(1_100)]
        assert cancelled(resent["alpha-orders"]) == cancelled(resent["alpha-drop"]) == wanted
        assert [field(frame, 7696) for frame in frames(resent["alpha-purge"]) if field(frame, 7696)] == ["1100"]
        assert [
            each["client_order_id"] for each in read_trail(copy, Filter()) if each["event"] == "cancelled"
        ] == wanted


async def test_orders_that_are_entered_and_purged_in_one_batch_are_still_reported_after_a_crash(tmp_path):
    async with running(*equities(), tmp_path / "live") as venue:
        venue.sequencer.run(lambda: (offer(venue, 1_100), venue.exchange.purge(OPERATOR, Purge("ALFA"))))
        copy = shutil.copytree(tmp_path / "live", tmp_path / "copy")
    async with running(*equities(), copy):
        pass
    assert [each["event"] for each in read_trail(copy, Filter())].count("cancelled") == 1_100


async def test_sweeps_get_a_turn_each_whether_or_not_they_waited_behind_a_gap(tmp_path):
    async with running(*equities(), tmp_path) as venue:
        bravo = await logged_on(venue, "bravo-orders")
        await venue.command(lambda: offer(venue, 2_400))
        for number in range(8):
            bravo.add(b"D|11=s%d|55=AAPL|54=1|60=NOW|40=2|38=300|44=10.00" % number)
        sweeps, bravo._unsent = bravo._unsent, []
        before = venue.sequencer.order_events
        bravo._connection.data_received(b"".join(sweeps[:4] + sweeps[5:] + sweeps[4:5]))
        turns = [venue.sequencer.order_events - before]
        turns += await turns_until(venue, lambda: not venue.engine.open_orders())
        assert [count for count in turns if count] == [601] * 8


async def test_many_notices_reach_subscribers_a_few_in_a_turn_and_all_before_the_answer(tmp_path):
    async with running(*equities(), tmp_path) as venue:
        for first in range(1, 500, 10):
            await venue.command(lambda first=first: venue.exchange.purge(OPERATOR, lock(first)))
        seen, counts = [], []
        venue.subscribe(seen.append)
        lifting = asyncio.create_task(venue.command(lambda: venue.exchange.lift_lockouts(OPERATOR, "ALFA", ANY)))
        while not lifting.done():
            before = len(seen)
            await asyncio.sleep(0)
            counts.append(len(seen) - before)
        assert [notice.risk_group for notice in seen] == list(range(1, 501))
        assert max(counts) == NOTICES_AT_ONCE


async def test_a_resend_gets_its_slices_between_the_orders_that_came_with_its_request(tmp_path):
    async with running(*equities(), tmp_path) as venue:
        alpha = await logged_on(venue, "alpha-orders")
        await venue.command(lambda: offer(venue, 500))
        push(alpha, b"2|7=2|16=0", *[BID.replace(b"mine", b"b%d" % number) for number in range(20)], b"5")
        await turns_until(venue, lambda: alpha.closed)
        assert [field(frame, 11) for frame in frames(alpha)[501:]] == [
            *[f"a{number}" for number in range(500)],
            *[f"b{number}" for number in range(20)],
            "",
        ]


async def test_a_fault_spares_a_report_that_fell_due_as_the_batch_that_sets_it_began(tmp_path):
    async with running(*equities(), tmp_path) as venue:
        alpha = await logged_on(venue, "alpha-orders")
        order = Order(venue.engine.ports["alpha-orders"], "a1", "", 0, "AAPL", "sell", 1, 100_000)
        order.time_in_force, order.expire_ns = GTD, venue.clock.manual_ns + 1
        await venue.command(lambda: venue.exchange.enter(order))
        venue.clock.manual_ns += 1
        await venue.command(lambda: setattr(alpha.port.faults, "withhold", 1))
        assert ([field(frame, 150) for frame in frames(alpha)[1:]], alpha.port.faults.withhold) == (["0", "C"], 1)
