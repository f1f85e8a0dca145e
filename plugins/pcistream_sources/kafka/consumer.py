"""A member of a consumer group that reads from the offsets in the store.

There is one way to recover from anything (a rebalance, a rewind, an offset out of range, a lost
broker): drop the cursors with whatever they had gathered, and place new ones from the store.
"""

import logging
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from operator import attrgetter
from typing import Any

from kafka import ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition, errors

from pcistream.plugin import Chunk, InputError, Progress, SourceContext, UnavailableError
from pcistream_sources.kafka.clients import connect_consumer, explain
from pcistream_sources.kafka.cluster import Cluster
from pcistream_sources.kafka.cursor import Cursor, parse_position, partition_name
from pcistream_sources.kafka.options import KafkaOptions

log = logging.getLogger(__name__)

POLL_BYTES = 32 << 20
_POLL_SECONDS = 1.0
"""The longest that a poll gathers a backlog, or waits for the group."""
_FETCH_SECONDS = 0.1
_BACKLOG = 1000
"""A smaller lag is just what has arrived during the last commit."""
_SLICE = 300
"""The most records asked of the client at once. Each is two objects, and 700 more than were
freed start the garbage collector, which then takes a fifth of the time."""
_HOUSEKEEPING_SECONDS = 1.0
_VALUE_SIZE, _KEY_SIZE = attrgetter("serialized_value_size"), attrgetter("serialized_key_size")


class _Member(ConsumerRebalanceListener):  # type: ignore[misc]  # kafka-python has no type hints
    """One stay in the group, on one pair of connections."""

    def __init__(self, options: KafkaOptions) -> None:
        self.assigned: list[TopicPartition] | None = None
        """None while the group rebalances."""
        self.cursors: dict[TopicPartition, Cursor] | None = None
        """None until they are placed."""
        self.unplaced: set[TopicPartition] = set()
        """Those that had no leader then. They stay paused, and have no cursor."""
        with ExitStack() as opened:
            self.cluster = Cluster(options)
            opened.callback(self.cluster.close)
            self.topics = self.cluster.required_topics()
            self.client = connect_consumer(options, options.group_id)
            opened.callback(self.client.close, autocommit=False, timeout_ms=2_000)
            self.client.subscribe(options.topics, listener=self)
            # A leader that has not yet heard of a topic would give its partitions to nobody.
            for topic in options.topics:
                if not self.client.partitions_for_topic(topic):
                    raise errors.UnknownTopicOrPartitionError(topic)
            self.close = opened.pop_all().close

    def refresh(self) -> bool:
        """Ask about the topics again. False if one has been deleted, or made anew."""
        was, now = self.topics, self.cluster.topics(self.topics)
        if any(name not in now or now[name].id != was[name].id for name in was):
            return False
        self.topics = now
        return True

    def poll(self, seconds: float, most: int | None = None) -> dict[TopicPartition, list[Any]]:
        """Fetch records, and move the group's protocol along.

        If a poll times out during a join that new partitions set off, kafka-python 3.0 forgets
        that it was joining and never reads again. There is no public way to remind it.
        """
        coordinator = self.client._coordinator
        if coordinator.rejoining:
            coordinator.request_rejoin()
        fetched: dict[TopicPartition, list[Any]] = self.client.poll(seconds * 1000, most)
        return fetched

    def leaderless(self) -> set[TopicPartition]:
        assigned = self.assigned or ()
        return {each for each in assigned if each.partition in self.topics[each.topic].leaderless}

    # These two run on the client's network thread, where the store is out of reach.

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self.assigned = self.cursors = None

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self.client.pause(*assigned)
        for partition in assigned:
            self.client.seek(partition, 0)  # or the client would look up the group's offset
        self.assigned, self.cursors = sorted(assigned), None


class GroupConsumer:
    def __init__(self, options: KafkaOptions, context: SourceContext) -> None:
        self._options = options
        self._context = context
        try:
            member = _Member(options)
        except errors.KafkaError as error:
            raise explain(options, error) from None
        self._member: _Member | None = member
        self._topics_at_start = member.topics
        self._stops: dict[tuple[str, TopicPartition], int] = {}
        self._diverged: dict[TopicPartition, int] = {}
        self._stored: dict[str, str] = {}
        self._uncopied = False
        self._announced: list[str] | None = None
        self._leaderless: list[str] = []
        self._ends_known = True
        self._housekeeping_due = 0.0
        self._slice = 16
        self._cut_short = False

    def poll(self, limit: int, timeout: float) -> Sequence[Chunk]:
        member = self._member or self._reconnect()
        try:
            return self._poll(member, limit, timeout)
        except errors.OffsetOutOfRangeError:
            member.cursors = None
        except errors.LogTruncationError as error:
            found = error.divergent_offsets.items()
            self._diverged |= {partition: at.offset for partition, at in found if at}
            member.cursors = None
        except errors.KafkaError as error:
            # The client never asks the bootstrap servers again, and remembers a refusal for good.
            self._disconnect()
            raise explain(self._options, error) from None
        return []

    def committed(self, positions: Mapping[str, str]) -> None:
        self._stored.update(positions)
        self._uncopied = True

    def rewind(self, partitions: Sequence[str]) -> None:
        if self._member:
            self._member.cursors = None

    def progress(self) -> Progress:
        if self._member is None or self._member.cursors is None:
            return Progress([], None, caught_up=False)
        lag = sum(cursor.lag for cursor in self._member.cursors.values())
        return Progress(
            [name for name in self._announced or [] if name not in self._leaderless],
            lag,
            caught_up=lag == 0 and self._ends_known and not self._cut_short,
            finished=lag == 0 and self._context.until_end and not self._member.unplaced,
        )

    def close(self) -> None:
        if self._member and (offsets := self._group_offsets(self._member)):
            with suppress(errors.KafkaError):  # they are only a copy
                self._member.client.commit(offsets, timeout_ms=2_000)
        self._disconnect()

    def _poll(self, member: _Member, limit: int, timeout: float) -> list[Chunk]:
        if member.assigned is not None and member.cursors is None:
            if not member.refresh():
                self._disconnect()
                return []
            self._place(member, member.assigned)
        if member.cursors is not None:
            self._gather(member, member.cursors, limit, timeout)
        if member.assigned is None:
            self._join(member)

        cursors = member.cursors or {}
        chunks = [chunk for cursor in cursors.values() if (chunk := cursor.take())]
        due = time.monotonic() >= self._housekeeping_due
        # A fetch names its topic without the id, so records are only known to be from the topic
        # that we think once the id is seen to be the same after they arrived.
        if (chunks or due) and not member.refresh():
            self._disconnect()
            return []
        if due:
            self._keep_house(member, cursors)
        return chunks

    def _join(self, member: _Member) -> None:
        """Poll without a pause: the client throws away a join that ends between two polls."""
        deadline = time.monotonic() + _POLL_SECONDS
        while member.assigned is None and time.monotonic() < deadline:
            if self._context.stopping():
                return
            member.poll(0.2)

    def _place(self, member: _Member, assigned: list[TopicPartition]) -> None:
        names = [partition_name(partition) for partition in assigned]
        stored = self._context.positions(names) if names else {}
        member.unplaced = self._note_leaderless(member)
        member.client.pause(*member.unplaced)
        led = [partition for partition in assigned if partition not in member.unplaced]
        try:
            beginnings, ends = member.cluster.beginnings(led), member.cluster.ends(led)
        except errors.RetriableError as error:
            # A leader has just gone. Leaving the group for that would upset the other workers.
            raise explain(self._options, error) from None
        cursors = {}
        for partition in led:
            name = partition_name(partition)
            topic_id, end = member.topics[partition.topic].id, ends[partition]
            first = end if self._skips_history(partition, topic_id) else beginnings[partition]
            cursor = cursors[partition] = Cursor(partition, topic_id, stored.get(name), first, end)
            cursor.resume(beginnings[partition], self._diverged.pop(partition, None))
            member.client.seek(partition, cursor.offset)
            member.client.resume(partition)
            if self._context.until_end:
                cursor.stop = min(end, self._stops.setdefault((topic_id, partition), end))
        member.cursors = cursors
        self._stored, self._uncopied, self._ends_known = dict(stored), True, True
        if names != self._announced:
            log.info(
                "reading %s", ", ".join(names) or "nothing: other workers have every partition"
            )
        self._announced = names

    def _skips_history(self, partition: TopicPartition, topic_id: str) -> bool:
        """A partition that has appeared since the worker started holds no history to skip."""
        known = self._topics_at_start[partition.topic]
        is_old = known.id == topic_id and partition.partition < known.partitions
        return self._options.start == "latest" and is_old

    def _gather(
        self, member: _Member, cursors: dict[TopicPartition, Cursor], limit: int, timeout: float
    ) -> None:
        client, until_end = member.client, self._context.until_end
        began = time.monotonic()
        count = size = 0
        behind = False
        self._cut_short = False
        while True:
            if until_end:
                client.pause(*(each for each, cursor in cursors.items() if not cursor.lag))
                if not (member.unplaced or any(cursor.lag for cursor in cursors.values())):
                    return
            wanted = max(min(self._slice, limit - count), 1)
            # While a backlog flows, its next fetch is worth waiting for. A trickle has already
            # been gathered by the broker, and more waiting would only delay it.
            left = 0 if count else max(began + timeout - time.monotonic(), 0)
            wait = _FETCH_SECONDS if behind else left
            fetched = member.poll(wait, wanted)
            if member.cursors is None:
                return
            more = more_bytes = 0
            for partition, records in fetched.items():
                cursors[partition].add(records)
                more += len(records)
                more_bytes += sum(map(_VALUE_SIZE, records)) + sum(map(_KEY_SIZE, records))
            count, size = count + more, size + more_bytes
            if more:
                # Fetch limits count compressed bytes, so large messages are taken a few at a time.
                self._slice = min(POLL_BYTES // 4 * more // max(more_bytes, 1) + 1, _SLICE)
            elapsed = time.monotonic() - began
            if count >= limit or size >= POLL_BYTES or (more and elapsed > _POLL_SECONDS + timeout):
                self._cut_short = True
                return
            if not more:
                _skip_empty_offsets(client, cursors)
            lag = sum(cursor.lag for cursor in cursors.values())
            behind = more > 0 and lag > (0 if until_end else _BACKLOG)
            if more < wanted and (count or elapsed >= timeout) and not behind:
                return

    def _keep_house(self, member: _Member, cursors: dict[TopicPartition, Cursor]) -> None:
        """Learn the lag, and copy the stored offsets to the group for other tools to see it."""
        leaderless = self._note_leaderless(member)
        self._ends_known = False
        with suppress(errors.RetriableError):  # one dead broker must not stop the rest
            for partition, end in member.cluster.ends(cursors.keys() - leaderless).items():
                cursors[partition].end = end
            self._ends_known = True
        if member.unplaced - leaderless:
            member.cursors = None
        if self._uncopied and (offsets := self._group_offsets(member)):
            member.client.commit_async(offsets)
            self._uncopied = False
        self._housekeeping_due = time.monotonic() + _HOUSEKEEPING_SECONDS

    def _group_offsets(self, member: _Member) -> dict[TopicPartition, OffsetAndMetadata]:
        return {
            partition: OffsetAndMetadata(parse_position(position)[0], "", -1)
            for partition in member.assigned or ()
            if (position := self._stored.get(partition_name(partition)))
        }

    def _note_leaderless(self, member: _Member) -> set[TopicPartition]:
        leaderless = member.leaderless()
        names = sorted(map(partition_name, leaderless))
        if set(names).difference(self._leaderless):
            log.warning("no broker serves %s; waiting for one that does", ", ".join(names))
        self._leaderless = names
        return leaderless

    def _disconnect(self) -> None:
        member, self._member = self._member, None
        if member:
            with suppress(errors.KafkaError):  # the group will notice that we have gone
                member.close()

    def _reconnect(self) -> _Member:
        try:
            self._member = _Member(self._options)
        except errors.KafkaError as error:
            raise explain(self._options, error) from None
        except InputError as error:  # it worked before, so the topic or the user may come back
            raise UnavailableError(str(error)) from None
        return self._member


def _skip_empty_offsets(client: Any, cursors: Mapping[TopicPartition, Cursor]) -> None:
    """Transaction markers, aborted records and compaction take up offsets without a record."""
    for partition, cursor in cursors.items():
        if cursor.lag:
            cursor.skip_to(client.position(partition, timeout_ms=0) or 0)
