"""What an operator does about alarms: list, acknowledge and silence them, and see to alerts."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table
from rich.text import Text

from pcistream.cli.common import (
    ConfigArgument,
    JsonOption,
    console,
    print_json,
    print_table,
    printable,
)
from pcistream.errors import InputError, PcistreamError, suggest

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from pcistream.config.loading import Config
    from pcistream.store.alarms import Alarm, Silence

app = typer.Typer()

_COLOURS = {"critical": "red", "warning": "yellow"}

Limit = Annotated[int, typer.Option(min=1, max=1_000_000, help="Show at most this many.")]
Note = Annotated[str | None, typer.Option(help="Why, or what was done.")]
By = Annotated[str | None, typer.Option(help="Your name; by default, your login.")]
To = Annotated[str | None, typer.Option(metavar="NAME", help="Only the [[alert]] of this name.")]
Streams = Annotated[
    str | None, typer.Option("--stream", metavar="GLOB", help="Only the streams that match.")
]


@app.command()
def alarms(
    config: ConfigArgument,
    everything: Annotated[bool, typer.Option("--all", help="Include those that cleared.")] = False,
    stream: Streams = None,
    limit: Limit = 1000,
    as_json: JsonOption = False,
) -> None:
    """List the open alarms, newest first."""
    from pcistream.store import outbox
    from pcistream.store.alarms import list_alarms

    with _store(_load(config)) as connection:
        found = list_alarms(connection, open_only=not everything, match=stream, limit=limit + 1)
        failed = sum(each["failed"] for each in outbox.counts(connection, ["failed"]).values())
    if as_json:
        print_json([asdict(each) for each in found[:limit]])
    elif found:
        _print_alarms(found[:limit])
    else:
        where = "" if stream is None else f' on streams that match "{stream}"'
        _say(f"No alarms{where}." if everything else f"No open alarms{where}; --all lists others.")
    if len(found) > limit:
        _say(f"These are the newest {limit:,}; --limit shows more.", err=True)
    if failed:
        _say(f"{_count(failed, 'alert')} failed; `pcistream deliveries` says why.", err=True)


@app.command()
def ack(
    config: ConfigArgument,
    ids: Annotated[list[int] | None, typer.Argument(metavar="ID", help="Alarm ids.")] = None,
    stream: Annotated[
        str | None,
        typer.Option(metavar="GLOB", help="Every new open alarm of the streams that match."),
    ] = None,
    note: Note = None,
    by: By = None,
    as_json: JsonOption = False,
) -> None:
    """Record that someone is dealing with alarms."""
    from pcistream.store import outbox
    from pcistream.store.alarms import acknowledge, list_alarms

    if bool(ids) == (stream is not None):
        raise InputError("give either the ids of alarms, from `pcistream alarms`, or --stream GLOB")
    with _store(_load(config), write=True) as connection:
        if not ids:
            matching = list_alarms(connection, match=stream, limit=None)
            ids = [each.id for each in matching if each.acked_time is None]
        if not ids:
            raise InputError(f'no open alarm on a stream that matches "{stream}" is left to ack')
        done = acknowledge(connection, ids, outbox.clock(connection), by=by or _login(), note=note)
    if as_json:
        print_json([asdict(each) for each in done])
    elif len(done) == 1:
        _say(f"Acknowledged alarm {done[0].id}: {done[0].message}")
    else:
        _say(f"Acknowledged {_count(len(done), 'alarm')}.")


@app.command()
def silence(
    config: ConfigArgument,
    pattern: Annotated[
        str | None, typer.Argument(metavar="GLOB", help="The streams to silence.")
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="Such as 30m, 8h or 2d.")
    ] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind of alarm.")] = None,
    note: Note = None,
    by: By = None,
    end: Annotated[int | None, typer.Option(metavar="ID", help="End this silence now.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Hold back alerts for a while, or list the silences.

    Alarms are still recorded. Those that are open when the silence ends are sent then.
    """
    from pcistream.plugin import parse_duration
    from pcistream.store import outbox
    from pcistream.store.alarms import add_silence, end_silence, is_known, list_silences

    adding = any(each is not None for each in (pattern, duration, kind, note, by))
    if adding and end is not None:
        raise InputError("--end takes only the id of a silence; leave out the rest")
    if adding and (pattern is None or duration is None):
        raise InputError('give the streams and how long, as in: silence CONFIG "line2/*" --for 2h')
    seconds = 0.0 if duration is None else parse_duration(duration)
    loaded = _load(config)
    if kind is not None and kind not in (kinds := _kinds(loaded)):
        raise InputError(f'unknown kind of alarm "{kind}"; {suggest(kind, kinds)}')

    with _store(loaded, write=adding or end is not None) as connection:
        now = outbox.clock(connection)
        if pattern is not None:
            who = by or _login()
            shown = [add_silence(connection, pattern, seconds, now, kind=kind, by=who, note=note)]
        elif end is not None:
            shown = [end_silence(connection, end, now)]
        else:
            shown = list_silences(connection, now)
    if pattern is not None:
        with _store(loaded) as connection:
            if not is_known(connection, pattern):
                _say(f'No stream matches "{pattern}" so far.', err=True)
    if as_json:
        print_json([asdict(each) for each in shown])
    elif pattern is not None:
        what = f"{kind} on " if kind else ""
        until = _time(shown[0].end_time)
        _say(f'Silenced {what}"{pattern}" until {until} UTC; --end {shown[0].id} ends it sooner.')
    elif end is not None:
        _say(f'Ended silence {end} of "{shown[0].pattern}".')
    else:
        _print_silences(shown)


@app.command()
def deliveries(
    config: ConfigArgument,
    everything: Annotated[bool, typer.Option("--all", help="Include those that are done.")] = False,
    to: To = None,
    retry: Annotated[bool, typer.Option("--retry", help="Queue the failed ones again.")] = False,
    discard: Annotated[
        bool, typer.Option("--discard", help="Give up all that is undelivered; needs --to.")
    ] = False,
    limit: Limit = 100,
    as_json: JsonOption = False,
) -> None:
    """List undelivered alerts, or retry them."""
    from pcistream.store import outbox
    from pcistream.store.outbox_tables import UNDELIVERED

    if discard and (retry or to is None):
        raise InputError("--discard needs --to NAME, and does not go with --retry")
    with _store(_load(config), write=retry or discard) as connection:
        if to is not None and to not in (known := outbox.destinations(connection)):
            raise InputError(f'no alert was ever queued for "{to}"; {suggest(to, known)}')
        if discard and to is not None:
            count = outbox.discard(connection, to)
        elif retry:
            count = outbox.retry(connection, outbox.clock(connection), to)
        else:
            states = None if everything else UNDELIVERED
            found = outbox.list_deliveries(
                connection, states=states, destination=to, limit=limit + 1
            )
    if retry or discard:
        if as_json:
            print_json({"retried" if retry else "discarded": count})
        elif retry:
            _say(f"Queued {_count(count, 'failed alert')} again, for a running worker to send.")
        else:
            _say(f"Discarded {_count(count, 'alert')}.")
        return
    if as_json:
        print_json([asdict(each) for each in found[:limit]])
    elif found:
        print_table(
            [">alarm", "stream", "alert", "to", "state", ">tries", "last (UTC)", "why"],
            [
                [
                    *(str(each.alarm_id), each.stream, each.alert, each.destination, each.state),
                    *(str(each.attempts), _time(each.tried_time), each.detail or ""),
                ]
                for each in found[:limit]
            ],
        )
    else:
        _say("No alerts were queued." if everything else "No alerts are waiting or have failed.")
    if len(found) > limit:
        _say(f"These are the newest {limit:,}; --limit shows more.", err=True)


@app.command("test-alert")
def try_alerts(config: ConfigArgument, to: To = None, as_json: JsonOption = False) -> None:
    """Send a test alert to each [[alert]]."""
    from concurrent.futures import ThreadPoolExecutor

    from pcistream.config.alerts import named
    from pcistream.runner.sending import send_test

    destinations = _load(config).destinations()
    if not destinations:
        raise InputError(f'{config} has no [[alert]]; add one, such as kind = "log"')
    if to is not None:
        destinations = (named(destinations, to),)
    with ThreadPoolExecutor(len(destinations)) as pool:
        errors = list(pool.map(send_test, destinations))
    outcomes = [
        {"name": each.name, "sent": error is None, "error": None if error is None else str(error)}
        for each, error in zip(destinations, errors, strict=True)
    ]
    if as_json:
        print_json(outcomes)
    else:
        for each in outcomes:
            _say(f"{each['name']}: " + ("sent" if each["sent"] else f"failed: {each['error']}"))
    if failed := sum(error is not None for error in errors):
        raise PcistreamError(f"{failed} of {_count(len(errors), 'test alert')} failed")


def _load(path: Path) -> "Config":
    from pcistream.config.loading import load_config

    return load_config(path)


@contextmanager
def _store(config: "Config", write: bool = False) -> Iterator["Connection"]:
    from pcistream.store.database import Database

    with (
        Database.open(config.store_url) as database,
        database.write() if write else database.read() as connection,
    ):
        yield connection


def _kinds(config: "Config") -> list[str]:
    from pcistream.config.charts import HOST_ALARMS
    from pcistream.plugin import Detector

    detectors = [each.name for each in config.registry.rules if isinstance(each, Detector)]
    return [*HOST_ALARMS, *detectors, "stale", "reject_surge", "data_gap"]


def _print_alarms(found: Sequence["Alarm"]) -> None:
    """A heading for each, with its message below: a column would leave that no room."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(justify="right", style="bold")
    grid.add_column(overflow="fold")
    for alarm in found:
        state = "open" if alarm.cleared_time is None else "cleared"
        colour = _COLOURS.get(alarm.severity, "") if state == "open" else "dim"
        facts = f", raised {_time(alarm.raised_time)} UTC"
        if alarm.delivery is not None:
            facts += f", alerts {alarm.delivery}"
        heading = Text(printable(f"{state} {alarm.severity} {alarm.kind}"), f"bold {colour}")
        grid.add_row(str(alarm.id), Text.assemble(heading, facts))
        lines = [alarm.message]
        if alarm.cleared_time is not None:
            how = (alarm.cleared_message or "").removeprefix(f"{alarm.stream}: ")
            lines.append(f"Cleared {_time(alarm.cleared_time)} UTC: {how}")
        if alarm.acked_time is not None:
            note = f": {alarm.ack_note}" if alarm.ack_note else "."
            lines.append(f"Acknowledged by {alarm.acked_by or 'someone'}{note}")
        if alarm.silenced_until is not None:
            lines.append(f"Silenced until {_time(alarm.silenced_until)} UTC.")
        for line in lines:
            grid.add_row("", Text(printable(" ".join(line.splitlines()))))
    console().print(grid)


def _print_silences(silences: Sequence["Silence"]) -> None:
    if not silences:
        _say("No silence is in force.")
        return
    print_table(
        [">id", "streams", "kind", "until (UTC)", "by", "note"],
        [
            [str(s.id), s.pattern, s.kind or "all", _time(s.end_time), s.author or "", s.note or ""]
            for s in silences
        ],
    )


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return None


def _time(moment: datetime | None) -> str:
    return "" if moment is None else f"{moment:%Y-%m-%d %H:%M}"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _say(text: str, err: bool = False) -> None:
    typer.echo(printable(text), err=err)
