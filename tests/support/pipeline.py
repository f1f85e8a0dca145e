"""The real engine and store, fed batch by batch from a test."""

import json
from pathlib import Path

import numpy as np
from sqlalchemy import text

from pcistream.config.loading import Config
from pcistream.plugin import Chunk, Messages
from pcistream.runner.decoding import Decoding
from pcistream.runner.pipeline import Pipeline
from pcistream.store.database import Database

START = 1_772_352_000  # 2026-03-01T08:00:00Z


def events(values, stream="bore", start=START, every=1, **columns):
    """One event for each value, `every` seconds apart. Other fields come as lists."""
    return [
        {"stream": stream, "value": float(value), "time": start + every * row}
        | {name: column[row] for name, column in columns.items()}
        for row, value in enumerate(values)
    ]


def normal(count, seed=0, mean=10.0, sd=0.01):
    return np.random.default_rng(seed).normal(mean, sd, count)


def ppk(values, lsl=9.95, usl=10.05):
    """By the book, in plain numpy."""
    mean, sd = np.mean(values), np.std(values, ddof=1)
    return min(usl - mean, mean - lsl) / (3 * sd)


class Rig:
    """`defaults` are the keys of `[defaults]`, over a spec of 9.95 to 10.05 and `normal`."""

    def __init__(self, url, sections=None, **defaults):
        self.url = url
        self.offsets = {}
        self.database = None
        self.restart(sections, **defaults)

    def restart(self, sections=None, **defaults):
        """Start again with nothing in memory, and with these settings changed."""
        base = {"lsl": 9.95, "usl": 10.05, "model": "normal"}
        self.defaults = getattr(self, "defaults", base) | defaults
        self.sections = getattr(self, "sections", {}) | (sections or {})
        given = {key: value for key, value in self.defaults.items() if value is not None}
        document = {"store": {"url": self.url}, "defaults": given, **self.sections}
        self.config = Config(document, Path.cwd())
        self.database = self.database or Database.open(self.config.store_url, migrate=True)
        self.forget()

    def forget(self):
        self.pipeline = Pipeline(self.config, self.database, self.config.destinations())
        self._decode = Decoding(self.config.decoder())

    def feed(self, messages, partition="p0", timestamps=None, gap=None, now=START * 10**6):
        """Commit one batch of dicts or raw payloads."""
        payloads = [json.dumps(m).encode() if isinstance(m, dict) else m for m in messages]
        start = self.offsets.get(partition)
        first = start or 0
        end = self.offsets[partition] = first + max(len(payloads), 1)
        content = Messages(payloads, range(first, first + len(payloads)), timestamps)
        chunk = Chunk(partition, start and str(start), str(end), content, gap)
        receipt = self.pipeline.commit([self._decode(chunk, now)])
        assert receipt.committed == {partition: str(end)}
        return receipt.changes

    def rows(self, query):
        with self.database.read() as connection:
            return [tuple(row) for row in connection.execute(text(query))]

    def column(self, query):
        return [row[0] for row in self.rows(query)]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.database.close()
