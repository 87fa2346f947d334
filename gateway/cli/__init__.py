"""The `seawall` command. Each subcommand is the function of that name in the module of that name."""

import errno
import importlib
import pkgutil
import sys
from contextlib import suppress

import click

from gateway.errors import InputError


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Imports only the subcommand that runs, so that a venue starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            with suppress(OSError):  # Or Python would try again at exit to write what is left.
                sys.stdout.close()
            raise click.ClickException(f"cannot write {error.filename or 'the output'}: {error.strerror}") from None


def _print_version(ctx: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from gateway.core.market import book
        from protocol.fix.kernel_loader import from_kernel

        plain = "plain Python" if from_kernel("scan") is None else "plain Python, with the FIX kernel in C"
        build = plain if book.__file__.endswith(".py") else "compiled with mypyc"
        click.echo(f"seawall {version('seawall')} ({build})")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, and whether it is compiled.",
)
def main() -> None:
    """An exchange emulator for rehearsing risk controls over FIX and Cboe BOE."""
