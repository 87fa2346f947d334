"""`seawall certify`: takes a firm's own client through the suites."""

import contextlib
import os
import signal
from collections.abc import Iterator
from pathlib import Path

import click

from gateway.errors import InputError
from seawall_testkit._api import Api, ApiError
from seawall_testkit._certify.checklist import Checklist
from seawall_testkit._certify.reports import Reports
from seawall_testkit._certify.runner import Certification
from seawall_testkit._certify.scorecard import STEP_TIMEOUT_S
from seawall_testkit._certify.suites import chosen_steps
from seawall_testkit._process import SAMPLES, Process, StartError
from seawall_testkit._tls import trusting

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.option("--port", metavar="NAME", help="The port to which your client logs on, by its name in the config.")
@click.option("--config", type=click.Path(exists=True, dir_okay=False, path_type=Path), help="A config file.")
@click.option("--sample", type=click.Choice(SAMPLES), help="A sample config in place of a file.  [default: equities]")
@click.option("--url", metavar="URL", help="Use this running venue. SEAWALL_TOKEN holds its operator token.")
@click.option(
    "--suite",
    "suites",
    metavar="NAME",
    multiple=True,
    help="session, orders, risk, quotes, or one step's ID. It can be repeated.  [default: all that the port can take]",
)
@click.option(
    "--step-timeout",
    metavar="S",
    type=float,
    default=STEP_TIMEOUT_S,
    show_default=True,
    help="How many seconds to wait for the client to log on, or to do what it is asked.",
)
@click.option("--junit", type=_FILE, help="Write the results here as JUnit XML.")
@click.option("--html", type=_FILE, help="Write the report here, as one HTML file.")
@click.option("--list", "only_list", is_flag=True, help="Print the steps, and run nothing.")
def certify(
    port: str | None,
    config: Path | None,
    sample: str | None,
    url: str | None,
    suites: tuple[str, ...],
    step_timeout: float,
    junit: Path | None,
    html: Path | None,
    only_list: bool,
) -> None:
    """Play the exchange to your own client, cause trouble, and judge how it copes. Exits 1 unless every step passes."""
    if sum(each is not None for each in (config, sample, url)) > 1:
        raise click.UsageError("Give only one of --config, --sample and --url.")
    if config and config.resolve() in (each.resolve() for each in (junit, html) if each):
        raise InputError(f"a report would overwrite the config {config}; name another file")
    with contextlib.ExitStack() as stack:
        with _as_bad_input():
            steps = chosen_steps(suites)
            if only_list:
                for step in steps:
                    click.echo(f"{step.id:<24}{step.title}{' (FIX only)' if step.not_in_boe else ''}")
                return
            if port is None:
                raise click.UsageError("Name your client's port with --port, or try --list.")
            reports = Reports(junit=junit, html=html)
            api = stack.enter_context(_started(config or sample or "equities")) if url is None else _attached(url)
            certification = Certification(api, port, suites, step_timeout)
        card = certification.scorecard
        # As with Ctrl-C, the reports are still written and the limits put back.
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        try:
            with Checklist(card) as checklist:
                certification.run(None, checklist)
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
        except (ApiError, ConnectionError) as error:
            click.echo(f"Stopped: {error}", err=True)
        with _as_bad_input():
            reports.write(card)
    raise SystemExit(0 if card.passed else 1)


@contextlib.contextmanager
def _as_bad_input() -> Iterator[None]:
    try:
        yield
    except (ApiError, ConnectionError, LookupError, ValueError) as error:
        raise InputError(str(error)) from None


@contextlib.contextmanager
def _started(config: Path | str) -> Iterator[Api]:
    # Without the house, an order rests wherever it is priced, and only the steps fill it.
    process = Process(["--in-memory", "--no-house", "--clock", "wall"])
    try:
        process.configure(config)
        try:
            ready = process.start()
        except StartError as error:
            cause = str(error).replace("\nError: ", " ")
            raise InputError(cause.replace("pass --free-ports", "name a running venue with --url")) from None
        yield Api(ready["url"], ready["operator_token"], tls=trusting(ready))
    finally:
        process.remove()


def _attached(url: str) -> Api:
    if not (token := os.environ.get("SEAWALL_TOKEN")):
        raise InputError("--url needs the venue's operator token in SEAWALL_TOKEN")
    return Api(url, token)
