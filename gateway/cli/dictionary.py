"""`seawall dictionary`."""

import click

from protocol.fix.dictionary import quickfix_xml
from protocol.fix.table import VERSIONS, dialect


@click.command()
@click.argument("version", type=click.Choice(VERSIONS))
def dictionary(version: str) -> None:
    """Print Seawall's FIX dialect as a QuickFIX XML dictionary."""
    click.echo(quickfix_xml(dialect(version)), nl=False)
