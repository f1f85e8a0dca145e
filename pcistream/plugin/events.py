"""Measurements as columns, which is how decoders and readers hand them to the host."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcistream.stats.arrays import Floats, Ints

NO_TIME = np.iinfo(np.int64).min
"""In `Events.times`: the event has no time of its own."""

MAX_MESSAGE_BYTES = 1_048_576


@dataclass(frozen=True)
class Rejected:
    """A message, or one reading in it, that cannot be a measurement."""

    origin: int
    """As `Events.origins`."""
    reason: str
    payload: bytes | str | None


@dataclass(frozen=True)
class Events:
    """Measurements in the order they were read.

    The host checks names, lengths, finiteness and the range of times itself. An optional column
    is None when no event has it.
    """

    streams: list[str]
    values: Floats
    times: Ints
    """Microseconds since 1970 UTC, or `NO_TIME`."""
    origins: Ints
    """The offset of the message or the line of the file that each came from. Never falls."""
    subgroups: list[str | None] | None = None
    ids: list[str | None] | None = None
    sizes: Floats | None = None
    """Units inspected (`n`); NaN where absent."""
    tags: list[str | None] | None = None
    """Each a JSON object, as text."""
    rejects: Sequence[Rejected] = ()

    def __len__(self) -> int:
        return len(self.streams)

    def take(self, rows: Ints, rejects: Sequence[Rejected] = ()) -> "Events":
        """The given events alone, with the given rejects."""
        picks = rows.tolist()

        def pick(column: list[Any] | None) -> Any:
            return None if column is None else list(map(column.__getitem__, picks))

        return Events(
            pick(self.streams),
            self.values[rows],
            self.times[rows],
            self.origins[rows],
            pick(self.subgroups),
            pick(self.ids),
            None if self.sizes is None else self.sizes[rows],
            pick(self.tags),
            rejects,
        )

    @staticmethod
    def join(parts: Sequence["Events"]) -> "Events":
        """One or more runs of events, one after another."""
        if len(parts) == 1:
            return parts[0]

        def texts(name: str) -> Any:
            if all(getattr(part, name) is None for part in parts):
                return None
            joined: list[str | None] = []
            for part in parts:
                joined += getattr(part, name) or [None] * len(part)
            return joined

        sizes = None
        if any(part.sizes is not None for part in parts):
            sizes = np.concatenate(
                [np.full(len(part), np.nan) if part.sizes is None else part.sizes for part in parts]
            )
        return Events(
            texts("streams"),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.origins for part in parts]),
            texts("subgroups"),
            texts("ids"),
            sizes,
            texts("tags"),
            [reject for part in parts for reject in part.rejects],
        )
