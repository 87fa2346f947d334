"""The commands and their flags, as click has them."""

from collections.abc import Iterator
from inspect import cleandoc

import click

from docs.generate.markdown import table
from gateway.cli import main


def page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "Every command takes `--help`. Bad input exits 2, with the cause on standard error. A flag wins over its "
        "environment variable."
    )
    yield from _command(click.Context(main, info_name="seawall"))


def _command(context: click.Context) -> Iterator[str]:
    command = context.command
    yield f"## `{context.command_path}`"
    yield f"```text\n{' '.join([context.command_path, *command.collect_usage_pieces(context)])}\n```"
    yield cleandoc(command.help or "")
    records = [each.get_help_record(context) for each in command.params if isinstance(each, click.Option)]
    if rows := [(f"`{record[0]}`", " ".join(record[1].split())) for record in records if record]:
        yield table(["Option", "Meaning"], rows)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if child := command.get_command(context, name):
                yield from _command(click.Context(child, parent=context, info_name=name))
