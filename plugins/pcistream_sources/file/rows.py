"""Reads a file through a reader plugin, from the line after a mark.

A reader starts at the top, so resuming means reading again and passing over what is stored.
"""

import codecs
import logging
import math
import time
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path

import numpy as np

from pcistream.plugin import Events, InputError, Reader, ReadOptions, Spec
from pcistream_sources.file.lines import BLOCK
from pcistream_sources.file.options import FileOptions
from pcistream_sources.file.position import RowMark

log = logging.getLogger(__name__)

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_FIRST = 20
"""A file that starts with this many of the same readings is the same file."""
_REST_RATIO = 4
"""A followed file is read again only after this many times as long as passing over it took."""


class Rows:
    def __init__(self, options: FileOptions, reader: Reader, mark: RowMark | None) -> None:
        self._path, self._follow, self._reader = options.path, options.follow, reader
        self._options = ReadOptions(**options.model_dump(include=set(ReadOptions.model_fields)))
        self._mark = mark or RowMark()
        self.gap: str | None = None
        self.at_end = False
        self.lag: int | None = None
        self._pass: Generator[Events | None, None, None] | None = None
        self._pending: Events | None = None
        self._version: tuple[int, ...] | None = None
        self._due = 0.0
        self._said: set[str] = set()
        self._strict = True

    def read(self, limit: int) -> tuple[Events, RowMark] | None:
        """The next events and the mark after them; None if there are none just now."""
        if self._pending is None:
            self._pending = self._next()
        if self._pending is None:
            return None
        events, rest = self._pending, None
        if len(events) > limit:
            events, rest = _split(events, int(events.origins[limit - 1]))
        self._pending, self._mark = rest, _advanced(self._mark, events)
        return events, self._mark

    def starts_as(self, mark: RowMark) -> bool:
        """Whether the file starts with the readings that the mark has seen."""
        seen = RowMark()
        for events in filter(None, self._portions()):
            seen = _advanced(seen, _split(events, mark.line)[0])
            if seen.count >= _FIRST or events.origins[-1] >= mark.line:
                break
        return seen.count > 0 and seen.first == mark.first

    def close(self) -> None:
        if self._pass:
            self._pass.close()

    def _next(self) -> Events | None:
        if self._pass is None:
            version = _version(self._path)
            if version is None or version == self._version or time.monotonic() < self._due:
                self.at_end = self.at_end or version is None
                return None
            self._version, self._pass, self.at_end = version, self._unread(), False
        try:
            return next(self._pass)
        except StopIteration:
            pass
        except InputError as error:
            if self._strict or not self._follow:
                raise
            self._say(logging.WARNING, f"{error}; waiting for the file to change")
        self._pass, self.at_end, self.lag, self._strict = None, True, 0, False
        return None

    def _unread(self) -> Generator[Events | None, None, None]:
        """The events after the mark. A None hands control back during a long search."""
        began, stored, seen = time.monotonic(), self._mark, RowMark()
        found = stored.line == 0
        for events in self._portions():
            if events is not None and not found:
                old, events = _split(events, stored.line)
                seen = _advanced(seen, old)
                if seen.count >= min(stored.count, _FIRST) and seen.first != stored.first:
                    break
                self._due = time.monotonic() + _REST_RATIO * (time.monotonic() - began)
                if events is not None:
                    if seen.first != stored.first:
                        break
                    found = True
                    self._reconcile(stored, seen)
            yield events
        if found:
            return
        if seen.first == stored.first:
            if self._reconcile(stored, seen):
                yield Events([], np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))
            return
        self._mark = RowMark()
        self.gap = (
            f"{self._path.name} no longer starts with the readings that were stored, and is read "
            f"again from its start; whatever the old file held after line {stored.line:,} is lost"
        )
        yield from self._portions()

    def _reconcile(self, stored: RowMark, seen: RowMark) -> bool:
        """Note any change in the lines that were read before."""
        if (seen.count, seen.checksum) == (stored.count, stored.checksum):
            return False
        self._mark = seen
        self.gap = (
            f"{self._path.name} has changed in its first {stored.line:,} lines since they were "
            f"read; the store keeps the old readings, and reading goes on after line {seen.line:,}"
        )
        return True

    def _portions(self) -> Iterator[Events | None]:
        version = _version(self._path)
        size = self._path.stat().st_size
        whole, unfinished = _whole_lines(self._path) if self._follow else (math.inf, False)
        self._strict &= whole > 1  # a header alone is how a followed file begins
        for portion in self._reader.read(self._path, self._options):
            for note in portion.notes:
                self._say(logging.INFO, f"{self._path.name}: {note}")
            if any(each.spec != Spec() for each in portion.declared.values()):
                hint = "which apply only if the file is also the path under [specs]"
                self._say(logging.INFO, f"{self._path.name} has limits of its own, {hint}")
            self.lag = round(size * (1 - portion.done))
            events = portion.events
            if whole < math.inf and (unfinished or _version(self._path) != version):
                events, _ = _split(events, int(whole))
            yield events if len(events) or events.rejects else None

    def _say(self, level: int, message: str) -> None:
        if message not in self._said and len(self._said) < 100:
            self._said.add(message)
            log.log(level, "%s", message)


def _split(events: Events, line: int) -> tuple[Events, Events | None]:
    """What is on the lines up to this one, and the rest if there is any."""
    cut = int(np.searchsorted(events.origins, line, side="right"))
    later = [reject for reject in events.rejects if reject.origin > line]
    if cut == len(events) and not later:
        return events, None
    earlier = [reject for reject in events.rejects if reject.origin <= line]
    return events.take(np.arange(cut), earlier), events.take(np.arange(cut, len(events)), later)


def _advanced(mark: RowMark, events: Events) -> RowMark:
    """The mark after these events. It is the same however the file is cut into runs."""
    readings = np.column_stack([events.values.view(np.int64), events.times])
    lines = [mark.line, *events.origins[-1:].tolist(), *(each.origin for each in events.rejects)]
    return RowMark(
        mark.count + len(events),
        zlib.crc32(readings[: max(_FIRST - mark.count, 0)].tobytes(), mark.first),
        zlib.crc32(readings.tobytes(), mark.checksum),
        line=max(lines),
    )


def _version(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _whole_lines(path: Path) -> tuple[float, bool]:
    """How many lines of a text file have their ends, and whether another has been begun."""
    feeds = returns = 0
    last = b""
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            if not last and b"\0" in block[:64] and not block.startswith(WIDE_MARKS):
                return math.inf, False
            feeds, returns, last = feeds + block.count(b"\n"), returns + block.count(b"\r"), block
    return feeds or returns, not last.rstrip(b"\0").endswith((b"\n", b"\r"))
