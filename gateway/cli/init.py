import click

from gateway.config.load import SAMPLES, sample_path


@click.command()
@click.argument("market", type=click.Choice(SAMPLES), default="equities")
def init(market: str) -> None:
    """Print a commented sample config."""
    click.echo(sample_path(market).read_text(encoding="utf-8"), nl=False)
