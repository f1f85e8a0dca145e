"""`pcistream db`: the store's schema and retention."""

import threading

import typer

from pcistream.cli.common import ConfigArgument, JsonOption, load, on_interrupt, print_json, say

app = typer.Typer()
db = typer.Typer(help="Look after the store.", no_args_is_help=True)
app.add_typer(db, name="db")


@db.command()
def upgrade(config: ConfigArgument, as_json: JsonOption = False) -> None:
    """Create the schema or bring it up to date. `run` does this too."""
    from pcistream.store.database import Database

    with Database.open(load(config).store_url, migrate=True):
        current(config, as_json)


@db.command()
def current(config: ConfigArgument, as_json: JsonOption = False) -> None:
    """Show the store's schema revision. Changes nothing."""
    from pcistream.store import schema
    from pcistream.store.database import Database

    with Database(load(config).store_url) as database:
        revision, newest = database.revision(), schema.revisions()[-1]
    if as_json:
        print_json({"store": str(database), "revision": revision, "head": newest})
    elif revision == newest:
        say(f"{database} is at revision {revision}, which is the newest.")
    else:
        state = "empty" if revision is None else f"at revision {revision}"
        say(f"{database} is {state}; `pcistream db upgrade` brings it to {newest}.")


@db.command()
def prune(config: ConfigArgument, as_json: JsonOption = False) -> None:
    """Delete what is older than [retention] allows. Safe while workers run."""
    from pcistream.store.database import Database
    from pcistream.store.prune import prune as prune_store
    from pcistream.times import now_us

    loaded, stop = load(config), threading.Event()
    with Database.open(loaded.store_url) as database, on_interrupt(stop.set):
        removed = prune_store(database, loaded.retention, now_us(), stop.is_set)
    if as_json:
        print_json(removed)
    elif removed:
        say(f"Removed {', '.join(f'{count:,} {what}' for what, count in removed.items())}.")
    else:
        say('Everything is kept. To set a limit, add one like measurements = "90d" to [retention].')
