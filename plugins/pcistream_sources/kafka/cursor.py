"""Where reading stands in one partition, and where it resumes from a stored position."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from kafka import TopicPartition

from pcistream.plugin import Chunk, InputError, Messages

_OFFSET, _VALUE, _KEY, _TIMESTAMP = map(attrgetter, ("offset", "value", "key", "timestamp"))


def partition_name(partition: TopicPartition) -> str:
    return f"{partition.topic}[{partition.partition}]"


def parse_position(position: str) -> tuple[int, str]:
    """The next offset and the topic's id, from `OFFSET@ID`."""
    offset, _, topic_id = position.partition("@")
    if not offset.isdecimal():
        raise InputError(f"the stored position {position!r} is not a Kafka offset")
    return int(offset), topic_id


@dataclass
class Cursor:
    """Gathers a partition's records until they are handed out as a chunk."""

    partition: TopicPartition
    topic_id: str
    start: str | None
    """The position in the store, once the last chunk is committed."""
    offset: int
    """The next to read."""
    end: int
    """The partition's end when last asked."""
    stop: int | None = None
    """With `until_end`, the first offset that is not read."""
    gap: str | None = None
    _payloads: list[bytes | None] = field(default_factory=list)
    _offsets: list[int] = field(default_factory=list)
    _timestamps: list[Any] = field(default_factory=list)
    _keys: list[bytes | None] = field(default_factory=list)

    @property
    def lag(self) -> int:
        return max((self.end if self.stop is None else self.stop) - self.offset, 0)

    def resume(self, beginning: int, diverged_at: int | None = None) -> None:
        """Move to the stored position, or as near as the log allows, noting what was lost."""
        if self.start is None:
            return
        name = partition_name(self.partition)
        stored, topic_id = parse_position(self.start)
        kept = self.end if diverged_at is None else min(self.end, diverged_at)
        # Where brokers give no ids, a log that has shrunk is the only sign of a new topic.
        recreated = topic_id != self.topic_id if topic_id and self.topic_id else stored > self.end
        if recreated:
            self.offset = beginning
            self.gap = (
                f'topic "{self.partition.topic}" was deleted and created again; whatever {name} '
                f"held from offset {stored} on is lost, and reading resumes at offset {beginning} "
                "of the new topic"
            )
        elif stored < beginning:
            self.offset = beginning
            self.gap = (
                f"offsets {stored} to {beginning - 1} of {name} were deleted before they were "
                "read; lengthen the topic's retention, or keep a worker running"
            )
        elif stored > kept:
            self.offset = max(kept, beginning)
            self.gap = (
                f"the broker lost the end of {name}, which fell back from offset {stored} to "
                f"{kept}; messages there that had not been read are gone"
            )
        else:
            self.offset = stored

    def add(self, records: Sequence[Any]) -> None:
        """Keep the columns and let the records go, which spares the garbage collector."""
        self.skip_to(records[-1].offset + 1)
        if self.stop is not None and records[-1].offset >= self.stop:
            records = records[: bisect_left(records, self.stop, key=_OFFSET)]
        self._payloads += map(_VALUE, records)
        self._offsets += map(_OFFSET, records)
        self._timestamps += map(_TIMESTAMP, records)
        self._keys += map(_KEY, records)

    def skip_to(self, offset: int) -> None:
        self.offset = max(self.offset, offset if self.stop is None else min(offset, self.stop))

    def take(self) -> Chunk | None:
        """What was gathered, or None if the position has not moved."""
        position = f"{self.offset}@{self.topic_id}"
        if position == self.start:
            return None
        timestamps = self._timestamps
        if -1 in timestamps:
            timestamps = [None if at == -1 else at for at in timestamps]
        topic = self.partition.topic
        messages = Messages(self._payloads, self._offsets, timestamps, self._keys, topic)
        chunk = Chunk(partition_name(self.partition), self.start, position, messages, self.gap)
        self.start, self.gap = position, None
        self._payloads, self._offsets, self._timestamps, self._keys = [], [], [], []
        return chunk
