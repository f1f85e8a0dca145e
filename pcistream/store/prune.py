"""Removes old rows, in transactions short enough for workers to go on between them."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, delete, func, select

from pcistream.config.sections import RetentionSection
from pcistream.store import outbox, tables
from pcistream.store.database import Database

_ROWS_AT_ONCE = 20_000


def prune(
    database: Database,
    retention: RetentionSection,
    now: int,
    stopping: Callable[[], bool] = lambda: False,
) -> dict[str, int]:
    """Delete what is older than its retention; how many rows of each kind went.

    A stream loses only the start of its history, and keeps its newest result and every
    measurement that a window, a review or a baseline can still ask for.
    """
    limits = {what: now - round(seconds * 1e6) for what, seconds in retention if seconds}
    removed = dict.fromkeys(limits, 0)
    state = tables.stream_state.c
    with database.read() as connection:
        streams = connection.execute(
            select(state.stream_id, state.keep_from, state.result_seq)
        ).all()

    def cut(table: Table, key: Any, end: int, *where: ColumnElement[bool]) -> int:
        """Delete the rows whose `key` is below `end`."""
        count = 0
        while not stopping():
            with database.read() as connection:
                start = connection.scalar(select(func.min(key)).where(*where))
            if start is None or start >= end:
                break
            with database.write() as connection:
                doomed = delete(table).where(key < min(start + _ROWS_AT_ONCE, end), *where)
                count += connection.execute(doomed).rowcount
        return count

    for stream_id, keep_from, result_seq in streams:
        for what, table, time, spared in (
            ("measurements", tables.measurements, "time_us", keep_from),
            ("results", tables.results, "end_us", result_seq),
        ):
            if what in limits and not stopping():
                own = table.c.stream_id == stream_id
                with database.read() as connection:
                    young = _first(connection, table.c.seq, own, table.c[time] >= limits[what])
                end = spared if young is None else min(young, spared)
                removed[what] += cut(table, table.c.seq, end, own)
                if what == "measurements":
                    signals = tables.signals
                    cut(signals, signals.c.seq, end, signals.c.stream_id == stream_id)
    if "rejects" in limits:
        rows = tables.rejects.c
        with database.read() as connection:
            newest = connection.scalar(select(func.max(rows.id))) or 0
            young = _first(connection, rows.id, rows.seen_us >= limits["rejects"])
        removed["rejects"] = cut(tables.rejects, rows.id, young or newest + 1)
    if "alarms" in limits and not stopping():
        with database.write() as connection:
            removed["alarms"] = outbox.prune(connection, limits["alarms"])
    return removed


def _first(connection: Connection, key: Any, *where: ColumnElement[bool]) -> int | None:
    first: int | None = connection.scalar(select(key).where(*where).order_by(key).limit(1))
    return first
