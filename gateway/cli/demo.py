"""`seawall demo`: a credit breach and a purge, played by FIX clients against a venue of their own."""

import time
from collections.abc import Mapping, Sequence
from decimal import Decimal

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from seawall_testkit import ApiError, FixClient, Message, StartError, Venue

_PORTS = ("bravo-orders", "alpha-orders", "alpha-orders-2", "alpha-purge")
_STYLES = {"filled": "green", "alert": "yellow", "breach": "bold red", "cancelled": "red", "rejected": "red"}
_PAUSE_S = 0.5


@click.command()
def demo() -> None:
    """Start a venue and play FIX clients against it: orders, alerts, a breach and a purge."""
    console = Console(highlight=False)
    try:
        with Venue.start("equities") as venue:
            console.print(f"Venue {venue.comp_id} is up. Four FIX clients log on to it over TCP.", style="bold")
            _tell(_Stage(console, venue))
    except (ApiError, ConnectionError, StartError, TimeoutError) as error:
        raise click.ClickException(str(error)) from None
    console.print("\nEach report above came from the venue and was checked. For your own client:")
    console.print("  seawall serve", style="bold")


class _Stage:
    """Shows what the venue sends, and stops the demo if that is not what the story says."""

    def __init__(self, console: Console, venue: Venue) -> None:
        self._console = console
        self._venue = venue
        self.clients = {port: venue.client(port) for port in _PORTS}

    def say(self, text: str) -> None:
        if self._console.is_terminal:
            time.sleep(_PAUSE_S)
        self._console.print(f"\n{text}", style="bold")

    def expect(
        self, sender: FixClient, answer: list[Message], own: Sequence[str], others: Mapping[str, Sequence[str]] = {}
    ) -> None:
        """`answer` is what a request returned; `own` and `others` are what each port should have been sent."""
        for port, client in self.clients.items():
            reports, expected = (answer, own) if client is sender else (client.drain(), others.get(port, []))
            for report in reports:
                self._show(port, report)
            if reports != list(expected):
                raise click.ClickException(f"{port} should have been sent {list(expected)}, but got {reports}")

    def exposure(self, *expected: tuple[int | None, int, bool]) -> None:
        """Each row is a risk group of ALFA, its gross exposure and whether it is blocked."""
        table = Table("  Scope", "Gross", "Limit", "", box=None, padding=(0, 2, 0, 0), header_style="dim")
        table.columns[1].justify = table.columns[2].justify = "right"
        for group, gross, breached in expected:
            credit = self._venue.api.credit("ALFA", group)
            scope = f"ALFA group {group}" if group else "ALFA"
            state = Text("blocked", "bold red") if credit.breached else Text("trading", "green")
            table.add_row(f"  {scope}", _dollars(credit.gross), _dollars(credit.gross_limit), state)
            if credit.gross != gross or credit.breached != breached:
                raise click.ClickException(f"{scope} should have ${gross:,} and breached={breached}, but has {credit}")
        self._console.print(table)

    def _show(self, port: str, report: Message) -> None:
        self._console.print(Text.assemble((f"  {port:<16}", "cyan"), (str(report), _STYLES.get(report.kind, ""))))
        if report.reason == "f":
            self._console.print(Text(f"      {report.text.removeprefix('f: ')}", "dim"))


def _dollars(amount: Decimal | None) -> str:
    return "none" if amount is None else f"${amount:,.0f}"


def _tell(stage: _Stage) -> None:
    bravo, alpha, alpha_2, risk = stage.clients.values()

    stage.say("1. ALFA's risk desk sets gross limits: $10,000 in all, $2,000 for risk group 1.")
    stage.expect(risk, risk.set_limit("ALFA", gross=10_000), ["done ALFA"])
    stage.expect(risk, risk.set_limit("ALFA", 1, gross=2_000), ["done ALFA group 1"])

    stage.say("2. ALFA bids for 100 AAPL at $15 four times: A1 to A3 in group 1, A4 in group 2.")
    for client, order, group in ((alpha, "A1", 1), (alpha, "A2", 1), (alpha_2, "A3", 1), (alpha, "A4", 2)):
        stage.expect(client, client.buy("AAPL", 100, 15, id=order, risk_group=group), [f"accepted {order}"])

    stage.say("3. BRVO sells 400. The second fill breaches group 1, so A3 never trades.")
    alerts = [f"alert ALFA group 1 {percent}%" for percent in (50, 70, 90)]
    stage.expect(
        bravo,
        bravo.sell("AAPL", 400, 15, id="B1"),
        ["accepted B1", *(f"filled B1 100 @ 15.00 leaves {leaves}" for leaves in (300, 200, 100))],
        {
            alpha.name: [f"filled {order} 100 @ 15.00" for order in ("A1", "A2", "A4")],
            alpha_2.name: ["cancelled A3 [f]"],
            risk.name: [*alerts, "breach ALFA group 1"],
        },
    )

    stage.say("4. Group 1 is blocked. The rest of the firm trades on.")
    stage.exposure((None, 4_500, False), (1, 3_000, True))
    stage.expect(alpha, alpha.buy("AAPL", 100, 14, id="A5", risk_group=1), ["rejected A5 [f]"])
    stage.expect(alpha, alpha.buy("AAPL", 100, 14, id="A6", risk_group=2), ["accepted A6"])

    stage.say("5. The risk desk raises group 1's limit to $8,000, which lifts the block.")
    stage.expect(risk, risk.set_limit("ALFA", 1, gross=8_000), ["done ALFA group 1", "cleared ALFA group 1"])
    stage.expect(alpha_2, alpha_2.buy("AAPL", 100, 14, id="A7", risk_group=1), ["accepted A7"])

    stage.say("6. One message on the purge port cancels all of ALFA's orders and locks it out.")
    cancels = {alpha.name: ["cancelled A6 [U]"], alpha_2.name: ["cancelled A7 [U]"]}
    stage.expect(risk, risk.purge("ALFA", lock=True), ["purged 2"], cancels)
    stage.expect(alpha, alpha.buy("AAPL", 100, 14, id="A8"), ["rejected A8 [f]"])
