"""`pcistream init`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from pcistream.cli.common import say
from pcistream.errors import InputError

app = typer.Typer()

_NAME = "pcistream.toml"


@app.command()
def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write.")] = Path(_NAME),
) -> None:
    """Write a commented starter config."""
    path = path / _NAME if path.is_dir() else path
    starter = files("pcistream.cli").joinpath("starter.toml").read_text(encoding="utf-8")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError(f"{path} already exists; name another file, or remove it") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    say(f"Wrote {path}. Put in your topic and limits, then try `pcistream check {path}`.")
