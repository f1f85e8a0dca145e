"""`pcistream plugins` and `new-plugin`."""

import logging
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pcistream.cli.common import JsonOption, load, print_json, print_table, say

app = typer.Typer()


@app.command()
def plugins(
    config: Annotated[
        Path | None, typer.Argument(metavar="[CONFIG]", help="Shows what a config disables.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the installed plugins and what each provides."""
    from pcistream.registry import PluginInfo, installed

    def provides(plugin: PluginInfo) -> str:
        lines = [f"{kind}: {', '.join(names)}" for kind, names in plugin.provides.items()]
        lines += [f"PROBLEM: {problem}" for problem in plugin.problems]
        return "disabled" if plugin.disabled else "\n".join(lines)

    logging.getLogger("pcistream.registry").setLevel(logging.ERROR)  # the list shows each problem
    found = (load(config).registry if config else installed()).plugins
    if as_json:
        print_json(list(map(asdict, found)))
    else:
        rows = [[each.name, each.package, each.version, provides(each)] for each in found]
        print_table(["plugin", "package", "version", "provides"], rows)


@app.command()
def new_plugin(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A new folder. The package takes its name.")
    ],
) -> None:
    """Start a package with a working plugin and its tests."""
    from pcistream.cli.scaffold import write_package

    package, module = write_package(folder)
    say(
        f"Wrote the package {package}. Its plugin is in {folder / 'src' / module / 'indices.py'}.\n"
        "Where pcistream is installed, run:\n\n"
        f"  cd {shlex.quote(str(folder.absolute() if str(folder)[0] == '-' else folder))}\n"
        '  python -m pip install -e ".[test]"\n'
        "  python -m pytest\n"
        "  pcistream plugins"
    )
