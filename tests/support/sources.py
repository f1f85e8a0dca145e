"""Drives a source's consumer as the host does, with the stored positions in a dictionary."""

import threading
import time
from dataclasses import dataclass, field

from pcistream.config.validation import validate
from pcistream.plugin import Messages, SourceContext
from pcistream.registry import installed


@dataclass
class Ledger:
    """What was committed."""

    positions: dict = field(default_factory=dict)
    chunks: list = field(default_factory=list)
    _lock: object = field(default_factory=threading.Lock)

    def commit(self, chunk):
        assert chunk.end != chunk.start
        with self._lock:
            if self.positions.get(chunk.partition) != chunk.start:
                return False
            self.positions[chunk.partition] = chunk.end
            self.chunks.append(chunk)
        return True

    def _column(self, name):
        return [each for chunk in self.chunks for each in getattr(chunk.content, name)]

    @property
    def payloads(self):
        return self._column("payloads")

    @property
    def offsets(self):
        return self._column("offsets")

    @property
    def values(self):
        return self._column("values")

    @property
    def rejects(self):
        return self._column("rejects")

    @property
    def gaps(self):
        return [chunk.gap for chunk in self.chunks if chunk.gap]

    def __len__(self):
        contents = [chunk.content for chunk in self.chunks]
        return sum(len(c.payloads if isinstance(c, Messages) else c) for c in contents)


class Source:
    """A `[source]` table, with a ledger that its workers share."""

    def __init__(self, kind, ledger=None, **table):
        self.plugin = installed().sources[kind]
        self.options = validate(self.plugin.Options, table, "[source]")
        self.ledger = Ledger() if ledger is None else ledger

    def context(self, until_end=False):
        stored = self.ledger.positions
        return SourceContext(
            lambda names: {name: stored[name] for name in names if name in stored},
            until_end,
            lambda: False,
            installed().reader_for,
        )

    def worker(self, until_end=False):
        return Worker(self.plugin.open(self.options, self.context(until_end)), self.ledger)

    def run_to_end(self, limit=50_000):
        with self.worker(until_end=True) as worker:
            worker.until(lambda: worker.progress.finished, limit)
        return self.ledger

    def sample(self, limit):
        return self.plugin.sample(self.options, self.context(), limit)

    def produce(self, messages):
        producer = self.plugin.producer(self.options)
        producer.send(messages)
        producer.close()


class Worker:
    def __init__(self, consumer, ledger):
        self.consumer, self.ledger = consumer, ledger

    @property
    def progress(self):
        return self.consumer.progress()

    def poll(self, limit=50_000, timeout=0.02):
        return self.consumer.poll(limit, timeout)

    def commit(self, chunks):
        assert len({chunk.partition for chunk in chunks}) == len(chunks)
        fenced = [chunk.partition for chunk in chunks if not self.ledger.commit(chunk)]
        if done := {c.partition: c.end for c in chunks if c.partition not in fenced}:
            self.consumer.committed(done)
        if fenced:
            self.consumer.rewind(fenced)

    def step(self, limit=50_000, timeout=0.02):
        self.commit(self.poll(limit, timeout))

    def until(self, condition, limit=50_000, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"gave up with {len(self.ledger)} messages"
            self.step(limit)

    def catch_up(self):
        self.step()
        self.until(lambda: self.progress.caught_up)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.consumer.close()


def numbered(count, first=0, streams=7):
    """(stream, payload) pairs, no two alike."""
    return [
        (f"s{n % streams}", b'{"stream":"s%d","value":%d}' % (n % streams, n))
        for n in range(first, first + count)
    ]
