"""`python -m tests.simulation`: the simulation, for as long as you like."""

import random
import time

import click

from tests.simulation.run import simulate


@click.command()
@click.option("--seed", type=int, help="The first seed; each run takes the next. Random by default.")
@click.option("--seconds", default=300.0, show_default=True, help="When to stop starting runs. 0 runs one seed.")
def main(seed, seconds):
    """Plays random commands and crashes against the core and a plain model, and stops at the first difference."""
    first = seed = random.randrange(10**9) if seed is None else seed
    click.echo(f"first seed: {first}")
    deadline = time.monotonic() + seconds
    counts = simulate(seed)
    while time.monotonic() < deadline:
        seed += 1
        counts += simulate(seed)
    for name, count in sorted(counts.items()):
        click.echo(f"{count:>12,}  {name}")
    click.echo(f"seeds {first} to {seed}: the core and the model agree")


main()
