"""Fuzzes Seawall's own parsers with atheris: python -m tests.fuzz [--seconds S] [TARGET...]

The corpus grows in build/fuzz/TARGET, and an input that fails is left beside it. Once its cause is fixed, move it to
tests/fuzz/findings/TARGET/ under a name that says what it is, and the tests run it from then on.
"""

import re
import subprocess
import sys
from contextlib import nullcontext
from hashlib import sha1
from pathlib import Path
from random import Random

import atheris
import click

OURS = ["gateway", "protocol", "seawall_testkit"]
with atheris.instrument_imports(include=OURS) if "--child" in sys.argv else nullcontext():
    from tests.fuzz.targets import TARGETS

WORK = Path("build/fuzz")
HANG_S = 20
MAX_BYTES = 8192


def fuzz_here(name, seconds):
    """libFuzzer ends the process, so each target needs one of its own."""
    target, corpus = TARGETS[name], WORK / name
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)

    def run(data):
        try:
            target.run(data)
        except Exception:
            # atheris can exit before libFuzzer has saved the input.
            Path(f"{corpus}-crash-{sha1(data).hexdigest()}").write_bytes(data)
            raise

    def mutate(data, max_size, seed):
        rng = Random(seed)
        if target.mutate and rng.random() < 0.75:
            return target.mutate(data, rng)[:max_size]
        return atheris.Mutate(data, max_size)

    flags = {"max_total_time": seconds, "timeout": HANG_S, "max_len": MAX_BYTES, "artifact_prefix": f"{corpus}-"}
    arguments = [name, str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())]
    atheris.Setup(arguments, run, custom_mutator=mutate)
    atheris.Fuzz()


def fuzz_apart(name, seconds):
    log = WORK / f"{name}.log"
    with log.open("wb") as file:
        command = [sys.executable, "-m", "tests.fuzz", "--child", "--seconds", str(seconds), name]
        failed = subprocess.run(command, stdout=file, stderr=file).returncode != 0
    executions = max(map(int, re.findall(rb"^#(\d+)\t", log.read_bytes(), re.MULTILINE)), default=0)
    verdict = f"FAILED: see {log}" if failed else "no finding"
    click.echo(f"{name:<16}{executions:>12,} executions  {verdict}")
    return failed


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TARGETS)), metavar="[TARGET]...")
@click.option("--seconds", type=click.IntRange(1), default=300, show_default=True, help="Shared among the targets.")
@click.option("--child", is_flag=True, hidden=True)
def main(names, seconds, child):
    WORK.mkdir(parents=True, exist_ok=True)
    if child:
        fuzz_here(names[0], seconds)
    names = names or TARGETS
    failures = [name for name in names if fuzz_apart(name, max(seconds // len(names), 1))]
    sys.exit(bool(failures))


main()
