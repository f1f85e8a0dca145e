"""The checks of a source. The kit plays the host, and keeps the positions that the store would."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import pairwise
from typing import Any

from pcistream.plugin import Chunk, Consumer, Messages, Source, SourceContext, UnavailableError
from pcistream.testing.loading import built_in
from pcistream.testing.subject import Subject, configured
from pcistream.vetting import protocol_fault

_BATCH, _STREAMS, _LIMIT, _POLL_SECONDS, _IDLE_POLLS = 40, 5, 15, 0.05, 10
_RESUME = "start from `context.positions(...)`, and acknowledge only in `committed`"
_NEEDS = "compare its methods with those of pcistream.plugin.Source and Consumer"

Send = Callable[[Sequence[tuple[str, bytes]]], None]


def check_source(
    source: Source,
    options: Mapping[str, Any],
    *,
    send: Send | None = None,
    at_least_once: bool = False,
    timeout: float = 60.0,
) -> None:
    """A source resumes from stored positions after every kind of stop, and loses nothing.

    `options` name an empty topic, file or queue that is the test's own, as `[source]` would. The
    kit writes to it with the source's producer, or else with `send`, which takes (stream, payload)
    pairs. With `at_least_once`, messages that were stored but never acknowledged may come again.
    `timeout` is the longest wait for a message, in seconds.
    """
    host = _Host(source, options, send, timeout)
    subject = host.subject
    host.send(0)  # a file comes to exist, and below a session does
    with host.consumer() as consumer:
        host.idle(consumer)

    host.send(_BATCH)
    with subject.calling("`sample`", _NEEDS):
        for chunk in source.sample(host.options, host.context(False), _LIMIT):
            host.numbers(chunk)
    with host.consumer() as consumer:  # a stop in the middle of a backlog
        host.commit(consumer, host.next_messages(consumer))

    host.send(_BATCH)
    with host.consumer() as consumer:  # a commit that is refused, then a crash before a commit
        refused = host.next_messages(consumer)
        consumer.rewind([chunk.partition for chunk in refused])
        host.next_messages(consumer, "on `rewind`, go back to the partitions' stored positions")
    host.finish()
    host.compare(repeats=False)

    host.send(_BATCH)
    with host.consumer() as consumer:  # a crash between a commit and its acknowledgement
        host.commit(None, host.next_messages(consumer))
    host.finish()
    host.compare(repeats=at_least_once)


class _Host:
    def __init__(
        self, source: Source, options: Mapping[str, Any], send: Send | None, timeout: float
    ) -> None:
        self.subject = Subject.of("source", source)
        self.source, self.options = source, configured(source, options)
        self._send, self._timeout = send or self._produce, timeout
        self._reader_for = built_in().reader_for
        self._positions: dict[str, str] = {}
        self._sent: dict[bytes | None, int] = {}
        self._stored: list[int] = []
        self._outage = ""

    def _produce(self, messages: Sequence[tuple[str, bytes]]) -> None:
        fix = "mend it, or give check_source a `send` function"
        with (
            self.subject.calling("its producer", fix),
            closing(self.source.producer(self.options)) as producer,
        ):
            producer.send(messages)

    def send(self, count: int) -> None:
        messages = []
        for number in range(len(self._sent), len(self._sent) + count):
            stream = f"s{number % _STREAMS}"
            messages.append((stream, json.dumps({"stream": stream, "value": number}).encode()))
            self._sent[messages[-1][1]] = number
        self._send(messages)

    def context(self, until_end: bool) -> SourceContext:
        def positions(names: Sequence[str]) -> dict[str, str]:
            return {name: self._positions[name] for name in names if name in self._positions}

        return SourceContext(positions, until_end, lambda: False, self._reader_for)

    @contextmanager
    def consumer(self, until_end: bool = False) -> Iterator[Consumer]:
        with self.subject.calling("its consumer", _NEEDS):
            consumer = self.source.open(self.options, self.context(until_end))
            if fault := protocol_fault(consumer, Consumer):
                self.subject.fail(f"its consumer {fault}", "add that, even if it does nothing")
            with closing(consumer):
                yield consumer

    def idle(self, consumer: Consumer) -> None:
        """The host polls again at once, so it is the consumer that must wait for messages."""
        began = time.monotonic()
        for _ in range(_IDLE_POLLS):
            self.commit(consumer, self.poll(consumer))
            if consumer.progress().finished or time.monotonic() - began > _POLL_SECONDS / 2:
                return
        self.subject.fail(
            "`poll` returns at once when there is nothing new, so an idle worker would use a core",
            "wait for a message, or sleep, for about `timeout` seconds",
        )

    def poll(self, consumer: Consumer, fix: str = _RESUME) -> Sequence[Chunk]:
        subject = self.subject
        chunks: Sequence[Chunk] = []
        try:
            chunks, self._outage = consumer.poll(_LIMIT, _POLL_SECONDS), ""
        except UnavailableError as error:  # the host waits, and polls again
            self._outage = f'; `poll` last raised "{error}"'
            time.sleep(_POLL_SECONDS)
        consumer.progress()
        subject.require(
            isinstance(chunks, Sequence) and all(isinstance(each, Chunk) for each in chunks),
            f"`poll` returned {chunks!r:.80}",
            "return a list of Chunks, which is empty when there is nothing new",
        )
        subject.require(
            len({chunk.partition for chunk in chunks}) == len(chunks),
            "one poll gave two chunks of a partition",
            "join them into one",
        )
        for chunk in chunks:
            stored = self._positions.get(chunk.partition)
            subject.require(
                chunk.start == stored,
                f"a chunk starts at {chunk.start!r}, but the stored position is {stored!r}, so the "
                "host would refuse it",
                fix,
            )
            subject.require(
                isinstance(chunk.end, str) and chunk.end != chunk.start,
                f"a chunk goes from {chunk.start!r} to {chunk.end!r}",
                "make `end` a new position, as text; when there is nothing new, give no chunk",
            )
            self.numbers(chunk)
        return chunks

    def numbers(self, chunk: Chunk) -> list[int]:
        """Which of the messages that were sent a chunk holds."""
        content, subject = chunk.content, self.subject
        if not isinstance(content, Messages):
            return [int(value) for value in content.values]
        topics = None if isinstance(content.topic, str) else content.topic
        columns = (content.offsets, content.timestamps, content.keys, topics)
        subject.require(
            all(each is None or len(each) == len(content.payloads) for each in columns),
            "the columns of its messages differ in length",
            "give each message an offset, and an entry in every column that is not None",
        )
        subject.require(
            all(one < other for one, other in pairwise(content.offsets)),
            "the offsets of its messages do not rise",
            "number them; the host finds a rejected message by its offset",
        )
        for payload in content.payloads:
            subject.require(
                isinstance(payload, bytes) and payload.rstrip(b"\r\n") in self._sent,
                f"it gave {payload!r:.80}, which was not sent",
                "hand out payloads as unchanged bytes, and test on an empty topic or file",
            )
        return [self._sent[(payload or b"").rstrip(b"\r\n")] for payload in content.payloads]

    def commit(self, consumer: Consumer | None, chunks: Sequence[Chunk]) -> None:
        for chunk in chunks:
            self._positions[chunk.partition] = chunk.end
            self._stored += self.numbers(chunk)
        if consumer is not None and chunks:
            consumer.committed({chunk.partition: chunk.end for chunk in chunks})

    def next_messages(self, consumer: Consumer, fix: str = _RESUME) -> Sequence[Chunk]:
        """The next poll that holds a message, uncommitted."""
        deadline = time.monotonic() + self._timeout
        while not any(map(self.numbers, chunks := self.poll(consumer, fix))):
            self.commit(consumer, chunks)
            self.subject.require(
                time.monotonic() < deadline,
                f"it gave nothing for {self._timeout:g} s, with "
                f"{len(self._sent) - len(set(self._stored))} messages not yet stored{self._outage}",
                f"{fix}; `sample` must take nothing away",
            )
        return chunks

    def finish(self) -> None:
        deadline = time.monotonic() + self._timeout
        with self.consumer(until_end=True) as consumer:
            while True:
                self.commit(consumer, self.poll(consumer))
                if consumer.progress().finished:
                    return
                self.subject.require(
                    time.monotonic() < deadline,
                    f"it had not finished after {self._timeout:g} s, so --until-end would hang",
                    "set `Progress.finished` once it is caught up, if `context.until_end`",
                )

    def compare(self, repeats: bool) -> None:
        times = Counter(self._stored)
        lost = [number for number in self._sent.values() if not times[number]]
        self.subject.require(
            not lost,
            f"{len(lost)} of {len(self._sent)} messages were lost over restarts",
            f"{_RESUME}; let `end` be just past the chunk, and finish only at the end",
        )
        twice = sum(count > 1 for count in times.values())
        self.subject.require(
            repeats or not twice,
            f"{twice} stored messages came again after a restart",
            "resume just past the stored position. If only the broker can keep the place, pass "
            "at_least_once=True, and tell users to give their events ids",
        )
        by_stream = sorted(times, key=lambda number: number % _STREAMS)
        self.subject.require(
            by_stream == sorted(times, key=lambda number: (number % _STREAMS, number)),
            "a stream's messages came out of order",
            "keep each stream in one partition, in the order it was sent",
        )
