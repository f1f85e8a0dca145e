"""Sending to the first configured topic, keyed by stream so that each stream keeps its order."""

import logging
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from kafka import KafkaProducer, errors

from pcistream.plugin import MAX_MESSAGE_BYTES
from pcistream_sources.kafka.clients import close_producer, connect, explain
from pcistream_sources.kafka.cluster import Cluster
from pcistream_sources.kafka.options import KafkaOptions

log = logging.getLogger(__name__)

_MOST_UNCONFIRMED = 20_000
"""The client's own queue has no limit."""


class KeyedProducer:
    def __init__(self, options: KafkaOptions) -> None:
        self._options = options
        self._topic = options.topics[0]
        self._unconfirmed: deque[Any] = deque()
        try:
            with closing(Cluster(options)) as cluster:
                if not cluster.topics([self._topic]):
                    cluster.create_topic(self._topic)
                    log.info('created topic "%s"', self._topic)
        except errors.KafkaError as error:
            raise explain(options, error) from None
        self._client = connect(
            KafkaProducer,
            options,
            enable_idempotence=True,
            linger_ms=5,
            batch_size=256 << 10,
            max_request_size=2 * MAX_MESSAGE_BYTES,
            delivery_timeout_ms=60_000,
        )
        # The client's own time-out does not run while it waits to be given a producer id.
        self._patience = self._client.config["delivery_timeout_ms"] / 1000 + 1

    def send(self, messages: Sequence[tuple[str, bytes]]) -> None:
        try:
            for stream, payload in messages:
                self._unconfirmed.append(self._client.send(self._topic, payload, stream.encode()))
                if len(self._unconfirmed) >= _MOST_UNCONFIRMED:
                    self._confirm(keep=_MOST_UNCONFIRMED // 2)
            self._confirm(keep=_MOST_UNCONFIRMED)
        except errors.KafkaError as error:
            raise explain(self._options, error) from None

    def close(self) -> None:
        try:
            self._confirm(keep=0)
        except errors.KafkaError as error:
            raise explain(self._options, error) from None
        finally:
            close_producer(self._client)  # only after a failure is anything left

    def _confirm(self, keep: int) -> None:
        """Raise any failure so far, and wait until no more than `keep` are on their way."""
        queue = self._unconfirmed
        while queue and (len(queue) > keep or queue[0].is_done):
            queue.popleft().get(self._patience)
