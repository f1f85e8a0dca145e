"""Sends events to where the configured source reads them."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from pcistream.config.loading import Config
from pcistream.plugin import Events


@contextmanager
def publishing(config: Config) -> Iterator[Callable[[Events], None]]:
    """A function that sends events. The block ends once all of them are delivered."""
    source, decoder = config.source(), config.decoder()
    with closing(source.plugin.producer(source.options)) as producer:

        def publish(events: Events) -> None:
            payloads = decoder.plugin.encode(decoder.options, events)
            producer.send(list(zip(events.streams, payloads, strict=True)))

        yield publish
