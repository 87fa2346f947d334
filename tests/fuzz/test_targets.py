"""Every fuzz target on its seeds and on what it has found. None of this needs atheris."""

import asyncio
import gc
import weakref
from random import Random

import pytest

from tests.fuzz.floor import Client, running, sample
from tests.fuzz.targets import FINDINGS, TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_get_through_and_their_mutants_do_no_harm(name):
    target, rng = TARGETS[name], Random(1)
    seeds = target.seeds()
    assert seeds
    assert [seed for seed in seeds if not target.run(seed)] == []
    for _ in range(20 if target.mutate else 0):
        target.run(target.mutate(rng.choice(seeds), rng))


@pytest.mark.parametrize("path", sorted(FINDINGS.glob("*/*")), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_finding_stays_fixed(path):
    TARGETS[path.parent.name].run(path.read_bytes())


async def test_a_fault_that_the_venue_survives_is_still_a_finding(tmp_path):
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        async with running(*sample("equities"), tmp_path) as venue:
            venue.subscribe(lambda notice: 1 / 0)
            await Client(venue, venue.ports["alpha-orders"]).log_on()


def test_a_venue_that_has_stopped_is_freed(tmp_path):
    """A standby makes a new one at each takeover."""

    async def run_once():
        async with running(*sample("equities"), tmp_path) as venue:
            return weakref.ref(venue)

    venue = asyncio.run(run_once())
    gc.collect()
    assert venue() is None
