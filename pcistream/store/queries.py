"""Small reads for the commands and the dashboard."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, and_, func, select

from pcistream.store import tables
from pcistream.times import to_datetime


@dataclass(frozen=True)
class StoredReject:
    id: int
    source: str
    position: int
    seen_time: datetime
    reason: str
    payload: str | None


@dataclass(frozen=True)
class Totals:
    """All that was ever read from one partition."""

    source: str
    accepted: int
    duplicates: int
    rejected: int
    seen_time: datetime


def latest(connection: Connection, names: Sequence[str] | None = None) -> Sequence[Row[Any]]:
    """Each stream's newest row of `result_rows`, all NULL before the first, in order of name.

    Its further columns are `stream`, `measurements` and `time_us`, the last measurement's.
    """
    streams, state, results = tables.streams.c, tables.stream_state.c, tables.results.c
    newest = and_(results.stream_id == state.stream_id, results.seq == state.result_seq)
    joined = tables.stream_state.join(tables.streams, streams.id == state.stream_id)
    query = (
        select(streams.name.label("stream"), state.seq.label("measurements"), state.time_us)
        .add_columns(tables.results)
        .select_from(joined.outerjoin(tables.results, newest))
        .where(state.seq > 0, *([] if names is None else [streams.name.in_(names)]))
    )
    return sorted(connection.execute(query), key=lambda row: row.stream)


def open_alarms(connection: Connection) -> dict[str, list[dict[str, Any]]]:
    """The id, kind and message of the open alarms, by stream and oldest first."""
    a = tables.alarms.c
    found: dict[str, list[dict[str, Any]]] = {}
    query = select(a.stream, a.id, a.kind, a.message).where(a.cleared_us.is_(None)).order_by(a.id)
    for row in connection.execute(query):
        found.setdefault(row.stream, []).append(
            {"id": row.id, "kind": row.kind, "message": row.message}
        )
    return found


def open_alarm_count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(tables.alarms.c.cleared_us.is_(None))) or 0


def rejects(connection: Connection, limit: int, before: int | None = None) -> list[StoredReject]:
    """The newest rejects, or those with an id below `before`."""
    r = tables.rejects.c
    query = select(r.id, r.source, r.position, r.seen_us, r.reason, r.payload)
    query = query.where(*([] if before is None else [r.id < before]))
    return [
        StoredReject(row.id, row.source, row.position, to_datetime(row.seen_us), *row[4:])
        for row in connection.execute(query.order_by(r.id.desc()).limit(limit))
    ]


def positions(connection: Connection) -> list[Totals]:
    return [
        Totals(row.source, row.accepted, row.duplicates, row.rejected, to_datetime(row.seen_us))
        for row in connection.execute(select(tables.positions).order_by(tables.positions.c.source))
    ]
