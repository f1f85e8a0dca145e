"""The part of a stream's past that its page, CSV files and report cover."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query
from sqlalchemy import Connection

from pcistream.errors import InputError
from pcistream.plugin import parse_duration
from pcistream.store import history
from pcistream.store.history import Stream
from pcistream.web.site import Served

PRESETS = {
    "": "Recent",
    "1h": "1 h",
    "8h": "8 h",
    "24h": "24 h",
    "7d": "7 d",
    "30d": "30 d",
    "all": "All",
}
_RECENT = 1000
_RECENT_STEPS = 40


@dataclass(frozen=True)
class Period:
    last: str
    """A duration back from the stream's last reading, or "all". Empty for the recent ones."""
    since: int | None
    until: int | None
    query: dict[str, str]
    """As it was asked for."""

    @property
    def preset(self) -> str | None:
        return self.last if self.since is None and self.until is None else None

    def times(self, stream: Stream) -> tuple[int | None, int | None]:
        if self.preset in (None, "", "all"):
            return self.since, self.until
        return stream.time - round(parse_duration(self.last) * 1e6), None

    def seqs(self, connection: Connection, stream: Stream, *, results: bool) -> range:
        if self.preset != "":
            return history.seqs_between(connection, stream, *self.times(stream), results=results)
        stored = history.newest_result_seqs(connection, stream, _RECENT_STEPS)
        return range(max(1, min([stream.seq - _RECENT + 1, *stored])), stream.seq + 1)


def _period(
    site: Served,
    last: Annotated[str, Query(max_length=40)] = "",
    since: str = "",
    until: str = "",
) -> Period:
    start, end = site.local.read(since, "since"), site.local.read(until, "until")
    if start is not None and end is not None and start >= end:
        raise InputError(f"since {since} is not before until {until}; are they swapped?")
    return Period(last, start, end, {"last": last, "since": since, "until": until})


Asked = Annotated[Period, Depends(_period)]
