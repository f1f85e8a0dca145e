"""Gathers the commands, and turns errors into one message and an exit code."""

import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from pcistream.cli import logs
from pcistream.cli.common import printable
from pcistream.errors import InputError, PcistreamError

app = typer.Typer(
    help="Streaming statistical process control, with capability bounds that hold.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for (
    module
) in ["demo", "init", "check", "run", "produce", "status", "analyze", "export", "alarms", "rebaseline", "serve", "plugins", "db"]:
    if find_spec(f"pcistream.cli.{module}"):
        try:
            app.add_typer(import_module(f"pcistream.cli.{module}").app)
        except Exception as error:
            print(f"cli.{module} is broken: {error!r}", file=sys.stderr)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    """The `pcistream` command."""
    logs.for_command()
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter in a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="pcistream")
    except PcistreamError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
