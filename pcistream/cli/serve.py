"""`pcistream serve`."""

import signal
from typing import Annotated

import typer

from pcistream.cli.common import ConfigArgument, load

app = typer.Typer()


@app.command()
def serve(
    config: ConfigArgument,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token in the config.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any free one.")] = 8000,
) -> None:
    """Serve the dashboard, and its JSON API under /api/."""
    from pcistream.web import server

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # being stopped is no failure
    server.serve(load(config), host, port)
